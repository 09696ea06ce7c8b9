"""The list of all readers, and the functions that read a file with whichever reader recognises it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Protocol

import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers import publisher_names
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.own import declared, drafts, plain_series, plain_snapshots, timetable, trader_revenue
from jointbid.inputs.readers.own.declaration import NAMES, Layout, matches, with_declared_spellings
from jointbid.inputs.readers.own.limit_files import looks_like_limits, read_limits
from jointbid.inputs.readers.publishers import (
    energy_charts,
    entsoe_web,
    entsoe_xml,
    epex,
    epex_auction,
    frequency,
    frequency_json,
    netztransparenz,
    nord_pool,
    pvgis,
    pvgis_json,
    pvsyst,
    regelleistung,
    regelleistung_afrr,
    smard,
)
from jointbid.inputs.readers.tables.containers import require_no_other_sheet, tables_in
from jointbid.inputs.readers.tables.documents import Document, UnfitError, unpack
from jointbid.inputs.readers.tables.frames import by_series, combine
from jointbid.inputs.readers.tables.table import NO_ROWS, Table
from jointbid.utils.errors import InputError

EVENTS, SNAPSHOTS = "order_events", "order_snapshots"
MOST_TITLE_LINES = 12
OrderSink = Callable[[str, pa.Table], None]
FaultSink = Callable[[InputError, str], None]  # Also gets a pattern for the series that the fault can concern
FaultScope = Callable[[str], AbstractContextManager[None]]  # Within it, faults concern the series of that pattern


class SeriesReader(Protocol):
    """A module that reads the time series of one layout of table."""

    def recognises(self, keys: list[str]) -> bool:
        """Tell whether a header, with each name reduced by `table.key`, belongs to this layout."""

    def read(self, table: Table) -> pd.DataFrame:
        """Read the table's series into a frame, as `frames.series_frame` builds it."""


# Each reader, with a pattern for the series that it can give.
CAN_GIVE: dict[SeriesReader, str] = {
    plain_series: "",
    pvgis: "typical_solar",
    pvsyst: "typical_solar",
    timetable: "_limit",  # Early, because SMARD's tables also have a start and an end
    regelleistung: "fcr_price",
    regelleistung_afrr: "afrr",
    entsoe_web: "day_ahead|ida|(?<!output_)forecast|solar_actual",
    energy_charts: "day_ahead|ida",
    epex_auction: "day_ahead|ida",
    frequency: "frequency",
    netztransparenz: "day_ahead|id_aep",
    smard: "day_ahead|(?<!output_)forecast|solar_actual",
    trader_revenue: "trader",
}
SERIES_READERS = tuple(CAN_GIVE)
WHOLE_READERS = {
    entsoe_xml: CAN_GIVE[entsoe_web],
    nord_pool: CAN_GIVE[entsoe_web],
    frequency_json: "frequency",
    pvgis_json: "typical_solar",
}
ORDER_READERS = {EVENTS: epex, SNAPSHOTS: plain_snapshots}
# Whose layout each reader reads. The others read layouts that anybody may write.
PUBLISHER_OF_READER: dict[object, str] = {
    smard: publisher_names.SMARD,
    regelleistung: publisher_names.REGELLEISTUNG,
    regelleistung_afrr: publisher_names.REGELLEISTUNG,
    entsoe_web: publisher_names.ENTSOE,
    entsoe_xml: publisher_names.ENTSOE,
    energy_charts: publisher_names.ENERGY_CHARTS,
    frequency_json: publisher_names.ENERGY_CHARTS,
    netztransparenz: publisher_names.NETZTRANSPARENZ,
    epex: publisher_names.EPEX,
    epex_auction: publisher_names.EPEX,
    nord_pool: publisher_names.NORD_POOL,
    pvgis: publisher_names.PVGIS,
    pvgis_json: publisher_names.PVGIS,
    pvsyst: publisher_names.PVSYST,
}


def _credit(document: Document, reader: object) -> None:
    """Note on a document who published it, if the layout that this reader knows tells that."""
    if reader in PUBLISHER_OF_READER:
        document.publishers.add(PUBLISHER_OF_READER[reader])


def _is_known(keys: list[str]) -> bool:
    return any(reader.recognises(keys) for reader in (*SERIES_READERS, *ORDER_READERS.values()))


def _read_orders(table: Table, kind: str, take_orders: OrderSink) -> None:
    parts = 0
    for part in ORDER_READERS[kind].read(table):
        take_orders(kind, part)
        parts += 1
    if not parts and not table.document.notes:
        table.fail(NO_ROWS)


def declared_tables(file: Document, layout: Layout, in_full: bool) -> Iterator[Table]:
    """Yield each table of a file that has the columns which an entry of tables.yaml declares.

    A file without one is refused. With `in_full`, so is a file that also holds other tables.
    """
    has_any = False
    for document in unpack(file):
        tables = list(tables_in(document, partial(declared.recognises, layout), with_json=True))
        own = [
            each for each in tables if any(matches(each.sheet or document.name, name) for name in layout.sheet or "*")
        ]
        has_any |= bool(own)
        yield from own
        if in_full and own and not layout.sheet:
            require_no_other_sheet(document, own)
        if not tables and document.label != file.label:
            if in_full:
                document.fail(f"it lacks the columns that {NAMES[0]} declares")
            file.note(f"{document.name} in it lacks the declared columns, and is left out")
    if not has_any:
        where = f"the sheet {layout.sheet[0]!r}" if layout.sheet else "it"
        names = ", ".join(map(repr, layout.columns))
        file.fail(f"no header in {where} has all of the columns {names}, which {NAMES[0]} declares")


def _read_declared(file: Document, layout: Layout, beside: Sequence[Layout], only_limits: bool) -> pd.DataFrame:
    return combine(declared.read(layout, table, beside) for table in declared_tables(file, layout, only_limits))


def read_file(
    path: Path,
    label: str | None = None,
    take_orders: OrderSink = lambda kind, part: None,
    layouts: Sequence[Layout] = (),
    take_fault: FaultSink | None = None,
    publishers: set[str] | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Read all time series in a file, and return them with the notes on how the file was read.

    Orders are too many to hold at once, so they go to `take_orders` a part at a time. With `take_fault`, a fault in a
    part of known kind goes there, and the other parts are still read. `layouts` are the file's entries in tables.yaml.
    Any publisher that the file's layout names is added to `publishers`.
    """
    if any(layout.is_forecast for layout in layouts):  # Taken for a price, it would settle trades at what nobody paid
        raise UnfitError(
            f"{label or path}: {NAMES[0]} gives it a time of issue, so it belongs into the folder of forecasts"
        )
    file = Document.of_file(path, label)
    if publishers is not None:
        file.publishers = publishers
    try:
        return read_document(file, take_orders, layouts, take_fault)
    except MemoryError:
        raise InputError(f"{label or path}: it is too large for this machine's memory; split it") from None


def read_limit_file(path: Path, label: str, layouts: Sequence[Layout] = ()) -> tuple[pd.DataFrame, list[str]]:
    """Read a file of the folder of limits, and return its grid limits and the notes on how it was read.

    Anything else in the file is an error.
    """
    file = Document.of_file(path, label)
    if own := [layout for layout in layouts if layout.values]:
        if others := [each.series for layout in own for each in layout.values if not each.series.endswith("_limit")]:
            file.fail(f"{NAMES[0]} declares it as {others[0]}, but the folder of limits holds only limits")
        frames = [_read_declared(file, layout, layouts, only_limits=True) for layout in own]
    elif not (frames := [read_limits(document, layouts) for document in unpack(file)]):
        file.fail("it is an archive without any file")
    return checked(file, combine(frames)), file.notes


def _read_known(
    document: Document, layouts: Sequence[Layout], take_orders: OrderSink, concerning: FaultScope
) -> Iterator[pd.DataFrame]:
    """Yield the series of each table that a reader knows, and hand any orders to `take_orders`.

    A document that seems to hold grid limits which no reader knows is a fault.
    """
    has_limits, read = looks_like_limits(document), []
    for table in tables_in(document, _is_known):
        with_declared_spellings(table, layouts)
        if kind := next((kind for kind, each in ORDER_READERS.items() if each.recognises(table.keys)), None):
            _credit(document, ORDER_READERS[kind])
            with concerning(EVENTS):
                _read_orders(table, kind, take_orders)
        elif reader := next((each for each in SERIES_READERS if each.recognises(table.keys)), None):
            read.append(table)
            _credit(document, reader)
            table.is_own = has_limits and reader is plain_series
            with concerning("_limit|" * has_limits + CAN_GIVE[reader]):
                yield reader.read(table)
    with concerning("_limit"):
        if has_limits and not read:
            cause = "it seems to hold grid limits, but its header is not series,start_utc,minutes,value"
            document.fail(cause, error=UnfitError)
        if has_limits or any(timetable.recognises(table.keys) for table in read):
            require_no_other_sheet(document, read, only_of_limits=True)


def read_document(
    file: Document,
    take_orders: OrderSink = lambda kind, part: None,
    layouts: Sequence[Layout] = (),
    take_fault: FaultSink | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Read all time series in a document, and return them with the notes. The arguments are as in `read_file`."""

    @contextmanager
    def concerning(series: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if take_fault is None:
                raise
            take_fault(error, "" if isinstance(error, timetable.MeterError) else series)

    frames, parts = [], []
    for layout in (own := [layout for layout in layouts if layout.values]):
        with concerning("|".join(each.series for each in layout.values)):
            frames.append(_read_declared(file, layout, layouts, only_limits=False))
    for document in () if own else unpack(file):
        if whole := next((each for each in WHOLE_READERS if each.recognises(document)), None):
            _credit(document, whole)
            with concerning(WHOLE_READERS[whole]):
                frames.append(whole.read(document))
        else:
            frames += _read_known(document, layouts, take_orders, concerning)
    for series, rows in by_series(combine(frames)):
        with concerning(f"^{re.escape(series)}$"):
            parts.append(checked(file, rows))
    return combine(parts), file.notes


def _drafts(file: Document, skipped: int) -> Iterator[tuple[str, str, str]]:
    """Yield the sheet, the first time and a draft declaration for each table in a file.

    The first `skipped` lines that could be a header are taken for a title instead.
    """
    seen: list[list[str]] = []

    def is_header(keys: list[str]) -> bool:
        if keys not in seen and sum(map(bool, keys)) + (keys[:1] == [""]) > 1:  # pandas leaves its index unnamed
            seen.append(keys)
        return keys in seen[skipped:]

    for document in unpack(file):
        for table in tables_in(document, is_header, with_json=True):
            with suppress(InputError):
                if text := drafts.draft(table, file.name):
                    yield table.sheet or document.name, drafts.first_time(table), text


def draft_declaration(path: Path) -> str | None:
    """Draft an entry of tables.yaml for a file that no reader knows. Return None if it has no table with times.

    If several sheets start at the same time, the draft names only the first.
    """
    with suppress(InputError):
        for skipped in range(MOST_TITLE_LINES):
            if found := list(islice(_drafts(Document.of_file(path), skipped), 12)):
                sheet, time, text = found[0]
                return drafts.for_sheet(text, sheet) if time in [each[1] for each in found[1:]] else text
    return None
