"""Publishing the marts to PostgreSQL, from their exports and in one transaction."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from jointbid.project.folder import EXPORT_DIR, PENDING
from jointbid.utils.errors import InputError

if TYPE_CHECKING:
    import psycopg

    from jointbid.pipeline.postgres_tables import Export

URL_VARIABLE, SCHEMA_VARIABLE, USUAL_SCHEMA = "JOINTBID_PUBLISH_URL", "JOINTBID_PUBLISH_SCHEMA", "jointbid"
LEDGER = "_published"  # Which tables are ours, and the export that each was filled from
CONNECT_TIMEOUT_S, LOCK_TIMEOUT_S = 5, 60
URL = re.compile(r"postgres(ql)?(\+\w+)?://([^@/?#]*@)?[^@]*")


def _url() -> str:
    """A password with an unescaped sign would be taken for a host or a database, and then be quoted in an error."""
    if not (url := os.environ.get(URL_VARIABLE, "").strip()):
        raise InputError(
            f"{URL_VARIABLE} is not set. It names the server, as postgresql://user:password@host/database."
        )
    if not URL.fullmatch(url):
        raise InputError(
            f"{URL_VARIABLE} is not an address such as postgresql://user:password@host/database. In a password, "
            "write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25."
        )
    return re.sub(r"^(\w+)\+\w+", r"\1", url)


def _without_password(text: str, url: str) -> str:
    given = re.findall(r"://[^:@/]*:([^@]+)@", url) + re.findall(r"password=([^&]+)", url)
    for secret in (url, *given, *map(unquote, given), os.environ.get("PGPASSWORD", "")):
        text = text.replace(secret, "***") if secret else text
    return text


@contextmanager
def _connected(url: str) -> Iterator[psycopg.Connection[Any]]:
    """Give a connection whose transaction is committed at the end, and turn the server's refusals into messages."""
    try:
        import psycopg
    except ImportError as error:
        raise InputError("Publishing needs jointbid's extra `postgres`, as in `pip install '.[postgres]'`.") from error
    try:
        # Without these, a server that has gone silent would hold a run for many minutes.
        limits: dict[str, Any] = {"connect_timeout": CONNECT_TIMEOUT_S, "tcp_user_timeout": 1000 * LOCK_TIMEOUT_S}
        limits |= psycopg.conninfo.conninfo_to_dict(url)
        with psycopg.connect(**limits) as database:
            yield database
        return
    except (psycopg.Error, UnicodeError) as error:
        cause = " ".join(_without_password(str(error), url).split())
    # Out here, so that no traceback shows the driver's own message.
    raise InputError(f"Nothing was published to the server of {URL_VARIABLE}: {cause}")


def _open_exports(project: Path, stack: ExitStack) -> list[Export]:
    from jointbid.pipeline.postgres_tables import Export

    def listing() -> dict[Path, int]:
        return {path: path.stat().st_ino for path in sorted((project / EXPORT_DIR).glob("[!.]*.parquet"))}

    if not (before := listing()):
        raise InputError(f"{project} has no exports. Use `jointbid run` first.")
    exports = []
    for path in before:
        try:
            exports.append(Export(path.stem, stack.enter_context(path.open("rb"))))
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read. Delete it and use `jointbid run`.") from error
    if (project / PENDING).exists() or listing() != before:
        raise InputError("Nothing was published, because a run is under way or was interrupted. Let one finish first.")
    return exports


def _ours(database: psycopg.Connection[Any], schema: str, names: list[str]) -> dict[str, str]:
    """Return the digests of our tables in the schema, or refuse to touch one that somebody else has made."""
    from psycopg import sql

    database.execute("SELECT set_config('lock_timeout', %s, true)", [f"{LOCK_TIMEOUT_S}s"])
    database.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"jointbid {schema}"])  # Publishers take turns
    if not database.execute("SELECT FROM pg_namespace WHERE nspname = %s", [schema]).rowcount:
        database.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(schema)))
    ledger = sql.Identifier(schema, LEDGER)
    database.execute(sql.SQL("CREATE TABLE IF NOT EXISTS {} (name text PRIMARY KEY, digest text)").format(ledger))
    digests = dict(database.execute(sql.SQL("SELECT name, digest FROM {}").format(ledger)).fetchall())
    listing = "SELECT relname FROM pg_class JOIN pg_namespace n ON relnamespace = n.oid WHERE nspname = %s"
    present = {name for (name,) in database.execute(listing, [schema])}
    if foreign := (present & set(names)) - digests.keys():
        raise InputError(f"Nothing was published: {schema}.{min(foreign)} is not jointbid's. Choose another schema.")
    return {name: digest for name, digest in digests.items() if name in present}


def publish(project: Path, schema: str | None = None, only_changed: bool = False) -> dict[str, int]:
    """Write the exports to the server, and return the rows of each table that was written."""
    url, schema = _url(), schema or os.environ.get(SCHEMA_VARIABLE) or USUAL_SCHEMA
    if len(schema.encode()) > 63:
        raise InputError("--schema: PostgreSQL would cut off a name of more than 63 bytes.")
    with _connected(url) as database, ExitStack() as stack:
        from psycopg import sql

        from jointbid.pipeline.postgres_tables import replace_rows

        exports = _open_exports(project, stack)
        digests = _ours(database, schema, [each.name for each in exports])
        due = [each for each in exports if not only_changed or digests.get(each.name) != each.digest]
        for export in due:
            replace_rows(database, schema, export)
        for name in digests.keys() - {each.name for each in exports}:  # Its mart has gone
            database.execute(sql.SQL("DELETE FROM {}").format(sql.Identifier(schema, name)))
        ledger = sql.Identifier(schema, LEDGER).as_string(database).replace("%", "%%")
        record = f"INSERT INTO {ledger} VALUES (%s, %s) ON CONFLICT (name) DO UPDATE SET digest = EXCLUDED.digest"
        database.cursor().executemany(
            record, (dict.fromkeys(digests, "") | {e.name: e.digest for e in exports}).items()
        )
        return {each.name: each.file.metadata.num_rows for each in due}


def publish_if_asked(project: Path) -> list[str]:
    """Publish what has changed, if a server is named. A failure must cost no run and no bid, so it is a warning."""
    if not os.environ.get(URL_VARIABLE) or not (project / EXPORT_DIR).is_dir():
        return []
    try:
        publish(project, only_changed=True)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"Nothing was published ({type(error).__name__})."
        return [f"{cause.rstrip('.')}. `jointbid publish` tries again."]
    return []
