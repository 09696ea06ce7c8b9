"""The look at the inputs that plain `sqlmesh` takes before its models run."""

from pathlib import Path

from sqlmesh.core.console import get_console
from sqlmesh.core.engine_adapter.base import EngineAdapter

from jointbid.core.errors import InputError
from jointbid.core.wording import day_ranges
from jointbid.inputs.check import check_inputs
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.staleness import stored_digests
from jointbid.project.config import load_settings


def check_before_run(adapter: EngineAdapter) -> None:
    """Stop at a bad file, and name the stored days whose values the files no longer give."""
    console = get_console()
    if isinstance(console, RunConsole):
        return  # `jointbid run` has done this, and redoes those days itself
    try:
        tables = check_inputs(settings := load_settings(Path()), console.log_status_update)
    except InputError as error:
        raise SystemExit(f"Error: {error}") from error  # SQLMesh puts a traceback around any Exception
    for table, digests in tables.items():
        stored = stored_digests(adapter, f"raw.{table}") if adapter.table_exists(f"raw.{table}") else {}
        if days := [
            day
            for day, digest in stored.items()
            if (digest or (settings.fills_frequency and table == "frequency")) and digest != digests.get(day, 0)
        ]:
            console.log_warning(
                f"The files give other values than production's raw.{table} holds on {day_ranges(days)}. Unless "
                f"this plan does it, redo them with `jointbid run` or `sqlmesh plan --restate-model raw.{table}`."
            )
