"""A mart's Parquet export as PostgreSQL takes it: its types and key, a digest for each day, and its rows as CSV."""

import hashlib
import io
import json
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from jointbid.project.folder import KEY_NOTE

DAY_COLUMN = "delivery_date"
WHOLE = "all"  # In place of a day, for a table that is not divided into days
BATCH_ROWS = 100_000
TYPES = {
    "bool": "boolean",
    "double": "double precision",
    "float": "real",
    "date32[day]": "date",
    **dict.fromkeys(("int8", "int16", "int32", "uint8", "uint16"), "integer"),
    **dict.fromkeys(("int64", "uint32"), "bigint"),
    "uint64": "numeric",
}


def _type_name(kind: pa.DataType) -> str:
    """Return the PostgreSQL type for an Arrow type, spelt as the server's catalogue reports it."""
    if pa.types.is_timestamp(kind):
        return "timestamp with time zone" if kind.tz else "timestamp without time zone"
    if pa.types.is_time(kind):
        return "time without time zone"
    if pa.types.is_nested(kind):
        return "jsonb"
    return "numeric" if pa.types.is_decimal(kind) else TYPES.get(str(kind), "text")


def _writable(column: pa.Array) -> pa.Array:
    """Return a column as CSV can hold it: nested values as JSON, and other unusual types as text."""
    if _type_name(column.type) not in ("jsonb", "text") or pa.types.is_string(column.type):
        return column
    spell = (lambda value: json.dumps(value, default=str)) if pa.types.is_nested(column.type) else str
    return pa.array([None if value is None else spell(value) for value in column.to_pylist()], pa.string())


class Export:
    """One mart's Parquet export, held in memory, so that it stays the same even if a run replaces its file."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.digest, self._content = name, hashlib.sha256(content).hexdigest(), content
        file = self._open()
        self.rows: int = file.metadata.num_rows
        notes = (file.metadata.metadata or {}).items()
        self.notes = {key.decode(): text.decode() for key, text in notes if not key.startswith(b"ARROW:")}
        self.types = {field.name: _type_name(field.type) for field in file.schema_arrow}

    def _open(self) -> pq.ParquetFile:
        return pq.ParquetFile(pa.BufferReader(self._content))

    @property
    def key(self) -> list[str] | None:
        """The columns of its primary key. It is None for an export of an old release, which does not say."""
        return list(filter(None, self.notes[KEY_NOTE].split(", "))) if KEY_NOTE in self.notes else None

    @property
    def shape(self) -> str:
        """A digest of the export's column types, key and descriptions, which changes with any of them."""
        return hashlib.sha256(ascii([self.types, sorted(self.notes.items())]).encode()).hexdigest()[:16]

    def distinct(self, columns: Sequence[str]) -> set[tuple[Any, ...]]:
        """Return the distinct combinations of values in some columns, or an empty set if the export lacks a column."""
        if not self.types.keys() >= set(columns):
            return set()
        table = self._open().read(list(columns))
        return set(zip(*(table[name].to_pylist() for name in columns), strict=True))

    def day_digests(self) -> dict[str, str]:
        """Compute a digest of each delivery day's rows, so that only the days that have changed need be sent.

        An export that is not divided into days has a single digest, under the key `WHOLE`.
        """
        if self.types.get(DAY_COLUMN) != "date":
            return {WHOLE: self.digest}
        file, columns = self._open(), ", ".join(f"#{number + 1}" for number in range(len(self.types)))
        with duckdb.connect(config={"autoinstall_known_extensions": "false", "threads": 1}) as database:
            database.register("rows", pa.RecordBatchReader.from_batches(file.schema_arrow, file.iter_batches()))
            query = f"SELECT {DAY_COLUMN}, COUNT(*), SUM(HASH({columns})) FROM rows GROUP BY 1"
            digests = {day: f"{count} {total % 2**64:x}" for day, count, total in database.execute(query).fetchall()}
        return {WHOLE: self.digest} if None in digests else {str(day): text for day, text in digests.items()}

    def _batches(self, days: Collection[date] | None) -> Iterator[pa.RecordBatch]:
        file = self._open()
        if days is None:
            yield from file.iter_batches(BATCH_ROWS)
            return
        wanted = pa.array(list(days), pa.date32())
        for group in range(file.num_row_groups):
            if pc.any(pc.is_in(file.read_row_group(group, [DAY_COLUMN])[DAY_COLUMN], wanted)).as_py():
                for batch in file.iter_batches(BATCH_ROWS, [group]):
                    yield batch.filter(pc.is_in(batch[DAY_COLUMN], wanted))

    def csv_parts(self, days: Collection[date] | None = None) -> Iterator[memoryview]:
        """Yield the rows of some days, or all, as CSV. Texts are quoted, so that an empty one differs from NULL."""
        for batch in self._batches(days):
            plain = pa.record_batch([_writable(column) for column in batch.columns], names=batch.schema.names)
            pyarrow.csv.write_csv(plain, part := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=False))
            yield part.getbuffer()
