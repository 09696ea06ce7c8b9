"""Error bars, by the same SQL that the report and `jointbid compare` use."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def bootstrapped(evaluator: MacroEvaluator, table: exp.Expr) -> str:
    """For each policy and baseline of a table of days: the sum of `eur`, with its 95 % interval."""
    from jointbid.utils.bootstrap import intervals_sql

    return f"({intervals_sql(table.name)})"
