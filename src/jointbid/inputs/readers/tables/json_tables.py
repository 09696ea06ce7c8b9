"""JSON documents, and tables in them: a list of records, or lists side by side."""

import json
import re
from functools import partial
from typing import Any

from jointbid.inputs.readers.tables.documents import MAX_MARKUP_BYTES, Document
from jointbid.inputs.readers.tables.records import cell_text, read_cells
from jointbid.inputs.readers.tables.table import Recogniser, Table, key
from jointbid.inputs.readers.tables.text import decode_whole, head_text

MAX_DEPTH = 3  # At which a table is looked for


def recognises(document: Document) -> bool:
    """Tell whether a document begins like a JSON object, or like a list of objects."""
    return bool(re.match(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:', head_text(document)))


def parse(document: Document) -> list[Any]:
    """Parse a JSON document into a list of its top-level values.

    There are several if replies were joined, either in a list or one after the other.
    """
    document.restrict(MAX_MARKUP_BYTES)
    text, values, end, decoder = decode_whole(document), [], 0, json.JSONDecoder()
    try:
        while start := re.compile(r"\S").search(text, end):
            value, end = decoder.raw_decode(text, start.start())
            values += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError) as error:
        document.fail(f"the JSON is cut off or damaged ({error})")
    return values


def _is_plain(values: Any) -> bool:
    return isinstance(values, list) and bool(values) and not any(isinstance(each, dict | list) for each in values)


def _columns(document: Document, value: Any, depth: int = 0) -> dict[str, list[Any]]:
    if isinstance(value, list) and len(value) > 1 and all(isinstance(each, dict) for each in value):
        return {name: [row.get(name) for row in value] for name in dict.fromkeys(name for row in value for name in row)}
    if isinstance(value, dict) and len(lists := {name: own for name, own in value.items() if _is_plain(own)}) > 1:
        if len({len(own) for own in lists.values()}) > 1:
            document.fail(f"the lists {', '.join(lists)} differ in length")
        return lists
    inner = list(value.values()) if isinstance(value, dict) else value[:1] if isinstance(value, list) else []
    return next(filter(None, (_columns(document, each, depth + 1) for each in inner if depth < MAX_DEPTH)), {})


def find_table(document: Document, is_known: Recogniser) -> Table | None:
    """Find the outermost table in a JSON document. Return None unless its column names are a known header."""
    columns = _columns(document, parse(document))
    if not is_known([key(name) for name in columns]):
        return None
    body = [[cell_text(value) for value in row] for row in zip(*columns.values(), strict=True)]
    return Table(document, list(columns), 0, "", partial(read_cells, body))
