"""The times of a timetable of grid limits, whose rows hold at set hours on certain weekdays, months and dates."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.limit_columns import LimitColumns
from jointbid.inputs.readers.own.limit_spans import FIRST_YEAR, LAST_YEAR, Spans, outwards_to_utc
from jointbid.inputs.readers.own.own_tables import with_cells
from jointbid.inputs.readers.tables.calendar_words import (
    DAY_MINUTES,
    MONTHS,
    RANGE_MARK,
    WEEKDAYS,
    WHOLE_DAY,
    clock_in_words,
    clock_minutes,
    members,
    members_in_words,
)
from jointbid.inputs.readers.tables.stamps import Times, stamps
from jointbid.inputs.readers.tables.table import Rows, key
from jointbid.inputs.readers.tables.zones import MINUTE

Minutes = NDArray[np.float64]
EVERY_WEEKDAY, EVERY_MONTH = 2**7 - 1, 2**12 - 1
FIRST_DAY, LAST_DAY = np.datetime64(f"{FIRST_YEAR}-01-01"), np.datetime64(f"{LAST_YEAR}-12-31")
MOST_SPANS = 5_000_000  # A row that holds on every day has 7,305
HAS_DATE = r"^\D*(\d{1,4}[./-] ?\w+[./-] ?\d{2}|\d{5}|\d\d?\.? \pL+\.? \d{2})|\pL \d\d?, \d{4}"
NOT_A_CLOCK = "is not a time of day such as 07:00"


def _dates(rows: Rows, column: int | None) -> Times:
    """Read a column of dates, with NaT for an empty cell, and for every row if the column is None."""
    days = np.full(len(rows), np.datetime64("NaT"), "datetime64[D]")
    if column is not None and (is_given := ~rows.matches(column, "^$")).any():
        wall = stamps(given := rows.where(is_given), column, keeps_offsets=True).wall
        days[is_given] = wall
        given.require(wall == days[is_given], column, "is not a date alone; give times as `start` and `end`")
    return days


def _lists(rows: Rows, column: int | None, names: list[str], cause: str) -> NDArray[np.int64]:
    if column is None:
        return np.full(len(rows), 2 ** len(names) - 1)
    return rows.lookup(column, lambda text: members(text, names), cause)


def _months(rows: Rows, columns: LimitColumns) -> NDArray[np.int64]:
    """Return the months in which each row holds, as a bit mask.

    The name of a season does not say which months it has, so it needs months or dates beside it.
    """
    months = _lists(rows, columns.months, MONTHS, "is not a list such as Apr-Sep, Dec")
    if columns.season is None:
        return months
    listed = rows.lookup(columns.season, lambda text: members(text, MONTHS) or 0, "")
    is_spelt_out = months != EVERY_MONTH
    for at in (columns.valid_to, columns.end_date, columns.date):
        is_spelt_out |= at is not None and ~rows.matches(at, "^$")
    cause = "is a season, and seasons need months; add a column `months` with a list such as Apr-Sep"
    rows.require((listed > 0) | is_spelt_out, columns.season, cause)
    return np.where(listed > 0, listed & months, months)


def _clocks(rows: Rows, column: int) -> Minutes:
    """Read a column of times of day as minutes since midnight, with NaN for a cell that is empty or says `all day`."""

    def minutes(text: str) -> float | None:
        return np.nan if not text or key(text) in WHOLE_DAY else clock_minutes(text)

    return rows.lookup(column, minutes, NOT_A_CLOCK).astype(float)


def _window(rows: Rows, start: int, end: int) -> tuple[Minutes, Minutes]:
    since, until = _clocks(rows, start), _clocks(rows, end)
    rows.require(~np.isnan(since) | np.isnan(until), start, f"{NOT_A_CLOCK}; for whole days leave both times empty")
    rows.require(~np.isnan(until) | np.isnan(since), end, f"{NOT_A_CLOCK}; for whole days leave both times empty")
    return since, until


def _window_in_one_cell(rows: Rows, column: int) -> tuple[Minutes, Minutes]:
    parts = [re.split(RANGE_MARK, text, maxsplit=1) for text in rows.cells[column].to_pylist()]
    since, until = (_clocks(with_cells(rows, column, [each[side] for each in parts]), column) for side in (0, -1))
    has_both = np.array([len(each) == 2 for each in parts]) & ~np.isnan(since + until)
    rows.require(has_both | np.isnan(np.fmax(since, until)), column, "is not a range such as 10:00-16:00")
    return since, until


def _windows(rows: Rows, columns: LimitColumns) -> tuple[Minutes, Minutes]:
    """Return the starts and the ends of each row's daily windows, in minutes since midnight, as [row, window].

    An empty window is NaN. A row without any window lasts all day.
    """
    pairs = [_window(rows, *pair) for pair in columns.windows]
    pairs += [] if columns.hours is None else [_window_in_one_cell(rows, columns.hours)]
    since, until = (np.column_stack([pair[side] for pair in pairs] or [np.full(len(rows), np.nan)]) for side in (0, 1))
    is_all_day = np.isnan(since).all(axis=1)
    since[is_all_day, 0], until[is_all_day, 0] = 0, DAY_MINUTES
    return since, until + DAY_MINUTES * (until <= since)


def _validity(rows: Rows, columns: LimitColumns, dated: list[int]) -> tuple[Times, Times]:
    """Return each row's first and last day, or NaT where it names none."""
    first, last = _dates(rows, None), _dates(rows, None)
    for column in dated:
        rows.require(~rows.matches(column, "^$"), column, "is no date; each row needs its own")
    for at in (*dated, columns.valid_from, columns.start_date):
        first = np.fmax(first, _dates(rows, at))
    for at in (*dated, columns.valid_to, columns.end_date):
        last = np.fmin(last, _dates(rows, at))
        if at is not None:
            rows.require(~(last < first), at, "is before the row's first day")
    return first, last


def _days_in_words(first: np.datetime64, last: np.datetime64, weekdays: int, months: int) -> str:
    if first == last:
        return f"on {first.item():%A %F}"
    parts = ["every day" if weekdays == EVERY_WEEKDAY else members_in_words(weekdays, WEEKDAYS)]
    parts += [f"in {members_in_words(months, MONTHS)}"] * (months != EVERY_MONTH)
    parts += [f"from {first}"] * (not np.isnat(first)) + [f"up to and including {last}"] * (not np.isnat(last))
    return ", ".join(parts)


def _hours_in_words(since: Minutes, until: Minutes) -> str:
    texts = [
        "all day"
        if (start, end) == (0, DAY_MINUTES)
        else f"from {clock_in_words(start)} to {clock_in_words(end - DAY_MINUTES * (end > DAY_MINUTES))}"
        + " on the next day" * int(end > DAY_MINUTES)
        for start, end in zip(since, until, strict=True)
        if not np.isnan(start)
    ]
    return " and ".join(texts)


def weekly_spans(rows: Rows, columns: LimitColumns, zone: str) -> Spans:
    """Expand each row of a timetable into all the spans of time, in UTC, in which it holds.

    An end that is not after its start lies on the next day. The start's day decides whether a row holds.
    """
    named_days, dated = columns.weekdays, [] if columns.date is None else [columns.date]
    if named_days is not None and rows.matches(named_days, HAS_DATE).any():  # `day` and `Tag` may be either
        dated.append(named_days)
        named_days = None
    weekdays = _lists(rows, named_days, WEEKDAYS, "is not a list such as Mon-Fri, Sun")
    months, (since, until) = _months(rows, columns), _windows(rows, columns)
    first, last = _validity(rows, columns, dated)

    calendar = pd.date_range(FIRST_DAY, LAST_DAY)
    weekday_bits, month_bits = 1 << calendar.dayofweek.to_numpy(), 1 << calendar.month.to_numpy() - 1
    lows = (np.fmax(first, FIRST_DAY) - FIRST_DAY).astype(int)
    highs = ((np.fmin(last, LAST_DAY) - FIRST_DAY).astype(int) + 1).clip(min=0)
    days, count = [], 0
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        holds = (weekday_bits[low:high] & weekdays[row] > 0) & (month_bits[low:high] & months[row] > 0)
        if not holds.any():
            cause = f"the row's weekdays, months and dates leave no day from {FIRST_YEAR} to {LAST_YEAR}"
            rows.table.document.fail(cause, f"line {rows.lines[row]}")
        days.append(low + np.flatnonzero(holds))
        if (count := count + len(days[-1]) * since.shape[1]) > MOST_SPANS:
            rows.table.fail(f"its rows repeat more than {MOST_SPANS:,} times in all; give them a `valid_to`")

    owners = np.repeat(np.arange(len(rows)), [len(each) for each in days])
    at, window = np.nonzero(~np.isnan(since[owners]))
    owners, midnights = owners[at], calendar.to_numpy("datetime64[ms]")[np.concatenate(days)[at]]
    starts = midnights + np.floor(since[owners, window]).astype(int) * MINUTE
    ends = midnights + np.ceil(until[owners, window]).astype(int) * MINUTE

    def in_words(row: int) -> str:
        when = _days_in_words(first[row], last[row], int(weekdays[row]), int(months[row]))
        return f"{_hours_in_words(since[row], until[row])}, {when}"

    return Spans(
        owners, outwards_to_utc(starts, zone, is_end=False), outwards_to_utc(ends, zone, is_end=True), in_words
    )
