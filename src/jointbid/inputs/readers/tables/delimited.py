"""Tables in text files such as CSV, with any common separator and any title lines above the header."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from jointbid.inputs.readers.tables.documents import MAX_LINE_BYTES, Document
from jointbid.inputs.readers.tables.records import SEARCHED_LINES, find_header, rows_from_records
from jointbid.inputs.readers.tables.table import Recogniser, Rows, Table
from jointbid.inputs.readers.tables.text import decode, head_text, line_blocks

SEPARATORS = ";,\t|"
BLOCK_BYTES = 2**23
TAIL_LINES = 8  # How many of the last lines are compared to detect a row that is cut off
FOOTER_LINES = 64  # How long a footer may be. A legend has a line for each column
UNCLOSED = "a quotation mark is never closed"


def _line_ends(document: Document, block: bytes, first_line: int) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
    if block and not block.endswith(b"\n"):
        ends = np.append(ends, len(block))
    too_long = np.diff(ends, prepend=0) > MAX_LINE_BYTES
    if too_long.any():
        cause = f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
        document.fail(cause, f"line {first_line + too_long.argmax()}")
    if b"\0" in block:
        line = first_line + block.count(b"\n", 0, block.index(b"\0"))
        document.fail("the text holds zero bytes; the file is damaged", f"line {line}")
    return ends


def _require_one_row(document: Document, lines: list[str], separator: str, line: int, width: int) -> None:
    """Refuse a row that spans several lines, unless it merely has a quoted text with line breaks.

    A stray quotation mark would otherwise swallow the rows that follow it.
    """
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        document.fail(UNCLOSED, f"line {line}")
    for number, text in enumerate(lines[1:], start=line + 1):
        quoted = text.partition('"')[0]
        if quoted.count(separator) >= max(width - 2, 1) and re.search(r"\d", quoted):
            cause = f"a quotation mark is not closed before line {number}, which looks like a row of its own"
            document.fail(cause, f"line {line}")


def _records(table: Table, block: bytes, separator: str, first_line: int) -> list[tuple[int, list[str]]]:
    lines = io.StringIO(decode(block).rstrip("\x1a")).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    records, line = [], first_line
    try:
        for cells in reader:
            record = cells
            if any("\n" in cell.strip() for cell in cells):
                own = lines[line - first_line : reader.line_num]
                _require_one_row(table.document, own, separator, line, len(table.header))
                # A space would join two lines of digits into one number.
                record = [re.sub(r"\s*\n\s*", " / ", cell.strip()) for cell in cells]
            records.append((line, record))
            line = first_line + reader.line_num
    except csv.Error:
        table.document.fail(UNCLOSED, f"line {line}")
    return records


def _regular_rows(table: Table, block: bytes, separator: str, columns: Sequence[int], lines: range) -> Rows | None:
    """Parse a block of lines quickly with pyarrow, or return None unless every line is a plain data row."""
    names = [str(at) for at in range(len(table.header))]
    unnamed = names[max(at + 1 for at, name in enumerate(table.header) if name) :]
    wanted = [*dict.fromkeys([*(names[at] for at in columns), *unnamed])]
    types = dict.fromkeys(wanted, pa.string())
    is_ascii = block.isascii()
    try:
        parsed = pyarrow.csv.read_csv(
            pa.py_buffer(block),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**19, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=types, check_utf8=not is_ascii),
        )
    except pa.ArrowInvalid:
        return None
    if any(pc.any(pc.not_equal(parsed[name], "")).as_py() for name in unnamed):
        return None
    cells = {at: parsed[str(at)].combine_chunks() for at in columns}
    if b" " in block or b"\t" in block or not is_ascii:
        if b' "' in block:  # The quotation marks would stay in the cell
            return None
        cells = {at: pc.utf8_trim_whitespace(column) for at, column in cells.items()}
    is_empty = pc.and_(pc.equal(cells[columns[0]], ""), pc.equal(cells[columns[-1]], ""))
    is_odd = pc.or_(is_empty, pc.ends_with(cells[columns[0]], table.header[columns[0]]))  # The header again
    if len(parsed) != len(lines) or pc.any(is_odd).as_py():
        return None
    return Rows(table, cells, np.arange(lines.start, lines.stop))


def _shape(cell: str) -> str:
    """Return what follows a number's whole part, with every digit as zero: 49,987 gives `,000`."""
    return re.sub(r"\d", "0", re.sub(r"^-?\d+", "", cell))


def _check_ending(document: Document, tail: list[tuple[int, list[str]]], unfinished: bytes) -> None:
    """Refuse a file whose last line has no line feed and seems to be cut off.

    That is a line with an open quotation mark, or one whose last value has fewer decimals than all those above it.
    """
    *above, (line, cells) = tail
    shapes = {_shape(record[-1]) for _, record in above if record}
    own = _shape(cells[-1])
    is_like_above = len(above) >= TAIL_LINES - 1 and len(shapes) == 1 and len(cells) == len(above[-1][1])
    if unfinished.count(b'"') % 2 or (
        is_like_above and cells[-1] and own not in shapes and min(shapes).startswith(own)
    ):
        document.fail("the last line ends in the middle of a value; the file is cut off", f"line {line}")


def _end_of_a_row(block: bytes, ends: np.ndarray[tuple[int], np.dtype[np.intp]], first: int, stop: int) -> int:
    """Return the line at which to split a block: `stop`, or an earlier one if that lies within a quoted text."""
    if b'"' not in block:
        return stop
    marks = block.count(b'"', ends[first], ends[stop])
    for earlier in range(stop, max(stop - FOOTER_LINES, first) - 1, -1):
        if not (marks - block.count(b'"', ends[earlier], ends[stop])) % 2:
            return earlier
    return stop


def _read_rows(separator: str, table: Table, columns: Sequence[int]) -> Iterator[Rows]:
    document, line, tail = table.document, 1, b""
    for block in line_blocks(document, BLOCK_BYTES):
        block = tail + block
        ends = np.concatenate([[0], _line_ends(document, block, line)])
        first = min(max(table.header_line + 1 - line, 0), len(ends) - 1)
        stop = _end_of_a_row(block, ends, first, max(len(ends) - 1 - FOOTER_LINES, first))
        body, tail, lines = (
            block[ends[first] : ends[stop]],
            block[ends[stop] :],
            range(line + first, line + stop),
        )
        if body:
            regular = None if table.is_own else _regular_rows(table, body, separator, columns, lines)
            yield regular or rows_from_records(
                table, _records(table, body, separator, lines.start), columns, is_last=False, separator=separator
            )
        line = lines.stop
    records = _records(table, tail, separator, line)
    if records and records[-1][1] and not tail.endswith(b"\n"):
        _check_ending(document, records[-TAIL_LINES:], tail.split(b"\n", records[-1][0] - line)[-1])
    yield rows_from_records(table, records, columns, is_last=True, separator=separator)


def _is_prose(header: list[str], below: list[list[str]]) -> bool:
    """Tell whether the lines below a header are running text, as in a README that quotes the header.

    Most such lines have too few cells, whereas a table that is cut off has only one short line.
    """
    widths = [len(line) for line in below if any(line)]
    least = max(sum(map(bool, header)) - 1, 2)
    return len(widths) > 2 and widths[0] < least and sum(width < least for width in widths) > len(widths) / 2


def find_table(document: Document, is_known: Recogniser) -> Table | None:
    """Find the table under a known header in a text file, trying each separator. Return None if there is none."""
    head = head_text(document)
    lines = list(takewhile(lambda line: len(line) <= MAX_LINE_BYTES, head.split("\n")[:SEARCHED_LINES]))
    for separator in sorted(SEPARATORS, key=head.count, reverse=True):
        cells = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        if found := find_header([[cell.strip() for cell in line] for line in cells], is_known):
            header, top, end = found
            if _is_prose(header, cells[end:]):
                document.note(f"line {end} resembles a known header, but the lines under it are no rows")
                return None
            above = [[cell.strip() for cell in line] for line in cells[:top]]
            return Table(document, header, end, "\n".join(lines[:top]), partial(_read_rows, separator), above=above)
    if len(lines) < min(head.count("\n") + 1, SEARCHED_LINES) and "\0" not in head:
        document.note(f"line {len(lines) + 1} is longer than the limit of {MAX_LINE_BYTES:,} bytes")
    return None
