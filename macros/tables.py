"""Reading from models that a study may not have. Without any, the result has the columns and no rows."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def rows_of(evaluator: MacroEvaluator, tables: list[str], *columns: exp.Expr) -> str:
    """The rows of all tables in a list. `place` is a table's place in it, from 1."""
    names = [column.sql("duckdb") for column in columns]
    selects = [f"SELECT {place} AS place, {', '.join(names)} FROM {t}" for place, t in enumerate(tables, 1) if t]
    return f"({' UNION ALL '.join(selects) or 'SELECT NULL AS ' + ', NULL AS '.join(names) + ' WHERE FALSE'})"


@macro()
def rows_if(evaluator: MacroEvaluator, is_enabled: bool, table: exp.Expr, *columns: exp.Expr) -> str:
    return rows_of(evaluator, [table.sql("duckdb")] if is_enabled else [], *columns)
