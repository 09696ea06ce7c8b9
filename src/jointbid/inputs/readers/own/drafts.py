"""A declaration to start from, for a table that no reader knows. Each key is tried on the rows before it is offered."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from jointbid.inputs.readers.own.declaration import Layout
from jointbid.inputs.readers.own.declared import header_lines
from jointbid.inputs.readers.own.declared_times import Spans, may_hold_ends
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.periods import are_periods
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.utils.errors import InputError

TRIED_ROWS, MOST_LABELS = 20_000, 12
PERIOD_NAME = "hour|stunde|std|quarter|qh|period|produ[ck]t|interval|slot|^h$|^he$|^q$|position"
# What only the user can know: a value to try it with, its placeholder, and a hint.
OPEN_KEYS = {
    "clock": ("UTC", "CLOCK", f"Such as {LOCAL_ZONE} or UTC"),
    "dates": ("day first", "ORDER", "day first or month first"),
    "minutes": (15, "MINUTES", "Each row's length"),
    "first_period": (1, "NUMBER", "0 or 1"),
}


def _quoted(text: str) -> str:
    return "'" + "".join(sign if sign.isprintable() else "?" for sign in text).replace("'", "''") + "'"


def _works(call: Callable[..., Any], *arguments: Any, **options: Any) -> bool:
    try:
        call(*arguments, **options)
    except InputError:
        return False
    return True


def _spans(rows: Rows, time: list[int]) -> tuple[Spans, list[str]] | None:
    """With as few open keys as will do."""
    for chosen in sorted(product((False, True), repeat=len(OPEN_KEYS)), key=sum):
        keys = [name for name, is_chosen in zip(OPEN_KEYS, chosen, strict=True) if is_chosen]
        for order in ("day first", "month first")[: 1 + ("dates" in keys)]:
            given: dict[str, Any] = {name: order if name == "dates" else OPEN_KEYS[name][0] for name in keys}
            if _works(Spans, layout := Layout.model_construct(files=[], **given), rows, time, []):
                return Spans(layout, rows, time, []), keys
    return None


def _time_choices(rows: Rows) -> Iterator[list[int]]:
    """A date is joined with a time of day or a period, unless it has a time of its own."""
    dated = [at for at in rows.cells if rows.matches(at, r"\d[./ -]+\w+[./ -]+\d|\w \d+, \d|^[1-6]\d{4}")[0]]
    for day in sorted(dated, key=lambda at: may_hold_ends(rows.table.header[at])):
        others = [at for at in rows.cells if at != day]
        if not rows.matches(day, r"[ T](0?[1-9]|[12]\d):\d\d|:(0[1-9]|[1-5]\d)|^\d{10}|^\d{5}[.,]").any():
            clocks = [
                at for at in others if rows.matches(at, r"^((1899|1900)\S+ )?\d\d?:\d\d|^\D*\d\d?[ _-]+\d\d?$").all()
            ]
            periods = [
                at
                for at in others
                if are_periods(rows, at)
                and (re.search(PERIOD_NAME, rows.table.keys[at]) or rows.matches(at, r"^[hq]+\d").all())
            ]
            yield from (
                [day, at] for at in sorted(clocks, key=lambda at: may_hold_ends(rows.table.header[at])) + periods
            )
        yield [day]


def _end(spans: Spans, rows: Rows, time: list[int]) -> list[int]:
    """The columns of the rows' ends, if there are any."""
    named = [at for at in rows.cells if at not in time and may_hold_ends(rows.table.header[at])]
    named = [at for at in named if rows.matches(at, r"\d[:./-]\d+[:./-]|\d:\d|^\d{10}").all()]
    for end in (named[:2], named[:1]) if named and not spans.is_counted else ():
        if _works(Spans(spans.layout, rows, time, end).of, "import_limit", np.zeros(len(rows), bool), []):
            return end
    return []


def _labels(rows: Rows, times: Any, taken: list[int]) -> list[dict[int, str]]:
    """Where times repeat, each combination of the columns that tell those rows apart."""
    table = pd.DataFrame({at: cells.to_pylist() for at, cells in rows.cells.items() if at not in taken})
    table, chosen = table.assign(time=times), list[Any]()
    for at in sorted(set(table) - {"time"}, key=lambda at: (table[at].str.contains(r"^-?\d").all(), at)):
        repeats = table.duplicated(["time", *chosen]).sum()
        is_label = 1 < table[at].nunique() <= MOST_LABELS
        if repeats > len(rows) / 4 and is_label and table.duplicated(["time", *chosen, at]).sum() < repeats:
            chosen.append(at)
    return table[chosen].drop_duplicates().to_dict("records")[: MOST_LABELS**2] if chosen else [{}]


def _number_columns(rows: Rows, taken: list[int]) -> dict[int, bool]:
    """Each, and whether it leaves the decimal mark open. A frequency such as 50,012 does not."""
    free = [at for at in rows.cells if at not in taken and rows.matches(at, r"\d").any()]
    readable = [at for at in free if _works(numbers, rows, [at], decimal=".,")]
    return {at: not (_works(numbers, rows, [at]) or rows.matches(at, r"^(49|50)\b|^$").all()) for at in readable}


def _line(text: str, hint: str) -> str:
    return f"    {text:<24}# {hint}"


def _first_rows(table: Table) -> Rows | None:
    rows = next(filter(None, islice(table.chunks(*range(len(table.header))), 3)), None)
    return rows and rows.where(np.isin(np.arange(len(rows)), range(header_lines(rows), TRIED_ROWS)))


def first_time(table: Table) -> str:
    """As it is written, for a table that has a draft."""
    rows = _first_rows(table)
    return " ".join(rows.cells[at][0].as_py() for at in next(_time_choices(rows))) if rows else ""


def for_sheet(text: str, sheet: str) -> str:
    return text.replace("\n    time:", f"\n    sheet: {_quoted(sheet)}\n    time:", 1)


def draft(table: Table, file_name: str = "") -> str | None:
    """What only the user can know is left in capitals. None unless the table has times and numbers."""
    if not (rows := _first_rows(table)):
        return None
    tried = ((time, found) for time in _time_choices(rows) if (found := _spans(rows, time)))
    if not (first := next(tried, None)):
        return None
    time, (spans, keys) = first
    end = _end(spans, rows, time)
    labels = _labels(rows, spans.written.wall, time + end)
    if not (values := _number_columns(rows, [*time, *end, *labels[0]])):
        return None
    if not (end or spans.end or spans.minutes) and len(np.unique(spans.written.wall)) == 1:
        keys.append("minutes")
    unique = [name if key(name) and table.keys.count(key(name)) == 1 else "" for name in table.header]
    names = [_quoted(name or f"column {at}") for at, name in enumerate(unique, start=1)]
    lines = ["tables:", f"  - files: {_quoted(file_name or table.document.name)}"]
    lines += [
        f"    {name}: [{', '.join(names[at] for at in own)}]" for name, own in (("time", time), ("end", end)) if own
    ]
    lines += [_line(f"{name}: {OPEN_KEYS[name][1]}", OPEN_KEYS[name][2]) for name in keys]
    lines += [_line("decimal: 'MARK'", "The decimal mark, . or ,")] * any(values.values())
    lines.append(_line("values:", "Such as day_ahead_price:DE-LU in EUR/MWh. Remove those that you do not need"))
    for at, label in product(values, labels):
        where = ", ".join(f"{names[column]}: {_quoted(text)}" for column, text in label.items())
        lines.append(
            f"      - {{column: {names[at]}, series: SERIES, unit: UNIT{f', where: {{{where}}}' * bool(where)}}}"
        )
    return "\n".join(lines)
