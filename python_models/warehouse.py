"""Helpers for the Python models: querying the tables that they depend on, and handing their rows to SQLMesh."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import pandas as pd

from jointbid.utils.days import days_between

if TYPE_CHECKING:  # A backtest in memory reads the warehouse without these
    from sqlglot import exp
    from sqlmesh.core.snapshot import Snapshot

Output: TypeAlias = Iterator["pd.DataFrame | exp.Query"]


class Source(Protocol):
    """Where tables are read from: a model's context in SQLMesh, or the warehouse opened without it."""

    @property
    def engine_adapter(self) -> Any:
        """An object whose `cursor` is a connection to DuckDB."""


def batch_days(start: datetime, end: datetime) -> list[date]:
    """List the delivery days of a SQLMesh batch. Each of its UTC days stands for the delivery day of the same date."""
    return days_between(start.date(), end.date())


def query(context: Source, sql: str, **parameters: Any) -> pd.DataFrame:
    """Run DuckDB SQL within the model's transaction. Values are bound as `$name`, never pasted in."""
    return context.engine_adapter.cursor.execute(sql, parameters).df()


def as_query(context: Source, frame: pd.DataFrame, name: str) -> exp.Query:
    """Register a large frame with DuckDB under `name`, and return a query that selects from it.

    Given the frame itself, SQLMesh would copy it into a table before it inserts the rows.
    """
    from sqlglot import exp

    context.engine_adapter.cursor.register(name, frame)
    return exp.select(*map(exp.column, frame.columns)).from_(name)


def or_no_rows(frames: Iterable[pd.DataFrame | exp.Query], snapshot: Snapshot) -> Output:
    """Yield the queries and the frames that have rows, or else one query with the model's columns and no rows.

    If a model yielded nothing, SQLMesh would keep the batch's old rows.
    """
    from sqlglot import exp

    columns, is_empty = snapshot.model.columns_to_types_or_raise, True
    for frame in frames:
        if isinstance(frame, exp.Query) or len(frame):
            is_empty = False
            yield frame if isinstance(frame, exp.Query) else frame.reindex(columns=list(columns))
    if is_empty:
        yield exp.select(*(exp.cast(exp.null(), sql_type).as_(name) for name, sql_type in columns.items())).where(
            "FALSE"
        )


def solver_settings(context: Source, table: str) -> dict[str, Any]:
    """Return the row of staging.trading_settings, without the limits that are not set."""
    return dict(query(context, f"FROM {table}").dropna(axis="columns").to_dict("records")[0])


def fields_of(kind: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the settings that are fields of the dataclass `kind`.

    A field that an older project's models do not supply is left out, and so keeps its default.
    """
    return {field.name: settings[field.name] for field in fields(kind) if field.name in settings}
