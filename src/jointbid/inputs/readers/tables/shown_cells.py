"""A sheet of a user's own workbook as its user sees it: with merged cells, per cent signs and units."""

import re
import zipfile
from typing import Any

from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.records import cell_text

MAX_CELLS = 2_000_000
RANGE = re.compile(rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\b[^>]*?\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def _require_small_ranges(document: Document) -> None:
    """Refuse a workbook whose merged ranges cover too many cells, because openpyxl makes an object for each."""
    from openpyxl.worksheet.cell_range import CellRange

    with document.opener() as stream, zipfile.ZipFile(stream) as archive:
        ranges = [CellRange(each.decode()) for name in archive.namelist() for each in RANGE.findall(archive.read(name))]
    if sum(each.size["rows"] * each.size["columns"] for each in ranges) > MAX_CELLS:
        document.fail(f"it merges more than the limit of {MAX_CELLS:,} cells")


def _shown(cell: Any) -> str:
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        if "%" in cell.number_format:
            return f"{cell.value:.0%}"
        if unit := re.search("[mk]w(?!h)", cell.number_format.replace("\\", ""), re.IGNORECASE):
            return f"{cell_text(cell.value)} {unit[0]}"
    return cell_text(cell.value)


def shown_rows(document: Document, name: str, header_line: int) -> list[list[str]]:
    """Read the rows under a sheet's header as text, as a spreadsheet program shows them.

    A merged cell's value stands in each cell that it covers.
    """
    import openpyxl

    _require_small_ranges(document)
    with document.opener() as stream:
        values, formulas = (openpyxl.load_workbook(stream, data_only=each)[name] for each in (True, False))
    if values.max_row * values.max_column > MAX_CELLS:
        document.fail(f"it has more than the limit of {MAX_CELLS:,} cells", f"sheet {name!r}")
    rows = [[_shown(cell) for cell in row] for row in values.iter_rows(min_row=1, min_col=1)]
    for cell in (cell for row in formulas.iter_rows() for cell in row if cell.data_type == "f"):
        result = values[cell.coordinate]
        if result.value is None and result.data_type == "n":  # It would pass for an empty cell, which is no limit
            cause = "the formula has never been calculated; open the workbook in a spreadsheet program, and save it"
            document.fail(cause, f"sheet {name!r}, cell {cell.coordinate}")
    for merged in (each for each in values.merged_cells.ranges if each.min_row > header_line):
        for row, column in merged.cells:
            rows[row - 1][column - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return rows[header_line:]
