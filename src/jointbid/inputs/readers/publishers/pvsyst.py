"""PVsyst's hourly results. Its column E_Grid is read as a typical year."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times, stamps
from jointbid.inputs.readers.tables.table import NO_ROWS, Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE
from jointbid.markets.series import TYPICAL_OUTPUT

TIME, POWER = "date|datum", "egrid([km]?wh?)?"
MW_PER_UNIT = {"w": 1e-6, "kw": 1e-3, "mw": 1.0}
STANDARD_TIME = 60 * MINUTE  # PVsyst knows no summer time, and the park is taken to stand in Germany


def recognises(keys: list[str]) -> bool:
    return all(any(re.fullmatch(pattern, name) for name in keys) for pattern in (TIME, POWER))


def _unit(table: Table, units: Rows, power: int) -> str:
    """Return the unit of E_Grid, which stands in or under the column's name.

    An export can have any unit, so none is assumed.
    """
    written = table.keys[power].removeprefix("egrid") or (units.cells[power][0].as_py() if units else "")
    if key(written).removesuffix("h") not in MW_PER_UNIT:
        table.fail(f"the line under the header must give E_Grid's unit as W, kW or MW (found {written[:20]!r})")
    return key(written)


def _starts_utc(rows: Rows, time: int) -> Times:
    """Convert each row's start from German standard time to UTC.

    The year is nominal, so the first hour, which UTC moves into the year before, goes to the end of the year.
    """
    wall = pd.DatetimeIndex(stamps(rows, time).wall)
    if wall.year.min() == 2090:  # PVsyst's year is 1990, which it writes as 90
        wall -= pd.DateOffset(years=100)
    utc = wall - STANDARD_TIME
    return np.asarray(utc.where(utc.year >= wall.year.min(), utc + pd.DateOffset(years=1)), "datetime64[ms]")


def read(table: Table) -> pd.DataFrame:
    """Read the column E_Grid of PVsyst's results as a typical year, in MW."""
    time, power = table.need(TIME, "date"), table.need(POWER, "E_Grid")
    rows = table.rows(time, power)
    is_units = (np.arange(len(rows)) == 0) & ~rows.matches(time, r"\d")
    unit = _unit(table, rows.where(is_units), power)
    if not (rows := rows.where(~is_units)):
        table.fail(NO_ROWS)
    starts_utc = _starts_utc(rows, time)
    if (minutes := (np.diff(np.unique(starts_utc)) / MINUTE).min(initial=np.inf)) > 60:
        table.pass_over("its rows are days or longer. Export hourly values from PVsyst")
    mw_per_unit = MW_PER_UNIT[unit.removesuffix("h")] * (60 / minutes if unit.endswith("h") else 1)
    (values,) = numbers(rows, [power], decimal=".,")
    return series_frame(TYPICAL_OUTPUT, starts_utc, minutes, (values * mw_per_unit).round(9))
