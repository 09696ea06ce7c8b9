"""What happens around every `sqlmesh` command: settings and files are checked, and the marts exported."""

from pathlib import Path

from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.pipeline.variables import complete_variables

# SQLMesh imports macros before models, so a bad setting is named, and a missing one gets its default, in time.
complete_variables(Path(__file__).parents[1])


@macro()
def check_input_files(evaluator: MacroEvaluator) -> None:
    """Name a bad file before any model runs."""
    if evaluator.locals["runtime_stage"] == "before_all":
        from jointbid.pipeline.hooks import check_before_run

        check_before_run(evaluator.engine_adapter)


@macro()
def mark_exports_pending(evaluator: MacroEvaluator) -> None:
    """Leave a mark that outlasts an interruption: SQLMesh counts a plan as done before the exports are."""
    if evaluator.locals["runtime_stage"] == "before_all" and evaluator.this_env == "prod":
        from jointbid.python_models import exports

        exports.mark_pending()


@macro()
def export_marts(evaluator: MacroEvaluator) -> None:
    """Write exports/*.parquet, for production only."""
    if evaluator.locals["runtime_stage"] == "after_all" and evaluator.this_env == "prod":
        from jointbid.python_models import exports

        models = [snapshot.model for view in evaluator.views if (snapshot := evaluator.get_snapshot(view))]
        exports.export_marts(evaluator.engine_adapter, models)
