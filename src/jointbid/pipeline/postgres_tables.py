"""One export as a table in PostgreSQL: its types, key and comments, and its rows by COPY."""

import hashlib
import io
import json
from collections.abc import Iterator
from typing import Any

import psycopg
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from psycopg import sql

from jointbid.project.folder import KEY_NOTE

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
    """Return the type as PostgreSQL's format_type spells it."""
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
    """An open export. It stays as it is even if a run replaces its file."""

    def __init__(self, name: str, stream: io.BufferedReader) -> None:
        self.name, self.digest = name, hashlib.file_digest(stream, "sha256").hexdigest()
        self.file = pq.ParquetFile(stream)
        self.notes = {key.decode(): text.decode() for key, text in (self.file.metadata.metadata or {}).items()}
        self.types = {field.name: _type_name(field.type) for field in self.file.schema_arrow}

    def csv_parts(self) -> Iterator[memoryview]:
        """Yield the rows as CSV, a batch at a time. Texts are quoted, so that an empty one differs from NULL."""
        for batch in self.file.iter_batches(BATCH_ROWS):
            plain = pa.record_batch([_writable(column) for column in batch.columns], names=batch.schema.names)
            pyarrow.csv.write_csv(plain, part := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=False))
            yield part.getbuffer()


def _names(names: Any) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def _fit_columns(database: psycopg.Connection[Any], table: sql.Identifier, export: Export) -> None:
    """A table is never dropped, because its readers' views and grants would go with it."""
    database.execute(sql.SQL("CREATE TABLE IF NOT EXISTS {} ()").format(table))
    listing = """SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
                 WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped"""
    present = dict(database.execute(listing, [table.as_string(database)]).fetchall())
    changes = [
        sql.SQL("ALTER COLUMN {} TYPE {} USING NULL" if name in present else "ADD COLUMN {} {}").format(
            sql.Identifier(name), sql.SQL(kind)
        )
        for name, kind in export.types.items()
        if present.get(name) != kind
    ]
    # DELETE lets readers go on with the old rows. TRUNCATE would stop them, and show some an empty table.
    database.execute(sql.SQL("DELETE FROM {}").format(table))
    if changes:
        database.execute(sql.SQL("ALTER TABLE {} {}").format(table, sql.SQL(", ").join(changes)))


def _key(database: psycopg.Connection[Any], table: sql.Identifier) -> tuple[str, set[str]] | None:
    listing = """SELECT conname, ARRAY_AGG(attname::text) FROM pg_constraint
                 JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY(conkey)
                 WHERE conrelid = %s::regclass AND contype = 'p' GROUP BY conname"""
    found = database.execute(listing, [table.as_string(database)]).fetchone()
    return (found[0], set(found[1])) if found else None


def _comment(database: psycopg.Connection[Any], schema: str, export: Export) -> None:
    places = {"description": sql.SQL("TABLE {}").format(sql.Identifier(schema, export.name))}
    places |= {name: sql.SQL("COLUMN {}").format(sql.Identifier(schema, export.name, name)) for name in export.types}
    statements = (
        sql.SQL("COMMENT ON {} IS {}").format(place, export.notes.get(name)) for name, place in places.items()
    )
    database.execute(sql.SQL("; ").join(statements))


def replace_rows(database: psycopg.Connection[Any], schema: str, export: Export) -> None:
    """Make a table hold just the export's rows, within the caller's transaction."""
    table, key = sql.Identifier(schema, export.name), list(filter(None, export.notes.get(KEY_NOTE, "").split(", ")))
    _fit_columns(database, table, export)
    if (present := _key(database, table)) and key and present[1] != set(key):
        database.execute(sql.SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(table, sql.Identifier(present[0])))
        present = None
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(table, _names(export.types))
    with database.cursor().copy(statement) as copy:
        for part in export.csv_parts():
            copy.write(part)
    if key and not present:  # After the rows, which is several times as fast
        database.execute(sql.SQL("ALTER TABLE {} ADD PRIMARY KEY ({})").format(table, _names(key)))
    _comment(database, schema, export)
