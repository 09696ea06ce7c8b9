"""What every time series goes through, whichever reader it came from."""

import numpy as np
import pandas as pd

from jointbid.inputs.readers.areas import QUARTER_HOURLY_SINCE
from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.series import FREQUENCY

KEYS = ["series", "start_utc", "minutes"]
# By a word in the series' name. Outside these a value has the wrong unit or a misplaced decimal mark.
PLAUSIBLE = {"frequency": (45, 55), "fcr_price": (0, 1e6), "_price": (-1e4, 1e5), "_forecast": (-1e3, 1e6)}


def _require(file: Document, frame: pd.DataFrame, holds: "pd.Series[bool]", cause: str) -> None:
    if not holds.all():
        row = frame[~holds].iloc[0]
        place = f"{row.series} at {row.start_utc:%FT%TZ}"
        file.fail(cause.format(value=f"{row.value:.10g}", minutes=f"{row.minutes:g}"), place)


def _check_intervals(file: Document, name: str, frame: pd.DataFrame) -> None:
    starts, minutes = frame["start_utc"], frame["minutes"]
    if name == FREQUENCY:
        _require(file, frame, minutes <= 1, "samples of {minutes} minutes hide FCR's losses; at most 1 is read")
    elif name.startswith("fcr_price"):
        local = starts.dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE)
        is_block = (local.dt.hour % BLOCK_HOURS == 0) & (starts == starts.dt.floor("h")) & minutes.isin((180, 240, 300))
        _require(file, frame, is_block, "this is not a four-hour FCR block of local time")
    else:
        _require(file, frame, minutes.isin((15, 30, 60)), "it lasts {minutes} minutes, and not 15, 30 or 60")
        on_grid = (starts - starts.dt.floor("h")).dt.total_seconds() % (60 * minutes) == 0
        _require(file, frame, on_grid, "an interval of {minutes} minutes cannot start then")


def _widen_lone_quarters(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Hourly prices are sometimes sent in a quarter-hour grid, with only the first quarter of each hour filled."""
    days = local_days(frame["start_utc"].to_numpy())
    is_first_quarter = (frame["minutes"] == 15) & (frame["start_utc"].dt.minute == 0)
    by_day = is_first_quarter.groupby(days)
    is_hourly = by_day.transform("all") & (by_day.transform("size") > 1) & (days < QUARTER_HOURLY_SINCE)
    if is_hourly.any():
        file.note("prices that fill only the first quarter of each hour are read as hourly")
    return frame.assign(minutes=np.where(is_hourly, 60.0, frame["minutes"]))


def checked(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Sorted, without repeats, and with every interval and value possible."""
    parts = []
    for name, rows in frame.groupby("series"):
        part = rows.drop_duplicates().sort_values(KEYS[1:], kind="stable")
        _require(file, part, ~part.duplicated(KEYS[1:]), "it is given twice, with different values")
        _check_intervals(file, name, part)
        low, high = next((limits for word, limits in PLAUSIBLE.items() if word in name), (-np.inf, np.inf))
        _require(file, part, part["value"].between(low, high), f"{{value}} is not between {low:g} and {high:g}")
        if name.startswith("exaa_price"):
            file.note(f"{name} is EXAA's auction, which never stands in for the coupled day-ahead price")
        parts.append(_widen_lone_quarters(file, part) if name.startswith("day_ahead_price") else part)
    return pd.concat(parts, ignore_index=True) if parts else frame
