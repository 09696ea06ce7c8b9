"""Limits as spans of time, and the tightest of them in each quarter hour."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.inputs.readers.tables.stamps import Times
from jointbid.markets.delivery import QUARTER_S

FIRST_YEAR, LAST_YEAR = 2020, 2039  # Of a limit that names no first or last day
END_S = int(np.datetime64(f"{LAST_YEAR + 1}-01-02", "s").astype(np.int64))


class Spans(NamedTuple):
    """The spans of time in which the rows of a table of limits hold. A row of a timetable has many spans."""

    row: NDArray[np.intp]
    start_utc: Times
    end_utc: Times
    in_words: Callable[[int], str]  # For a row


def outwards_to_utc(wall: Times, zone: str, is_end: bool) -> Times:
    """Convert the local starts or ends of limits to UTC.

    A time that the clocks repeat or skip is read in the way that makes the limit last longer.
    """
    skipped = "shift_forward" if is_end else pd.Timedelta(hours=-1)
    local = pd.DatetimeIndex(wall).tz_localize(zone, np.full(len(wall), not is_end), skipped)
    return np.asarray(local.tz_convert(None), "datetime64[ms]")


def _least_over(first: NDArray[np.int64], stop: NDArray[np.int64], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Compute for each index the least value of the ranges that cover it, or infinity if none does.

    A range runs from `first` to just before `stop`. None is spelt out: each is two overlapping pieces whose length is a
    power of two, and pieces are halved until they are single indices.
    """
    least = np.full(stop.max(), np.inf)
    levels = np.log2(stop - first).astype(int)
    for level in range(levels.max(), -1, -1):
        length, own = 2**level, levels == level
        least[length:] = np.minimum(least[length:], least[:-length])
        np.minimum.at(least, first[own], values[own])
        np.minimum.at(least, stop[own] - length, values[own])
    return least


def tightest_by_quarter(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    """Convert one series of limits to quarter hours.

    A limit holds in every quarter hour that it touches, and the tightest limit wins.
    """
    starts_s = frame["start_utc"].to_numpy("datetime64[s]").astype(np.int64)
    ends_s = starts_s + (60 * frame["minutes"].to_numpy().clip(max=END_S)).round()
    if (ends_s > END_S).any():
        file.note(f"limits after {LAST_YEAR} are left out")
    if not (is_kept := starts_s < END_S).any():
        return frame[is_kept]
    first = starts_s[is_kept] // QUARTER_S
    stop = np.maximum(np.ceil(ends_s[is_kept].clip(max=END_S) / QUARTER_S).astype(np.int64), first + 1)
    least_mw = _least_over(first - first.min(), stop - first.min(), frame["value"].to_numpy()[is_kept])
    limited = np.flatnonzero(least_mw < np.inf)
    starts = (QUARTER_S * (first.min() + limited)).astype("datetime64[s]")
    return series_frame(frame["series"].iloc[0], starts, 15.0, least_mw[limited])
