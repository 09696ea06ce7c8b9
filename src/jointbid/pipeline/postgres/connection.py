"""Connecting to PostgreSQL, and small helpers for its catalogue. No error message holds any part of a password."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

import psycopg
from psycopg import sql

from jointbid.utils.errors import InputError

CONNECT_TIMEOUT_S, LOCK_TIMEOUT_S = 5, 60
URL = re.compile(r"postgres(ql)?(\+\w+)?://([^@/?#]*@)?[^@]*")

Database = psycopg.Connection[Any]


def _options(url: str, variable: str) -> dict[str, Any]:
    """Parse a server's URL into connection options, or refuse it with a message that names only its `variable`.

    The driver's own error would quote the piece of a password that it stumbled over.
    """
    try:
        if URL.fullmatch(url):
            return psycopg.conninfo.conninfo_to_dict(re.sub(r"^(\w+)\+\w+", r"\1", url))
    except (psycopg.Error, UnicodeError):
        pass
    raise InputError(
        f"{variable} is not an address such as postgresql://user:password@host/database, or it has an unknown option. "
        "In a password, write @ as %40, / as %2F, ? as %3F, # as %23, & as %26, = as %3D and % as %25."
    )


def _without_password(text: str, url: str) -> str:
    given = re.findall(r"://[^:@/]*:([^@]+)@", url) + re.findall(r"password=([^&]+)", url)
    for secret in (url, *given, *map(unquote, given), os.environ.get("PGPASSWORD", "")):
        text = text.replace(secret, "***") if secret else text
    return text


def said_by(error: psycopg.Error) -> str:
    """Return the server's own words for a refusal, without the statement that it quotes."""
    return error.diag.message_primary or type(error).__name__


@contextmanager
def connected(url: str, variable: str) -> Iterator[Database]:
    """Open a connection for a `with` block, in no transaction yet, and turn its failures into an `InputError`.

    `variable` is the environment variable that the URL comes from, which the messages name.
    """
    # Without these, a server that has gone silent would hold a run for many minutes.
    options: dict[str, Any] = {"connect_timeout": CONNECT_TIMEOUT_S, "tcp_user_timeout": 1000 * LOCK_TIMEOUT_S}
    # The exports are UTF-8. Told so, the server converts them to its own encoding, or refuses what that lacks.
    options |= _options(url, variable) | {"client_encoding": "UTF8"}
    try:
        # A pooler in transaction mode hands on the server's session, with any statement that was prepared in it.
        with psycopg.connect(**options, autocommit=True, prepare_threshold=None) as database:
            yield database
        return
    except (psycopg.Error, UnicodeError) as error:
        cause = " ".join(_without_password(str(error), url).split())
        if isinstance(error, psycopg.errors.UntranslatableCharacter):
            cause += ". Change that text, or publish to a database in UTF8"
    # Out here, so that no traceback shows the driver's own message.
    raise InputError(f"Nothing was published to the server of {variable}: {cause}")


def take_turn(database: Database, schema: str) -> None:
    """Wait until no other publisher writes to a schema, and then lock it until the transaction ends."""
    database.execute("SELECT set_config('lock_timeout', %s, true)", [f"{LOCK_TIMEOUT_S}s"])
    database.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"jointbid {schema}"])


def make_schema(database: Database, schema: str) -> None:
    """Create a schema unless it is there. IF NOT EXISTS would need the right to create one even then."""
    if not database.execute("SELECT FROM pg_namespace WHERE nspname = %s", [schema]).rowcount:
        database.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(schema)))


def relations(database: Database, schema: str) -> set[str]:
    """Return the names of all tables, views and indexes in a schema."""
    listing = "SELECT relname FROM pg_class JOIN pg_namespace n ON relnamespace = n.oid WHERE nspname = %s"
    return {name for (name,) in database.execute(listing, [schema])}


def column_types(database: Database, table: sql.Identifier) -> dict[str, str]:
    """Return the type of each column of a table or view, in their order. The result is empty if it does not exist."""
    listing = """SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
                 WHERE attrelid = to_regclass(%s) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
                 ORDER BY attnum"""
    return dict(database.execute(listing, [table.as_string(database)]).fetchall())


def listed(names: Iterable[str], *table: str) -> sql.Composed:
    """Return some columns' names, quoted and joined by commas, each behind the name of a `table` if one is given."""
    return sql.SQL(", ").join(sql.Identifier(*table, name) for name in names)
