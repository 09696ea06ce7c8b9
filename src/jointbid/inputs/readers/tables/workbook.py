"""Tables in xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import IO

from jointbid.inputs.readers.tables.documents import MAX_MARKUP_BYTES, Document
from jointbid.inputs.readers.tables.records import cell_text, find_header, read_cells
from jointbid.inputs.readers.tables.shown_cells import shown_rows
from jointbid.inputs.readers.tables.table import Recogniser, Rows, Table
from jointbid.utils.errors import InputError

ADDRESS = re.compile(rb"""\b(r|ref)=["'][$:A-Z\d]+""")
MAX_ROWS = 2**20  # Excel's own. openpyxl makes up empty rows as far as a damaged number says


def _without_dollars(archive: zipfile.ZipFile) -> io.BytesIO:
    """Copy a workbook, with the dollar signs removed from its cells' addresses.

    EPEX writes a cell's address as $A$3, which Excel accepts and openpyxl does not.
    """
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:
        for name in archive.namelist():
            plain.writestr(name, ADDRESS.sub(lambda found: found[0].replace(b"$", b""), archive.read(name)))
    return copy


def _cells(stream: IO[bytes]) -> dict[str, list[list[str]]]:
    import openpyxl  # Slow to import, and most files are text

    sheets = {}
    for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # regelleistung.net declares a size of A1
        sheets[sheet.title] = [[cell_text(value) for value in row] for row in islice(sheet.values, MAX_ROWS + 1)]
        if len(sheets[sheet.title]) > MAX_ROWS:
            raise OverflowError(f"the sheet {sheet.title!r} has more rows than Excel allows")
    return sheets


@contextmanager
def _damage_named(document: Document) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{document.label}: the workbook is damaged ({error.__cause__ or error})") from error


def sheets(document: Document) -> dict[str, list[list[str]]]:
    """Read the cells of each sheet of a workbook as text, by the sheet's name."""
    with document.open() as stream, zipfile.ZipFile(stream) as archive:
        size = sum(member.file_size for member in archive.infolist())
    document.check_size(size, MAX_MARKUP_BYTES)
    document.check_unpacked_size(size)
    with _damage_named(document), document.opener() as stream:
        try:
            return _cells(stream)
        except ValueError:
            return _cells(_without_dollars(zipfile.ZipFile(stream)))


def _read_rows(body: list[list[str]], table: Table, columns: Sequence[int]) -> Iterator[Rows]:
    if table.is_own:  # That takes several times as long, and no publisher's table needs it
        with _damage_named(table.document):
            body = shown_rows(table.document, table.sheet, table.header_line)
    yield from read_cells(body, table, columns)


def find_tables(document: Document, is_known: Recogniser) -> Iterator[Table]:
    """Yield the table under the first known header of each sheet of a workbook."""
    for name, sheet in sheets(document).items():
        if found := find_header(sheet, is_known):
            header, top, end = found
            title = "\n".join(" ".join(above) for above in sheet[:top])
            yield Table(document, header, end, title, partial(_read_rows, sheet[end:]), sheet=name, above=sheet[:top])
