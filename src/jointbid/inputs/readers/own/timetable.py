"""Grid limits as people type them: a timetable by weekday and month, or a list of outages."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.dated_limits import dated_spans, is_dated
from jointbid.inputs.readers.own.limit_columns import NAMES, WINDOW, LimitColumns, recognises
from jointbid.inputs.readers.own.limit_spans import FIRST_YEAR, LAST_YEAR, Spans
from jointbid.inputs.readers.own.own_tables import whole_rows, with_cells
from jointbid.inputs.readers.own.power_cells import powers_mw
from jointbid.inputs.readers.own.weekly_limits import weekly_spans
from jointbid.inputs.readers.tables.documents import UnfitError
from jointbid.inputs.readers.tables.frames import NO_LIMIT, combine, series_frame
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE
from jointbid.markets.delivery import LOCAL_ZONE

__all__ = ["WITHOUT_ROWS", "MeterError", "read", "recognises"]

WITHOUT_ROWS = "it is a table of limits without any row"
MOST_ROWS_SAID = 12
LEAST_METER_ROWS = 23
UNLIMITED = ("unlimited", "nolimit", "unbegrenzt", "rated")  # `none` and `keine` could mean no power
HINTS = {
    "ramp|gradient|permin": "A ramp is no limit of power. It belongs in the setting max_ramp_mw_per_minute.",
    f"^({'|'.join(WINDOW)})\\d?$": "A time needs both `from` and `to`, or both `start` and `end`.",
}


class MeterError(UnfitError):
    """A table has the header of grid limits, but its rows look like a meter's readings.

    This error stops no bid, because people keep such files in the data folder too.
    """


def _zone(table: Table, columns: LimitColumns) -> str:
    in_utc = {"utc" in table.keys[at] for pair in columns.windows for at in pair}
    if len(in_utc) > 1:
        table.fail("some of its times are in UTC and some are not; use one clock")
    return "UTC" if True in in_utc else table.clock or LOCAL_ZONE


def _limits_mw(rows: Rows, columns: LimitColumns) -> dict[int, NDArray[np.float64]]:
    """Read each column of limits in MW, by its index, with NaN where a row does not limit that direction."""
    for at in columns.limits:
        rows = with_cells(rows, at, ["" if key(text) in UNLIMITED else text for text in rows.cells[at].to_pylist()])
    limits_mw = dict(zip(columns.limits, powers_mw(rows, [*columns.limits]), strict=True))
    rows.require(~np.isnan(np.fmin.reduce([*limits_mw.values()])), min(columns.limits), NO_LIMIT)
    for at, mw in limits_mw.items():
        rows.require(~(mw < 0), at, "is negative; a limit has no sign, in either direction")
    return limits_mw


def _may_be_measured(rows: Rows, columns: LimitColumns, spans: Spans) -> bool:
    """Tell whether the rows look like a meter's readings rather than limits.

    Readings can have the header of a list of outages, but they follow one another in short steps.
    """
    says_limit = any(word in rows.table.keys[at] for at in columns.limits for word in ("limit", "max", "grenz"))
    is_short = np.median((spans.end_utc - spans.start_utc) / MINUTE) <= 60
    is_series = len(spans.row) == len(rows) >= LEAST_METER_ROWS and is_short
    return bool(is_series and not says_limit and np.mean(spans.start_utc[1:] == spans.end_utc[:-1]) > 0.9)


def _say_back(rows: Rows, columns: LimitColumns, limits_mw: dict[int, NDArray[np.float64]], spans: Spans) -> None:
    for row in range(min(len(rows), MOST_ROWS_SAID)):
        amounts = (
            f"{columns.limits[at]} at most {mw[row]:g} MW" if mw[row] else f"no {columns.limits[at]}"
            for at, mw in limits_mw.items()
            if not np.isnan(mw[row])
        )
        rows.table.document.note(f"line {rows.lines[row]} means {' and '.join(amounts)}, {spans.in_words(row)}")
    if len(rows) > MOST_ROWS_SAID:
        rows.table.document.note(f"{len(rows) - MOST_ROWS_SAID:,} more rows are read in the same way")


def read(table: Table) -> pd.DataFrame:
    """Read a timetable or a list of outages as the series import_limit and export_limit, in MW.

    The document's notes restate the first rows in words, so that the user can check how they were understood.
    """
    columns = LimitColumns.of(table)
    rows = whole_rows(table, columns.all, NAMES, hints=HINTS, may_be_empty=True)
    if not columns.limits:
        table.fail("no column holds a limit; add import_mw or export_mw")
    if not len(rows):
        table.document.note(WITHOUT_ROWS)
        return combine([])
    zone, limits_mw = _zone(table, columns), _limits_mw(rows, columns)
    clock = "German time" if zone == LOCAL_ZONE else zone
    if is_dated(rows, columns):
        spans, kind = dated_spans(rows, columns, zone), f"a list of outages in {clock}"
    else:
        spans = weekly_spans(rows, columns, zone)
        kind = f"a timetable in {clock}, which holds from {FIRST_YEAR} to {LAST_YEAR}"
    if not table.is_known_as_limits and _may_be_measured(rows, columns, spans):
        cause = "its rows look like a meter's readings, so they count as limits only in the folder of limits"
        table.fail(cause, MeterError)
    table.document.note(f"it is read as {kind}")
    _say_back(rows, columns, limits_mw, spans)
    minutes = (spans.end_utc - spans.start_utc) / MINUTE
    return combine(
        series_frame(f"{columns.limits[at]}_limit", spans.start_utc, minutes, mw[spans.row])
        for at, mw in limits_mw.items()
    )
