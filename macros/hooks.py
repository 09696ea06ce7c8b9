"""What happens around every `sqlmesh` command: settings and files are checked, and the marts exported."""

from pathlib import Path

from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.project.config import load_settings

# SQLMesh imports macros before models, so a bad setting is named before anything can trip over it.
load_settings(Path(__file__).parents[1])


@macro()
def check_input_files(evaluator: MacroEvaluator) -> None:
    """Name a bad file before any model runs."""
    if evaluator.locals["runtime_stage"] == "before_all":
        import pathlib

        from sqlmesh.core.console import get_console

        from jointbid.core import errors
        from jointbid.inputs import check as input_check
        from jointbid.project import config as project

        try:
            input_check.check_inputs(project.load_settings(pathlib.Path()), get_console().log_status_update)
        except errors.InputError as error:
            raise SystemExit(f"Error: {error}") from error  # SQLMesh puts a traceback around any Exception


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
