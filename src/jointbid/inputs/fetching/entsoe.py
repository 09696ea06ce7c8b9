"""The API of the ENTSO-E Transparency Platform: one XML document for each series and month. It needs a token."""

import io
import os
from collections.abc import Iterator
from urllib.parse import urlencode

import pandas as pd

from jointbid.core.errors import InputError
from jointbid.inputs.fetching.service import ReplyError, Service
from jointbid.inputs.readers import entsoe_xml
from jointbid.inputs.readers.areas import EXAA_ZONES, ZONE_OF_EIC
from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.series import FORECASTS, FOREIGN_PRICES, GERMAN_PRICE, IDA1_PRICE

TOKEN_VARIABLE = "JOINTBID_ENTSOE_TOKEN"
SERIES = (GERMAN_PRICE, *FOREIGN_PRICES, IDA1_PRICE, *(f"{name}:DE" for name in FORECASTS))
EIC_OF_ZONE = {zone: eic for eic, zone in ZONE_OF_EIC.items()}
PRODUCTION_TYPES = {name: code for code, name in entsoe_xml.GENERATION.items()}


def connect() -> Service | None:
    """None without a token."""
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        return None
    if not (token.isascii() and token.replace("-", "").replace("_", "").isalnum()):
        raise InputError(f"{TOKEN_VARIABLE} holds other signs than letters, digits and hyphens. Copy the token again.")
    service = Service("ENTSO-E", "https://web-api.tp.entsoe.eu/api", "JOINTBID_ENTSOE_URL")
    service.sign_in("SECURITY_TOKEN", token)
    service.parsed_statuses.add(400)  # Its reason is in the document, and may only be that there is no data
    return service


def _selection(series: str) -> dict[str, str]:
    quantity, _, zone = series.partition(":")
    eic, day_ahead = EIC_OF_ZONE[zone], entsoe_xml.DAY_AHEAD
    if quantity == "load_forecast":
        return {"documentType": "A65", "processType": day_ahead, "outBiddingZone_Domain": eic}
    if quantity in PRODUCTION_TYPES:
        return {
            "documentType": "A69",
            "processType": day_ahead,
            "in_Domain": eic,
            "psrType": PRODUCTION_TYPES[quantity],
        }
    contract = entsoe_xml.INTRADAY if series == IDA1_PRICE else day_ahead
    sequence = {"classificationSequence_AttributeInstanceComponent.position": "1"} if zone in EXAA_ZONES else {}
    return {
        "documentType": "A44",
        "in_Domain": eic,
        "out_Domain": eic,
        "contract_MarketAgreement.type": contract,
    } | sequence


def _rows(body: bytes) -> pd.DataFrame:
    document = Document("the reply", "", len(body), lambda: io.BytesIO(body))
    if not entsoe_xml.recognises(document):
        raise ReplyError("the reply is not a market document")
    try:
        rows = entsoe_xml.read(document)
    except InputError as error:
        raise ReplyError(str(error)) from error
    if rows.empty and document.notes and "No matching data" not in document.notes[0]:
        raise ReplyError(document.notes[0], wait_s=None)
    return rows


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """The days that hold any of these hours, newest month first. A longer reply would come in pages."""
    days = pd.Series(local_days(starts_utc.to_numpy()))
    for _, own in reversed(list(days.groupby(days.dt.to_period("M")))):
        first, last = local_to_utc(own.min().date()), local_to_utc(own.max().date(), 24)
        period = {"periodStart": f"{first:%Y%m%d%H%M}", "periodEnd": f"{last:%Y%m%d%H%M}"}
        if (rows := service.get(f"?{urlencode(_selection(series) | period)}", _rows)) is not None:
            yield rows[rows["series"] == series]
