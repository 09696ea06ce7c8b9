"""The schema jointbid_fleet: a view of each mart over all the projects in one database, with a column `site`."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import psycopg
from psycopg import sql

from jointbid.pipeline.postgres.connection import Database, column_types, make_schema, relations, said_by, take_turn
from jointbid.pipeline.postgres.ledger import LEDGER

FLEET = "jointbid_fleet"
VIEWS = "_views"  # Each of our views, with a digest of its definition
SITE, RENAMED_SITE = "site", "own_site"  # A mart's own column of that name gets the second
NUMBERS = ("integer", "bigint", "numeric", "double precision")  # Each can hold those before it
SITE_COMMENT = "The schema that the row's project publishes to"


class Source(NamedTuple):
    """The table in which one project has published a mart, with its columns' types and comments."""

    site: str
    types: dict[str, str]
    comments: dict[str, str | None]  # By column, and the table's own under the empty name


def _common_type(kinds: Collection[str]) -> str:
    """Return a PostgreSQL type that can hold the values of all the given types."""
    if len(set(kinds)) == 1:
        return next(iter(kinds))
    numbers = {"double precision" if kind == "real" else kind for kind in kinds}
    return max(numbers, key=NUMBERS.index) if numbers <= set(NUMBERS) else "text"


def _sources(database: Database, notes: list[str]) -> dict[str, list[Source]]:
    """Find every project's published tables, by mart, and add to `notes` each site that has to be left out.

    A table is left out if the view's owner may not read it, because nobody could then use the view.
    """
    ledgers = """SELECT nspname, has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
                 FROM pg_class c JOIN pg_namespace n ON relnamespace = n.oid
                 WHERE relname = %s AND relkind = 'r' ORDER BY nspname"""
    tables = """
        SELECT c.relname, obj_description(c.oid, 'pg_class'), ARRAY_AGG(attname::text ORDER BY attnum),
            ARRAY_AGG(format_type(atttypid, NULL) ORDER BY attnum),
            ARRAY_AGG(col_description(c.oid, attnum) ORDER BY attnum),
            has_table_privilege(COALESCE(
                (SELECT viewowner FROM pg_views WHERE schemaname = {fleet} AND viewname = c.relname), current_user
            ), c.oid, 'SELECT')
        FROM {ledger} AS ledger JOIN pg_class c ON c.relname = ledger.name AND relkind = 'r'
        JOIN pg_namespace n ON relnamespace = n.oid AND nspname = {site}
        JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped GROUP BY c.oid"""
    sources = defaultdict(list)
    for site, has_ledger in database.execute(ledgers, [LEDGER]).fetchall():
        query = sql.SQL(tables).format(fleet=FLEET, ledger=sql.Identifier(site, LEDGER), site=site)
        rows = database.execute(query).fetchall() if has_ledger else []
        if not (has_ledger and all(row[-1] for row in rows)):
            notes.append(f"{FLEET} lacks the site {site}, because the owner of its views may not read those tables.")
        for mart, description, names, kinds, comments, _ in (row for row in rows if row[-1]):
            by_column = dict(zip(names, comments, strict=True)) | {"": description}
            sources[mart].append(Source(site, dict(zip(names, kinds, strict=True)), by_column))
    return sources


def _shown(name: str) -> str:
    return RENAMED_SITE if name == SITE else name


def _wanted_types(present: Mapping[str, str], sources: list[Source]) -> dict[str, str]:
    """Work out the columns that a view needs for its sources, with their types.

    The `present` columns keep their places, even if no project has them any more.
    """
    kinds = defaultdict(list, {name: [kind] for name, kind in ({SITE: "text"} | dict(present)).items()})
    for name, kind in (each for source in sources for each in source.types.items()):
        kinds[_shown(name)].append(kind)
    return {name: _common_type(own) for name, own in kinds.items()}


def _select(mart: str, types: Mapping[str, str], source: Source | None) -> sql.Composed:
    """Build the SELECT that gives one project's rows in a view's columns, or no rows if `source` is None.

    A column is NULL if the project lacks it, or if the view's type cannot hold the project's values.
    """
    values: dict[str, sql.Composable] = {SITE: sql.Literal(source and source.site)}
    for name, kind in source.types.items() if source else ():
        if (wanted := types[_shown(name)]) == _common_type([kind, wanted]):
            values[_shown(name)] = sql.Identifier(name)
    columns = sql.SQL(", ").join(
        sql.SQL("{}::{} AS {}").format(values.get(name, sql.NULL), sql.SQL(kind), sql.Identifier(name))
        for name, kind in types.items()
    )
    if source is None:
        return sql.SQL("SELECT {} WHERE FALSE").format(columns)
    return sql.SQL("SELECT {} FROM {}").format(columns, sql.Identifier(source.site, mart))


def _definition(mart: str, types: Mapping[str, str], sources: list[Source]) -> sql.Composed:
    """Return the statements that make or replace a view, with its comments."""
    view, comments = sql.Identifier(FLEET, mart), {SITE: SITE_COMMENT}
    for source in sorted(sources, key=lambda each: len(each.types)):  # The newest release has the most columns
        comments |= {_shown(name): text for name, text in source.comments.items() if text}
    selects = [_select(mart, types, each) for each in sources] or [_select(mart, types, None)]
    statements = [sql.SQL("CREATE OR REPLACE VIEW {} AS {}").format(view, sql.SQL(" UNION ALL ").join(selects))]
    for name, text in comments.items():
        place = sql.Identifier(FLEET, mart, name) if name else view
        statements.append(
            sql.SQL("COMMENT ON COLUMN {} IS {}" if name else "COMMENT ON VIEW {} IS {}").format(place, text)
        )
    return sql.SQL("; ").join(statements)


def _drop_for_new_types(database: Database, view: sql.Identifier) -> list[sql.Composed] | None:
    """Drop a view, and return the statements that give its successor its owner and grants.

    It returns None, and the view stays, if a reader has built on it or has a grant on single columns.
    """
    grants = """SELECT privilege_type, NULLIF(grantee, 0)::regrole::text, is_grantable
                FROM pg_class, aclexplode(relacl) WHERE oid = %s::regclass"""
    owner = """SELECT relowner::regrole::text, EXISTS (SELECT FROM pg_attribute WHERE attrelid = oid AND attacl NOTNULL)
               FROM pg_class WHERE oid = %s::regclass"""
    role, has_column_grants = database.execute(owner, [view.as_string(database)]).fetchall()[0]
    statements = [sql.SQL("ALTER VIEW {} OWNER TO {}").format(view, sql.SQL(role))] + [
        sql.SQL("GRANT {} ON {} TO {} {}").format(
            sql.SQL(right), view, sql.SQL(grantee or "PUBLIC"), sql.SQL("WITH GRANT OPTION" * may_pass_on)
        )
        for right, grantee, may_pass_on in database.execute(grants, [view.as_string(database)])
    ]
    if has_column_grants:
        return None
    try:
        with database.transaction():
            database.execute(sql.SQL("DROP VIEW {}").format(view))
    except psycopg.errors.DependentObjectsStillExist:
        return None
    return statements


def _keep_view(database: Database, mart: str, sources: list[Source], digest: str | None, notes: list[str]) -> None:
    """Make a view, or replace it if its definition has changed. Replacing it waits for its readers."""
    view = sql.Identifier(FLEET, mart)
    present = column_types(database, view)
    types, grants = _wanted_types(present, sources), None
    retyped = [name for name, kind in present.items() if types[name] != kind]
    if retyped and (grants := _drop_for_new_types(database, view)) is None:
        types |= present
        notes.append(
            f"{FLEET}.{mart}.{retyped[0]} is NULL for a project that has it with another type, because a reader has "
            "built on that view. Drop the view, and the next publish makes it anew."
        )
    definition = _definition(mart, types, sources)
    if (new_digest := hashlib.sha256(definition.as_bytes(database)).hexdigest()) != digest or not present:
        database.execute(sql.SQL("; ").join([definition, *(grants or ())]))
        record = "INSERT INTO {} VALUES ({}, {}) ON CONFLICT (name) DO UPDATE SET digest = EXCLUDED.digest"
        database.execute(sql.SQL(record).format(sql.Identifier(FLEET, VIEWS), mart, new_digest))


def _keep_views(database: Database, without: str | None) -> list[str]:
    take_turn(database, FLEET)
    make_schema(database, FLEET)
    ledger, present, notes = sql.Identifier(FLEET, VIEWS), relations(database, FLEET), list[str]()
    if VIEWS not in present:
        database.execute(sql.SQL("CREATE TABLE {} (name text PRIMARY KEY, digest text)").format(ledger))
    digests = dict(database.execute(sql.SQL("SELECT name, digest FROM {}").format(ledger)).fetchall())
    sources = _sources(database, notes)
    for mart in sorted(sources.keys() | (digests.keys() & present)):
        if mart in present and mart not in digests:
            notes.append(f"{FLEET}.{mart} is not jointbid's, and is left as it is.")
        else:
            own = [each for each in sources.get(mart, ()) if each.site != without]
            _keep_view(database, mart, own, digests.get(mart), notes)
    return notes


def keep_fleet(database: Database, without: str | None = None) -> list[str]:
    """Bring all of the fleet's views up to date in one transaction, and return any notes for the user.

    `without` is a site to leave out. If the server refuses, that is only a note, because a project's own tables do not
    depend on the fleet.
    """
    try:
        with database.transaction():
            return _keep_views(database, without)
    except psycopg.Error as error:
        advice = ""
        if isinstance(error, psycopg.errors.InsufficientPrivilege):
            advice = " To have it, let an administrator create that schema, owned by the role that publishes."
        return [f"This project's own tables are published, but {FLEET} is not kept: {said_by(error)}.{advice}"]
