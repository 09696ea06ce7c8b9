"""Running the project's own models past last_day, for a bid. The rows go into temporary tables, and are not stored."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from typing import Any

import pandas as pd
from sqlglot import exp
from sqlmesh import Context, ExecutionContext, Model

from jointbid.markets.reserves import RESERVE_GATE_HOURS
from jointbid.utils.days import DAY

# The raw tables that already have values for a bid's own day.
KNOWN_AHEAD = ("grid_limits", "issued_forecasts", "solar_output_forecasts")


class Outlook(ExecutionContext):
    """A SQLMesh execution context whose tables can be extended past last_day, up to a bid's day.

    A model's name resolves to its extended temporary copy once that is made, and to production's table until then.
    """

    def __init__(self, project: Context, last_day: date, newest_input_day: date, day: date) -> None:
        """Set how far tables are extended: raw ones to `newest_input_day`, and all others to `day`.

        The raw tables in `KNOWN_AHEAD` are extended to `day` too.
        """
        super().__init__(project.engine_adapter, project.snapshots, None, "duckdb", project.default_catalog)
        self.project, self.last_day, self.newest_input_day, self.day = project, last_day, newest_input_day, day
        self.extended: dict[str, str] = {}
        self.reserve_gates = list(RESERVE_GATE_HOURS)  # Those for which aFRR's prices are forecast

    def with_variables(self, variables: dict[str, Any], blueprint_variables: dict[str, Any] | None = None) -> "Outlook":
        # SQLMesh's own would return a plain context, which knows nothing of the extended tables.
        context = copy(self)
        context._variables, context._blueprint_variables = variables, blueprint_variables or {}
        return context

    def _model(self, name: str) -> Model:
        return self.project.get_model(name, raise_if_missing=True)

    def resolve_table(self, model_name: str) -> str:
        return self.extended.get(self._model(model_name).fqn) or super().resolve_table(model_name)

    def _queries(self, model: Model, first: date, last: date) -> Iterator[str]:
        given: dict[str, Any] = {"snapshot": self.snapshots[model.fqn], "table_mapping": self.extended}
        given |= {"reserve_gates": self.reserve_gates} if model.is_python else {}
        for part in model.render(context=self, start=first, end=last, **given):
            if isinstance(part, exp.Expr):
                yield part.sql("duckdb")
            else:
                self.engine_adapter.cursor.register("outlook_frame", part)
                yield "FROM outlook_frame"

    def rows(self, name: str, first: date, last: date) -> pd.DataFrame:
        """Run a model for the days from `first` to `last`, and return its rows without storing them."""
        parts = self._queries(self._model(name), first, last)
        return pd.concat([self.engine_adapter.cursor.execute(sql).df() for sql in parts])

    def table_of(self, name: str) -> str:
        """Extend a model up to the bid's day, and return the name of the table or view that has all its rows."""
        self.extend(name)
        return self.resolve_table(name)

    def _extend(self, model: Model) -> None:
        table = f"temp.main.outlook_{model.schema_name}_{model.view_name}"
        is_published = model.schema_name == "raw" and model.view_name not in KNOWN_AHEAD
        first, last = self.last_day + DAY, self.newest_input_day if is_published else self.day
        execute, stored = self.engine_adapter.cursor.execute, self.resolve_table(model.fqn)
        if model.kind.is_view:
            execute(f"CREATE TEMP VIEW {table} AS {next(self._queries(model, first, last))}")
        else:
            execute(f"CREATE TEMP TABLE {table}_rows AS FROM {stored} WHERE FALSE")
            for sql in self._queries(model, first, last) if first <= last or not model.kind.is_incremental else ():
                execute(f"INSERT INTO {table}_rows BY NAME ({sql})")
            kept = f"delivery_date < '{first}'" if model.kind.is_incremental else "FALSE"
            execute(f"CREATE TEMP VIEW {table} AS FROM {stored} WHERE {kept} UNION ALL FROM {table}_rows")
        self.extended[model.fqn] = table

    def extend(self, name: str) -> None:
        """Run a model for the days after last_day into a temporary table, after doing so for all that it reads."""
        if self.day <= self.last_day:
            return  # The stored tables hold that day
        target = self._model(name).fqn
        wanted = {target, *self.project.dag.upstream(target)} - set(self.extended)
        for fqn in self.project.dag.sorted:
            if fqn in wanted:
                self._extend(self._model(fqn))
