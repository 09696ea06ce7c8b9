"""Making a table hold just an export's rows, within the caller's transaction.

A table is never dropped, because its readers' views and grants would go with it. A row that stays is never deleted,
because a reader's own rows may refer to it.
"""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

from psycopg import sql

from jointbid.pipeline.postgres.connection import Database, column_types, listed
from jointbid.pipeline.postgres.export import DAY_COLUMN, Export

STAGED = "_published_rows"  # It exists only within a publisher's transaction


class Changes(NamedTuple):
    """The delivery days on which a published table differs from its export."""

    sent: list[date]  # Those whose rows are new or have changed
    outdated: list[date]  # Those of which the table may hold rows that must go


class Table:
    """An export's table on the server, which need not exist yet."""

    def __init__(self, database: Database, schema: str, export: Export) -> None:
        self._database, self._schema, self._export = database, schema, export
        self._name = sql.Identifier(schema, export.name)
        self._types = column_types(database, self._name)
        self._constraint, self._old_key = self._present_key()
        kept_key = self._old_key if export.types.keys() >= set(self._old_key) else []
        self._key = kept_key if export.key is None else export.key

    @property
    def retyped(self) -> list[str]:
        """The table's columns whose type differs in the export. No view may be built on them while they change."""
        return [name for name, kind in self._export.types.items() if self._types.get(name, kind) != kind]

    @property
    def fits(self) -> bool:
        """Whether the table already has the export's columns, with their types, and its key."""
        return self._export.types.items() <= self._types.items() and set(self._old_key) == set(self._key)

    def _run(self, statement: str, *parts: sql.Composable) -> Any:
        return self._database.execute(sql.SQL(statement).format(*parts, table=self._name))

    def _present_key(self) -> tuple[str, list[str]]:
        listing = """SELECT conname, ARRAY_AGG(attname::text) FROM pg_constraint
                     JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY(conkey)
                     WHERE conrelid = to_regclass(%s) AND contype = 'p' GROUP BY conname"""
        return self._database.execute(listing, [self._name.as_string(self._database)]).fetchone() or ("", [])

    def _drop_key(self) -> None:
        """Empty the table and drop its primary key. Under another key, old rows cannot be matched with new ones."""
        delete_rows(self._database, self._name)
        if self._constraint:
            self._run("ALTER TABLE {table} DROP CONSTRAINT {}", sql.Identifier(self._constraint))
        self._constraint, self._old_key = "", []

    def _fit_columns(self) -> None:
        """Add the export's new columns to the table, and change the types that differ.

        Every column outside the key is made nullable, because it may have left the key or the export.
        """
        listing = "SELECT attname FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0 AND attnotnull"
        required = [name for (name,) in self._database.execute(listing, [self._name.as_string(self._database)])]
        changes = [
            sql.SQL("ALTER COLUMN {} DROP NOT NULL").format(sql.Identifier(name))
            for name in required
            if name not in self._old_key
        ]
        changes += [
            sql.SQL("ALTER COLUMN {} TYPE {} USING NULL" if name in self._types else "ADD COLUMN {} {}").format(
                sql.Identifier(name), sql.SQL(kind)
            )
            for name, kind in self._export.types.items()
            if self._types.get(name) != kind
        ]
        if changes:
            self._run("ALTER TABLE {table} {}", sql.SQL(", ").join(changes))

    def _comment(self) -> None:
        schema, export = self._schema, self._export
        places = {"description": sql.SQL("TABLE {}").format(self._name)}
        places |= {
            name: sql.SQL("COLUMN {}").format(sql.Identifier(schema, export.name, name)) for name in export.types
        }
        statements = (
            sql.SQL("COMMENT ON {} IS {}").format(place, export.notes.get(name)) for name, place in places.items()
        )
        self._database.execute(sql.SQL("; ").join(statements))

    def _copy(self, target: sql.Identifier, days: Collection[date] | None) -> None:
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(target, listed(self._export.types))
        with self._database.cursor().copy(statement) as copy:
            for part in self._export.csv_parts(days):
                copy.write(part)

    def _merge(self, changes: Changes | None, columns: list[str]) -> None:
        """Delete, update and insert rows by their key until the changed days, or with None all days, match the export.

        Those of `columns` that the export lacks become NULL.
        """
        staged, values = sql.Identifier(self._schema, STAGED), [name for name in columns if name not in self._key]
        # A temporary table would need a right that hardened databases withhold.
        self._run("CREATE UNLOGGED TABLE {} AS SELECT {} FROM {table} WITH NO DATA", staged, listed(columns))
        self._copy(staged, changes and changes.sent)
        self._run("ANALYZE {} ({})", staged, listed(self._key))
        is_same = sql.SQL("({}) = ({})").format(listed(self._key, "held"), listed(self._key, "sent"))
        if changes is None or changes.outdated:
            gone = "DELETE FROM {table} held WHERE {} AND NOT EXISTS (SELECT FROM {} sent WHERE {})"
            self._run(gone, _within(changes), staged, is_same)
        if values:
            self._run(
                "UPDATE {table} held SET ({0}) = ROW({1}) FROM {2} sent WHERE {3} "
                "AND ROW({4}) IS DISTINCT FROM ROW({1})",
                *(listed(values), listed(values, "sent"), staged, is_same, listed(values, "held")),
            )
        self._run(
            "INSERT INTO {table} ({0}) SELECT {0} FROM {1} sent WHERE NOT EXISTS (SELECT FROM {table} held WHERE {2})",
            *(listed(self._export.types), staged, is_same),
        )
        self._run("DROP TABLE {}", staged)

    def write_days(self, changes: Changes) -> None:
        """Rewrite the rows of the changed days. The table must have the export's columns and key already."""
        if self._key:
            self._merge(changes, list(self._export.types))
        else:
            delete_rows(self._database, self._name, _within(changes))
            self._copy(self._name, changes.sent)

    def write_whole(self, earlier_columns: Collection[str] | None) -> None:
        """Create the table if needed, and bring its columns, key, comments and every row up to date.

        `earlier_columns` are those of the export that was last published, or None if they are unknown.
        """
        if not self._types:
            self._run("CREATE TABLE IF NOT EXISTS {table} ()")
        elif not self._key or set(self._key) != set(self._old_key) or set(self._key) & set(self.retyped):
            self._drop_key()
        self._fit_columns()
        if self._old_key:
            ours = (name for name in self._types if earlier_columns is None or name in earlier_columns)
            self._merge(None, list(dict.fromkeys([*self._export.types, *ours])))
        else:
            self._copy(self._name, None)
            if self._key:  # After the rows, which is several times as fast
                self._run("ALTER TABLE {table} ADD PRIMARY KEY ({}), REPLICA IDENTITY DEFAULT", listed(self._key))
        self._comment()


def _within(changes: Changes | None) -> sql.Composable:
    if changes is None:
        return sql.SQL("TRUE")
    return sql.SQL("{} = ANY({}::date[])").format(sql.Identifier(DAY_COLUMN), changes.outdated)


def delete_rows(database: Database, table: sql.Identifier, where: sql.Composable | None = None) -> None:
    """Delete the rows that match `where`, or all rows.

    Unlike TRUNCATE, this lets readers go on seeing the old rows until the transaction ends.
    """
    listing = """SELECT FROM pg_class WHERE oid = %s::regclass AND relreplident = 'd'
                 AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = pg_class.oid AND contype = 'p')"""
    if database.execute(listing, [table.as_string(database)]).rowcount:
        # A database that is replicated by a publication refuses to delete rows that have no identity.
        database.execute(sql.SQL("ALTER TABLE {} REPLICA IDENTITY FULL").format(table))
    database.execute(sql.SQL("DELETE FROM {} WHERE {}").format(table, where or sql.SQL("TRUE")))
