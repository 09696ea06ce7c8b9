"""Work that SQLMesh would repeat for every model each morning, though its outcome is known. Every audit still runs.

These reach into SQLMesh, whose minor version is pinned. Plain `sqlmesh` does without them, and builds the same tables.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import unwrap
from typing import Any
from unittest.mock import patch

from sqlglot import exp
from sqlmesh.core.context import GenericContext
from sqlmesh.core.engine_adapter.base import EngineAdapter
from sqlmesh.core.engine_adapter.duckdb import DuckDBEngineAdapter
from sqlmesh.core.engine_adapter.shared import SourceQuery
from sqlmesh.core.model import Model, SqlModel
from sqlmesh.core.renderer import BaseExpressionRenderer
from sqlmesh.core.snapshot import Snapshot, SnapshotEvaluator

TIME_VARIABLE = re.compile(r"(execution|latest)_", re.IGNORECASE)
REPORTED = ("plan", "plan_builder", "test", "run_janitor")

_resolve_tables, _evaluate = BaseExpressionRenderer._resolve_tables, SnapshotEvaluator.evaluate
_stored_frame = DuckDBEngineAdapter._df_to_source_queries
_needs_migration = vars(Snapshot)["requires_schema_migration_in_prod"].fget


def is_timeless_view(model: Model) -> bool:
    """Whether it is a view whose SQL is the same on whatever day it is rendered."""
    if not (isinstance(model, SqlModel) and model.kind.is_view) or model.pre_statements or model.post_statements:
        return False
    return not any(map(TIME_VARIABLE.search, [model.query_.sql, *(each.payload for each in model.python_env.values())]))


def _resolve_named_tables(renderer: BaseExpressionRenderer, expression: exp.Expr, **options: Any) -> exp.Expr:
    """SQLMesh would work out the physical name of every upstream model, for each query and audit."""
    snapshots: dict[str, Snapshot] = options.get("snapshots") or {}
    if not options.get("expand") and not any(each.is_embedded for each in snapshots.values()):
        named = {table.name.lower() for table in expression.find_all(exp.Table)}
        wanted = {name: each for name, each in snapshots.items() if name.lower().rstrip('"').endswith(tuple(named))}
        options["snapshots"] = wanted or snapshots
    return _resolve_tables(renderer, expression, **options)


def _evaluate_unless_built(evaluator: SnapshotEvaluator, snapshot: Snapshot, **options: Any) -> str | None:
    """A view shows new rows without being made again."""
    is_built = snapshot.intervals and options.get("target_table_exists") and is_timeless_view(snapshot.model)
    return None if is_built else _evaluate(evaluator, snapshot, **options)


def _may_have_other_columns(snapshot: Snapshot) -> bool:
    """A new last_day is a change of metadata alone, which leaves the columns as they were."""
    sharing = [each.fingerprint for each in snapshot.all_versions if each.version == snapshot.version]
    is_same = snapshot.is_metadata and len({(each.data_hash, each.parent_data_hash) for each in sharing}) == 1
    return not is_same and bool(_needs_migration(snapshot))


def _frame_queries(adapter: DuckDBEngineAdapter, *arguments: Any, **options: Any) -> list[SourceQuery]:
    """To note one finished interval, SQLMesh would create, fill and drop a table."""
    is_interval = str(options.get("target_table")).endswith("._intervals")
    return (EngineAdapter._df_to_source_queries if is_interval else _stored_frame)(adapter, *arguments, **options)


@contextmanager
def without_repeats() -> Iterator[None]:
    with (
        patch.object(BaseExpressionRenderer, "_resolve_tables", _resolve_named_tables),
        patch.object(SnapshotEvaluator, "evaluate", _evaluate_unless_built),
        patch.object(Snapshot, "requires_schema_migration_in_prod", property(_may_have_other_columns)),
        patch.object(DuckDBEngineAdapter, "_df_to_source_queries", _frame_queries),
        # Their wrappers import IPython and walk the stack, for usage reports that are switched off.
        patch.multiple(GenericContext, **{name: unwrap(getattr(GenericContext, name)) for name in REPORTED}),
    ):
        yield
