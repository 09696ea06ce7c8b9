"""The data frame in which every reader returns time series, with the columns series, start_utc, minutes and value."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.stamps import Times
from jointbid.markets.delivery import local_to_utc

NO_LIMIT = "is no limit in MW; type 0 for an outage, or remove the row"


def series_frame(
    series: str | NDArray[np.str_],
    start_utc: Times,
    minutes: float | NDArray[np.float64],
    values: NDArray[np.float64],
) -> pd.DataFrame:
    """Build a frame of time series from its four columns.

    A row with a missing value is left out, and never read as zero.
    """
    frame = pd.DataFrame({"series": series, "start_utc": start_utc, "minutes": minutes, "value": values})
    frame = frame.astype({"start_utc": "datetime64[ms]", "minutes": float}, copy=False)
    is_whole = sole_series(frame) and not frame.iloc[:, 1:].isna().to_numpy().any()
    return frame if is_whole else frame.dropna()


def sole_series(frame: pd.DataFrame) -> str | None:
    """Return the name of a frame's series if it has exactly one, or else None.

    Long files usually have only one, and grouping their rows would be slow.
    """
    names = frame["series"].tolist()
    return names[0] if names and isinstance(names[0], str) and names.count(names[0]) == len(names) else None


def by_series(frame: pd.DataFrame) -> Iterable[tuple[str, pd.DataFrame]]:
    """Return each series' name and rows, in the order of the names."""
    return [(name, frame)] if (name := sole_series(frame)) else frame.groupby("series")


def combine(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate frames of time series. If there are no rows, the result still has the four columns."""
    filled = [frame for frame in frames if len(frame)]
    if not filled:
        return series_frame("", np.array([], "datetime64[ms]"), 0, np.array([]))
    return pd.concat(filled, ignore_index=True, copy=False)


def longest_gap_s(samples: pd.DataFrame, day: date) -> float:
    """Compute the longest time, in seconds, that a day's samples leave uncovered, also at its start and end."""
    starts = np.sort(samples["start_utc"].to_numpy("datetime64[ms]"))
    ends = starts + (60_000 * samples.sort_values("start_utc")["minutes"].to_numpy()).round().astype("timedelta64[ms]")
    first, last = np.array([local_to_utc(day), local_to_utc(day, 24)], "datetime64[ms]")
    return float((np.append(starts, last) - np.append(first, ends)).max() / np.timedelta64(1, "s"))
