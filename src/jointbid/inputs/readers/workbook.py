"""Tables in xlsx workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from functools import partial

from jointbid.core.errors import InputError
from jointbid.inputs.readers.documents import MAX_MARKUP_BYTES, Document
from jointbid.inputs.readers.records import cell_text, find_header, read_cells
from jointbid.inputs.readers.table import Recogniser, Table


def _sheets(document: Document) -> list[list[list[str]]]:
    import openpyxl  # Slow to import, and most files are text

    with document.open() as stream, zipfile.ZipFile(stream) as archive:
        size = sum(member.file_size for member in archive.infolist())
    document.check_size(size, MAX_MARKUP_BYTES)
    document.check_unpacked_size(size)
    try:
        with document.opener() as stream, warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # regelleistung.net declares a size of A1
            return [[[cell_text(value) for value in row] for row in sheet.values] for sheet in sheets]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{document.label}: the workbook is damaged ({error.__cause__ or error})") from error


def find_tables(document: Document, is_known: Recogniser) -> Iterator[Table]:
    """The table under the first known header of each sheet."""
    for sheet in _sheets(document):
        if found := find_header(sheet, is_known):
            header, top, end = found
            title = "\n".join(" ".join(above) for above in sheet[:top])
            yield Table(document, header, end, title, partial(read_cells, sheet[end:]))
