"""Finding the header and the data among a sheet's lines, which may also hold a title, gaps and a footer."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import takewhile

import numpy as np
import pyarrow as pa

from jointbid.inputs.readers.tables.remarks import is_comment, is_footer, is_plain_text
from jointbid.inputs.readers.tables.table import Recogniser, Rows, Table, key

SEARCHED_LINES = 60  # How far down a header may stand
MAX_HEADER_LINES = 4
LEGEND = r"[^\W\d][\w()]{0,15}: +(\d+-)?[^\W\d]"  # Such as `G(i): irradiance` or `T2m: 2-m air temperature`
STAMP = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}|(19|20)\d{6}$|1\d{9}"


def _stacked(lines: list[list[str]]) -> list[str]:
    """Join a header of several lines into one name for each column.

    A name in an upper line also stands for the empty cells to its right.
    """
    width = max(map(len, lines))
    *upper, lowest = ([*line, *[""] * (width - len(line))] for line in lines)
    spread = [[next(filter(None, line[at::-1]), "") for at in range(width)] for line in upper]
    return [" ".join(dict.fromkeys(filter(None, names))) for names in zip(*spread, lowest, strict=True)]


def _is_unit_line(line: list[str]) -> bool:
    return any(line) and not line[0] and not re.search(r"\d", "".join(line))


def find_header(lines: list[list[str]], is_known: Recogniser) -> tuple[list[str], int, int] | None:
    """Find a known header among a table's first lines, or return None.

    Return its column names, the index of its first line, and the index of the line after it.
    """
    for height in range(1, MAX_HEADER_LINES + 1):
        for top in range(min(len(lines), SEARCHED_LINES) - height + 1):
            stack = lines[top : top + height]
            # The lower lines of one header leave the first cell empty, or repeat it.
            if all(stack) and all(line[0] in ("", stack[0][0]) for line in stack[1:]):
                header = _stacked(stack)
                if height == 1 and any(re.match(STAMP, cell) for cell in header):
                    numbered = [f"column {at}" for at in range(1, len(header) + 1)]
                    if is_known([key(name) for name in numbered]):  # A declared table that has no header
                        return numbered, top, top
                if len(header) > 1 and is_known([key(name) for name in header]):
                    units = takewhile(_is_unit_line, lines[top + height : top + MAX_HEADER_LINES] if height > 1 else [])
                    stack += units
                    return _stacked(stack), top, top + len(stack)
    return None


def _is_footer(cells: list[str], first: list[str]) -> bool:
    """Tell whether a table's last line is a footer, which is a lone text, or texts without a date or a time.

    A line that begins like the `first` row is a data row that was cut off, and no footer.
    """
    filled = [cell for cell in cells if cell]
    is_cut_off = first[0] and first[0].startswith(filled[0][:3])
    is_text = (re.match(r"[^\W\d]{3}|[#*©(`]", filled[0]) and not is_cut_off) or re.match(LEGEND, filled[0])
    has_stamp = any(re.search(r"\d:\d\d|\d[./-]\w+[./-]\d|^[3-6]\d{4}\b", cell) for cell in filled)
    return bool(is_text) and (len(filled) == 1 or not has_stamp)


def _is_remark(table: Table, cells: list[str], named: int, separator: str) -> bool:
    """Tell whether the cells right of the last named column are a remark, and not the end of a shifted row."""
    if table.is_own:
        beyond = enumerate(cells[named:], start=named + 1)
        return all(is_plain_text(cell) or f"column{number}" in table.ignored for number, cell in beyond)
    if not cells[named]:
        return True
    may_be_split = separator == "," and re.search(r"(^|,)-?\d+,\d+(,|$)", ",".join(cells[:named]))
    return len(cells) <= len(table.header) and not may_be_split and not re.match(r"[+-]?\d", cells[named])


def rows_from_records(
    table: Table, records: list[tuple[int, list[str]]], columns: Sequence[int], *, is_last: bool, separator: str = ""
) -> Rows:
    """Turn records, each a line number with its cells, into the rows of the wanted columns.

    Empty records, a footer, and the repeated headers of files that were joined end to end are left out. A record with
    too few or too many cells is refused.
    """
    named, trimmed = max(at + 1 for at, name in enumerate(table.header) if name), []
    for line, raw in records:
        cells = [cell.strip() for cell in raw]
        if table.is_own and is_comment(cells):
            table.document.note(f"line {line} starts with #, and is taken as a remark")
            continue
        if any(cells[named:]) and _is_remark(table, cells, named, separator):
            table.document.note("what stands right of the table's last named column is left out")
            cells = cells[:named]
        trimmed.append((line, cells))
    records = [(line, cells) for line, cells in trimmed if any(cells)]
    keys = [key(name) for name in table.header]
    records = [(line, cells) for line, cells in records if key(cells[0]) != keys[0] or [*map(key, cells)] != keys]
    while is_last and len(records) > 1:
        last = records[-1][1]
        if not (is_footer(last, table.header) if table.is_own else _is_footer(last, first=records[0][1])):
            break
        table.document.note(f"line {records.pop()[0]} is a footer, and is left out")
    for line, cells in records:
        if len(cells) < (table.least_width or named) or any(cells[named:]):
            hint = (
                "the file may be cut off"
                if len(cells) < named
                else "a number may hold the separator, as with decimal commas"
            )
            count = len(cells) if len(cells) < named else max(at + 1 for at, cell in enumerate(cells) if cell)
            table.document.fail(f"{count} fields where the header has {named}; {hint}", f"line {line}")
    texts = {at: [cells[at] if at < len(cells) else "" for _, cells in records] for at in columns}
    lines = np.array([line for line, _ in records], np.int64)
    return Rows(table, {at: pa.array(column, pa.string()) for at, column in texts.items()}, lines)


def cell_text(value: object) -> str:
    """Convert the value of a workbook's cell, or a value of JSON, to the text that the readers parse."""
    if isinstance(value, datetime):
        # Excel keeps times as fractions of a day, so 01:00 can come back as 00:59:59.9999.
        return (value + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(value, float):
        text = f"{value:.15g}"
        # The exponent shows that this point is no thousands separator.
        return f"{text}e0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return "" if value is None else str(value).strip()


def read_cells(body: list[list[str]], table: Table, columns: Sequence[int]) -> Iterator[Rows]:
    """Yield the rows of the wanted columns from `body`, which has the cells under the header as text."""
    # A workbook stores no empty cells at a row's end. Beside the table, text is a remark, but bare digits may be
    # the decimals of a number that was split at its comma.
    width = max(at + 1 for at, name in enumerate(table.header) if name)
    records = []
    for line, row in enumerate(body, table.header_line + 1):
        beside = row[width:] if table.is_own else [cell for cell in row[width : width + 1] if cell.isdecimal()]
        records.append((line, (row + [""] * width)[:width] + beside))
    yield rows_from_records(table, records, columns, is_last=True)
