"""Hooks around every plan and run. They check the input files before it, and export production's results after it."""

from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def check_input_files(evaluator: MacroEvaluator) -> None:
    """Stop before any model runs if an input file is bad, or the warehouse does not belong to SQLMesh's state."""
    if evaluator.locals["runtime_stage"] == "before_all":
        from jointbid.pipeline.hooks import begin

        begin(evaluator.engine_adapter, evaluator.snapshots.values(), evaluator.this_env)


@macro()
def mark_exports_pending(evaluator: MacroEvaluator) -> None:
    """Mark production's exports as out of date, with a file that outlasts an interruption.

    SQLMesh counts a plan as done before the exports are written.
    """
    if evaluator.locals["runtime_stage"] == "before_all" and evaluator.this_env == "prod":
        from jointbid.python_models import exports

        exports.mark_pending()


@macro()
def export_marts(evaluator: MacroEvaluator) -> None:
    """Update the MLflow runs, write exports/*.parquet and publish them, after a plan or run in production."""
    if evaluator.locals["runtime_stage"] == "after_all" and evaluator.this_env == "prod":
        from jointbid.pipeline.hooks import end_in_production

        snapshots = [snapshot for view in evaluator.views if (snapshot := evaluator.get_snapshot(view))]
        end_in_production(evaluator.engine_adapter, snapshots)
