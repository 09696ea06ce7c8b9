"""A vendor's table of forecasts, as tables.yaml declares it.

A row needs two of three things: its time of issue, its delivery, and the lead from the one to the other.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from jointbid.inputs.readers.own.declaration import LEAD_MINUTES, NAMES, Column, Layout, units_of
from jointbid.inputs.readers.own.declared import column_of, selected_rows, without_line_of_units
from jointbid.inputs.readers.own.declared_times import ENTRY, Spans, may_hold_ends, zone_of
from jointbid.inputs.readers.own.forecast_rows import Values, checked_rows, not_a_forecast, requiring
from jointbid.inputs.readers.own.issue_times import issues_of, stated_issues
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times
from jointbid.inputs.readers.tables.table import Rows, Table
from jointbid.inputs.readers.tables.zones import localize
from jointbid.markets.forecast_series import DRIVER, forecast_name
from jointbid.utils.arrays import Flags, Floats

LONGEST_FIRST_LEAD = np.timedelta64(14, "D")


def _by_lead(table: Table, pattern: Column) -> list[Column]:
    """Return a declaration for each column whose name fits a pattern such as `h{hours}`."""
    mark = next(mark for mark in LEAD_MINUTES if mark in pattern.column)
    before, _, after = map(re.escape, pattern.column.strip().partition(mark))
    found = (re.fullmatch(rf"{before}(\d+(?:[.,]\d+)?){after}", name.strip(), re.IGNORECASE) for name in table.header)
    hours = {at: float(each[1].replace(",", ".")) * LEAD_MINUTES[mark] / 60 for at, each in enumerate(found, 1) if each}
    if not hours:
        table.fail(f"no column's name fits {pattern.column!r}, which {NAMES[0]} declares")
    return [pattern.model_copy(update={"column": f"column {at}", "lead_hours": lead}) for at, lead in hours.items()]


def _deliveries(layout: Layout, rows: Rows, series: str, is_empty: Flags, issued: Times | None) -> tuple[Times, Floats]:
    """Return each row's start of delivery in UTC, and its length in minutes.

    Only the order of the rows tells the two hours apart that autumn repeats, so each issue that has them is read alone.
    """
    table = rows.table
    time, end = ([column_of(table, name) for name in names] for names in (layout.time, layout.end))
    others = [at for at in rows.cells if at not in (*time, *end) and may_hold_ends(table.header[at])]
    series, spans = "" if series.startswith(DRIVER) else series, Spans(layout, rows, time, end)
    is_open, zone, wall = np.isnan(spans.written.offset_minutes), zone_of(layout)[0], spans.written.wall
    if issued is None or not is_open.any():
        return spans.of(series, is_empty, others)
    with_repeats = np.unique(issued[is_open & (localize(wall, zone, summer=False) > localize(wall, zone))])
    starts, minutes = np.empty(len(rows), "datetime64[ms]"), np.empty(len(rows))
    for part in (~np.isin(issued, with_repeats), *(issued == each for each in with_repeats)):
        if part.any():
            own = spans if part.all() else Spans(layout, rows.where(part), time, end)
            starts[part], minutes[part] = own.of(series, is_empty[part], others)
    return starts, minutes


def _lead_hours(layout: Layout, rows: Rows, declared: Column) -> Floats:
    if declared.lead_hours is not None:
        return np.full(len(rows), declared.lead_hours)
    (hours,) = numbers(rows, [column := column_of(rows.table, layout.lead[0])], **rows.table.declared_marks)
    rows.require((hours >= 0) & (hours <= 10_000), column, "is no lead in hours")
    return hours


def _step_minutes(layout: Layout, table: Table, leads_hours: Floats) -> float:
    """Return the length of a delivery that is given only by its lead."""
    if layout.minutes:
        return layout.minutes
    if len(steps := np.unique(np.diff(np.unique((60 * leads_hours).round())))) != 1:
        table.fail(f"its leads are not evenly spaced, so the length of a delivery is unknown; add `minutes` to {ENTRY}")
    return float(steps[0])


def _as_time(hours: Floats | float) -> np.ndarray[tuple[int], np.dtype[np.timedelta64]]:
    return (np.round(60 * np.asarray(hours)) * 60_000).astype("timedelta64[ms]")


def _one_column(layout: Layout, rows: Rows, declared: Column, values: Floats, issued: Times | None) -> Values:
    """Return one declared column's values in our unit, with their times of delivery and of issue.

    In `layout.values`, each pattern must already be replaced by a column for each lead.
    """
    series, table = forecast_name(declared.series) or "", rows.table
    if layout.time:
        starts, minutes = _deliveries(layout, rows, series, np.isnan(values), issued)
        if layout.has_leads:
            issued = starts - _as_time(_lead_hours(layout, rows, declared))
        elif issued is None:
            issued = issues_of(layout, table.document, starts)
    else:
        assert issued is not None, "The declaration has been checked"
        hours = _lead_hours(layout, rows, declared)
        alike = [each.lead_hours for each in layout.values if each.series == declared.series]
        step_minutes = _step_minutes(layout, table, hours if layout.lead else np.array(alike, float))
        starts = issued + _as_time(hours - (layout.time_marks == "end") * step_minutes / 60)
        minutes = np.full(len(rows), step_minutes)
    if not series.startswith(DRIVER):
        values = values * units_of(series)[declared.unit] * (60 / minutes if declared.unit in ("MWh", "kWh") else 1)
    return Values(series, starts, minutes, values.round(9), issued + _as_time(layout.delay_hours))


def read(layout: Layout, table: Table) -> Iterator[pa.Table]:
    """Yield the forecasts of each column that one entry of tables.yaml declares, in `forecast_rows.SCHEMA`."""
    for each in layout.values:
        if not forecast_name(each.series):
            table.document.fail(f"{each.series}, as which {NAMES[0]} declares it, {not_a_forecast(each.series)}")
    table.dates, table.decimal = layout.dates or "", layout.decimal or ""
    declared = [own for each in layout.values for own in (_by_lead(table, each) if each.is_pattern else [each])]
    layout = layout.model_copy(update={"values": declared})
    named = [column_of(table, name) for name in layout.columns]
    ends = [at for at, name in enumerate(table.header) if may_hold_ends(name)]
    rows = without_line_of_units(table.rows(*named, *ends), declared)

    # All columns together show which mark is the decimal one.
    columns = [column_of(table, each.column) for each in declared]
    values, issued = numbers(rows, columns, **table.declared_marks), stated_issues(layout, rows)
    time = column_of(table, [*layout.time, *layout.lead, *layout.issued, declared[0].column][0])
    is_unread = np.ones(len(rows), bool)
    if layout.issued_at and layout.has_leads:
        table.document.note("its leads count from `issued_at`. If that is only when it arrives, use `delay_hours`")
    for each, column, all_values in zip(declared, columns, values, strict=True):
        keep = selected_rows(rows, layout.where | each.where)
        own, is_unread = rows if keep.all() else rows.where(keep), is_unread & ~keep
        found = _one_column(layout, own, each, all_values[keep], None if issued is None else issued[keep])
        if np.isnan(found.values).any():
            table.document.note(f"some cells of {found.series} are empty, and give no value")
        if len(own) and (found.starts_utc - found.issued_utc).min() > LONGEST_FIRST_LEAD:
            table.document.note("it is issued over two weeks before its first delivery. Are day and month swapped?")
        yield checked_rows(found, requiring(own, time), requiring(own, column))
    if is_unread.any():
        where = f"{is_unread.sum():,}, from line {rows.lines[is_unread][0]}"
        table.document.note(f"rows that no `where` of one entry in {NAMES[0]} selects are left out ({where})")
