"""A column of power in a user's own table, with its unit in the header, in a column of units, or in each cell."""

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.own.own_tables import with_cells
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.table import Rows, key

UNIT_COLUMN = "units?|einheit"
MW_PER_UNIT = {"mw": 1.0, "kw": 0.001, "": np.nan}
UNIT_IN_CELL = r"(?i)\s*[mk]w$"


def _mw_per_unit(rows: Rows, column: int, usual: str) -> NDArray[np.float64]:
    """Return for each cell of a column the factor that converts it to MW, or NaN if its unit is unknown.

    A cell's own unit counts first. A column of units must agree with the header. Without such a column, the `usual`
    unit is the last resort.
    """
    in_header = re.search("[mk]w$|$", rows.table.keys[column])
    factors = np.full(len(rows), MW_PER_UNIT[in_header[0] if in_header else ""])
    if (units := rows.table.find(UNIT_COLUMN)) is not None:
        stated = rows.lookup(units, lambda text: MW_PER_UNIT.get(key(text) or text), "is neither MW nor kW")
        rows.require(~(np.abs(stated - factors) > 0), units, f"contradicts the column {rows.table.header[column]!r}")
        factors = np.fmin(stated, factors)
    elif usual:
        factors = np.nan_to_num(factors, nan=MW_PER_UNIT[usual])
    for unit in ("mw", "kw"):
        factors = np.where(rows.matches(column, rf"\d\s*{unit}$"), MW_PER_UNIT[unit], factors)
    return factors


def powers_mw(rows: Rows, columns: list[int], usual_unit: str = "", decimal: str = "") -> list[NDArray[np.float64]]:
    """Read columns of power in MW, with NaN for an empty cell.

    Marks such as `-` or `#N/A` could mean 0, and are refused. `decimal` is the mark that is assumed for an ambiguous
    value such as 2.500 in MW. It is not assumed in kW, where such a value is as likely to mean thousands.
    """
    bare, factors = rows, [_mw_per_unit(rows, at, usual_unit) for at in columns]
    for at in columns:
        rows.require(~rows.matches(at, "%"), at, "is a share, and not MW; type the MW that it stands for")
        bare = with_cells(bare, at, pc.replace_substring_regex(rows.cells[at], UNIT_IN_CELL, ""))
    mark = rows.table.decimal or decimal * (not any((each == MW_PER_UNIT["kw"]).any() for each in factors))
    marks = {"decimal": mark, "grouping": ".,".replace(mark, "")} if rows.table.decimal else {"decimal": mark}
    found = []
    for at, values, factor in zip(columns, numbers(bare, columns, **marks), factors, strict=True):
        is_empty = rows.matches(at, "^$")
        rows.require(is_empty | ~np.isnan(values), at, "is not a number; type 0 if that is meant")
        rows.require(is_empty | ~np.isnan(factor), at, "has no unit; end the column's name with _mw or _kw")
        found.append((values * factor).round(9))
    return found
