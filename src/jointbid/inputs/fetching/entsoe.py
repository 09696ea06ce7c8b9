"""The API of the ENTSO-E Transparency Platform: one XML document for each series and four weeks. It needs a token."""

import os
from collections.abc import Iterator
from functools import partial
from urllib.parse import urlencode

import pandas as pd

from jointbid.inputs.fetching.gaps import days_of, in_spans
from jointbid.inputs.fetching.service import ReplyError, Service
from jointbid.inputs.readers.publishers import entsoe_xml
from jointbid.inputs.readers.publishers.areas import EXAA_ZONES, ZONE_OF_EIC
from jointbid.inputs.readers.tables.documents import Document
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.series import FORECASTS, FOREIGN_PRICES, GERMAN_PRICE, GERMAN_SOLAR
from jointbid.utils.errors import InputError

TOKEN_VARIABLE = "JOINTBID_ENTSOE_TOKEN"
SERIES = (GERMAN_PRICE, *FOREIGN_PRICES, *(f"{name}:DE" for name in FORECASTS), GERMAN_SOLAR)
MOST_DAYS = 27  # With autumn's extra hour, this stays within the 28 days that every series allows
TIMEOUT_S = 120  # Good replies can take a minute and a half
EIC_OF_ZONE = {zone: eic for eic, zone in ZONE_OF_EIC.items()}
PRODUCTION_TYPES = {name: code for code, name in entsoe_xml.GENERATION.items()}


def connect() -> Service | None:
    """Set up the service with the token from the environment, or return None if no token is set."""
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        return None
    if not (token.isascii() and token.replace("-", "").replace("_", "").isalnum()):
        raise InputError(f"{TOKEN_VARIABLE} holds other signs than letters, digits and hyphens. Copy the token again.")
    service = Service("ENTSO-E", "https://web-api.tp.entsoe.eu/api", "JOINTBID_ENTSOE_URL", timeout_s=TIMEOUT_S)
    service.sign_in("SECURITY_TOKEN", token)
    service.parsed_statuses.add(400)  # Its reason is in the document, and may only be that there is no data
    return service


def _selection(series: str) -> dict[str, str]:
    quantity, _, zone = series.partition(":")
    eic, day_ahead = EIC_OF_ZONE[zone], entsoe_xml.DAY_AHEAD
    if quantity == "load_forecast":
        return {"documentType": "A65", "processType": day_ahead, "outBiddingZone_Domain": eic}
    if series == GERMAN_SOLAR:
        return {
            "documentType": entsoe_xml.ACTUAL_GENERATION,
            "processType": entsoe_xml.REALISED,
            "in_Domain": eic,
            "psrType": entsoe_xml.SOLAR,
        }
    if quantity in PRODUCTION_TYPES:
        return {
            "documentType": "A69",
            "processType": day_ahead,
            "in_Domain": eic,
            "psrType": PRODUCTION_TYPES[quantity],
        }
    sequence = {"classificationSequence_AttributeInstanceComponent.position": "1"} if zone in EXAA_ZONES else {}
    return {
        "documentType": "A44",
        "in_Domain": eic,
        "out_Domain": eic,
        "contract_MarketAgreement.type": day_ahead,
    } | sequence


def _rows(body: bytes, refusals: list[str] | None = None) -> pd.DataFrame:
    """Parse a reply into its time series.

    If ENTSO-E has refused the request, raise ReplyError. A caller that has another way to ask passes `refusals`, and
    the reason is appended to that instead.
    """
    document = Document.of_bytes(body, "the reply")
    if not entsoe_xml.recognises(document):
        raise ReplyError("the reply is not a market document")
    try:
        rows = entsoe_xml.read(document)
    except InputError as error:
        raise ReplyError(str(error)) from error
    if rows.empty and document.notes and "No matching data" not in document.notes[0]:
        if refusals is None:
            raise ReplyError(document.notes[0], wait_s=None)
        refusals.append(document.notes[0])
    return rows


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """Download a series for the days that hold any of the given hours, and yield each reply's rows, newest first.

    ENTSO-E at times refuses a request for prices without a business type, so such a request is repeated with one.
    """
    selection = _selection(series)
    for first, last in in_spans(days_of(starts_utc), MOST_DAYS):
        period = {
            "periodStart": f"{local_to_utc(first):%Y%m%d%H%M}",
            "periodEnd": f"{local_to_utc(last, 24):%Y%m%d%H%M}",
        }
        refusals: list[str] | None = [] if "price" in series and "businessType" not in selection else None
        rows = service.get(f"?{urlencode(selection | period)}", partial(_rows, refusals=refusals))
        if refusals:
            selection["businessType"] = "A62"
            rows = service.get(f"?{urlencode(selection | period)}", _rows)
        if rows is not None:
            yield rows[rows["series"] == series]
