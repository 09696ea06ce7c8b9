"""The learnt hurdle, by the same SQL that a backtest in memory uses."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def best_hurdles(evaluator: MacroEvaluator, days: exp.Expr, trials: exp.Expr) -> str:
    """For each day with earlier trials: the size of hurdle that earned most."""
    from jointbid.python_models.hurdles import best_sizes_sql

    return f"({best_sizes_sql(days.sql('duckdb'), trials.sql('duckdb'))})"
