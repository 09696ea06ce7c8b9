"""Reading a model's parents, and handing its rows to SQLMesh."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import pandas as pd
from sqlglot import exp

from jointbid.utils.days import days_between

if TYPE_CHECKING:  # Paper trading reads the warehouse without SQLMesh
    from sqlmesh import ExecutionContext
    from sqlmesh.core.snapshot import Snapshot

Output = Iterator[pd.DataFrame | exp.Query]


def batch_days(start: datetime, end: datetime) -> list[date]:
    """SQLMesh's intervals are UTC days. Each one is the label of the delivery day with the same date."""
    return days_between(start.date(), end.date())


def query(context: ExecutionContext, sql: str, **parameters: Any) -> pd.DataFrame:
    """Run DuckDB SQL within the model's transaction. Values are bound as `$name`, never pasted in."""
    return context.engine_adapter.cursor.execute(sql, parameters).df()


def as_query(context: ExecutionContext, frame: pd.DataFrame, name: str) -> exp.Query:
    """Return a query of a large frame. SQLMesh would copy the frame itself into a table before it inserts that."""
    context.engine_adapter.cursor.register(name, frame)
    return exp.select(*map(exp.column, frame.columns)).from_(name)


def or_no_rows(frames: Iterable[pd.DataFrame | exp.Query], snapshot: Snapshot) -> Output:
    """Pass on what has rows. If nothing has, say so: else SQLMesh would keep the batch's old rows."""
    columns, is_empty = snapshot.model.columns_to_types_or_raise, True
    for frame in frames:
        if isinstance(frame, exp.Query) or len(frame):
            is_empty = False
            yield frame if isinstance(frame, exp.Query) else frame.reindex(columns=list(columns))
    if is_empty:
        yield exp.select(*(exp.cast(exp.null(), sql_type).as_(name) for name, sql_type in columns.items())).where(
            "FALSE"
        )


def fields_of(kind: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A setting that the project's models are too old for keeps its default."""
    return {field.name: settings[field.name] for field in fields(kind) if field.name in settings}
