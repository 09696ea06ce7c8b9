"""Bringing a project up to date: check the inputs, then let SQLMesh plan and run."""

from datetime import UTC, datetime, time

from sqlmesh import Context

from jointbid.inputs.check import check_inputs
from jointbid.inputs.forecast_folder import RAW_MODEL, look_at_folder
from jointbid.inputs.solar_check import require_plausible_forecasts
from jointbid.markets.inputs import REACH_DAYS
from jointbid.pipeline.bid_mart import refresh_bids
from jointbid.pipeline.production import hand_on, has_runs_of_others
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.staleness import changed_days, days_with_other_traces, forget_days
from jointbid.pipeline.unrecorded import forget_unrecorded_retrains, has_unrecorded_results
from jointbid.project.settings import Settings
from jointbid.python_models import exports
from jointbid.utils.days import DAY
from jointbid.utils.wording import day_ranges

TRACED = "intermediate.traced_days"  # Not in the models of 0.3 and before


def _take_in_forecasts(context: Context, settings: Settings, console: RunConsole, is_attended: bool) -> None:
    """Mark the days whose forecasts have changed as missing, so that the run redoes them.

    A file that cannot be read must not make a bid miss its gate, so an unattended run goes on, and leaves the stored
    days alone.
    """
    folder = look_at_folder(settings.forecasts_folder, console.say_reading)
    if is_attended:
        folder.require_readable()
        require_plausible_forecasts(settings, folder)
        for note in folder.new_notes:
            console.screen.print(f"  {note}")
    if not folder.faults and (days := changed_days(context, RAW_MODEL, folder.digests)):
        console.screen.print(f"The forecasts have changed on {day_ranges(days)}.")
        forget_days(context, RAW_MODEL, days)


def take_in_files(context: Context, settings: Settings, console: RunConsole, is_attended: bool) -> datetime:
    """Check the input files, and mark the days on which they have changed as missing, so that the run redoes them.

    Return the `execution_time` for SQLMesh's plan, which is late enough for last_day to be over in UTC.
    """
    for table, digests in check_inputs(settings, console.screen.print if is_attended else None).items():
        if days := changed_days(context, f"raw.{table}", digests):
            console.screen.print(f"The files for {table} have changed on {day_ranges(days)}.")
            reached = {day + later * DAY for day in days for later in range(REACH_DAYS[table] + 1)}
            forget_days(context, f"raw.{table}", reached)
    if settings.forecasts_folder:
        _take_in_forecasts(context, settings, console, is_attended)
    # SQLMesh counts days in UTC, where yesterday is not over until one or two in the morning here.
    return max(datetime.now(UTC), datetime.combine(settings.last_day + DAY, time(), UTC))


def bring_up_to_date(context: Context, settings: Settings, console: RunConsole, is_attended: bool = True) -> None:
    """Run every model that is out of date, and then bring the bids' marts, MLflow and the exports up to date."""
    now = take_in_files(context, settings, console, is_attended)
    context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=now)
    if forget_unrecorded_retrains(context):
        context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=now, skip_tests=True)
    if days := {day for day in days_with_other_traces(context) if settings.first_day <= day <= settings.last_day}:
        forget_days(context, TRACED if context.get_model(TRACED) else "intermediate.traces", days)
        context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=now, skip_tests=True)
    if not console.evaluated:
        console.screen.print("Everything is up to date; nothing was recomputed.")
    refresh_bids(context)
    if exports.PENDING.exists() or has_runs_of_others(context.engine_adapter) or has_unrecorded_results(context):
        hand_on(context.engine_adapter, list(context.snapshots.values()))
    elif not exports.are_current(context.models.values()):  # Only a file is lost, so MLflow is still true
        exports.export_marts(context.engine_adapter, context.models.values())
    context.run_janitor(ignore_ttl=False)
