"""What a schema remembers of earlier publishes: which tables are jointbid's, and which days each of them holds."""

import json
from datetime import date
from typing import NamedTuple

from psycopg import sql

from jointbid.pipeline.postgres.connection import Database, relations
from jointbid.pipeline.postgres.export import WHOLE, Export
from jointbid.pipeline.postgres.tables import Changes
from jointbid.utils.errors import InputError

LEDGER = "_published"  # Each of our tables, with the export that it was filled from. Release 0.5 writes it too
CONTENTS = "_published_days"


class Content(NamedTuple):
    """A summary of what a published table held when it was last written, by which changes are found."""

    digest: str  # Of its export
    shape: str
    columns: list[str]
    rows: int
    days: dict[str, str]  # A digest of each day's rows

    @classmethod
    def of(cls, export: Export, days: dict[str, str]) -> "Content":
        return cls(export.digest, export.shape, list(export.types), export.rows, days)

    def changes_to(self, new: "Content") -> Changes | None:
        """Find the days that differ in a `new` content, or return None if the two cannot be compared by day."""
        if self.shape != new.shape or WHOLE in self.days or WHOLE in new.days:
            return None
        sent, outdated = (
            [date.fromisoformat(day) for day, digest in one.items() if other.get(day) != digest]
            for one, other in ((new.days, self.days), (self.days, new.days))
        )
        return Changes(sent, outdated)


class Ledger:
    """A schema's record of jointbid's tables and of what each holds. Opening it creates it if it is missing."""

    def __init__(self, database: Database, schema: str) -> None:
        self._database, self._schema = database, schema
        self._tables = {"ledger": sql.Identifier(schema, LEDGER), "contents": sql.Identifier(schema, CONTENTS)}
        database.execute(self._sql("CREATE TABLE IF NOT EXISTS {ledger} (name text PRIMARY KEY, digest text)"))
        database.execute(self._sql("CREATE TABLE IF NOT EXISTS {contents} (name text PRIMARY KEY, content text)"))
        self._present = relations(database, schema)
        query = self._sql("SELECT name, digest, content FROM {ledger} LEFT JOIN {contents} USING (name)")
        rows = [row for row in database.execute(query) if row[0] in self._present]
        self.digests: dict[str, str] = {name: digest for name, digest, _ in rows}
        contents = {name: Content(**json.loads(text)) for name, _, text in rows if text}
        # They differ if release 0.5 has published since.
        self.contents = {name: each for name, each in contents.items() if each.digest == self.digests[name]}

    def _sql(self, statement: str, *parts: object) -> sql.Composed:
        return sql.SQL(statement).format(*parts, **self._tables)

    def require_ours(self, names: list[str]) -> None:
        """Refuse to touch a table that somebody else has made."""
        if foreign := (self._present & set(names)) - self.digests.keys():
            table = f"{self._schema}.{min(foreign)}"
            raise InputError(f"Nothing was published: {table} is not jointbid's. Choose another schema.")

    def is_untouched(self, name: str) -> bool:
        """Return whether nobody has added, changed or deleted a row of a table since it was published.

        PostgreSQL stamps each row with the transaction that wrote it, and the ledger's row has ours.
        """
        query = self._sql(
            "SELECT COUNT(*), MIN(age(xmin)) < (SELECT age(xmin) FROM {contents} WHERE name = {}) FROM {}",
            *(name, sql.Identifier(self._schema, name)),
        )
        rows, has_newer = self._database.execute(query).fetchall()[0]
        return rows == self.contents[name].rows and not has_newer

    def note(self, name: str, content: Content | None) -> None:
        """Record what a table now holds. `content` is None for a table whose mart no longer exists."""
        digest, text = (content.digest, json.dumps(content._asdict())) if content else ("", None)
        for statement, value in (
            ("INSERT INTO {ledger} VALUES ({}, {}) ON CONFLICT (name) DO UPDATE SET digest = EXCLUDED.digest", digest),
            (
                "INSERT INTO {contents} VALUES ({}, {}) ON CONFLICT (name) DO UPDATE SET content = EXCLUDED.content",
                text,
            ),
        ):
            self._database.execute(self._sql(statement, name, value))
