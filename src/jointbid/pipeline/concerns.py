"""What the owner of a project should hear of, though it stops neither a run nor a bid."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlmesh import Context

from jointbid.project.config import setting_warnings


def _lost_runs(context: Context) -> list[str]:
    """By SQLite alone, because importing MLflow takes seconds."""
    if os.environ.get("MLFLOW_TRACKING_URI") or not context.get_model("intermediate.retrains"):
        return []
    lost = {name for (name,) in context.engine_adapter.fetchall("SELECT mlflow_run_id FROM intermediate.retrains")}
    with suppress(sqlite3.Error), closing(sqlite3.connect("file:mlflow.db?mode=ro", uri=True)) as store:
        lost -= {name for (name,) in store.execute("SELECT run_uuid FROM runs")}
    return [
        f"the marts point at {len(lost):,} MLflow runs that mlflow.db does not hold. Restore that file, set "
        "MLFLOW_TRACKING_URI if they went elsewhere, or redo them: sqlmesh plan --restate-model intermediate.retrains"
    ] * bool(lost)


def concerns(context: Context) -> list[str]:
    """After a finished run."""
    has_faults = context.get_model("marts.policy_faults")  # Not in the models of 0.2 and before
    faults = context.engine_adapter.fetchall("SELECT fault FROM marts.policy_faults ORDER BY 1") if has_faults else []
    return [*setting_warnings(Path()), *(f"a policy is left out: {text}" for (text,) in faults), *_lost_runs(context)]
