"""Users' own tables as files, and their limits as plain numbers."""

import io
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd


def workbook(*sheets, merged=(), formats=None):
    """Each sheet is a list of rows. `merged` and `formats` are those of the first."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Extra {number}") if number else book.active
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    for cell, pattern in (formats or {}).items():
        book.worksheets[0][cell].number_format = pattern
    book.save(stream)
    return stream.getvalue()


def limit_at(frame, direction, german_time):
    """The MW in the quarter hour that starts then, or None."""
    start = pd.Timestamp(german_time, tz=ZoneInfo("Europe/Berlin")).tz_convert(None)
    found = frame[(frame["start_utc"] == start) & (frame["series"] == f"{direction}_limit")]
    return found["value"].item() if len(found) else None
