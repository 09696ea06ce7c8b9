"""The warnings about a project that its owner should see, though they stop neither a run nor a bid."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlmesh import Context

from jointbid.inputs.readers.own.accounts import read_accounts
from jointbid.pipeline.unrecorded import has_unrecorded_results, unrecorded_days
from jointbid.project.checks import moved_levels
from jointbid.project.config import read_settings, setting_warnings
from jointbid.project.folder import account_files
from jointbid.project.upgrade import OLDER
from jointbid.python_models.forecast_warnings import SCORES, forecast_warnings
from jointbid.utils.mlflow_faults import NO_RUN


def _lost_runs(context: Context) -> list[str]:
    """Return a warning if the retrains name MLflow runs that the local mlflow.db does not hold.

    It reads that file with SQLite alone, because importing MLflow takes seconds.
    """
    if os.environ.get("MLFLOW_TRACKING_URI") or not context.get_model("intermediate.retrains"):
        return []
    lost = {name for (name,) in context.engine_adapter.fetchall("SELECT mlflow_run_id FROM intermediate.retrains")}
    lost = {name for name in lost if not name.startswith(NO_RUN)}
    with suppress(sqlite3.Error), closing(sqlite3.connect("file:mlflow.db?mode=ro", uri=True)) as store:
        lost -= {name for (name,) in store.execute("SELECT run_uuid FROM runs")}
    return [
        f"the marts point at {len(lost):,} MLflow runs that mlflow.db does not hold. Restore that file, set "
        "MLFLOW_TRACKING_URI if they went elsewhere, or redo them: sqlmesh plan --restate-model intermediate.retrains"
    ] * bool(lost)


def _unrecorded(context: Context) -> list[str]:
    if unrecorded_days(context) or has_unrecorded_results(context):
        return ["MLflow failed during a run, and lacks its results. The next run that reaches it records them"]
    return []


def _unread_accounts(context: Context) -> list[str]:
    if account_files() and not context.get_model("marts.real_awards"):
        return [f"the folder accounts is not read, because {OLDER.format('that folder')}".rstrip(".")]
    return read_accounts()[1]


def _of_forecasts(context: Context) -> list[str]:
    return forecast_warnings(context) if context.get_model(SCORES) else []


def _moved_levels(context: Context) -> list[str]:
    """Return warnings if the margin keeps the days from starting or ending at the SoC that the settings give."""
    settings, margins = read_settings(Path()), [0.0]
    if settings.corridor_margin_mwh == "auto":
        sql = "SELECT MIN(margin_mwh_per_mw), MAX(margin_mwh_per_mw) FROM intermediate.corridor_margins"
        margins = list(context.engine_adapter.fetchone(sql) or ())
    return moved_levels(settings, margins)


def concerns(context: Context) -> list[str]:
    """Return the warnings about a finished run: its settings, moved levels, failed policies, files and MLflow."""
    has_faults = context.get_model("marts.policy_faults")  # Not in the models of 0.2 and before
    faults = context.engine_adapter.fetchall("SELECT fault FROM marts.policy_faults ORDER BY 1") if has_faults else []
    left_out = [f"a policy is left out: {text}" for (text,) in faults]
    of_mlflow = [*_lost_runs(context), *_unrecorded(context)]
    of_files = [*_unread_accounts(context), *_of_forecasts(context)]
    return [*setting_warnings(Path()), *_moved_levels(context), *left_out, *of_files, *of_mlflow]
