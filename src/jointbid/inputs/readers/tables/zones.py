"""From times as written to UTC, across both clock changes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.stamps import Stamps, Times
from jointbid.inputs.readers.tables.table import Rows
from jointbid.markets.delivery import LOCAL_ZONE

MINUTE = np.timedelta64(1, "m")


def localize(wall: Times, zone: str = LOCAL_ZONE, *, summer: bool = True) -> Times:
    """Convert local times to UTC. The hour that spring skips gives NaT.

    In the hour that autumn repeats, `summer` chooses the first of the two.
    """
    local = pd.DatetimeIndex(wall).tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
    return np.asarray(local.tz_convert(None), "datetime64[ms]")


def local_days(utc: Times) -> Times:
    """Return the delivery day, in German time, of each UTC time."""
    which, hours = pd.factorize(utc.astype("datetime64[h]").astype("datetime64[ms]"))
    local = pd.DatetimeIndex(hours).tz_localize("UTC").tz_convert(LOCAL_ZONE).tz_localize(None)
    return np.asarray(local).astype("datetime64[D]")[which]


def offsets_minutes(wall: Times, zone: str = LOCAL_ZONE, *, summer: bool = True) -> NDArray[np.float64]:
    """Compute a zone's offset from UTC in minutes at each local time. The hour that spring skips gives NaN."""
    return np.asarray((wall - localize(wall, zone, summer=summer)) / MINUTE)


def agrees_with(stamps: Stamps, zone: str = LOCAL_ZONE) -> NDArray[np.bool_]:
    """Tell for each time whether its stated UTC offset is one that the zone's clocks had at that time."""
    summer, winter = (offsets_minutes(stamps.wall, zone, summer=each) for each in (True, False))
    return np.asarray((stamps.offset_minutes == summer) | (stamps.offset_minutes == winter))


def _second_pass(rows: Rows, column: int, wall: Times, repeated: NDArray[np.intp]) -> NDArray[np.intp]:
    """Find which rows of one autumn's repeated hour are in winter time, and return their indices.

    `repeated` has the indices of all rows in that hour. Only their order can tell, and the file is refused if it does
    not.
    """
    labels = pd.Series(wall[repeated])
    if (labels.dt.second == 0).all():
        if labels.value_counts().max() > 2:
            rows.fail(repeated[0], column, "is in the hour that autumn repeats, and occurs more than twice")
        if labels.value_counts().min() == 2:
            return repeated[labels.duplicated().to_numpy()]
    # Recordings repeat single stamps too, so here only a long step back marks the change.
    steps_back = np.flatnonzero(np.diff(wall[repeated]) < -MINUTE)
    starts_within, ends_within = wall.min() >= wall[repeated].min(), wall.max() <= wall[repeated].max()
    if len(steps_back) == 1:
        return repeated[steps_back[0] + 1 :]
    if len(steps_back) or starts_within == ends_within:
        cause = "is in the hour that autumn repeats, and the rows do not show which of the two is meant"
        rows.fail(repeated[0], column, cause)
    return repeated if starts_within else repeated[labels.duplicated().to_numpy()]


def to_utc(rows: Rows, column: int, stamps: Stamps, zone: str = LOCAL_ZONE, *, skipped_hour_ok: bool = False) -> Times:
    """Convert the times of one series to UTC. A stated offset is trusted, and other times are in `zone`.

    The rows must be in the order of their file, which tells the two hours apart that autumn repeats. A time that spring
    skips is refused, or gives NaT if `skipped_hour_ok`.
    """
    if not stamps.offset_minutes.any():  # All say UTC
        return stamps.wall.copy()
    stated = ~np.isnan(stamps.offset_minutes)
    utc = stamps.wall - np.nan_to_num(stamps.offset_minutes).astype("timedelta64[m]")
    if stated.all() or zone == "UTC":
        return utc
    summer, winter = localize(stamps.wall, zone), localize(stamps.wall, zone, summer=False)
    utc = np.where(stated, utc, summer)
    if not skipped_hour_ok:
        rows.require(~np.isnat(utc), column, f"does not exist in {zone}, where the clocks skip that hour")
    repeated = np.flatnonzero(winter > summer)
    steps = np.diff(stamps.wall)
    if (steps < 0 * MINUTE).sum() > (steps > 0 * MINUTE).sum():  # Newest first
        repeated = repeated[::-1]
    days = stamps.wall[repeated].astype("datetime64[D]")
    for day in np.unique(days[~stated[repeated]]):
        later = _second_pass(rows, column, stamps.wall, repeated[days == day])
        utc[later] = np.where(stated[later], utc[later], winter[later])
    return utc


def daily_step_minutes(utc: Times) -> NDArray[np.float64] | None:
    """Infer each row's length in minutes, as the shortest distance between two starts on its day.

    Return None if all rows have the same start.
    """
    starts = np.unique(utc)
    if len(starts) < 2:
        return None
    steps, days = pd.Series(np.diff(starts) / MINUTE), local_days(starts)
    within_day = steps.where(days[1:] == days[:-1]).groupby(days[:-1]).min()
    return within_day.reindex(local_days(utc)).fillna(steps.min()).to_numpy()
