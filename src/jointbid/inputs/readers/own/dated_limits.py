"""The times of a list of outages, in which each row is a grid limit that holds once, from a start to an end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jointbid.inputs.readers.own.limit_columns import LimitColumns
from jointbid.inputs.readers.own.limit_spans import Spans, outwards_to_utc
from jointbid.inputs.readers.own.own_tables import with_cells
from jointbid.inputs.readers.own.weekly_limits import HAS_DATE, NOT_A_CLOCK
from jointbid.inputs.readers.tables.calendar_words import DAY_MINUTES, clock_in_words, clock_minutes
from jointbid.inputs.readers.tables.stamps import Stamps, Times, stamps
from jointbid.inputs.readers.tables.table import Rows
from jointbid.inputs.readers.tables.zones import MINUTE

WORKBOOK_CLOCK = r"^(1899|1900)-"


def _has_dates(rows: Rows, column: int) -> bool:
    return bool((rows.matches(column, HAS_DATE) & ~rows.matches(column, WORKBOOK_CLOCK)).any())


def is_dated(rows: Rows, columns: LimitColumns) -> bool:
    """Return whether the rows are outages, and not a timetable whose dates say how long it is valid."""
    if not columns.windows:
        return False
    start, end = columns.windows[0]
    if _has_dates(rows, start) or _has_dates(rows, end):
        return True
    if columns.start_date is None or columns.end_date is None or (columns.weekdays, columns.months) != (None, None):
        return False
    if columns.start_date < start < columns.end_date < end:
        return True
    is_one_day = np.array(rows.cells[columns.start_date].to_pylist()) == rows.cells[columns.end_date].to_pylist()
    cause = (
        "could end one long limit, or a daily one. For the first, put each time right after its date. For the "
        "second, name the dates valid_from and valid_to"
    )
    rows.require(is_one_day | rows.matches(start, "^$"), columns.end_date, cause)
    return False


def _spelt_clock(text: str) -> str | None:
    minutes = clock_minutes(text)
    return "" if not text else None if minutes is None else clock_in_words(np.floor(minutes))


def _written(rows: Rows, column: int, date_column: int | None) -> tuple[Stamps, Rows]:
    """Parse a column of times, whose dates may be in a column of their own.

    Return the times, and the rows with each date joined to its time of day.
    """
    if date_column is not None:
        clocks = rows.lookup(column, _spelt_clock, NOT_A_CLOCK)
        dates = [text.removesuffix(" 00:00:00.000") for text in rows.cells[date_column].to_pylist()]
        rows = with_cells(rows, column, [f"{day} {clock}".strip() for day, clock in zip(dates, clocks, strict=True)])
    return stamps(rows, column, keeps_offsets=True, is_exact=True), rows


def _ends(rows: Rows, column: int, date_column: int | None, starts: Stamps) -> Stamps:
    """Parse the end of each outage.

    A date alone includes all of that day. A time of day alone is the next such time after the start.
    """
    rows.require(~rows.matches(column if date_column is None else date_column, "^$"), column, "is no end of the limit")
    minutes = np.array([clock_minutes(text) for text in rows.cells[column].to_pylist()], float)
    is_clock = ~np.isnan(minutes) & (date_column is None)
    ends = replace(starts, wall=starts.wall.copy(), offset_minutes=starts.offset_minutes.copy())
    since_minutes = (starts.wall - starts.wall.astype("datetime64[D]")) / MINUTE
    length_minutes = DAY_MINUTES - (since_minutes - minutes)[is_clock] % DAY_MINUTES
    ends.wall[is_clock] += np.ceil(length_minutes).astype(int) * MINUTE
    if not is_clock.all():
        written, joined = _written(rows.where(~is_clock), column, date_column)
        is_date = ~joined.matches(column, r":|^\d{5}[.,]")
        ends.wall[~is_clock] = written.wall + is_date * DAY_MINUTES * MINUTE
        ends.offset_minutes[~is_clock] = written.offset_minutes
    return ends


def _utc(written: Stamps, zone: str, is_end: bool) -> Times:
    stated = written.wall - np.nan_to_num(written.offset_minutes).astype(int) * MINUTE
    return np.where(np.isnan(written.offset_minutes), outwards_to_utc(written.wall, zone, is_end), stated)


def dated_spans(rows: Rows, columns: LimitColumns, zone: str) -> Spans:
    """Compute the span of time, in UTC, for which each row of a list of outages holds."""
    start, end = columns.windows[0]
    dates = (None, None) if _has_dates(rows, start) else (columns.start_date, columns.end_date)
    for at in sorted(set(columns.all) - {start, end, *dates, columns.unit, *columns.limits}):
        cause = "stands beside a start and an end that have dates. Put a timetable and outages into two files"
        rows.require(rows.matches(at, "^$"), at, cause)
    starts, _ = _written(rows, start, dates[0])
    starts_utc = _utc(starts, zone, is_end=False)
    ends_utc = _utc(_ends(rows, end, dates[1], starts), zone, is_end=True)
    rows.require(ends_utc > starts_utc, end, "is not after the row's start")

    def in_words(row: int) -> str:
        first, last = (pd.Timestamp(each[row], tz="UTC").tz_convert(zone) for each in (starts_utc, ends_utc))
        return f"from {first:%A %F %R} to {last:%A %F %R}"

    return Spans(np.arange(len(rows)), starts_utc, ends_utc, in_words)
