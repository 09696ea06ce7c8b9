"""A table that tables.yaml declares, and a declaration to start from for one that it does not."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.declaration import NAMES, Layout, units_of
from jointbid.inputs.readers.frames import NO_LIMIT, combine, series_frame
from jointbid.inputs.readers.numbers import numbers
from jointbid.inputs.readers.records import STAMP
from jointbid.inputs.readers.stamps import Stamps, Times, join_date_and_time, stamps
from jointbid.inputs.readers.table import Rows, Table, key
from jointbid.inputs.readers.zones import MINUTE, daily_step_minutes, localize, to_utc
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import FREQUENCY


def _position(keys: list[str], name: str) -> int | None:
    """By its name, or as `column 1`."""
    if key(name) and key(name) in keys:
        return keys.index(key(name))
    number = re.fullmatch(r"column([1-9]\d*)", key(name))
    return int(number[1]) - 1 if number and int(number[1]) <= len(keys) else None


def recognises(layout: Layout, keys: list[str]) -> bool:
    return all(_position(keys, name) is not None for name in (*layout.time, *(each.column for each in layout.values)))


def _column(table: Table, name: str) -> int:
    """Two columns of one name are an error."""
    at = table.find(key(name))
    return int(_position(table.keys, name) or 0) if at is None else at


def _stamps(layout: Layout, rows: Rows, column: int) -> Stamps:
    if rows.matches(column, r"^\d{10}(\d{3})?(\.0)?$").all():  # Since 1970, in seconds or milliseconds
        counts = rows.cells[column].cast(pa.float64()).to_numpy().astype(np.int64)
        return Stamps(np.where(counts < 10**10, 1000 * counts, counts).astype("datetime64[ms]"), np.zeros(len(rows)))
    if layout.dates:
        order = r"\3-\2-\1" if layout.dates == "day first" else r"\3-\1-\2"
        rows.cells[column] = pc.replace_substring_regex(rows.cells[column], r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})", order)
    written = stamps(rows, column, day_first_marks="/-" if layout.dates == "day first" else "")
    if not layout.clock:
        cause = f"names no UTC offset; add `clock: {LOCAL_ZONE}` or `clock: UTC` to its entry in {NAMES[0]}"
        rows.require(~np.isnan(written.offset_minutes), column, cause)
    elif layout.clock[0] in "+-":
        offset = int(f"{layout.clock[0]}1") * (60 * int(layout.clock[1:3]) + int(layout.clock[4:]))
        written.offset_minutes = np.nan_to_num(written.offset_minutes, nan=offset)
    return written


def _minutes(layout: Layout, rows: Rows, column: int, series: str, utc: Times) -> NDArray[np.float64]:
    if is_by_block(series):
        wall = pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(LOCAL_ZONE).tz_localize(None)
        return (localize((wall + pd.Timedelta(hours=BLOCK_HOURS)).to_numpy()) - utc) / MINUTE
    if layout.minutes:
        return np.full(len(utc), layout.minutes if layout.minutes >= 1 else round(600 * layout.minutes) / 600)
    if (steps := daily_step_minutes(utc)) is None:
        rows.fail(0, column, f"is the only time, so its length is unknown; add `minutes` to its entry in {NAMES[0]}")
    if series == FREQUENCY:  # A meter's clock jitters
        lengths, counts = np.unique(np.diff(np.unique(utc)) / MINUTE, return_counts=True)
        return np.full(len(utc), lengths[counts.argmax()])
    return steps


def read(layout: Layout, table: Table) -> pd.DataFrame:
    time, *clock = (_column(table, name) for name in layout.time)
    columns = [_column(table, each.column) for each in layout.values]
    rows = table.rows(time, *clock, *columns)
    if clock:
        join_date_and_time(rows, time, *clock)
    written, frames = _stamps(layout, rows, time), []
    utc = to_utc(rows, time, written, layout.clock or "UTC")
    marks = {"decimal": layout.decimal, "grouping": ".,".replace(layout.decimal, "")} if layout.decimal else {}
    for each, column in zip(layout.values, columns, strict=True):
        minutes = _minutes(layout, rows, time, each.series, utc)
        starts = utc - (60_000 * minutes * (layout.time_marks == "end")).round().astype("timedelta64[ms]")
        # No frequency in Hz has thousands.
        (values,) = numbers(rows, [column], **marks or ({"decimal": ".,"} if each.unit == "Hz" else {}))
        rows.require(~(np.isnan(values) & each.series.endswith("_limit")), column, NO_LIMIT)
        values = values * units_of(each.series)[each.unit] + 50 * (each.unit == "mHz from 50")
        values = values * 60 / minutes if each.unit in ("MWh", "kWh") else values
        frames.append(series_frame(each.series, starts, minutes, values.round(9)))
    return combine(frames)


def _quoted(text: str) -> str:
    return "'" + "".join(filter(str.isprintable, text)).replace("'", "''") + "'"


def draft(table: Table) -> str | None:
    """What only the user can know is left in capitals. None if no column looks like a time."""
    rows = next(filter(None, table.chunks(*range(len(table.header)))), None)
    first = {at: cells[0].as_py() for at, cells in rows.cells.items()} if rows else {}
    if not (dates := [at for at, cell in first.items() if re.match(STAMP, cell)]):
        return None
    clocks = [at for at, cell in first.items() if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell)]
    names = [_quoted(name if key(name) else f"column {at}") for at, name in enumerate(table.header, start=1)]
    time = ", ".join(names[at] for at in dates[:1] + clocks[:1])
    lines = ["tables:", f"  - files: {_quoted(table.document.name)}", f"    time: [{time}]"]
    if not re.search(r"(Z|:\d\d[+-]\d\d:?\d\d)$|^\d{10}", first[dates[0]]):
        lines.append(f"    clock: CLOCK        # Such as {LOCAL_ZONE} or UTC")
    lines.append("    values:             # Such as day_ahead_price:DE-LU in EUR/MWh, or frequency in Hz")
    values = [at for at, cell in first.items() if at not in dates + clocks and re.match(r"-?\d", cell)]
    return "\n".join(lines + [f"      - {{column: {names[at]}, series: SERIES, unit: UNIT}}" for at in values])
