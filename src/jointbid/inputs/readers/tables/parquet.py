"""Tables in Parquet files. Their cells become text, so that they are checked like those of any table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from jointbid.inputs.readers.tables.documents import MAX_UNPACKED_BYTES, Document
from jointbid.inputs.readers.tables.table import Recogniser, Rows, Table, key


def _text(cells: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(cells.type):
        # Without its zone, which would make this ten times slower.
        texts = cells.cast(pa.timestamp("ms"), safe=False).cast(pa.string())
        return (pc.binary_join_element_wise(texts, "Z", "") if cells.type.tz else texts).fill_null("")
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        # The exponent shows that the point is no thousands separator.
        coded = cells.dictionary_encode()  # Values repeat, and spelling one is slow
        texts = pc.replace_substring_regex(coded.dictionary.cast(pa.string()), r"^(-?\d{1,3}\.\d{3})$", r"\1e0")
        return texts.take(coded.indices).fill_null("")
    return pc.utf8_trim_whitespace(cells.cast(pa.string())).fill_null("")


@contextmanager
def _opened(document: Document) -> Iterator[pq.ParquetFile]:
    with document.open() as stream:
        try:
            yield pq.ParquetFile(stream)
        except (pa.ArrowException, UnicodeError) as error:
            document.fail(f"the Parquet file is cut off or damaged ({error})")


def _read_rows(table: Table, columns: Sequence[int]) -> Iterator[Rows]:
    row = 1
    with _opened(table.document) as file:
        for batch in file.iter_batches(200_000, columns=[table.header[at] for at in columns]):
            batch.validate(full=True)  # Reading does not check that text is UTF-8
            yield Rows(table, {at: _text(batch[table.header[at]]) for at in columns}, np.arange(row, row + len(batch)))
            row += len(batch)


def find_table(document: Document, is_known: Recogniser) -> Table | None:
    """Return a Parquet file's table, or None unless its column names are a known header."""
    with _opened(document) as file:
        header, rows = file.schema_arrow.names, file.metadata.num_rows
        zones = [getattr(kind, "tz", None) for kind in file.schema_arrow.types]
    if not is_known([key(name) for name in header]):
        return None
    document.size = 8 * rows * len(header)
    document.restrict(MAX_UNPACKED_BYTES)
    zoned = frozenset(at for at, zone in enumerate(zones) if zone not in (None, "UTC", "Etc/UTC", "+00:00"))
    return Table(document, header, 0, "", _read_rows, zoned=zoned)
