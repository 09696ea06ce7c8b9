"""The names of bidding zones, and which auction a price comes from."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.table import key
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.energy import QUARTER_HOURS_SINCE

QUARTER_HOURLY_SINCE = np.datetime64(QUARTER_HOURS_SINCE)
EXAA_ZONES = ("DE-LU", "AT")

ZONE_OF_EIC = {
    "10Y1001A1001A82H": "DE-LU",
    "10Y1001A1001A83F": "DE",
    "10Y1001A1001A63L": "DE-AT-LU",
    "10Y1001A1001A73I": "IT-North",
    "10YNO-1--------2": "NO1",
    "10YNO-2--------T": "NO2",
    "10YNO-3--------J": "NO3",
    "10YNO-4--------9": "NO4",
    "10Y1001A1001A48H": "NO5",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
    "10YDK-1--------W": "DK1",
    "10YDK-2--------M": "DK2",
    "10YAT-APG------L": "AT",
    "10YBE----------2": "BE",
    "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ",
    "10YES-REE------0": "ES",
    "10YFI-1--------U": "FI",
    "10YFR-RTE------C": "FR",
    "10YHU-MAVIR----U": "HU",
    "10YNL----------L": "NL",
    "10YPL-AREA-----S": "PL",
    "10YPT-REN------W": "PT",
    "10YSI-ELES-----O": "SI",
}
ZONE_OF_KEY = {key(name): zone for eic, zone in ZONE_OF_EIC.items() for name in (eic, zone)}


def zone_name(text: str) -> str:
    """Our spelling of a zone or its EIC code. One that is not listed keeps its own."""
    return ZONE_OF_KEY.get(key(text), re.sub(r"[^\w()-]", "_", text.strip()))


def price_series(zone: str, sequence: int | None) -> str:
    """Sequence 1 is the coupled auction. Any other gets a name that no study reads."""
    if sequence in (None, 1):
        return f"day_ahead_price:{zone}"
    return f"exaa_price:{zone}" if zone in EXAA_ZONES else f"day_ahead_price_sequence_{sequence}:{zone}"


def ida_series(document: Document, zone: str, sequence: int | None) -> str | None:
    """Only the sequence tells the three intraday auctions apart."""
    if sequence not in (1, 2, 3):
        document.note("intraday prices without the sequence 1, 2 or 3 are left out, as their auction is unknown")
        return None
    return f"ida{sequence}_price:{zone}"


def unmask_exaa(document: Document, frame: pd.DataFrame, zone: str) -> pd.DataFrame:
    """For prices without a sequence: while the coupled auction was hourly, only EXAA's varied within the hour."""
    if zone not in EXAA_ZONES or frame.empty:
        return frame
    days = local_days(frame["start_utc"].to_numpy())
    varies = frame.groupby(frame["start_utc"].dt.floor("h"))["value"].transform("nunique") > 1
    is_exaa = np.isin(days, days[varies]) & (days < QUARTER_HOURLY_SINCE) & (frame["minutes"] < 60)
    if is_exaa.any():
        document.note(f"its {zone} quarter-hour prices before October 2025 are EXAA's, though it does not say so")
    return frame.assign(series=frame["series"].mask(is_exaa, f"exaa_price:{zone}"))
