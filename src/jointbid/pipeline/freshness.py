"""Checking that the warehouse still matches the project's settings and files, for commands that build on a run."""

from collections.abc import Callable
from datetime import date

from sqlmesh import Context

from jointbid.inputs.check import check_inputs
from jointbid.markets.inputs import TRADER_TABLES
from jointbid.pipeline.staleness import changed_days
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError
from jointbid.utils.wording import day_ranges

RUN_SETTINGS = '"run_settings"'  # This model also lists the settings that no other model of the project reads


def require_finished_run(context: Context) -> None:
    """Refuse if `sqlmesh plan --run` would have anything to do."""
    plan = context.plan_builder(run=True, skip_tests=True, skip_linter=True).build()
    if plan.context_diff.is_new_environment:
        raise InputError("This project has no finished run. Use `jointbid run` first.")
    changes = plan.context_diff  # Another number of workers changes the batches, which are mere metadata
    is_modified = (changes.directly_modified(name) for name in changes.modified_snapshots if RUN_SETTINGS not in name)
    if changes.added or changes.removed_snapshots or any(is_modified):
        raise InputError("Settings or code have changed since the last run. Use `jointbid run` first.")
    if plan.missing_intervals:
        raise InputError("The last run did not reach last_day. Use `jointbid run` first.")


def is_self_contained(context: Context) -> bool:
    """Tell whether the project's files alone show if a run has work to do, so that a receipt can be trusted.

    That needs SQLMesh's state to lie in the project's own warehouse, and every model to have an `end`.
    """
    is_local = getattr(context.connection_config, "database", None) == "warehouse.duckdb"
    ends = (model.end for model in context.models.values())
    return is_local and not context.config.get_state_connection(context.gateway) and all(ends)


def changed_files(context: Context, settings: Settings, newest_day: Callable[[str], date]) -> list[str]:
    """List a message for each raw table whose files now differ from what the last run loaded.

    `newest_day` gives, for a table's name, the last day on which a difference matters.
    """
    lines = []
    for table, digests in check_inputs(settings).items():
        if table in TRADER_TABLES:
            continue
        if days := {day for day in changed_days(context, f"raw.{table}", digests) if day <= newest_day(table)}:
            lines.append(f"the files for {table} have changed or gone on {day_ranges(days)} since the last run")
    return lines
