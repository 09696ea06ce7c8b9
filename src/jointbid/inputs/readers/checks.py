"""The checks and the cleaning that every time series goes through, whichever reader it came from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jointbid.inputs.readers.own.limit_spans import tightest_by_quarter
from jointbid.inputs.readers.publishers.areas import EXAA_ZONES, QUARTER_HOURLY_SINCE, unmask_exaa
from jointbid.inputs.readers.publishers.suspects import is_suspect
from jointbid.inputs.readers.tables.documents import Document, UnfitError
from jointbid.inputs.readers.tables.frames import by_series
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import FREQUENCY, PARK_OUTPUT, TRADER_REVENUE
from jointbid.utils.errors import InputError
from jointbid.utils.wording import day_ranges

MOST_STRAY_SHARE = 0.01
KEYS = ["series", "start_utc", "minutes"]
# By a word in the series' name. Outside these a value has the wrong unit or a misplaced decimal mark.
PLAUSIBLE = {
    "revenue": (-1e10, 1e10),
    "frequency": (45, 55),
    "fcr_price": (0, 1e6),
    "afrr": (0, 1e6),
    "_price": (-1e4, 1e5),
    "_forecast": (-1e3, 1e6),
    "_limit": (0, 1e5),
}


def _require(
    file: Document, frame: pd.DataFrame, holds: "pd.Series[bool]", cause: str, error: type[InputError] = InputError
) -> None:
    if not holds.all():
        row = frame[~holds].iloc[0]
        place = f"{row.series} at {row.start_utc:%FT%TZ}"
        file.fail(cause.format(value=f"{row.value:.10g}", minutes=f"{row.minutes:g}"), place, error)


def _check_intervals(file: Document, name: str, frame: pd.DataFrame) -> None:
    starts, minutes = frame["start_utc"], frame["minutes"]
    if name == FREQUENCY:
        cause = "samples of {minutes} minutes hide FCR's losses; at most 1 is read"
        _require(file, frame, minutes <= 1, cause, UnfitError if minutes.min() > 1 else InputError)
    elif name.startswith(TRADER_REVENUE):
        local = starts.dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE)
        is_month = (local.dt.day == 1) & ((minutes - 1440 * local.dt.days_in_month).abs() <= 60)
        is_period = (local == local.dt.normalize()) & (is_month | ((minutes - 1440).abs() <= 60))
        _require(file, frame, is_period, "this is not a day or a month of German time")
    elif is_by_block(name):
        local = starts.dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE)
        is_block = (local.dt.hour % BLOCK_HOURS == 0) & (starts == starts.dt.floor("h")) & minutes.isin((180, 240, 300))
        _require(file, frame, is_block, "this is not a four-hour block of local time")
    else:
        cause = "it lasts {minutes} minutes, and not 15, 30 or 60"
        _require(file, frame, minutes.isin((15, 30, 60)), cause, UnfitError if minutes.min() >= 1380 else InputError)
        on_grid = (starts - starts.dt.floor("h")).dt.total_seconds() % (60 * minutes) == 0
        _require(file, frame, on_grid, "an interval of {minutes} minutes cannot start then")


def _widen_lone_quarters(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Read a day's prices as hourly if only the first quarter of each hour has one.

    Hourly prices are sometimes sent in a quarter-hour grid in this way. Days from October 2025 on are left alone.
    """
    days = local_days(frame["start_utc"].to_numpy())
    is_first_quarter = (frame["minutes"] == 15) & (frame["start_utc"].dt.minute == 0)
    by_day = is_first_quarter.groupby(days)
    is_hourly = by_day.transform("all") & (by_day.transform("size") > 1) & (days < QUARTER_HOURLY_SINCE)
    if is_hourly.any():
        file.note("prices that fill only the first quarter of each hour are read as hourly")
    return frame.assign(minutes=np.where(is_hourly, 60.0, frame["minutes"]))


def _as_quarters(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Average a park's rows of one, three or five minutes. A quarter hour that lacks any of its rows is missing."""
    minute = (frame["start_utc"] - frame["start_utc"].dt.floor("h")).dt.total_seconds() / 60
    is_short = frame["minutes"].isin((1, 3, 5)) & (minute % frame["minutes"] == 0)
    if not is_short.any():
        return frame
    file.note("its rows are shorter than a quarter hour, and are averaged")
    short = frame[is_short].assign(start_utc=lambda rows: rows["start_utc"].dt.floor("15min"))
    quarters = short.groupby(KEYS, as_index=False).agg(value=("value", "mean"), rows=("value", "size"))
    whole = quarters[quarters.pop("rows") * quarters["minutes"] == 15].assign(minutes=15.0)
    return pd.concat([frame[~is_short], whole]).sort_values(KEYS[1:], ignore_index=True)


def _without_impossible_samples(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Drop frequency samples outside 45 to 55 Hz, if they are at most 1 % of all.

    A meter has a stray sample now and then. More than a few mean that the unit is wrong, so they stay in, and a later
    check refuses the file.
    """
    is_stray = ~frame["value"].between(*PLAUSIBLE[FREQUENCY])
    if not 0 < is_stray.sum() <= MOST_STRAY_SHARE * len(frame):
        return frame
    first = frame[is_stray].iloc[0]
    file.note(
        f"impossible samples are left out ({is_stray.sum():,}, from {first.value:g} Hz at {first.start_utc:%FT%TZ})"
    )
    return frame[~is_stray]


def _by_true_name(file: Document, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    names = set(frame["series"].tolist())
    for zone in (zone for zone in EXAA_ZONES if f"day_ahead_price:{zone}" in names):
        is_own = frame["series"] == f"day_ahead_price:{zone}"
        frame = pd.concat([frame[~is_own], unmask_exaa(file, frame[is_own], zone)], ignore_index=True)
    return iter(by_series(frame[[*KEYS, "value"]]))


def checked(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a file's time series sorted and without repeats, and refuse an impossible interval or value.

    Grid limits come back by the quarter hour. What is left out or read in a particular way is noted on `file`.
    """
    parts = []
    for name, rows in _by_true_name(file, frame):
        part = rows
        if name.endswith("_limit"):
            _require(file, rows, rows["value"].between(*PLAUSIBLE["_limit"]), "{value} is not between 0 and 100000")
            if len(part := tightest_by_quarter(file, rows)):
                parts.append(part)
            continue
        if not (is_in_order := (np.diff(part["start_utc"].to_numpy()) > np.timedelta64(0)).all()):
            part = part.drop_duplicates().sort_values(KEYS[1:], kind="stable")
        if name == FREQUENCY and (is_blank := part["value"] == 0).any():  # How recorders mark a missed sample
            file.note(f"samples of 0 Hz are left out ({is_blank.sum():,})")
            part = part[~is_blank]
        if name == FREQUENCY:
            part = _without_impossible_samples(file, part)
        if not is_in_order:
            _require(file, part, ~part.duplicated(KEYS[1:]), "it is given twice, with different values")
        if PARK_OUTPUT in name:
            part = _as_quarters(file, part)
        _check_intervals(file, name, part)
        low, high = next((limits for word, limits in PLAUSIBLE.items() if word in name), (-np.inf, np.inf))
        _require(file, part, part["value"].between(low, high), f"{{value}} is not between {low:g} and {high:g}")
        if name.startswith("exaa_price"):
            file.note(f"{name} is EXAA's auction, which never stands in for the coupled day-ahead price")
        if name != FREQUENCY and len(flat := part[is_suspect(part)]):
            days = day_ranges(local_days(flat["start_utc"].to_numpy()).tolist())
            value = f"{flat['value'].iloc[0]:g}" if flat["value"].nunique() == 1 else "one value"
            file.note(f"{name} is suspect on {days}: it is {value} all day")
        parts.append(_widen_lone_quarters(file, part) if name.startswith("day_ahead_price") else part)
    return pd.concat(parts, ignore_index=True, copy=False) if parts else frame[:0]
