"""Macros that read from models which a study may lack. Without those models, they give the columns and no rows."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def rows_of(evaluator: MacroEvaluator, tables: list[str], *columns: exp.Expr) -> str:
    """Return a subquery with the given columns from all tables in a list.

    The added column `place` is the table's place in the list, from 1. An empty name is skipped, but keeps its place.
    """
    names = [column.sql("duckdb") for column in columns]
    selects = [f"SELECT {place} AS place, {', '.join(names)} FROM {t}" for place, t in enumerate(tables, 1) if t]
    return f"({' UNION ALL '.join(selects) or 'SELECT NULL AS ' + ', NULL AS '.join(names) + ' WHERE FALSE'})"


@macro()
def rows_if(evaluator: MacroEvaluator, is_enabled: bool, table: exp.Expr, *columns: exp.Expr) -> str:
    """Return a subquery with the given columns of a table if its model is enabled, and otherwise one with no rows."""
    return rows_of(evaluator, [table.sql("duckdb")] if is_enabled else [], *columns)


@macro()
def rows_by_policy(
    evaluator: MacroEvaluator, traders: list[str], borrowers: list[str], lenders: list[str], *columns: exp.Expr
) -> str:
    """Return a subquery with delivery_date, policy, strategy_id and the given columns, for each policy's traded days.

    `traders` are the tables of the policies that store their own trading. `borrowers` are those of policies that only
    choose a strategy, as SB does, because it chooses anew whenever a day is added. A borrower gets its strategy's row
    from the first table in `lenders` that has one.
    """
    names, is_traded = ", ".join(column.sql("duckdb") for column in columns), "NOT solves IS NULL"
    selects = [f"SELECT delivery_date, policy, strategy_id, {names} FROM {t} WHERE {is_traded}" for t in traders]
    keys = [exp.column(name) for name in ("delivery_date", "strategy_id", "solves")]
    selects += [
        f"""SELECT delivery_date, policy, strategy_id, {names}
            FROM (SELECT delivery_date, policy, strategy_id FROM {table}) AS chosen
            JOIN {rows_of(evaluator, lenders, *keys, *columns)} AS lent USING (delivery_date, strategy_id)
            WHERE {is_traded}
            QUALIFY ROW_NUMBER() OVER (PARTITION BY delivery_date ORDER BY place) = 1"""
        for table in borrowers
    ]
    return f"({' UNION ALL '.join(selects)})"
