"""Opening a project: its SQLMesh context."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager

import duckdb
from sqlmesh import Context, configure_logging
from sqlmesh.core.config import DuckDBConnectionConfig
from sqlmesh.core.console import get_console, set_console
from sqlmesh.utils.errors import SQLMeshError

from jointbid.core.errors import InputError
from jointbid.pipeline.progress import RunConsole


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
    root, earlier_console = logging.getLogger(), get_console()
    handlers, level = root.handlers[:], root.level
    set_console(console)
    root.handlers = []  # SQLMesh's log goes to its file, and not to a notebook's output
    configure_logging(write_to_file=True, write_to_stdout=False)
    try:
        with closing(Context(paths=".")) as context:
            yield context
    except (SQLMeshError, duckdb.Error) as error:
        logging.getLogger(__name__).exception("The run failed")
        raise InputError("\n".join(dict.fromkeys(map(_explain, console.failures or [error])))) from error
    finally:
        # SQLMesh shares connections by file name, and every project's is the same.
        DuckDBConnectionConfig._data_file_to_adapter.clear()
        for handler in root.handlers:
            handler.close()
        root.handlers = handlers
        root.setLevel(level)
        set_console(earlier_console)
