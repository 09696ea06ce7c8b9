"""Strict reading of the tables that users type themselves, such as limits, fills and a trader's revenue.

Every column and row must be accounted for. A publisher's file has many columns that no study needs, so its reader takes
those that it knows. Here a column that is passed over might be an export ban with a misspelt name.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from jointbid.inputs.readers.tables.remarks import is_plain_text, is_remark_line
from jointbid.inputs.readers.tables.table import NO_ROWS, Rows, Table, key
from jointbid.utils.errors import InputError

MAX_BYTES = 64 * 2**20  # Twenty years of quarter hours in both directions, as `jointbid read` prints them
REMARK = (
    r"(remarks?|comments?|notes?|reasons?|cause|description|details?|info|text|label|name|source|author|contact"
    r"|bemerkung(en)?|kommentare?|notiz(en)?|grund|ursache|anlass|beschreibung|bezeichnung|hinweise?|anmerkung(en)?"
    r"|quelle|ansprechpartner)\d?"
)
NUMBERING = r"(order|trade|outage|invoice|rechnungs?|lfd)?(id|nr|no|number|nummer)|ticket|ref(erence|erenz)?|invoice"
WAY_OUT = "If it means nothing, name it `remark`, or list it under `ignore` in tables.yaml"


def _check_title(table: Table) -> None:
    for line, cells in enumerate(table.above, start=1):
        text = " ".join(dict.fromkeys(filter(None, cells)))[:80]
        if not is_remark_line(cells, table.header):
            cause = f"{text!r} stands above the header, where it is not read. Make it a row, or start it with #"
            table.document.fail(cause, f"line {line}")
        if text:
            table.document.note(f"line {line} is taken as a remark: {text!r}")


def _all_rows(table: Table) -> Rows:
    table.is_own = True
    table.document.restrict(MAX_BYTES)
    columns = range(len(table.header))
    parts = list(table.chunks(*columns))
    cells = {at: pa.concat_arrays([pa.array([], pa.string()), *(part.cells[at] for part in parts)]) for at in columns}
    return Rows(table, cells, np.concatenate([np.zeros(0, np.int64), *(part.lines for part in parts)]))


def _check_other_column(rows: Rows, at: int, takes_text: bool) -> str | None:
    """Return why a column that no reader takes cannot be passed over, or None if it can."""
    table, name = rows.table, key(rows.table.header[at])
    if not table.ignored.isdisjoint({name, f"column{at + 1}"}) or re.fullmatch(NUMBERING, name):
        return None
    if re.fullmatch(REMARK, name):
        # 2,5 in a file with commas pushes the last value into the remarks.
        rows.require(~rows.matches(at, r"^[\d.,]+$"), at, "is a number among the remarks, so the row may have slipped")
        return None
    is_index = at == 0 and name in ("", "unnamed0", "index") and rows.matches(at, r"^\d+$").all()
    if is_index and (len(rows) > 1 or rows.matches(at, "^[01]$").all()):  # As pandas writes it
        steps = np.diff(rows.cells[at].cast(pa.float64()).to_numpy())
        if (steps == 1).all():
            return None
    if (takes_text or not table.header[at]) and all(map(is_plain_text, rows.distinct(at)[0])):
        if not rows.matches(at, "^$").all():
            table.document.note(f"the column {table.header[at] or at + 1!r} is taken as remarks")
        return None
    return "is not understood" if table.header[at] else "has no name, but holds values"


def whole_rows(
    table: Table,
    read: Collection[int | None],
    known: Collection[str] = (),
    *,
    hints: Mapping[str, str] | None = None,
    takes_text: bool = False,
    may_be_empty: bool = False,
    error: type[InputError] = InputError,
) -> Rows:
    """Read every cell of a user's table, and refuse any column or title line that is neither `read` nor a remark.

    `read` has the indices of the columns that the caller understands. A refusal names the nearest of the `known` names,
    or the hint whose pattern the column's `key` holds. With `takes_text`, a column of any name passes as remarks if it
    holds only plain text.
    """
    table.least_width = max(at + 1 for at in read if at is not None)  # People leave out an empty remark
    rows = _all_rows(table)
    for at in (at for at in range(len(table.header)) if at not in read):
        if cause := _check_other_column(rows, at, takes_text):
            name = table.header[at]
            advice = [text for pattern, text in (hints or {}).items() if re.search(pattern, key(name))]
            advice += [f"Did you mean {each}?" for each in get_close_matches(name.lower(), known, n=1)]
            advice += [f"The columns can be {', '.join(known)}."] * bool(known)
            table.fail(" ".join([f"the column {name or at + 1!r} {cause}.", *advice[:1], WAY_OUT]), error)
    _check_title(table)
    if not len(rows) and not may_be_empty:
        table.fail(NO_ROWS)
    return rows


def with_cells(rows: Rows, column: int, texts: pa.Array | list[str]) -> Rows:
    """Return a copy of the rows in which one column's cells are replaced by `texts`."""
    return replace(rows, cells=rows.cells | {column: pa.array(texts, pa.string())})
