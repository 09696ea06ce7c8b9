"""Which project a schema belongs to. No other may publish there, unless it takes the schema over."""

from collections.abc import Mapping
from typing import Any

from psycopg import sql

from jointbid.pipeline.postgres.connection import Database, column_types, listed
from jointbid.pipeline.postgres.export import Export
from jointbid.pipeline.postgres.ledger import LEDGER
from jointbid.project.identity import ID_FILE
from jointbid.utils.errors import InputError

OWNER = "_published_by"
STUDY_COLUMNS = ("study_name", "power_mw", "capacity_mwh")


def _published(database: Database, schema: str, table: str, *columns: str) -> set[tuple[Any, ...]]:
    name = sql.Identifier(schema, table)
    if not column_types(database, name).keys() >= set(columns):
        return set()
    return set(database.execute(sql.SQL("SELECT DISTINCT {} FROM {}").format(listed(columns), name)))


def _exported(exports: Mapping[str, Export], table: str, *columns: str) -> set[tuple[Any, ...]]:
    return exports[table].distinct(columns) if table in exports else set()


def _names(studies: set[tuple[Any, ...]]) -> set[str]:
    return {name for name, *_ in studies}


def _describe(study: tuple[Any, ...]) -> str:
    return "the study {!r} of {:g} MW and {:g} MWh".format(*study)


def claim(
    database: Database, schema: str, project_id: str, exports: Mapping[str, Export], takes_over: bool
) -> list[str]:
    """Mark a schema as this project's and return any note for the user, or refuse if it belongs to another project.

    With `takes_over` it is never refused. Release 0.5 named no owner, so a schema of that release is this project's if
    it has one of our bids, or our study's name and battery.
    """
    table = sql.Identifier(schema, OWNER)
    database.execute(sql.SQL("CREATE TABLE IF NOT EXISTS {} (project_id text PRIMARY KEY)").format(table))
    owners = {name for (name,) in _published(database, schema, OWNER, "project_id")}
    theirs, ours = _published(database, schema, "study", *STUDY_COLUMNS), _exported(exports, "study", *STUDY_COLUMNS)
    their_bids, is_renamed = _published(database, schema, "bids", "bid_id"), _names(theirs) != _names(ours)
    shares_a_bid = bool(their_bids & _exported(exports, "bids", "bid_id"))
    if owners:  # A renamed project still has its bids, and a copy for another battery has given them up
        is_copy = project_id in owners and is_renamed and bool(their_bids) and not shares_a_bid
        is_ours = project_id in owners and not is_copy
    else:
        is_copy, is_ours = False, not theirs or theirs == ours or shares_a_bid
    if not (is_ours or takes_over):
        raise InputError(
            f"Nothing was published: the schema {schema} holds another project"
            f"{''.join(f', {_describe(each)}' for each in theirs)}. Give this one its own with `--schema NAME` or "
            "JOINTBID_PUBLISH_SCHEMA, or replace the other's rows with `jointbid publish --take-over`."
            + f" If this is a copy of that project, delete its file {ID_FILE}."
            * is_copy
        )
    if project_id not in owners:
        database.execute(sql.SQL("DELETE FROM {0}; INSERT INTO {0} VALUES ({1})").format(table, project_id))
    if takes_over or not (theirs and ours) or not is_renamed:
        return []
    return [
        f"The schema {schema} held {_describe(min(theirs))}, and now holds {_describe(min(ours))}. If this project is "
        f"a copy for another battery, delete its file {ID_FILE}, give it a schema of its own, and publish both again."
    ]


def twice_in_fleet(database: Database, schema: str, project_id: str) -> list[str]:
    """Return a note for each other schema that this project has published to, because the fleet counts it too."""
    listing = """SELECT nspname FROM pg_class c JOIN pg_namespace n ON relnamespace = n.oid
                 WHERE relname = ANY(%s) AND nspname <> %s
                     AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
                 GROUP BY nspname HAVING COUNT(*) = 2"""
    return [
        f"This project is also in the schema {other}, so the fleet counts it twice. To end that, drop the table "
        f"{other}.{LEDGER} and publish again."
        for (other,) in database.execute(listing, [[OWNER, LEDGER], schema]).fetchall()
        if (project_id,) in _published(database, other, OWNER, "project_id")
    ]
