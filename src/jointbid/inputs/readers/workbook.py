"""Tables in xlsx workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial

from jointbid.core.errors import InputError
from jointbid.inputs.readers.documents import MAX_MARKUP_BYTES, Document
from jointbid.inputs.readers.records import find_header, rows_from_records
from jointbid.inputs.readers.table import Recogniser, Rows, Table


def _text(value: object) -> str:
    if isinstance(value, datetime):
        # Excel keeps times as fractions of a day, so 01:00 can come back as 00:59:59.9999.
        return (value + timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(value, float):
        text = f"{value:.15g}"
        # The exponent shows that this point is no thousands separator.
        return f"{text}e0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return "" if value is None else str(value).strip()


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
            return [[[_text(value) for value in row] for row in sheet.values] for sheet in sheets]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{document.label}: the workbook is damaged ({error.__cause__ or error})") from error


def _read_rows(body: list[list[str]], table: Table, columns: Sequence[int]) -> Iterator[Rows]:
    # A workbook stores no empty cells at a row's end, and its cells cannot slip into other columns.
    width = len(table.header)
    records = [(line, (row + [""] * width)[:width]) for line, row in enumerate(body, table.header_line + 1)]
    yield rows_from_records(table, records, columns, is_last=True)


def find_tables(document: Document, is_known: Recogniser) -> Iterator[Table]:
    """The table under the first known header of each sheet."""
    for sheet in _sheets(document):
        if found := find_header(sheet, is_known):
            header, top, end = found
            title = "\n".join(" ".join(above) for above in sheet[:top])
            yield Table(document, header, end, title, partial(_read_rows, sheet[end:]))
