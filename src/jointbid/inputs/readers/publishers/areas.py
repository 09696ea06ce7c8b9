"""The names of bidding zones, and which auction a price comes from."""

import re
import unicodedata

import numpy as np
import pandas as pd

from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.table import key
from jointbid.inputs.readers.tables.zones import local_days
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
    "10YLU-CEGEDEL-NQ": "LU",
    "10YNL----------L": "NL",
    "10YPL-AREA-----S": "PL",
    "10YPT-REN------W": "PT",
    "10YSI-ELES-----O": "SI",
}
ZONE_OF_KEY = {key(name): zone for eic, zone in ZONE_OF_EIC.items() for name in (eic, zone)}
# In words, as `key` reduces them.
COUNTRIES = {
    "AT": "o?e?sterreich|austria",
    "BE": "belgien|belgium",
    "CH": "schweiz|switzerland",
    "CZ": "tschechien|czechrepublic|czechia|czech",
    "FR": "frankreich|france",
    "HU": "ungarn|hungary",
    "NL": "niederlande|netherlands",
    "PL": "polen|poland",
    "SI": "slowenien|slovenia",
}
REGIONS = COUNTRIES | {"DE": "deutschland|germany", "LU": "luxembo?urg", "ES": "spanien|spain"}
REGIONS |= {name: key(name) for name in ("50Hertz", "Amprion", "TenneT", "TransnetBW", "APG", "Creos")}


def zone_name(text: str) -> str:
    """Convert a bidding zone's name or EIC code to our spelling, such as DE-LU. An unlisted zone keeps its name."""
    return ZONE_OF_KEY.get(key(text), re.sub(r"[^\w()-]", "_", text.strip()))


def price_series(zone: str, sequence: int | None) -> str:
    """Name the series of a zone's day-ahead prices, given the auction's sequence number at ENTSO-E.

    Sequence 1, or none, is the coupled auction. Any other gets a name that no study reads.
    """
    if sequence in (None, 1):
        return f"day_ahead_price:{zone}"
    return f"exaa_price:{zone}" if zone in EXAA_ZONES else f"day_ahead_price_sequence_{sequence}:{zone}"


def ida_series(document: Document, zone: str, sequence: int | None) -> str | None:
    """Name the series of a zone's intraday auction prices, or return None if the auction is unknown.

    Only ENTSO-E's sequence number, 1, 2 or 3, tells the three intraday auctions apart.
    """
    if sequence not in (1, 2, 3):
        document.note("intraday prices without the sequence 1, 2 or 3 are left out, as their auction is unknown")
        return None
    return f"ida{sequence}_price:{zone}"


def unmask_exaa(document: Document, frame: pd.DataFrame, zone: str) -> pd.DataFrame:
    """Rename a zone's day-ahead prices to `exaa_price` on the days when they must come from EXAA's auction.

    While the coupled auction was hourly, only EXAA's prices varied within the hour. Rows that are marked `is_named`, by
    a sequence or by our own layout, keep their name and get a note.
    """
    if zone not in EXAA_ZONES or frame.empty:
        return frame
    days, is_short = local_days(frame["start_utc"].to_numpy()), frame["minutes"] < 60
    is_named = frame.get("is_named", pd.Series(index=frame.index, dtype=float)).eq(True)
    varies = frame["value"].where(is_short).groupby(frame["start_utc"].dt.floor("h")).transform("nunique") > 1
    is_exaa = np.isin(days, days[varies]) & (days < QUARTER_HOURLY_SINCE) & is_short
    if (is_exaa & ~is_named).any():
        document.note(f"its {zone} quarter-hour prices before October 2025 are EXAA's, though it does not say so")
    if (is_exaa & is_named).any():
        document.note(f"its {zone} prices vary within the hour before October 2025, as only EXAA's did; check them")
    return frame.assign(series=frame["series"].mask(is_exaa & ~is_named, f"exaa_price:{zone}"))


def region_in(text: str) -> str | None:
    """Find the zone or control area that a title or a file's name mentions, or return None.

    Germany, with or without Luxembourg, gives DE, unless another region is mentioned too.
    """
    text = re.sub(r"(?i)(de|deutschland|germany)[\W_]*(and|und)?[\W_]*(lu|luxembo?urg)(?![a-z])", "DE", text)
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text))
    found = set()
    for before, word in zip(["", *words], words, strict=False):
        # In small letters a code may be a plain word, as in `saved_at`.
        is_code = (word.isupper() and not text.isupper()) or key(before) in ("region", "zone", "country", "land")
        found |= {ZONE_OF_KEY[key(word)]} if is_code and key(word) in ZONE_OF_KEY else set()
        found |= {zone for zone, names in REGIONS.items() if re.fullmatch(names, key(word))}
    return min(found - {"DE"} or found, default=None)
