"""When each value of a declared forecast was issued. Where a time could mean two things, the later one is taken."""

import re
from datetime import datetime

import numpy as np

from jointbid.inputs.readers.own.declaration import ISSUED_AT, NAMES, Layout
from jointbid.inputs.readers.own.declared import column_of
from jointbid.inputs.readers.own.declared_times import UNIX_TIME, declared_stamps, with_time_of_day, zone_of
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.stamps import Stamps, Times
from jointbid.inputs.readers.tables.table import Rows
from jointbid.inputs.readers.tables.zones import MINUTE, local_days, localize
from jointbid.markets.delivery import LOCAL_ZONE

HAS_TIME_OF_DAY = rf":|^\d{{5}}[.,]\d|{UNIX_TIME}"
DATE_ALONE = f"is a date without a time of day; add that as `issued_at: '06:00'` to {NAMES[0]}"
DIGITS = {"Y": r"20\d\d", "y": r"\d\d", "m": r"\d\d", "d": r"\d\d", "H": r"\d\d", "M": r"\d\d", "S": r"\d\d"}


def _on_clock_of_issue(layout: Layout, otherwise: str | None = None) -> Layout:
    return layout.model_copy(update={"clock": layout.issued_clock or layout.clock or otherwise})


def latest_utc(written: Stamps, zone: str) -> Times:
    """Convert times to UTC, and take the later reading where a clock change leaves a doubt.

    A time in the hour that autumn repeats is the second of the two. One that spring skips is moved on by an hour.
    """
    is_stated = ~np.isnan(written.offset_minutes)
    utc = written.wall - np.nan_to_num(written.offset_minutes).astype("timedelta64[m]")
    if is_stated.all():
        return utc
    local = localize(written.wall, zone, summer=False).copy()
    is_skipped = np.isnat(local)
    local[is_skipped] = localize(written.wall[is_skipped] + 60 * MINUTE, zone)
    return np.where(is_stated, utc, local)


def _wall_to_utc(layout: Layout, wall: Times) -> Times:
    zone, offset_minutes = zone_of(_on_clock_of_issue(layout, LOCAL_ZONE))
    return latest_utc(Stamps(wall, np.full(len(wall), offset_minutes)), zone)


def _since_midnight(layout: Layout) -> np.timedelta64:
    """Return what `issued_at` adds to a date's midnight. That is negative for an earlier day."""
    if not (found := ISSUED_AT.fullmatch(layout.issued_at or "")):
        return 0 * MINUTE
    days_before = 1 if found[3] else int(found[4] or 0)
    return (60 * int(found[1]) + int(found[2]) - 1440 * days_before) * MINUTE


def _in_name(layout: Layout, document: Document) -> Times:
    pattern = layout.issued_in_name or ""
    as_regex = re.sub("%(.)", lambda code: DIGITS[code[1]], re.escape(pattern))
    found = re.findall(rf"(?<!\d){as_regex}(?!\d)", document.name, re.IGNORECASE)
    if len(found) != 1:
        document.fail(f"its name must hold its time of issue once, as {pattern}, which {NAMES[0]} declares")
    if not (layout.issued_clock or layout.clock):
        document.fail(f"the time in its name has no clock; add `issued_clock: UTC` or {LOCAL_ZONE} to {NAMES[0]}")
    try:
        wall = datetime.strptime(found[0], pattern)
    except ValueError:
        document.fail(f"{found[0]!r} in its name is no time of the form {pattern}")
    return _wall_to_utc(layout, np.array([wall], "datetime64[ms]") + _since_midnight(layout))


def in_columns(layout: Layout, rows: Rows, columns: list[int]) -> Times:
    """Read the times of issue, in UTC, from one column, or from one for the date and one for the time of day."""
    rows, column = with_time_of_day(rows, columns), columns[0]
    if not layout.issued_at:  # Midnight would be earlier than the truth
        rows.require(rows.matches(column, HAS_TIME_OF_DAY), column, DATE_ALONE)
    clocked = _on_clock_of_issue(layout, LOCAL_ZONE if layout.issued_at else None)
    written = declared_stamps(clocked, rows, column)
    is_midnight = written.wall == written.wall.astype("datetime64[D]")
    if layout.issued_at:
        rows.require(is_midnight, column, f"has a time of day, so `issued_at` must go from {NAMES[0]}")
        return _wall_to_utc(layout, written.wall + _since_midnight(layout))
    if is_midnight.all() and rows.table.sheet:
        rows.table.document.note("every time of issue is midnight. If the sheet has only dates, declare `issued_at`")
    return latest_utc(written, zone_of(clocked)[0])


def stated_issues(layout: Layout, rows: Rows) -> Times | None:
    """Read each row's time of issue, in UTC, from its columns or from the file's name.

    Return None if tables.yaml declares neither, in which case the time follows from the row's delivery.
    """
    if layout.issued:
        return in_columns(layout, rows, [column_of(rows.table, name) for name in layout.issued])
    return _in_name(layout, rows.table.document).repeat(len(rows)) if layout.issued_in_name else None


def issues_of(layout: Layout, document: Document, starts_utc: Times) -> Times:
    """Work out the time of issue of each delivery in a table that has no column for it.

    The time comes from the file's name, or else from the rule `issued_at`.
    """
    if layout.issued_in_name:
        return _in_name(layout, document).repeat(len(starts_utc))
    return _wall_to_utc(layout, local_days(starts_utc).astype("datetime64[ms]") + _since_midnight(layout))
