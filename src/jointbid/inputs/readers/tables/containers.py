"""The tables in a document, whether that is text, a workbook, Parquet or JSON."""

import re
from collections.abc import Iterator, Sequence

from jointbid.inputs.readers.tables import delimited, json_tables, parquet, workbook
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.remarks import DIRECTION, is_remark_line
from jointbid.inputs.readers.tables.table import Recogniser, Table, key


def tables_in(document: Document, is_known: Recogniser, with_json: bool = False) -> Iterator[Table]:
    """Yield each table of a document whose header `is_known` accepts.

    JSON is searched only `with_json`, because no publisher's table comes as JSON, and unrelated JSON files must not
    cause errors.
    """
    if document.is_workbook():
        yield from workbook.find_tables(document, is_known)
    elif document.head(4) == b"\xd0\xcf\x11\xe0":
        document.note("it is an old .xls or an encrypted workbook; save it as xlsx or CSV")
    elif document.head(4) == b"PAR1":
        yield from filter(None, [parquet.find_table(document, is_known)])
    elif not json_tables.recognises(document):
        yield from filter(None, [delimited.find_table(document, is_known)])
    elif with_json:
        yield from filter(None, [json_tables.find_table(document, is_known)])


def require_no_other_sheet(document: Document, read: Sequence[Table], only_of_limits: bool = False) -> None:
    """Refuse a user's workbook if it has a sheet that holds more than remarks, and is not among those `read`.

    A sheet passes if tables.yaml says to ignore it. With `only_of_limits`, it also passes if it names no direction of
    power, such as import or export.
    """
    for name, lines in workbook.sheets(document).items() if document.is_workbook() else ():
        if name in [table.sheet for table in read] or key(name) in read[0].ignored:
            continue
        if only_of_limits and not any(re.search(DIRECTION, " ".join(cells), re.IGNORECASE) for cells in lines):
            continue
        if not all(is_remark_line(cells, read[0].header) and sum(map(bool, cells)) <= 2 for cells in lines):
            cause = "it holds no table that is understood. If it means nothing, list it under `ignore` in tables.yaml"
            document.fail(cause, f"sheet {name!r}")
