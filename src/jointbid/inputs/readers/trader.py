"""What the user's own trader earned, by the day or by the month."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.frames import series_frame
from jointbid.inputs.readers.numbers import numbers
from jointbid.inputs.readers.stamps import stamps
from jointbid.inputs.readers.table import Rows, Table
from jointbid.inputs.readers.zones import MINUTE, localize
from jointbid.markets.series import TRADER_REVENUE

MONTH, DAY = "month|monat", "(delivery)?(date|day)|datum|tag"
VALUE = "(trader)?revenue(in)?eur"


def recognises(keys: list[str]) -> bool:
    return all(any(re.fullmatch(pattern, name) for name in keys) for pattern in (f"{MONTH}|{DAY}", VALUE))


def revenue_frame(rows: Rows, column: int, eur: NDArray[np.float64], day_first_marks: str = "") -> pd.DataFrame:
    """Rows are months if the column's name or spelling says so, or if there are several and all are a first."""
    cells = pc.replace_substring_regex(rows.cells[column], r"^(\d\d?)[./-](\d{4})$", r"\2-\1")
    is_month = pc.match_substring_regex(cells, r"^\d{4}[./-]\d\d?$").to_numpy(zero_copy_only=False)
    rows.require(is_month == is_month[0], column, "is not of the same kind, day or month, as the first row")
    cells = pc.replace_substring_regex(cells, r"^(\d{4})[./-](\d\d?)$", r"\1-\2-01")
    wall = stamps(
        replace(rows, cells={column: cells}), column, day_first_marks=day_first_marks, keeps_offsets=True
    ).wall
    rows.require(wall == wall.astype("datetime64[D]"), column, "is not a day or a month")
    is_first = wall == wall.astype("datetime64[M]")
    if is_month[0] or re.fullmatch(MONTH, rows.table.keys[column]) or (len(set(wall)) > 1 and is_first.all()):
        periods = wall.astype("datetime64[M]")
    else:
        periods = wall.astype("datetime64[D]")
        is_apart = len(set(wall)) > 2 and np.diff(np.unique(periods)).min() >= np.timedelta64(7, "D")
        rows.require(
            np.full(len(rows), not is_apart), column, "is weeks from the next row; name the column `month` if it is one"
        )
    if empty := int(np.isnan(eur).sum()):
        rows.table.document.note(f"rows without a revenue are left out ({empty:,})")
    starts, ends = (localize(each.astype("datetime64[ms]")) for each in (periods, periods + 1))
    return series_frame(TRADER_REVENUE, starts, (ends - starts) / MINUTE, eur)


def read(table: Table) -> pd.DataFrame:
    day, value = table.find(DAY), table.need(VALUE, "revenue_eur")
    rows = table.rows(when := table.need(MONTH, "month") if day is None else day, value)
    return revenue_frame(rows, when, numbers(rows, [value])[0])
