"""Reading the time series of a table whose columns the user declares in tables.yaml."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.declaration import NAMES, UNITS, Column, Layout, units_of
from jointbid.inputs.readers.own.declared_times import Spans, may_hold_ends
from jointbid.inputs.readers.own.own_tables import whole_rows
from jointbid.inputs.readers.own.trader_revenue import revenue_frame
from jointbid.inputs.readers.tables.documents import UnfitError
from jointbid.inputs.readers.tables.frames import NO_LIMIT, combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.records import MAX_HEADER_LINES
from jointbid.inputs.readers.tables.table import NO_ROWS, Rows, Table, key
from jointbid.markets.series import TRADER_REVENUE
from jointbid.utils.errors import InputError

FORECAST_WORD = "forecast|prognos|vorhersage|predict|fcst"


def _position(keys: list[str], name: str) -> int | None:
    """Find the index of a column that is given by its name, or by its number as in `column 1`, or return None."""
    if key(name) and key(name) in keys:
        return keys.index(key(name))
    number = re.fullmatch(r"column([1-9]\d*)", key(name))
    return int(number[1]) - 1 if number and int(number[1]) <= len(keys) else None


def recognises(layout: Layout, keys: list[str]) -> bool:
    """Tell whether a header has all the columns that an entry of tables.yaml declares."""
    return all(_position(keys, name) is not None for name in layout.columns)


def column_of(table: Table, name: str) -> int:
    """Return the index of a declared column. Two columns of one name are an error."""
    at = table.find(key(name))
    return int(_position(table.keys, name) or 0) if at is None else at


def header_lines(rows: Rows) -> int:
    """Count the first rows that still belong to the header, such as a line of units.

    Such a row has no cell that starts with a number or holds a date or a time.
    """
    lines = zip(*(cells[: MAX_HEADER_LINES - 1].to_pylist() for cells in rows.cells.values()), strict=True)
    has_data = [any(re.search(r"^[^\w\[(]?\d|\d[:./-]\d|\d{4}", cell) for cell in line) for line in lines]
    return [*has_data, True].index(True)


def _unit_key(text: str) -> str:
    return key(text.replace("€", "EUR")).replace("euro", "eur").replace("cent", "ct")


def _require_unit(rows: Rows, column: int, declared: Column) -> None:
    known = {_unit_key(unit) for units in UNITS.values() for unit in units}
    written = [_unit_key(text) for text in rows.cells[column].to_pylist()]
    agrees = [unit not in known or unit == _unit_key(declared.unit.removesuffix(" from 50")) for unit in written]
    rows.require(np.array(agrees, bool), column, f"is not the unit {declared.unit}, which {NAMES[0]} declares")


def selected_rows(rows: Rows, where: Mapping[str, list[str]]) -> NDArray[np.bool_]:
    """Return for each row whether it has one of the wanted texts in each column that `where` names."""
    keep = np.ones(len(rows), bool)
    for name, wanted in where.items():
        texts, which = rows.distinct(column_of(rows.table, name))
        keep &= np.isin([text.casefold() for text in texts], [text.strip().casefold() for text in wanted])[which]
        if not keep.any():
            found = ", ".join(repr(text[:40]) for text in texts[:8])
            rows.table.fail(f"no row has {' or '.join(map(repr, wanted))} in the column {name!r}, which holds {found}")
    return keep


def _values(layout: Layout, rows: Rows, declared: Column) -> NDArray[np.float64]:
    column, marks = column_of(rows.table, declared.column), rows.table.declared_marks
    # No frequency in Hz has thousands.
    (values,) = numbers(rows, [column], **marks or ({"decimal": ".,"} if declared.unit == "Hz" else {}))
    if declared.series.endswith("_limit"):
        others = [each for each in layout.values if each.series.endswith("_limit") and each.where == declared.where]
        has_limit = np.any([~rows.matches(column_of(rows.table, each.column), "^$") for each in others], axis=0)
        rows.require(~np.isnan(values) | (has_limit & rows.matches(column, "^$")), column, NO_LIMIT)
    return values * units_of(declared.series)[declared.unit] + 50 * (declared.unit == "mHz from 50")


def _require_no_near_miss(unread: Rows, layout: Layout) -> None:
    """Refuse a row that no `where` selects if its label is empty or nearly matches one.

    Such a label is probably a typing error. Any other unselected row may be meant for another site.
    """
    wanted: dict[str, set[str]] = {}
    for name, texts in [*layout.where.items(), *(pair for each in layout.values for pair in each.where.items())]:
        wanted.setdefault(name, set()).update(text.strip().casefold() for text in texts)
    for name, meant in wanted.items():
        cells, which = unread.distinct(column := column_of(unread.table, name))
        is_slip = [
            cell.casefold() not in meant and (not cell or _is_misspelt(cell.casefold(), meant)) for cell in cells
        ]
        unread.require(~np.array(is_slip)[which], column, f"is not selected by `where` in {NAMES[0]}, but nearly")


def _is_misspelt(text: str, meant: set[str]) -> bool:
    """Tell whether a text looks like a misspelling of one of the texts that are `meant`.

    `site 1` and `site 2` differ on purpose, and so do import and export.
    """
    others = [
        each for each in meant if re.sub(r"\d|\b\w$|^(im|ex)", "", each) != re.sub(r"\d|\b\w$|^(im|ex)", "", text)
    ]
    return bool(get_close_matches(text, others, cutoff=0.8))


def without_line_of_units(rows: Rows, values: Sequence[Column]) -> Rows:
    """Drop any first rows that still belong to the header, such as a line of units.

    A unit that stands there must be the declared one.
    """
    is_header = np.arange(len(rows)) < header_lines(rows)
    if is_header.all():
        rows.table.fail(NO_ROWS)
    if not is_header.any():
        return rows
    for each in values:
        _require_unit(rows.where(is_header), column_of(rows.table, each.column), each)
    rows.table.document.note(f"line {rows.lines[0]} holds no time and no number, and is taken as part of the header")
    return rows.where(~is_header)


def _require_no_forecast(layout: Layout, table: Table) -> None:
    """Refuse a column that is a forecast by its name, but is declared as a published price."""
    for each in layout.values:
        if "_price:" in each.series and re.search(FORECAST_WORD, each.column, re.IGNORECASE):
            table.fail(
                f"the column {each.column!r} is a forecast by its name, but {NAMES[0]} declares it as the published "
                f"{each.series}. A forecast belongs into the folder of forecasts. If these are real prices, name the "
                f"column by its place, as 'column {column_of(table, each.column) + 1}'"
            )


def read(layout: Layout, table: Table, beside: Sequence[Layout] = ()) -> pd.DataFrame:
    """Read the series that one entry of tables.yaml declares.

    The entries `beside` it may read other columns of the same file.
    """
    _require_no_forecast(layout, table)
    table.dates, table.decimal = layout.dates or "", layout.decimal or ""
    table.is_own = any(each.series.endswith("_limit") or each.series == TRADER_REVENUE for each in layout.values)
    table.ignored = frozenset(key(name) for each in (layout, *beside) for name in each.ignore)
    table.ignored -= set(map(key, layout.columns))
    time, end, named = (
        [column_of(table, name) for name in names] for names in (layout.time, layout.end, layout.columns)
    )
    others = [at for at, name in enumerate(table.header) if at not in named and may_hold_ends(name)]
    rows, frames = without_line_of_units(table.rows(*named, *others), layout.values), []
    is_unread = np.ones(len(rows), bool)
    for each in layout.values:
        keep = selected_rows(rows, layout.where | each.where)
        own, is_unread = rows if keep.all() else rows.where(keep), is_unread & ~keep
        if each.series == TRADER_REVENUE:
            frames.append(revenue_frame(own, time[0], _values(layout, own, each)))
            continue
        spans, values = Spans(layout, own, time, end), _values(layout, own, each)
        starts, minutes = spans.of(each.series, np.isnan(values), others)
        values = values * 60 / minutes if each.unit in ("MWh", "kWh") else values
        frames.append(series_frame(each.series, starts, minutes, values.round(9)))
    if table.is_own:
        declared = [_position(table.keys, name) for each in (layout, *beside) for name in each.columns]
        has_limits = any(each.series.endswith("_limit") for each in layout.values)
        whole_rows(table, [*declared, *others], takes_text=True, error=InputError if has_limits else UnfitError)
    if is_unread.any() and table.is_own:
        _require_no_near_miss(rows.where(is_unread), layout)
    if is_unread.any():
        where = f"{is_unread.sum():,}, from line {rows.lines[is_unread][0]}"
        table.document.note(f"rows that no `where` of one entry in {NAMES[0]} selects are left out ({where})")
    return combine(frames)
