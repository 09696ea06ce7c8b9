"""What happens around every `sqlmesh` command: the settings are checked before, the marts exported after."""

from pathlib import Path

from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.project import load_settings

# SQLMesh imports macros before models, so a bad setting is named before anything can trip over it.
load_settings(Path(__file__).parents[1])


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
