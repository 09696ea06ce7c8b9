"""The steps after a plan in production: logging its results to MLflow, and exporting its marts."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from sqlmesh import ExecutionContext
from sqlmesh.core.engine_adapter.base import EngineAdapter
from sqlmesh.core.snapshot import Snapshot

from jointbid.inputs.credits import credit_lines
from jointbid.project.config import load_settings
from jointbid.python_models import exports
from jointbid.utils import environment

TRACKED, REFRESH = "marts.tracked_runs", "intermediate.refresh_time"


def has_runs_of_others(adapter: EngineAdapter) -> bool:
    """Tell whether another environment was the last to fill marts.tracked_runs, which it may share with production."""
    sql = "FROM duckdb_columns() WHERE schema_name = 'marts' AND table_name = 'tracked_runs' AND column_name = $name"
    if not adapter.cursor.execute(sql, {"name": "environment"}).fetchall():
        return False  # The models of 0.4 and before
    return bool(adapter.fetchall(f"FROM {TRACKED} WHERE environment <> '{environment.PRODUCTION}'"))


def _log_again(adapter: EngineAdapter, tracked: Snapshot, snapshots: Sequence[Snapshot]) -> None:
    """Run the model that logs the results to MLflow, and replace its table's rows.

    This is needed after a promotion, which runs no model, and so has logged nothing for production.
    """
    context = ExecutionContext(adapter, {each.name: each for each in snapshots}, None, "duckdb", tracked.model.catalog)
    parts = [each for each in tracked.model.render(context=context, snapshot=tracked) if isinstance(each, pd.DataFrame)]
    with adapter.transaction():
        adapter.cursor.execute(f"DELETE FROM {tracked.table_name()}")
        for part in parts:
            adapter.cursor.register("tracked_rows", part)
            adapter.cursor.execute(f"INSERT INTO {tracked.table_name()} BY NAME FROM tracked_rows")


def _note_publishers(adapter: EngineAdapter, refresh: Snapshot) -> None:
    """Store who published the study's files. Only the files tell that, so no SQL model can."""
    if "publishers" in refresh.model.columns_to_types_or_raise:  # Not in the models of 0.5
        lines = credit_lines(load_settings(Path()))
        adapter.cursor.execute(f"UPDATE {refresh.table_name()} SET publishers = $text", {"text": "\n".join(lines)})


def hand_on(adapter: EngineAdapter, snapshots: Sequence[Snapshot]) -> None:
    """Bring MLflow and the exports up to date with production. `snapshots` are production's models."""
    by_name = {each.model.name: each for each in snapshots if each.is_model}
    if REFRESH in by_name:  # Not in the models of 0.4 and before
        if TRACKED in by_name and not environment.state.has_logged:
            _log_again(adapter, by_name[TRACKED], snapshots)
        adapter.cursor.execute(f"UPDATE {by_name[REFRESH].table_name()} SET refreshed_utc = TIMEZONE('UTC', NOW())")
        _note_publishers(adapter, by_name[REFRESH])
    exports.export_marts(adapter, [each.model for each in by_name.values()])
