"""`jointbid run`: upgrade, run, and print the results."""

import sys
from datetime import date
from pathlib import Path

from jointbid.pipeline.publishing import publish_if_asked
from jointbid.pipeline.receipt import Receipt, data_digest, results_digest, sources_digest, valid_receipt
from jointbid.project.folder import config_file, inside
from jointbid.utils.errors import InputError
from jointbid.utils.mlflow_faults import Faults, mlflow_optional
from jointbid.utils.wording import where_tables_are


def _run(last_day: date | None, quiet: bool, is_attended: bool, mlflow: Faults) -> Receipt:
    # These take seconds to import, which a run with nothing to do should not.
    from jointbid.inputs.check import require_readable
    from jointbid.inputs.forecast_folder import folder_of_run
    from jointbid.pipeline.compiling import compiling_ahead
    from jointbid.pipeline.concerns import concerns
    from jointbid.pipeline.freshness import is_self_contained
    from jointbid.pipeline.opening import open_project
    from jointbid.pipeline.progress import RunConsole
    from jointbid.pipeline.runner import bring_up_to_date
    from jointbid.project.config import load_settings, set_last_day, setting_warnings
    from jointbid.project.upgrade import upgrade_if_safe
    from jointbid.report.summary import new_gaps_text, summary_text
    from jointbid.utils.workers import describe_workers

    console = RunConsole(quiet)
    if note := upgrade_if_safe(Path()):
        console.screen.print(note)
    settings = load_settings(Path())
    for warning in setting_warnings(Path()):
        console.screen.print(f"Warning: {warning}")
    settings = set_last_day(Path(), last_day) if last_day and last_day != settings.last_day else settings
    sources, data = sources_digest(), data_digest(settings.data_dir, settings.limits_dir, settings.forecasts_folder)
    record = results_digest()
    period = f"{settings.first_day} to {settings.last_day}"
    console.screen.print(f"Study {settings.study_name!r}, {period}, on {describe_workers()}.")
    if settings.battery.has_ramp and settings.continuous_market == "order_book":
        console.screen.print("With a ramp limit on order books, each strategy takes seconds for each new day.")
    require_readable(settings, on_read=console.say_reading)
    with compiling_ahead(settings.afrr), open_project(console) as context:
        bring_up_to_date(context, settings, console, is_attended)
        if not quiet:  # Apart from the summary, which a run with nothing to do repeats
            print(new_gaps_text(context, settings), end="", flush=True)
        summary = "" if quiet else summary_text(context, settings)
        folders = {"limits_dir": settings.limits_dir, "forecasts_dir": settings.forecasts_folder}
        receipt = Receipt(sources, settings.data_dir, data, summary, concerns(context), record=record, **folders)
        can_vouch = is_self_contained(context) and not (note or "").startswith("This project stays")
        can_vouch &= not (settings.forecasts_folder and folder_of_run(settings.forecasts_folder).faults)
    if can_vouch and not mlflow.cause:
        receipt.write()
    return receipt


def run_project(
    project: Path, last_day: date | None = None, quiet: bool = False, is_attended: bool = True
) -> list[str]:
    """Bring a project up to date, print its results, and return the warnings.

    `last_day` replaces the one in config.yaml. A run that nobody watches, such as that of `jointbid morning`, is not
    `is_attended`. Files that it passes over still count as new, so each bid warns of them. If MLflow fails, the run
    still finishes its work, and only an attended one then raises an error.
    """
    config_file(project)
    with inside(project):
        receipt = None if last_day else valid_receipt()
    if receipt is None:
        from jointbid.project.config import read_settings

        read_settings(project)  # From out here, so that a fault names the file as the user would
    with inside(project), mlflow_optional(is_hurried=not is_attended) as mlflow:
        if receipt is None or not receipt.has_same_files or not (quiet or receipt.summary):
            receipt = _run(last_day, quiet, is_attended, mlflow)
        elif not quiet:
            print("Everything is up to date; nothing was recomputed.", file=sys.stderr, flush=True)
    unpublished = publish_if_asked(project) if is_attended else []  # A morning publishes after its bid
    if not quiet:
        print(receipt.summary + where_tables_are(project), flush=True)
        for warning in receipt.warnings + unpublished:  # Last, where they are seen
            print(f"Warning: {warning}", file=sys.stderr)
    if mlflow.cause and is_attended:
        raise InputError(
            f"{mlflow.cause}.\nAll else is done, and bids can be made. Mend MLflow, or move a damaged mlflow.db away, "
            "and the next run records the results."
        )
    return receipt.warnings + unpublished
