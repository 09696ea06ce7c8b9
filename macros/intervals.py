"""A macro for 95 % intervals. It uses the same SQL as the report and `jointbid compare`."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def bootstrapped(evaluator: MacroEvaluator, table: exp.Expr) -> str:
    """Return a subquery with the sum of `eur` and its 95 % interval, for each policy and baseline.

    `table` has `eur` by policy, baseline and delivery_date.
    """
    from jointbid.utils.bootstrap import intervals_sql

    return f"({intervals_sql(table.name)})"
