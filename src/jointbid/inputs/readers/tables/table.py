"""A table as readers see it, whatever its encoding, separator or container."""

import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.documents import Document, UnfitError
from jointbid.utils.errors import InputError

NO_ROWS = "there are no rows under the header; the file may be cut off"
MAX_ROWS = 32_000_000  # A year of seconds

Recogniser = Callable[[list[str]], bool]


def key(text: str) -> str:
    """Reduce a name to its ASCII letters and digits, in lower case, so that different spellings compare equal.

    Spaces, signs and accented letters are dropped, because they differ between spellings and code pages.
    """
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower())


@dataclass
class Rows:
    """Some columns of a table's data rows, as trimmed text."""

    table: "Table"
    cells: dict[int, pa.Array]
    lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lines)

    def fail(self, row: int | np.integer[Any], column: int, cause: str) -> NoReturn:
        """Raise an error that quotes one cell with its line and column, followed by the cause."""
        unit, name = "line" if self.table.header_line else "row", self.table.header[column] or column + 1
        place = f"{unit} {self.lines[row]}, column {name!r}"
        self.table.document.fail(f"{self.cells[column][int(row)].as_py()[:80]!r} {cause}", place)

    def require(self, holds: NDArray[np.bool_], column: int, cause: str) -> None:
        """Fail on the first row where a condition does not hold."""
        if not holds.all():
            self.fail(np.argmin(holds), column, cause)

    def where(self, keep: NDArray[np.bool_]) -> "Rows":
        return Rows(self.table, {at: cells.filter(keep) for at, cells in self.cells.items()}, self.lines[keep])

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.int32]]:
        """Return a column's distinct texts, and for each row the index of its text among them."""
        cells = self.cells[column]
        if len(cells) and cells[1:].equals(cells[:-1]):  # Many columns never change, and this is quicker
            return [cells[0].as_py()], np.zeros(len(cells), np.int32)
        encoded = cells.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def repeats(self) -> NDArray[np.bool_]:
        """Return for each row whether an earlier one has the same text in every column."""
        texts = pd.DataFrame({at: cells.to_pylist() for at, cells in self.cells.items()})
        return np.asarray(texts.duplicated())

    def lookup(self, column: int, meaning: Callable[[str], Any], cause: str) -> NDArray[Any]:
        """Translate each cell of a column with `meaning`, and fail with `cause` on a cell for which that gives None."""
        texts, which = self.distinct(column)
        meanings = [meaning(text) for text in texts]
        self.require(np.array([each is not None for each in meanings], bool)[which], column, cause)
        # As objects, texts are shared and not copied for each row.
        return np.array(meanings, object if any(isinstance(each, str) for each in meanings) else None)[which]

    def matches(self, column: int, pattern: str) -> NDArray[np.bool_]:
        """Tell for each row whether its cell in a column contains a regular expression, in any letter case."""
        cells = self.cells[column]
        is_constant = len(cells) > 1 and cells[1:].equals(cells[:-1])
        found = pc.match_substring_regex(cells[:1] if is_constant else cells, pattern, ignore_case=True)
        return np.asarray(found.to_numpy(zero_copy_only=False)).repeat(len(cells) if is_constant else 1)


@dataclass
class Table:
    """A table found in a document: a header that some reader knows, and the means to read the rows under it."""

    document: Document
    header: list[str]
    header_line: int  # Its last line, or 0 in a file without lines
    title: str  # The text above the header
    source: Callable[["Table", Sequence[int]], Iterator[Rows]]
    least_width: int = 0  # Set by a reader whose publisher writes rows shorter than the header
    ignored: frozenset[str] = frozenset()  # The keys of columns that a declaration says to ignore
    sheet: str = ""  # Its name in a workbook
    zoned: frozenset[int] = frozenset()  # The columns whose type names a zone other than UTC
    above: Sequence[Sequence[str]] = ()  # The cells of the title's lines
    is_own: bool = False  # Whether a user typed it, so that no row may be passed over. See own_tables.py
    is_known_as_limits: bool = False  # By its folder, and not merely by its header
    # What tables.yaml says of its spellings, or else nothing.
    dates: str = ""
    decimal: str = ""
    clock: str = ""

    @property
    def keys(self) -> list[str]:
        """The column names as `key` reduces them. A column that is to be ignored has an empty name."""
        return ["" if key(name) in self.ignored else key(name) for name in self.header]

    @property
    def declared_marks(self) -> dict[str, str]:
        """The arguments `decimal` and `grouping` of `numbers` as tables.yaml declares them, or none if it does not."""
        return {"decimal": self.decimal, "grouping": ".,".replace(self.decimal, "")} if self.decimal else {}

    def find(self, pattern: str) -> int | None:
        """Find the index of the column whose `key` matches a pattern in full, or None. Two matches are an error."""
        found = [at for at, name in enumerate(self.keys) if re.fullmatch(pattern, name)]
        if len(found) > 1:
            names = " and ".join(repr(self.header[at]) for at in found[:2])
            self.fail(f"the columns {names} mean the same; remove one")
        return found[0] if found else None

    def need(self, pattern: str, name: str) -> int:
        """Find the index of a column as `find` does, and raise UnfitError, which quotes `name`, if it is missing."""
        column = self.find(pattern)
        if column is None:
            self.pass_over(f"the column {name} is missing")
        return column

    def fail(self, cause: str, error: type[InputError] = InputError) -> NoReturn:
        self.document.fail(cause, f"line {self.header_line}" if self.header_line else "", error)

    def pass_over(self, cause: str) -> NoReturn:
        """Raise UnfitError, which says that the table only resembles a known layout, so that a run skips it."""
        self.fail(cause, UnfitError)

    def require_kind(self, rows: Rows, column: int, pattern: str, cause: str) -> None:
        """Require every cell of a column to match a pattern.

        If no row matches, the table is of another kind, and is passed over. If only some do, it is refused as damaged.
        """
        if not (holds := rows.matches(column, pattern)).any():
            self.pass_over(f"{rows.cells[column][0].as_py()[:80]!r} in the column {self.header[column]!r} {cause}")
        rows.require(holds, column, cause)

    def chunks(self, *columns: int | None) -> Iterator[Rows]:
        """Yield the rows of the given columns, a part at a time. A column that is None is skipped."""
        parts = self.source(self, sorted({column for column in columns if column is not None}))
        # The next parts are split into cells on another core while the caller converts this one.
        with ThreadPoolExecutor(1) as ahead:
            coming = deque(ahead.submit(next, parts, None) for _ in range(4))
            while (part := coming.popleft().result()) is not None:
                coming.append(ahead.submit(next, parts, None))
                yield part

    def rows(self, *columns: int | None) -> Rows:
        """Read all rows of the given columns at once, and refuse a table that has no rows or too many."""
        self.document.restrict_to_memory()
        parts, count = [], 0
        for part in self.chunks(*columns):
            parts.append(part)
            if (count := count + len(part)) > MAX_ROWS:
                self.document.fail(f"it has more than the limit of {MAX_ROWS:,} rows; split it")
        if not count:
            self.fail(NO_ROWS)
        cells = {at: pa.concat_arrays([part.cells[at] for part in parts]) for at in parts[0].cells}
        return Rows(self, cells, np.concatenate([part.lines for part in parts]))
