"""Which reader takes which document."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers import (
    delimited,
    energy_charts,
    entsoe_web,
    entsoe_xml,
    epex,
    frequency,
    id_aep,
    parquet,
    plain_series,
    plain_snapshots,
    regelleistung,
    smard,
    workbook,
)
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.documents import Document, unpack
from jointbid.inputs.readers.frames import combine
from jointbid.inputs.readers.table import NO_ROWS, Table

EVENTS, SNAPSHOTS = "order_events", "order_snapshots"
OrderSink = Callable[[str, pa.Table], None]


class SeriesReader(Protocol):
    def recognises(self, keys: list[str]) -> bool:
        """Whether a header, with each name reduced by `table.key`, is this format's."""

    def read(self, table: Table) -> pd.DataFrame:
        """The table's series, built with `frames.series_frame`."""


SERIES_READERS: tuple[SeriesReader, ...] = (
    plain_series,
    regelleistung,
    entsoe_web,
    energy_charts,
    frequency,
    id_aep,
    smard,
)
ORDER_READERS = {EVENTS: epex, SNAPSHOTS: plain_snapshots}


def _is_known(keys: list[str]) -> bool:
    return any(reader.recognises(keys) for reader in (*SERIES_READERS, *ORDER_READERS.values()))


def _tables(document: Document) -> Iterator[Table]:
    container = parquet if document.head(4) == b"PAR1" else delimited
    if document.is_workbook():
        yield from workbook.find_tables(document, _is_known)
    elif document.head(4) == b"\xd0\xcf\x11\xe0":
        document.note("it is an old .xls or an encrypted workbook; save it as xlsx or CSV")
    elif table := container.find_table(document, _is_known):
        yield table


def _read_table(table: Table, take_orders: OrderSink) -> pd.DataFrame:
    for kind, reader in ORDER_READERS.items():
        if reader.recognises(table.keys):
            parts = 0
            for part in reader.read(table):
                take_orders(kind, part)
                parts += 1
            if not parts:
                table.fail(NO_ROWS)
            return combine([])
    return next(reader for reader in SERIES_READERS if reader.recognises(table.keys)).read(table)


def read_file(
    path: Path, label: str | None = None, take_orders: OrderSink = lambda kind, part: None
) -> tuple[pd.DataFrame, list[str]]:
    """All time series in a file, and notes on how it was read.

    Orders are too many to hold at once, so they go to `take_orders` a part at a time.
    """
    file = Document.of_file(path, label)
    frames = []
    for document in unpack(file):
        if entsoe_xml.recognises(document):
            frames.append(entsoe_xml.read(document))
        else:
            frames += [_read_table(table, take_orders) for table in _tables(document)]
    return checked(file, combine(frames)), file.notes
