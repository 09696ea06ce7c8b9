"""Detecting suspect days: those that a publisher has plainly filled with a placeholder, and usually corrects later."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.zones import local_days

SHORTEST_DAY_MINUTES = 23 * 60


def _by_day(rows: pd.DataFrame, column: str) -> "pd.api.typing.SeriesGroupBy[float, str]":
    return rows[column].groupby([rows["series"].to_numpy(), local_days(rows["start_utc"].to_numpy())])


def is_whole(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Tell for each row whether its series covers the whole of the row's delivery day."""
    return np.asarray(_by_day(rows, "minutes").transform("sum") >= SHORTEST_DAY_MINUTES)


def is_suspect(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Tell for each row whether it is part of a price or a forecast that is flat for a whole day.

    Flat means zero all day, or one and the same value in more than 12 intervals.
    """
    names = [name for name in rows["series"].unique() if "_price" in name or "_forecast" in name]
    if not names:
        return np.zeros(len(rows), bool)
    values = _by_day(rows, "value")
    is_flat = (values.transform("nunique") == 1) & ((rows["value"] == 0) | (values.transform("size") > 12))
    return np.asarray(is_flat & is_whole(rows) & rows["series"].isin(names))
