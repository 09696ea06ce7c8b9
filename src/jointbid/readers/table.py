"""A table as readers see it, whatever its encoding, separator or container."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.readers.documents import MAX_IN_MEMORY_BYTES, Document

SEARCHED_LINES = 60  # How far down a header may stand

Recogniser = Callable[[list[str]], bool]


def key(text: str) -> str:
    """A name without what differs between spellings and code pages: case, spaces, signs and accents."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFC", text).lower())


@dataclass
class Rows:
    """Some columns of a table's data rows, as trimmed text."""

    table: "Table"
    cells: dict[int, pa.Array]
    lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lines)

    def fail(self, row: int | np.integer[Any], column: int, cause: str) -> NoReturn:
        place = f"line {self.lines[row]}, column {self.table.header[column] or column + 1!r}"
        self.table.document.fail(f"{self.cells[column][int(row)].as_py()[:80]!r} {cause}", place)

    def require(self, holds: NDArray[np.bool_], column: int, cause: str) -> None:
        """Fail on the first row where a condition does not hold."""
        if not holds.all():
            self.fail(np.argmin(holds), column, cause)

    def where(self, keep: NDArray[np.bool_]) -> "Rows":
        return Rows(self.table, {at: cells.filter(keep) for at, cells in self.cells.items()}, self.lines[keep])

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.int32]]:
        """A column's different values, and which of them each row has."""
        encoded = self.cells[column].dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def lookup(self, column: int, meaning: Callable[[str], Any], cause: str) -> NDArray[Any]:
        """Translate a column of codes. A code that has no meaning, None, is an error."""
        texts, which = self.distinct(column)
        meanings = [meaning(text) for text in texts]
        self.require(np.array([each is not None for each in meanings], bool)[which], column, cause)
        return np.array(meanings)[which]

    def matches(self, column: int, pattern: str) -> NDArray[np.bool_]:
        found = pc.match_substring_regex(self.cells[column], pattern, ignore_case=True)
        return np.asarray(found.to_numpy(zero_copy_only=False))


@dataclass
class Table:
    """A header that some reader knows, and the rows under it."""

    document: Document
    header: list[str]
    header_line: int
    title: str  # The text above the header
    source: Callable[["Table", Sequence[int]], Iterator[Rows]]
    least_width: int = 0  # Set by a reader whose publisher writes rows shorter than the header

    @property
    def keys(self) -> list[str]:
        return [key(name) for name in self.header]

    def find(self, pattern: str) -> int | None:
        """The one column whose `key` matches the pattern in full."""
        found = [at for at, name in enumerate(self.keys) if re.fullmatch(pattern, name)]
        if len(found) > 1:
            names = " and ".join(repr(self.header[at]) for at in found[:2])
            self.fail(f"the columns {names} mean the same; remove one")
        return found[0] if found else None

    def need(self, pattern: str, name: str) -> int:
        column = self.find(pattern)
        if column is None:
            self.fail(f"the column {name} is missing")
        return column

    def fail(self, cause: str) -> NoReturn:
        self.document.fail(cause, f"line {self.header_line}")

    def chunks(self, *columns: int | None) -> Iterator[Rows]:
        """The rows, a part at a time. Columns that are None are passed over."""
        return self.source(self, sorted({column for column in columns if column is not None}))

    def rows(self, *columns: int | None) -> Rows:
        """All rows at once."""
        self.document.check_size(self.document.path.stat().st_size, MAX_IN_MEMORY_BYTES)
        parts = list(self.chunks(*columns))
        if not any(parts):
            self.fail("there are no rows under the header; the file may be cut off")
        cells = {at: pa.concat_arrays([part.cells[at] for part in parts]) for at in parts[0].cells}
        return Rows(self, cells, np.concatenate([part.lines for part in parts]))


def _is_remark(record: list[str]) -> bool:
    """Every data row of every format has a date or a time; a footer or a row of totals has neither."""
    filled = [cell for cell in record if cell]
    is_text = bool(re.match(r"[^\W\d]{4}|[#*©(]|sum\b|end\b", filled[0], re.IGNORECASE))
    return is_text and (len(filled) == 1 or not any(re.search(r"\d:\d\d|\d[./-]\w+[./-]\d|_", c) for c in filled))


def rows_from_records(
    table: Table, records: list[tuple[int, list[str]]], columns: Sequence[int], *, is_last: bool
) -> Rows:
    """Turn numbered records into rows, without empty ones, repeats of the header and a footer."""
    records = [(line, cells) for line, raw in records if any(cells := [cell.strip() for cell in raw])]
    records = [
        (line, cells)
        for line, cells in records
        if cells[0].lstrip("\ufeff") != table.header[0] or cells[1:] != table.header[1:]
    ]
    while is_last and records and _is_remark(records[-1][1]):
        table.document.note(f"line {records.pop()[0]} is a footer, and is left out")
    named = max(at + 1 for at, name in enumerate(table.header) if name)
    for line, cells in records:
        if len(cells) < (table.least_width or named) or any(cells[len(table.header) :]):
            hint = "the file may be cut off" if len(cells) < named else "a number may hold the separator"
            table.document.fail(f"{len(cells)} fields where the header has {named}; {hint}", f"line {line}")
    texts = {at: [cells[at] if at < len(cells) else "" for _, cells in records] for at in columns}
    lines = np.array([line for line, _ in records], np.int64)
    return Rows(table, {at: pa.array(column, pa.string()) for at, column in texts.items()}, lines)
