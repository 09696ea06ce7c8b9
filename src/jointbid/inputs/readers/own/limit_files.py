"""Files of grid limits: reading one that must hold limits alone, and noticing one among other data."""

import re
import zipfile
from collections.abc import Sequence

import pandas as pd

from jointbid.inputs.readers.own import limit_columns, plain_series, timetable
from jointbid.inputs.readers.own.declaration import Layout, with_declared_spellings
from jointbid.inputs.readers.tables.containers import require_no_other_sheet, tables_in
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.readers.tables.table import Table

HEAD_BYTES = 2**16
SERIES_NAME = rb"(?i)(im|ex)port.?limit"


def looks_like_limits(document: Document) -> bool:
    """Tell whether a document names a series of grid limits, in which case no bid may pass it over.

    Markdown and YAML files do not count, because they only describe the data.
    """
    if document.is_workbook():
        with document.open() as stream, zipfile.ZipFile(stream) as archive:
            texts = (name for name in archive.namelist() if re.search(r"sharedStrings|worksheets/\w+\.xml", name))
            return any(re.search(SERIES_NAME, archive.open(name).read(HEAD_BYTES)) for name in texts)
    text = document.head(HEAD_BYTES).replace(b"\0", b"")
    has_rows = re.search(SERIES_NAME, text) and (re.search(rb"\d\d?:\d\d", text) or text.startswith(b"PAR1"))
    return bool(has_rows) and not document.name.lower().endswith((".md", ".yaml", ".yml"))


def _is_plain(keys: list[str]) -> bool:
    return len({"series", "startutc", "minutes", "value"} & set(keys)) >= 3


def _tables(document: Document) -> list[Table]:
    """Find the table of limits in each sheet, by a sure header if there is one, and else by a likely one.

    The two searches are separate, because the looser one would take the first line of a two-line header for all of it.
    """
    sure = {
        each.sheet: each for each in tables_in(document, lambda keys: _is_plain(keys) or timetable.recognises(keys))
    }
    likely = {each.sheet: each for each in tables_in(document, limit_columns.resembles)}
    return list((likely | sure).values())


def read_limits(document: Document, layouts: Sequence[Layout]) -> pd.DataFrame:
    """Return all limits of a document that is known to hold nothing else, or refuse it."""
    tables = [with_declared_spellings(each, layouts) for each in _tables(document)]
    if not tables:
        document.fail(
            "".join(f"{note}, so " for note in document.notes[-1:])
            + "no table of limits is found in it. That is CSV, xlsx or Parquet, with columns such as start, end and "
            "export_mw, or days, from, to and export_mw. Any other file must leave the folder of limits"
        )
    for table in tables:
        table.is_own = table.is_known_as_limits = True
    require_no_other_sheet(document, tables)
    return combine((plain_series if _is_plain(table.keys) else timetable).read(table) for table in tables)
