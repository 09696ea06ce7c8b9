"""What the hooks in macros/hooks.py do before and after the models run."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from sqlmesh.core.console import get_console
from sqlmesh.core.engine_adapter.base import EngineAdapter
from sqlmesh.core.snapshot import Snapshot

from jointbid.inputs.check import check_inputs
from jointbid.inputs.forecast_folder import RAW_MODEL, look_at_folder
from jointbid.pipeline.production import hand_on
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.publishing import publish_if_asked
from jointbid.pipeline.shared_state import require_tables, warehouse_id
from jointbid.pipeline.staleness import stored_digests
from jointbid.project.config import load_settings
from jointbid.utils import environment
from jointbid.utils.errors import InputError
from jointbid.utils.wording import day_ranges


def check_before_run(adapter: EngineAdapter) -> None:
    """Check the input files before a plain `sqlmesh` plan or run, and exit if one is faulty.

    It also warns of stored days whose values the files no longer give.
    """
    console = get_console()
    if isinstance(console, RunConsole):
        return  # `jointbid run` has done this, and redoes those days itself
    try:
        tables = check_inputs(settings := load_settings(Path()), console.log_status_update)
        if settings.forecasts_folder:
            (folder := look_at_folder(settings.forecasts_folder)).require_readable()
            tables[RAW_MODEL.removeprefix("raw.")] = folder.digests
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


def begin(adapter: EngineAdapter, snapshots: Iterable[Snapshot], environment_name: str) -> None:
    """Prepare for a plan or a run: note its environment, and check the warehouse and the input files."""
    environment.enter(environment_name)
    environment.state.warehouse = warehouse_id(adapter)
    if not isinstance(get_console(), RunConsole):
        try:
            require_tables(adapter, snapshots)
        except InputError as error:
            raise SystemExit(f"Error: {error}") from error
    check_before_run(adapter)


def end_in_production(adapter: EngineAdapter, snapshots: Sequence[Snapshot]) -> None:
    """Update MLflow and the exports after a plan or a run in production, and publish if a server is named.

    `jointbid run` does not publish here, but later, once the marts have the bids too.
    """
    hand_on(adapter, snapshots)
    if not isinstance(console := get_console(), RunConsole):
        for warning in publish_if_asked(Path()):
            console.log_warning(warning)
