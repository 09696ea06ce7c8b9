"""When each row of a declared table starts, and how long it lasts."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.own.declaration import NAMES, Layout
from jointbid.inputs.readers.tables.periods import are_periods, period_starts, split_intervals
from jointbid.inputs.readers.tables.stamps import Stamps, Times, join_date_and_time, stamps
from jointbid.inputs.readers.tables.table import Rows
from jointbid.inputs.readers.tables.zones import (
    MINUTE,
    agrees_with,
    daily_step_minutes,
    localize,
    offsets_minutes,
    to_utc,
)
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import FREQUENCY
from jointbid.utils.errors import InputError

Minutes = NDArray[np.float64]
CLOCK_ALONE = r"^((1899|1900)-\d\d-\d\d[ T])?(\d\d?:\d\d|0?[.,]\d+$|[01]$)"
UNIX_TIME = r"^\d{10}(\d{3})?(\.0)?$"  # Since 1970, in seconds or milliseconds
END_NAME = r"(^|[^a-z])(end|ende|bis|to|until|till|stop)([^a-z]|$)|end(e|time|zeit|date|datum)"
ENTRY = f"its entry in {NAMES[0]}"


def _with(rows: Rows, column: int, cells: pa.Array) -> Rows:
    return replace(rows, cells=rows.cells | {column: cells})


def zone_of(layout: Layout) -> tuple[str, float]:
    """Return the declared clock, as a zone and a fixed offset in minutes. The offset is NaN for a named zone."""
    if (clock := layout.clock or "UTC")[0] not in "+-":
        return clock, np.nan
    return "UTC", int(f"{clock[0]}1") * (60 * int(clock[1:3]) + int(clock[4:]))


def _check_offsets(layout: Layout, rows: Rows, column: int, written: Stamps) -> None:
    """Refuse times that say UTC although tables.yaml declares another clock, and note any other stray offset.

    Tools often append a Z to a local time, whereas nobody writes another offset by mistake.
    """
    (zone, offset), is_stated = zone_of(layout), ~np.isnan(written.offset_minutes)
    if not is_stated.any() or column in rows.table.zoned:
        return
    differs = is_stated & ~(agrees_with(written, zone) if np.isnan(offset) else written.offset_minutes == offset)
    rows.require(
        ~differs | (written.offset_minutes != 0),
        column,
        f"says UTC, as Z or +00:00 does, but {ENTRY} says `clock: {layout.clock}`. Remove `clock` if the times are "
        "UTC, or add `offsets: ignore` if the clock is right",
    )
    if differs.any():
        rows.table.document.note(f"its times' own offsets count, though they differ from `clock: {layout.clock}`")


def declared_stamps(layout: Layout, rows: Rows, column: int) -> Stamps:
    """Read a column of times on the clock that tables.yaml declares.

    Each time gets its UTC offset, except where it states none and the clock is a named zone. There the offset is NaN.
    """
    if rows.matches(column, UNIX_TIME).all():
        counts = rows.cells[column].cast(pa.float64()).to_numpy().astype(np.int64)
        times = np.where(counts < 10**10, 1000 * counts, counts).astype("datetime64[ms]")
        rows.require(times < np.datetime64("2200"), column, "is no Unix time of this century")
        return Stamps(times, np.zeros(len(rows)))
    written = stamps(rows, column, keeps_offsets=bool(layout.clock), order=layout.dates)
    if not layout.clock:
        cause = f"names no UTC offset; add `clock: {LOCAL_ZONE}` or `clock: UTC` to {ENTRY}"
        rows.require(~np.isnan(written.offset_minutes), column, cause)
    elif layout.offsets == "ignore":
        written.offset_minutes = np.full(len(rows), np.nan)
    else:
        _check_offsets(layout, rows, column, written)
    return Stamps(written.wall, np.nan_to_num(written.offset_minutes, nan=zone_of(layout)[1]))


def with_time_of_day(rows: Rows, columns: list[int]) -> Rows:
    """Return the rows with the time of day in the date's column, if the two have a column each."""
    rows = replace(rows, cells=dict(rows.cells))
    if columns[1:]:
        join_date_and_time(rows, *columns)
    return rows


class Spans:
    """The start and length of each row of a declared table, which the method `of` works out.

    `time` and `end` are the indices of the columns that tables.yaml declares under those keys.
    """

    def __init__(self, layout: Layout, rows: Rows, time: list[int], end: list[int]) -> None:
        self.layout, self.rows, self.column, self.zone = layout, rows, time[0], zone_of(layout)[0]
        self.minutes, self.end = layout.minutes, end
        self.is_counted = len(time) == 2 and are_periods(rows, time[1])
        if self.is_counted:
            days = declared_stamps(layout, rows, time[0])
            rows.require(days.wall == days.wall.astype("datetime64[D]"), time[0], "is not a date alone")
            self.written, self.minutes = period_starts(
                rows, time[1], days.wall, self.zone, layout.minutes, layout.first_period
            )
            self.written.offset_minutes = np.nan_to_num(self.written.offset_minutes, nan=zone_of(layout)[1])
            return
        if parts := split_intervals(rows.cells[time[-1]]):
            self.end, rows = end or time[-1:], _with(rows, time[-1], parts[0])
            self.rows = self.rows if end else _with(self.rows, time[-1], parts[1])
        self.starts = with_time_of_day(rows, time)
        self.written = declared_stamps(layout, self.starts, self.column)

    def _ends(self, end: list[int], is_limit: bool) -> Stamps:
        """Parse the end of each row. A time of day alone is the next such time after the row's start."""
        rows = with_time_of_day(self.rows, end)
        if not rows.matches(end[0], CLOCK_ALONE).all():
            ends = declared_stamps(self.layout, rows, end[0])
            if is_limit and (is_date := ~rows.matches(end[0], rf":|^\d{{5}}[.,]|{UNIX_TIME}")).any():
                rows.table.document.note("a limit whose end is a date alone holds for all of that day")
                ends.wall = ends.wall + is_date * np.timedelta64(1, "D")
            return ends
        clocks = pc.replace_substring_regex(rows.cells[end[0]], r"^(1899|1900)-\d\d-\d\d[ T]", "")
        clocks = pc.replace_substring_regex(clocks, r"^[01]$", "00:00")
        clocks = pc.replace_substring_regex(clocks, r"^0([.,])", r"\1")
        texts = pc.binary_join_element_wise("2000-01-01", clocks, " ")
        wall = stamps(_with(rows, end[0], texts), end[0], keeps_offsets=True).wall
        day, starts = np.timedelta64(1, "D"), self.written.wall
        return Stamps(
            starts + day - (starts - wall) % day, np.where(self.zone == "UTC", self.written.offset_minutes, np.nan)
        )

    def _until(self, end: list[int], utc: Times, is_limit: bool) -> Minutes:
        ends = self._ends(end, is_limit)
        latest = offsets_minutes(ends.wall, self.zone, summer=False)  # Of an hour that is repeated or skipped
        latest = np.where(np.isnan(latest), offsets_minutes(ends.wall - 60 * MINUTE, self.zone), latest)
        minutes = (ends.wall - utc) / MINUTE - np.where(np.isnan(ends.offset_minutes), latest, ends.offset_minutes)
        if not is_limit:
            # At a clock change only the minute hand can be trusted. Some tables end a row at 00:14:59.
            on_clock = (ends.wall - self.written.wall) / MINUTE
            is_change = np.isnan(ends.offset_minutes) & ((minutes != on_clock) | (on_clock <= 0) & (on_clock > -60))
            minutes = np.where(is_change, (on_clock - 1) % 60 + 1, minutes)
            minutes = np.where(minutes % 15 >= 14, np.ceil(minutes / 15) * 15, minutes)
        self.rows.require(minutes > 0, end[-1], "is not after the row's start")
        return np.asarray(minutes)

    def _require_no_unread_end(self, others: list[int], utc: Times, steps: Minutes, is_limit: bool) -> None:
        for column in others:
            name, minutes = self.rows.table.header[column], steps
            with suppress(InputError):
                minutes = self._until([column], utc, is_limit)
            cause = f"looks like the row's end, which is not read; add `end: {name!r}` or `minutes` to {ENTRY}"
            self.rows.require(np.abs(minutes - steps) <= 60 * is_limit + 1e-6, column, cause)

    def _steps(self, series: str, utc: Times, others: list[int]) -> Minutes:
        """Infer each row's length in minutes from the distances between the rows' starts."""
        if (steps := daily_step_minutes(utc)) is None:
            self.rows.fail(0, self.column, f"is the only time, so its length is unknown; add `minutes` to {ENTRY}")
        if series == FREQUENCY:  # A meter's clock jitters
            lengths, counts = np.unique(np.diff(np.unique(utc)) / MINUTE, return_counts=True)
            return np.full(len(utc), lengths[counts.argmax()])
        self._require_no_unread_end(others, utc, steps, is_limit := series.endswith("_limit"))
        if is_limit and (steps.max() > 60 or np.any(steps % 15)) and np.ptp(np.diff(np.unique(utc))) > 60 * MINUTE:
            cause = (
                f"starts a limit of unknown length, as the rows are unevenly spaced; add `end` or `minutes` to {ENTRY}"
            )
            self.rows.fail(0, self.column, cause)
        return steps

    def of(self, series: str, is_empty: NDArray[np.bool_], others: list[int]) -> tuple[Times, Minutes]:
        """Compute each row's start in UTC and its length in minutes, for one series.

        `is_empty` marks the rows without a value. `others` are undeclared columns that may hold the rows' ends, and the
        table is refused if they contradict the inferred lengths.
        """
        shown = self.rows if self.is_counted else self.starts
        utc = to_utc(shown, self.column, self.written, self.zone, skipped_hour_ok=True)
        shown.require(
            ~np.isnat(utc) | is_empty, self.column, f"does not exist in {self.zone}, where the clocks skip it"
        )
        utc = np.where(np.isnat(utc), np.nanmin(utc), utc)  # Such a row has no value, and is dropped later
        if is_by_block(series):
            wall = pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(LOCAL_ZONE).tz_localize(None)
            minutes = (localize((wall + pd.Timedelta(hours=BLOCK_HOURS)).to_numpy()) - utc) / MINUTE
        elif self.end:
            minutes = self._until(self.end, utc, series.endswith("_limit"))
        elif self.minutes:
            minutes = np.full(len(utc), self.minutes if self.minutes >= 1 else round(600 * self.minutes) / 600)
        else:
            minutes = self._steps(series, utc, others)
        if self.layout.time_marks == "end" and not (self.is_counted or self.end):
            utc = utc - (60_000 * minutes).round().astype("timedelta64[ms]")
        return utc, minutes


def may_hold_ends(name: str) -> bool:
    """Tell whether a column's name suggests that it holds the end of each row's interval."""
    return bool(re.search(END_NAME, name.lower()))
