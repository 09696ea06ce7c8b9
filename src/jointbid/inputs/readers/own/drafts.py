"""Drafting an entry of tables.yaml for a table that no reader knows.

Each key is tried on the table's rows before it is offered. An open key is one that only the user can fill in, such as
`clock`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from jointbid.inputs.readers.own import issue_drafts
from jointbid.inputs.readers.own.declaration import Layout
from jointbid.inputs.readers.own.declared import header_lines
from jointbid.inputs.readers.own.declared_times import Spans, may_hold_ends
from jointbid.inputs.readers.own.issue_times import HAS_TIME_OF_DAY
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.periods import are_periods
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.series import PARK_FORECAST, PARK_OUTPUT
from jointbid.utils.errors import InputError

TRIED_ROWS, MOST_LABELS = 20_000, 12
PERIOD_NAME = "hour|stunde|std|quarter|qh|period|produ[ck]t|interval|slot|^h$|^he$|^q$|position"
PRICE_WORD = "price|preis|eur|€|spot"
SOLAR_WORD = "solar|photovolt|(?<![a-z])pv(?![a-z])"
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
    """Parse the `time` columns with as few of the `OPEN_KEYS` as possible, and return the times and those keys.

    Return None if the columns cannot be read as times.
    """
    for chosen in sorted(product((False, True), repeat=len(OPEN_KEYS)), key=sum):
        keys = [name for name, is_chosen in zip(OPEN_KEYS, chosen, strict=True) if is_chosen]
        for order in ("day first", "month first")[: 1 + ("dates" in keys)]:
            given: dict[str, Any] = {name: order if name == "dates" else OPEN_KEYS[name][0] for name in keys}
            if _works(Spans, layout := Layout.model_construct(files=[], **given), rows, time, []):
                return Spans(layout, rows, time, []), keys
    return None


def _dated(rows: Rows) -> list[int]:
    return [at for at in rows.cells if rows.matches(at, r"\d[./ -]+\w+[./ -]+\d|\w \d+, \d|^[1-6]\d{4}")[0]]


def _time_choices(rows: Rows) -> Iterator[list[int]]:
    """Yield each column, or pair of columns, that could give the rows' times, the likeliest first.

    A date is paired with a time of day or a period, unless it has a time of its own.
    """
    for day in sorted(_dated(rows), key=lambda at: may_hold_ends(rows.table.header[at])):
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
    """Find the columns that hold the rows' ends. The list is empty if there are none."""
    named = [at for at in rows.cells if at not in time and may_hold_ends(rows.table.header[at])]
    named = [at for at in named if rows.matches(at, r"\d[:./-]\d+[:./-]|\d:\d|^\d{10}").all()]
    for end in (named[:2], named[:1]) if named and not spans.is_counted else ():
        if _works(Spans(spans.layout, rows, time, end).of, "import_limit", np.zeros(len(rows), bool), []):
            return end
    return []


def _labels(rows: Rows, times: Any, taken: list[int]) -> list[dict[int, str]]:
    """List the combinations of labels, each by column, that tell apart rows with the same time.

    If the times do not repeat, the list has one empty combination.
    """
    table = pd.DataFrame({at: cells.to_pylist() for at, cells in rows.cells.items() if at not in taken})
    table, chosen = table.assign(time=times), list[Any]()
    for at in sorted(set(table) - {"time"}, key=lambda at: (table[at].str.contains(r"^-?\d").all(), at)):
        repeats = table.duplicated(["time", *chosen]).sum()
        is_label = 1 < table[at].nunique() <= MOST_LABELS
        if repeats > len(rows) / 4 and is_label and table.duplicated(["time", *chosen, at]).sum() < repeats:
            chosen.append(at)
    return table[chosen].drop_duplicates().to_dict("records")[: MOST_LABELS**2] if chosen else [{}]


def _number_columns(rows: Rows, taken: list[int]) -> dict[int, bool]:
    """Find the columns of numbers that are not yet `taken`, and tell for each whether its decimal mark is unclear.

    A frequency such as 50,012 counts as clear.
    """
    free = [at for at in rows.cells if at not in taken and rows.matches(at, r"\d").any()]
    readable = [at for at in free if _works(numbers, rows, [at], decimal=".,")]
    return {at: not (_works(numbers, rows, [at]) or rows.matches(at, r"^(49|50)\b|^$").all()) for at in readable}


def _line(text: str, hint: str) -> str:
    return f"    {text:<24}# {hint}"


def _first_rows(table: Table) -> Rows | None:
    rows = next(filter(None, islice(table.chunks(*range(len(table.header))), 3)), None)
    return rows and rows.where(np.isin(np.arange(len(rows)), range(header_lines(rows), TRIED_ROWS)))


def first_time(table: Table) -> str:
    """Return the time of a table's first row as it is written. The table must be one that `draft` can declare."""
    rows = _first_rows(table)
    return " ".join(rows.cells[at][0].as_py() for at in next(_time_choices(rows))) if rows else ""


def for_sheet(text: str, sheet: str) -> str:
    """Add the key `sheet` to a drafted declaration, so that it reads only that sheet."""
    return text.replace("\n    time:", f"\n    sheet: {_quoted(sheet)}\n    time:", 1)


@dataclass
class _Times:
    """The columns that say when a table's rows are, and the keys that only the user can fill in for them."""

    columns: dict[str, list[int]] = field(default_factory=dict)  # By key, such as `time`
    open_keys: list[str] = field(default_factory=list)
    walls: list[Any] = field(default_factory=list)  # What tells one row's times from another's

    def add(self, name: str, columns: list[int], spans: Spans, open_keys: list[str]) -> None:
        self.columns[name] = columns
        self.open_keys += [each for each in open_keys if each not in self.open_keys]
        self.walls.append(spans.written.wall)

    @property
    def taken(self) -> list[int]:
        return [at for columns in self.columns.values() for at in columns]


def _times(rows: Rows, file_name: str) -> _Times:
    times, issue = _Times(), issue_drafts.issue_column(rows, _dated(rows), file_name)
    if issue is not None and (found := _spans(rows, [issue])):
        times.add("issued", [issue], *found)
        rows = replace(rows, cells={at: cells for at, cells in rows.cells.items() if at != issue})
    if first := next(((time, found) for time in _time_choices(rows) if (found := _spans(rows, time))), None):
        time, (spans, open_keys) = first
        end = _end(spans, rows, time)
        is_lone = not (end or spans.end or spans.minutes) and len(np.unique(spans.written.wall)) == 1
        times.add("time", time, spans, open_keys + ["minutes"] * is_lone)
        times.columns |= {"end": end} if end else {}
    return times


def _issue_lines(rows: Rows, times: _Times, in_name: str | None) -> list[str]:
    """Draft the lines of tables.yaml that give a forecast's time of issue, unless a column gives it in full."""
    at_line = _line("issued_at: 'HH:MM'", "The time of day of each issue")
    if issued := times.columns.get("issued"):
        return [] if rows.matches(issued[0], HAS_TIME_OF_DAY).all() else [at_line]
    if not in_name:
        return [_line("issued_at: 'HH:MM on the day before' ", "When each day's values are at hand")]
    lines = [
        _line(f"issued_in_name: {_quoted(in_name)} ", "Only if the name has the time of issue, and not of delivery")
    ]
    return [*lines, *[at_line] * ("%H" not in in_name), _line("issued_clock: CLOCK", OPEN_KEYS["clock"][2])]


def draft(table: Table, file_name: str = "") -> str | None:
    """Draft the text of a tables.yaml for a table, or return None unless the table has times and numbers.

    What only the user can know is left as a placeholder in capitals.
    """
    file_name = file_name or table.document.name
    if not (rows := _first_rows(table)) or not (times := _times(rows, file_name)).columns:
        return None
    is_called = issue_drafts.is_called_forecast(rows, file_name) or (
        "time" in times.columns and issue_drafts.is_named_before(file_name, times.walls[-1].min())
    )
    in_name, files = (is_called and "issued" not in times.columns and issue_drafts.name_pattern(file_name)) or (
        None,
        file_name,
    )
    is_price = is_called and re.search(PRICE_WORD, " ".join([file_name, *table.header]), re.IGNORECASE)
    is_forecast = "issued" in times.columns or bool(is_price) or "%H" in (in_name or "")
    patterns: dict[str, list[int]] = {}
    if "time" not in times.columns:
        free = _number_columns(rows, times.taken)
        if (lead := issue_drafts.lead_column(rows, free)) is not None:
            times.columns["lead"] = [lead]
            times.walls.append(rows.cells[lead].to_pylist())
        elif not (patterns := issue_drafts.lead_patterns(rows, free)):
            return None
    labels = _labels(rows, list(zip(*times.walls, strict=True)), times.taken)
    if not (values := _number_columns(rows, [*times.taken, *labels[0]])):
        return None

    unique = [name if key(name) and table.keys.count(key(name)) == 1 else "" for name in table.header]
    names = [_quoted(name or f"column {at}") for at, name in enumerate(unique, start=1)]
    lines = ["tables:", f"  - files: {_quoted(files if is_forecast else file_name)}"]
    lines += [f"    {name}: [{', '.join(names[at] for at in own)}]" for name, own in times.columns.items()]
    lines += _issue_lines(rows, times, in_name) if is_forecast else []
    lines += [_line(f"{name}: {OPEN_KEYS[name][1]}", OPEN_KEYS[name][2]) for name in times.open_keys]
    lines += [_line("decimal: 'MARK'", "The decimal mark, . or ,")] * any(values.values())
    example = "day_ahead_price_forecast:DE-LU" if is_forecast else "day_ahead_price:DE-LU"
    example += " in EUR/MWh"
    if re.search(SOLAR_WORD, " ".join([file_name, *table.header]), re.IGNORECASE) and not is_price:
        example = f"{PARK_FORECAST if is_called or is_forecast else PARK_OUTPUT} in MW, kW or kWh"
    lines.append(_line("values:", f"Such as {example}. Remove those that you do not need"))
    for name, label in product(list(map(_quoted, patterns)) or [names[at] for at in values], labels):
        where = ", ".join(f"{names[column]}: {_quoted(text)}" for column, text in label.items())
        lines.append(f"      - {{column: {name}, series: SERIES, unit: UNIT{f', where: {{{where}}}' * bool(where)}}}")
    return "\n".join(lines)
