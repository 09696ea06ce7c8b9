"""Opening a project as a SQLMesh context, and turning SQLMesh's failures into messages for the user."""

import logging
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import duckdb
from sqlmesh import Context, configure_logging
from sqlmesh.core.config import Config, DuckDBConnectionConfig, load_configs
from sqlmesh.core.console import get_console, set_console
from sqlmesh.utils.errors import SQLMeshError

from jointbid.inputs.inventory import hold_for_run
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.shared_state import require_tables, warehouse_id
from jointbid.pipeline.variables import corrections
from jointbid.project.config import load_settings
from jointbid.utils import environment
from jointbid.utils.errors import InputError

WAREHOUSE = Path("warehouse.duckdb")


def _drop_half_made_state(context: Context) -> None:
    """Drop SQLMesh's state schema if it holds nothing, as after an interruption while it was being created.

    SQLMesh builds its state in many steps and cannot resume them. Until the last step, the state is empty.
    """
    database = context.engine_adapter.cursor
    tables = {
        name
        for (name,) in database.execute(
            "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'sqlmesh'"
        ).fetchall()
    }
    kept = tables & {"_versions", "_snapshots", "_environments"}
    if tables and not any(database.execute(f"FROM sqlmesh.{name} LIMIT 1").fetchall() for name in kept):
        database.execute("DROP SCHEMA sqlmesh CASCADE")


def _completed_config() -> Config:
    """Return the project's configuration, with the defaults that it lacks and a scenario's changes."""
    (config,) = load_configs(None, Config, ".").values()
    if config.variables:
        given = config.variables | config.get_gateway().variables
        for name, value in corrections(given, load_settings(Path()), Path()).items():
            config.variables[name] = value
            config.get_gateway().variables.pop(name, None)
    return config


def _require_the_states_warehouse(context: Context) -> None:
    if context.config.get_state_connection(context.gateway):
        production = context.state_reader.get_environment(environment.PRODUCTION)
        stored = context.state_reader.get_snapshots(production.snapshots) if production else {}
        require_tables(context.engine_adapter, stored.values())


def _explain(error: BaseException) -> str:
    """Turn a failure into a message for the user.

    If its causes include bad input, a locked warehouse or a full disk, the message names that. Otherwise it repeats
    what SQLMesh says.
    """
    texts = []
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, InputError):
            return str(cause)
        if isinstance(cause, duckdb.IOException) and "lock" in str(cause):
            holder = re.search(r"held in (.+? \(PID \d+\))", str(cause))
            return (
                f"Another program has this project's warehouse open{f': {holder[1]}' if holder else ''}. If that is a "
                "SQL client and no run, close it. It can read the exports instead."
            )
        if "No space left on device" in str(cause) or "disk is full" in str(cause):
            return "The disk is full. What was finished is kept: free some space, and the same command resumes."
        texts.append(str(cause).strip())
        cause = cause.__cause__ or (None if cause.__suppress_context__ and len(texts) > 2 else cause.__context__)
    return "\n".join(dict.fromkeys(texts[:2])) + "\nWhat was finished is kept. The logs folder has the details."


@contextmanager
def open_project(console: RunConsole, loads: bool = True) -> Iterator[Context]:
    """Open the project in the working directory as a SQLMesh context, for the length of a `with` block.

    Failures of SQLMesh, DuckDB and the disk become an `InputError`. If `loads` is false, no models are loaded.
    """
    root, earlier_console = logging.getLogger(), get_console()
    handlers, level = root.handlers[:], root.level
    set_console(console)
    root.handlers = []  # SQLMesh's log goes to its file, and not to a notebook's output
    raises, logging.raiseExceptions = logging.raiseExceptions, False  # A full disk fails each line of the log
    try:
        configure_logging(write_to_file=True, write_to_stdout=False)
        if WAREHOUSE.is_file() and not WAREHOUSE.stat().st_size:
            WAREHOUSE.unlink()  # Its creation was interrupted
        # With a shared state, closing the context leaves a warehouse open that no model has used yet.
        with (
            closing(Context(paths=".", config=_completed_config(), load=loads)) as context,
            closing(context.engine_adapter),
        ):
            environment.enter(environment.PRODUCTION)
            _drop_half_made_state(context)
            _require_the_states_warehouse(context)
            environment.state.warehouse = warehouse_id(context.engine_adapter)
            yield context
    except (SQLMeshError, duckdb.Error, OSError) as error:
        logging.getLogger(__name__).exception("The run failed")
        raise InputError("\n".join(dict.fromkeys(map(_explain, console.failures or [error])))) from error
    finally:
        hold_for_run("", None)
        environment.enter(environment.PRODUCTION)
        # SQLMesh shares connections by file name, and every project's is the same.
        DuckDBConnectionConfig._data_file_to_adapter.clear()
        for handler in root.handlers:
            with suppress(OSError):
                handler.close()
        logging.raiseExceptions = raises
        root.handlers = handlers
        root.setLevel(level)
        set_console(earlier_console)
