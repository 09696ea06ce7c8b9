"""Which project a schema belongs to. No other may publish there, unless it takes the schema over."""

from collections.abc import Mapping
from typing import Any

from psycopg import sql

from jointbid.pipeline.postgres.connection import Database, column_types
from jointbid.pipeline.postgres.export import Export
from jointbid.project.identity import ID_FILE
from jointbid.utils.errors import InputError

OWNER = "_published_by"
STUDY_COLUMNS = ("study_name", "power_mw", "capacity_mwh")


def _published(database: Database, schema: str, table: str, *columns: str) -> set[tuple[Any, ...]]:
    name = sql.Identifier(schema, table)
    if not column_types(database, name).keys() >= set(columns):
        return set()
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return set(database.execute(sql.SQL("SELECT DISTINCT {} FROM {}").format(names, name)))


def _exported(exports: Mapping[str, Export], table: str, *columns: str) -> set[tuple[Any, ...]]:
    return exports[table].distinct(columns) if table in exports else set()


def _describe(study: tuple[Any, ...]) -> str:
    return "the study {!r} of {:g} MW and {:g} MWh".format(*study)


def claim(
    database: Database, schema: str, project_id: str, exports: Mapping[str, Export], takes_over: bool
) -> list[str]:
    """Make a schema this project's, or refuse if it is another's. Returns any note for the user.

    Release 0.5 named no owner. Its schema is this project's if it has one of our bids, or our study's name and battery.
    """
    table = sql.Identifier(schema, OWNER)
    database.execute(sql.SQL("CREATE TABLE IF NOT EXISTS {} (project_id text PRIMARY KEY)").format(table))
    owners = {name for (name,) in _published(database, schema, OWNER, "project_id")}
    theirs, ours = _published(database, schema, "study", *STUDY_COLUMNS), _exported(exports, "study", *STUDY_COLUMNS)
    if owners:
        is_ours = project_id in owners
    else:
        shared_bids = _published(database, schema, "bids", "bid_id") & _exported(exports, "bids", "bid_id")
        is_ours = not theirs or theirs == ours or bool(shared_bids)
    if not (is_ours or takes_over):
        raise InputError(
            f"Nothing was published: the schema {schema} holds another project"
            f"{''.join(f', {_describe(each)}' for each in theirs)}. Give this one its own with `--schema NAME` or "
            "JOINTBID_PUBLISH_SCHEMA, or replace the other's rows with `jointbid publish --take-over`."
        )
    if project_id not in owners:
        database.execute(sql.SQL("DELETE FROM {0}; INSERT INTO {0} VALUES ({1})").format(table, project_id))
    if takes_over or not (theirs and ours) or min(theirs)[0] == min(ours)[0]:
        return []
    return [
        f"The schema {schema} held {_describe(min(theirs))}, and now holds {_describe(min(ours))}. If this project is "
        f"a copy for another battery, delete its file {ID_FILE}, give it a schema of its own, and publish both again."
    ]
