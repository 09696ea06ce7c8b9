"""What happens around every plan and run: the files are checked, and production's results are handed on."""

from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def check_input_files(evaluator: MacroEvaluator) -> None:
    """Name a bad file, or a warehouse that is not the state's, before any model runs."""
    if evaluator.locals["runtime_stage"] == "before_all":
        from jointbid.pipeline.hooks import begin

        begin(evaluator.engine_adapter, evaluator.snapshots.values(), evaluator.this_env)


@macro()
def mark_exports_pending(evaluator: MacroEvaluator) -> None:
    """Leave a mark that outlasts an interruption: SQLMesh counts a plan as done before the exports are."""
    if evaluator.locals["runtime_stage"] == "before_all" and evaluator.this_env == "prod":
        from jointbid.python_models import exports

        exports.mark_pending()


@macro()
def export_marts(evaluator: MacroEvaluator) -> None:
    """For production only: bring its MLflow runs up to date, write exports/*.parquet, and publish them."""
    if evaluator.locals["runtime_stage"] == "after_all" and evaluator.this_env == "prod":
        from jointbid.pipeline.hooks import end_in_production

        snapshots = [snapshot for view in evaluator.views if (snapshot := evaluator.get_snapshot(view))]
        end_in_production(evaluator.engine_adapter, snapshots)
