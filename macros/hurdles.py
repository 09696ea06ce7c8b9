"""A macro for the learnt trading hurdle. It uses the same SQL as a backtest in memory."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def best_hurdles(evaluator: MacroEvaluator, days: exp.Expr, trials: exp.Expr) -> str:
    """Return a subquery that gives each day the size of hurdle that earned most in the trials of earlier days.

    `days` and `trials` are tables. A day without earlier trials has no row.
    """
    from jointbid.python_models.hurdles import best_sizes_sql

    return f"({best_sizes_sql(days.sql('duckdb'), trials.sql('duckdb'))})"
