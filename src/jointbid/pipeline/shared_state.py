"""Noticing that SQLMesh's state describes another warehouse than this one, as it can once the state is shared."""

import os
from collections.abc import Iterable

from sqlglot import exp
from sqlmesh.core.engine_adapter.base import EngineAdapter
from sqlmesh.core.snapshot import Snapshot

from jointbid.utils.errors import InputError
from jointbid.utils.wording import counted

ID_TABLE = "jointbid_warehouse"


def require_tables(adapter: EngineAdapter, snapshots: Iterable[Snapshot]) -> None:
    """Refuse a warehouse that lacks a table which SQLMesh's state counts as filled."""
    present = set(adapter.fetchall("SELECT table_schema, table_name FROM information_schema.tables"))
    filled = (each for each in snapshots if each.is_model and each.intervals and not each.is_symbolic)
    tables = {each.model.name: exp.to_table(each.table_name()) for each in filled}
    if lacking := sorted(name for name, table in tables.items() if (table.db, table.name) not in present):
        ((path,),) = adapter.fetchall("SELECT path FROM duckdb_databases() WHERE database_name = CURRENT_DATABASE()")
        raise InputError(
            f"The warehouse {path} lacks {counted(len(lacking), 'table')} that SQLMesh's state counts as built, "
            f"such as {lacking[0]}. A shared state belongs to one warehouse file. In config.yaml, set `database` to "
            "the team's file. To build a warehouse of your own instead, remove `state_connection`."
        )


def warehouse_id(adapter: EngineAdapter, may_write: bool = True) -> str:
    """Return the id that marks this warehouse's runs in a shared MLflow. With the project's own store it is empty."""
    if not os.environ.get("MLFLOW_TRACKING_URI"):
        return ""
    if may_write:
        adapter.cursor.execute(f"CREATE TABLE IF NOT EXISTS main.{ID_TABLE} AS SELECT UUID()::TEXT AS id")
    elif not adapter.cursor.execute("FROM duckdb_tables() WHERE table_name = $1", [ID_TABLE]).fetchall():
        return ""
    return str(adapter.cursor.execute(f"FROM main.{ID_TABLE}").fetchone()[0])
