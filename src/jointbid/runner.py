"""`jointbid run`: check the inputs, then let SQLMesh plan and run."""

import logging
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout
from sqlmesh import Context, configure_logging
from sqlmesh.core.console import set_console
from sqlmesh.utils.errors import SQLMeshError

from jointbid.errors import InputError
from jointbid.input_check import check_inputs
from jointbid.progress import RunConsole
from jointbid.project import load_settings
from jointbid.python_models import exports
from jointbid.settings import Settings
from jointbid.staleness import changed_days, days_with_other_traces, forget_days
from jointbid.summary import day_ranges, print_summary
from jointbid.workers import describe_workers


def _explain(error: BaseException) -> str:
    """The user's own fault if there is one among the causes, and else all that SQLMesh says."""
    texts = []
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, InputError):
            return str(cause)
        if isinstance(cause, duckdb.IOException) and "lock" in str(cause):
            return "Another program has this project's warehouse open: a run is under way, or a SQL client."
        texts.append(str(cause).strip())
        cause = cause.__cause__ or (None if cause.__suppress_context__ and len(texts) > 2 else cause.__context__)
    return "\n".join(dict.fromkeys(texts[:2])) + "\nWhat was finished is kept. The logs folder has the details."


@contextmanager
def open_project(console: RunConsole) -> Iterator[Context]:
    """SQLMesh on the working directory, with its failures turned into messages."""
    set_console(console)
    configure_logging(write_to_file=True, write_to_stdout=False)
    try:
        with closing(Context(paths=".")) as context:
            yield context
    except (SQLMeshError, duckdb.Error) as error:
        logging.getLogger(__name__).exception("The run failed")
        raise InputError("\n".join(dict.fromkeys(map(_explain, console.failures or [error])))) from error


def _bring_up_to_date(context: Context, settings: Settings, console: RunConsole) -> None:
    for table, digests in check_inputs(settings, console.screen.print).items():
        if days := changed_days(context, f"raw.{table}", digests):
            console.screen.print(f"The files for {table} have changed on {day_ranges(days)}.")
            forget_days(context, f"raw.{table}", days)
    context.plan(auto_apply=True, no_prompts=True, run=True)
    if days := {day for day in days_with_other_traces(context) if settings.first_day <= day <= settings.last_day}:
        forget_days(context, "intermediate.traces", days)
        context.plan(auto_apply=True, no_prompts=True, run=True, skip_tests=True)
    if not console.evaluated:
        console.screen.print("Everything is up to date; nothing was recomputed.")
    if not exports.are_current(context.models.values()):
        exports.export_marts(context.engine_adapter, context.models.values())
    context.run_janitor(ignore_ttl=False)


@contextmanager
def _only_run(project: Path) -> Iterator[None]:
    """The system releases the lock when its process ends, however that happens."""
    try:
        lock = FileLock(project / ".run.lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError("A run of this project is already under way. Try again when it has ended.") from error
    except OSError as error:
        raise InputError(f"{project} cannot be written: {error.strerror}") from error
    with lock:
        yield


def run_project(project: Path) -> None:
    """Bring a project up to date, and print its results."""
    settings = load_settings(project)
    console = RunConsole()
    # The warehouse, the exports and MLflow's store lie relative to the project, as under plain `sqlmesh`.
    with _only_run(project.absolute()), chdir(project):
        period = f"{settings.first_day} to {settings.last_day}"
        console.screen.print(f"Study {settings.study_name!r}, {period}, on {describe_workers()}.")
        with open_project(console) as context:
            _bring_up_to_date(context, settings, console)
            print_summary(context, settings, project)
