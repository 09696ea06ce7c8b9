"""Reading a project's warehouse without SQLMesh. It is open only for moments, so that runs and bids can write it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from difflib import get_close_matches
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import duckdb
import pandas as pd

from jointbid.project.folder import after_bids, config_file
from jointbid.project.plain_variables import warehouse_path
from jointbid.python_models.warehouse import Source, query
from jointbid.utils.errors import InputError

USUAL_WAIT_S = 60  # For a bid or another reader. A run takes longer, and the user should hear of that
RUN_FIRST = "Use `jointbid run` first."


class ReadOnlyWarehouse:
    """Read-only access to the tables of a project's production environment, by their models' names.

    Opening it waits up to `wait_s` for other commands on the project. With None, it takes no lock and does not wait.
    """

    def __init__(self, project: Path, wait_s: float | None = USUAL_WAIT_S) -> None:
        self.project, self.wait_s = project.absolute(), wait_s
        self.path = self.project / warehouse_path(config_file(project))
        self._source: Any = None

    def stamp(self) -> list[tuple[int, int]]:
        """Return the size and modification time of the warehouse's files, which change with every write."""
        files = (path for path in (self.path, self.path.with_name(f"{self.path.name}.wal")) if path.is_file())
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]

    @contextmanager
    def _connected(self) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            with duckdb.connect(
                self.path, read_only=True, config={"autoinstall_known_extensions": "false"}
            ) as database:
                database.execute("SET enable_progress_bar = false")
                yield database
        except (duckdb.IOException, duckdb.ConnectionException) as error:
            if isinstance(error, duckdb.IOException) and "lock" not in str(error):
                raise InputError(f"{self.path} cannot be read: {error}") from error
            raise InputError(f"Another program has {self.path} open. Try again when that has ended.") from error
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            raise InputError(f"{self.path} is not up to date. {RUN_FIRST}") from error

    @contextmanager
    def opened(self) -> Iterator[Source]:
        """Open the warehouse, and yield a `Source` to query. Further calls within the block share its connection."""
        if self._source:
            yield self._source
            return
        if not self.path.is_file():
            raise InputError(f"{self.project} has no warehouse yet. {RUN_FIRST}")
        with (
            nullcontext() if self.wait_s is None else after_bids(self.project, self.wait_s),
            self._connected() as cursor,
        ):
            self._source = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=cursor))
            try:
                yield self._source
            finally:
                self._source = None

    def models(self) -> list[str]:
        """List the full names of the production models, such as staging.fcr_prices.

        The schemas of other environments have `__` in their names, and are left out.
        """
        sql = """SELECT schema_name || '.' || view_name AS name FROM duckdb_views()
                 WHERE NOT internal AND NOT CONTAINS(schema_name, '__') ORDER BY name"""
        with self.opened() as source:
            return list(query(source, sql)["name"])

    def table(self, name: str) -> pd.DataFrame:
        """Return all rows of a model, sorted."""
        with self.opened() as source:
            if name not in (models := self.models()):
                near = get_close_matches(name, models, 3) or sorted({each.partition(".")[0] + ".*" for each in models})
                raise InputError(f"{name!r} is not one of this project's models. It has {', '.join(near) or 'none'}.")
            quoted = ".".join('"' + part.replace('"', '""') + '"' for part in name.split(".", 1))
            return query(source, f"FROM {quoted} ORDER BY ALL")
