"""Publishing the marts to PostgreSQL, from their exports and in one transaction."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from jointbid.project.folder import EXPORT_DIR, PENDING
from jointbid.project.identity import project_id
from jointbid.utils.errors import InputError

if TYPE_CHECKING:
    from jointbid.pipeline.postgres.connection import Database
    from jointbid.pipeline.postgres.export import Export
    from jointbid.pipeline.postgres.ledger import Ledger

URL_VARIABLE, SCHEMA_VARIABLE, USUAL_SCHEMA = "JOINTBID_PUBLISH_URL", "JOINTBID_PUBLISH_SCHEMA", "jointbid"


def _url() -> str:
    if not (url := os.environ.get(URL_VARIABLE, "").strip()):
        raise InputError(
            f"{URL_VARIABLE} is not set. It names the server, as postgresql://user:password@host/database."
        )
    if not find_spec("psycopg"):
        raise InputError("Publishing needs jointbid's extra `postgres`, as in `pip install '.[postgres]'`.")
    return url


def _read_exports(project: Path) -> dict[str, Export]:
    from jointbid.pipeline.postgres.export import Export

    def listing() -> dict[Path, int]:
        return {path: path.stat().st_ino for path in sorted((project / EXPORT_DIR).glob("[!.]*.parquet"))}

    if not (before := listing()):
        raise InputError(f"{project} has no exports. Use `jointbid run` first.")
    exports = {}
    for path in before:
        try:
            exports[path.stem] = Export(path.stem, path.read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read. Delete it and use `jointbid run`.") from error
    if (project / PENDING).exists() or listing() != before:
        raise InputError("Nothing was published, because a run is under way or was interrupted. Let one finish first.")
    return exports


def _write(database: Database, schema: str, ledger: Ledger, exports: list[Export]) -> None:
    """Bring the tables of some exports up to date. Only the days that differ are sent, where those are known."""
    from jointbid.pipeline.postgres.fleet import keep_fleet
    from jointbid.pipeline.postgres.ledger import Content
    from jointbid.pipeline.postgres.tables import Table

    tables = [Table(database, schema, each) for each in exports]
    if is_retyped := any(table.retyped for table in tables):
        keep_fleet(database, without=schema)
    with ThreadPoolExecutor(1) as beside:  # The digests are made while the server works
        digests = [beside.submit(each.day_digests) for each in exports]
        for export, table, days in zip(exports, tables, digests, strict=True):
            old, changes = ledger.contents.get(export.name), None
            if old and table.fits and ledger.is_untouched(export.name):
                if old.digest == export.digest:
                    continue
                changes = old.changes_to(Content.of(export, days.result()))
            if changes is None:
                table.write_whole(old and old.columns)
            elif any(changes):
                table.write_days(changes)
            ledger.note(export.name, Content.of(export, days.result()))
    if is_retyped:
        keep_fleet(database)


def publish(
    project: Path,
    schema: str | None = None,
    only_changed: bool = False,
    take_over: bool = False,
    say: Callable[[str], None] = lambda note: None,
) -> dict[str, int]:
    """Bring the PostgreSQL server's tables up to date with the exports, and return the row count of each by name.

    With `only_changed`, a table whose export is unchanged is neither looked at nor counted. `take_over` replaces
    another project in the schema. `say` gets any notes for the user.
    """
    url, schema = _url(), schema or os.environ.get(SCHEMA_VARIABLE) or USUAL_SCHEMA
    from psycopg import sql

    from jointbid.pipeline.postgres.connection import connected, make_schema, take_turn
    from jointbid.pipeline.postgres.fleet import FLEET, keep_fleet
    from jointbid.pipeline.postgres.ledger import Ledger
    from jointbid.pipeline.postgres.owner import claim, twice_in_fleet
    from jointbid.pipeline.postgres.tables import delete_rows

    if len(schema.encode()) > 63:
        raise InputError("--schema: PostgreSQL would cut off a name of more than 63 bytes.")
    if schema == FLEET:
        raise InputError(f"--schema: {FLEET} is kept for the views over all projects. Choose another.")
    with connected(url, URL_VARIABLE) as database:
        with database.transaction():
            take_turn(database, schema)
            exports = _read_exports(project)  # After the wait, so that older exports never replace newer ones
            make_schema(database, schema)
            ledger = Ledger(database, schema)
            ledger.require_ours(list(exports))
            notes = claim(database, schema, own_id := project_id(project), exports, take_over)
            current = {name: each.digest for name, each in ledger.contents.items()} if only_changed else {}
            due = [each for each in exports.values() if current.get(each.name) != each.digest]
            _write(database, schema, ledger, due)
            for name in ledger.digests.keys() - exports.keys():  # Its mart has gone
                delete_rows(database, sql.Identifier(schema, name))
                ledger.note(name, None)
        # In a transaction of its own, so that projects publish side by side and the last of them sees all.
        fleet_notes = keep_fleet(database)
        if not current:  # Else every run and bid would repeat these
            notes += fleet_notes + twice_in_fleet(database, schema, own_id)
    for note in notes:
        say(note)
    return {each.name: each.rows for each in due}


def publish_if_asked(project: Path) -> list[str]:
    """Publish the exports that have changed if JOINTBID_PUBLISH_URL names a server, and return any warnings.

    A failure is only a warning, because it must not stop a run or a bid.
    """
    notes: list[str] = []
    if not os.environ.get(URL_VARIABLE) or not (project / EXPORT_DIR).is_dir():
        return notes
    try:
        publish(project, only_changed=True, say=notes.append)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"Nothing was published ({type(error).__name__})."
        return [cause if "--take-over" in cause else f"{cause.rstrip('.')}. `jointbid publish` tries again."]
    return notes
