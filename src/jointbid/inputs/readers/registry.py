"""Which reader takes which document."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Protocol

import pandas as pd
import pyarrow as pa

from jointbid.core.errors import InputError
from jointbid.inputs.readers import (
    declared,
    delimited,
    energy_charts,
    entsoe_web,
    entsoe_xml,
    epex,
    epex_auction,
    frequency,
    json_tables,
    netztransparenz,
    nord_pool,
    parquet,
    plain_series,
    plain_snapshots,
    regelleistung,
    regelleistung_afrr,
    smard,
    workbook,
)
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.declaration import NAMES, Layout
from jointbid.inputs.readers.documents import Document, UnfitError, unpack
from jointbid.inputs.readers.frames import combine
from jointbid.inputs.readers.table import NO_ROWS, Recogniser, Table, key

EVENTS, SNAPSHOTS = "order_events", "order_snapshots"
OrderSink = Callable[[str, pa.Table], None]
FaultSink = Callable[[InputError, str], None]  # Also gets a pattern for the series that the fault can concern


class SeriesReader(Protocol):
    def recognises(self, keys: list[str]) -> bool:
        """Whether a header, with each name reduced by `table.key`, is this format's."""

    def read(self, table: Table) -> pd.DataFrame:
        """The table's series, built with `frames.series_frame`."""


# Each reader, with a pattern for the series that it can give.
CAN_GIVE: dict[SeriesReader, str] = {
    plain_series: "",
    regelleistung: "fcr_price",
    regelleistung_afrr: "afrr",
    entsoe_web: "day_ahead|ida|forecast",
    energy_charts: "day_ahead",
    epex_auction: "day_ahead|ida",
    frequency: "frequency",
    netztransparenz: "day_ahead|id_aep",
    smard: "day_ahead|forecast",
}
SERIES_READERS = tuple(CAN_GIVE)
ORDER_READERS = {EVENTS: epex, SNAPSHOTS: plain_snapshots}


def _is_known(keys: list[str]) -> bool:
    return any(reader.recognises(keys) for reader in (*SERIES_READERS, *ORDER_READERS.values()))


def _tables(document: Document, is_known: Recogniser) -> Iterator[Table]:
    if document.is_workbook():
        yield from workbook.find_tables(document, is_known)
    elif document.head(4) == b"\xd0\xcf\x11\xe0":
        document.note("it is an old .xls or an encrypted workbook; save it as xlsx or CSV")
    elif document.head(4) == b"PAR1":
        yield from filter(None, [parquet.find_table(document, is_known)])
    elif not json_tables.recognises(document):
        yield from filter(None, [delimited.find_table(document, is_known)])
    elif is_known is not _is_known:  # No publisher's table comes as JSON, and other JSON is no concern of ours
        yield from filter(None, [json_tables.find_table(document, is_known)])


def _looks_like_limits(document: Document) -> bool:
    """A bid must not pass over such a file. Notes on the data are none."""
    text = document.head(2**16).replace(b"\0", b"")
    has_rows = re.search(rb"(?i)(im|ex)port.?limit", text) and re.search(rb"\d\d?:\d\d", text)
    return bool(has_rows) and not document.name.lower().endswith((".md", ".yaml", ".yml"))


def _read_orders(table: Table, kind: str, take_orders: OrderSink) -> None:
    parts = 0
    for part in ORDER_READERS[kind].read(table):
        take_orders(kind, part)
        parts += 1
    if not parts and not table.document.notes:
        table.fail(NO_ROWS)


def _read_declared(document: Document, layout: Layout) -> pd.DataFrame:
    if not (
        frames := [declared.read(layout, each) for each in _tables(document, partial(declared.recognises, layout))]
    ):
        names = ", ".join(map(repr, [*layout.time, *(each.column for each in layout.values)]))
        document.fail(f"no header in it has all of the columns {names}, which {NAMES[0]} declares")
    return combine(frames)


def read_file(
    path: Path,
    label: str | None = None,
    take_orders: OrderSink = lambda kind, part: None,
    layouts: Sequence[Layout] = (),
    take_fault: FaultSink | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """All time series in a file, and notes on how it was read.

    Orders are too many to hold at once, so they go to `take_orders` a part at a time. With `take_fault`, a fault
    in a part of known kind goes there, and the other parts are still read.
    """

    @contextmanager
    def concerning(series: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if take_fault is None:
                raise
            take_fault(error, series)

    file, frames, parts = Document.of_file(path, label), [], []
    for document in unpack(file):
        if own := [layout for layout in layouts if layout.values]:
            for layout in own:
                with concerning("|".join(each.series for each in layout.values)):
                    frames.append(_read_declared(document, layout))
        elif whole := next((each for each in (entsoe_xml, nord_pool) if each.recognises(document)), None):
            with concerning(CAN_GIVE[entsoe_web]):
                frames.append(whole.read(document))
        else:
            about, is_read = "_limit|" * _looks_like_limits(document), False
            for table in _tables(document, _is_known):
                table.ignored = frozenset(key(name) for layout in layouts for name in layout.ignore)
                if kind := next((kind for kind, each in ORDER_READERS.items() if each.recognises(table.keys)), None):
                    with concerning(EVENTS):
                        _read_orders(table, kind, take_orders)
                elif reader := next((each for each in SERIES_READERS if each.recognises(table.keys)), None):
                    is_read = True
                    with concerning(about + CAN_GIVE[reader]):
                        frames.append(reader.read(table))
            if about and not is_read:
                with concerning("_limit"):
                    cause = "it seems to hold grid limits, but its header is not series,start_utc,minutes,value"
                    document.fail(cause, error=UnfitError)
    for series, rows in combine(frames).groupby("series"):
        with concerning(f"^{re.escape(series)}$"):
            parts.append(checked(file, rows))
    return combine(parts), file.notes


def draft_declaration(path: Path) -> str | None:
    """For a file that no reader knows, if it holds a table with times."""

    def is_header(keys: list[str]) -> bool:
        return len(keys) > 1 and all(keys[1:])  # pandas leaves its index unnamed

    with suppress(InputError):
        for document in unpack(Document.of_file(path)):
            for table in _tables(document, is_header):
                return declared.draft(table)
    return None
