"""`jointbid run`: check the inputs, then let SQLMesh plan and run."""

from datetime import UTC, date, datetime, time
from pathlib import Path

from sqlmesh import Context

from jointbid.bidding.mart import refresh_bids
from jointbid.delivery import DAY
from jointbid.experiments.policies.registry import load_policies
from jointbid.input_check import check_inputs
from jointbid.opening import inside, open_project
from jointbid.progress import RunConsole
from jointbid.project import load_settings, set_last_day
from jointbid.python_models import exports
from jointbid.settings import Settings
from jointbid.staleness import changed_days, days_with_other_traces, forget_days
from jointbid.summary import print_summary
from jointbid.upgrade import upgrade_if_safe
from jointbid.wording import day_ranges
from jointbid.workers import describe_workers


def _bring_up_to_date(context: Context, settings: Settings, console: RunConsole) -> None:
    load_policies()  # A fault in one should not wait for the end of the backtest
    for table, digests in check_inputs(settings, console.screen.print).items():
        if days := changed_days(context, f"raw.{table}", digests):
            console.screen.print(f"The files for {table} have changed on {day_ranges(days)}.")
            forget_days(context, f"raw.{table}", days)
    # SQLMesh counts days in UTC, where yesterday is not over until one or two in the morning here.
    now = max(datetime.now(UTC), datetime.combine(settings.last_day + DAY, time(), UTC))
    context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=now)
    if days := {day for day in days_with_other_traces(context) if settings.first_day <= day <= settings.last_day}:
        forget_days(context, "intermediate.traces", days)
        context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=now, skip_tests=True)
    if not console.evaluated:
        console.screen.print("Everything is up to date; nothing was recomputed.")
    refresh_bids(context)
    if not exports.are_current(context.models.values()):
        exports.export_marts(context.engine_adapter, context.models.values())
    context.run_janitor(ignore_ttl=False)


def run_project(project: Path, last_day: date | None = None) -> None:
    """Bring a project up to date, and print its results. `last_day` replaces the one in config.yaml."""
    settings = load_settings(project)
    console = RunConsole()
    with inside(project):
        settings = set_last_day(Path(), last_day) if last_day else settings
        period = f"{settings.first_day} to {settings.last_day}"
        console.screen.print(f"Study {settings.study_name!r}, {period}, on {describe_workers()}.")
        if note := upgrade_if_safe(Path()):
            console.screen.print(note)
        with open_project(console) as context:
            _bring_up_to_date(context, settings, console)
            print_summary(context, settings, project)
