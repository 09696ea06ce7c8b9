"""The delivery calendar and the FCR blocks. Stored times are UTC without a zone; days and blocks are local."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

LOCAL_ZONE = "Europe/Berlin"


@macro()
def local_to_utc(evaluator: MacroEvaluator, day: exp.Expr, hour: exp.Expr) -> str:
    """A full hour of local time, counted from the day's midnight on the wall clock."""
    local = f"({day.sql('duckdb')})::TIMESTAMP + TO_HOURS({hour.sql('duckdb')})"
    return f"TIMEZONE('UTC', TIMEZONE('{LOCAL_ZONE}', {local}))"


@macro()
def fcr_block(evaluator: MacroEvaluator, time_utc: exp.Expr) -> str:
    """The four-hour block, 1 to 6. At a clock change the first lasts three or five hours."""
    return f"(HOUR(TIMEZONE('{LOCAL_ZONE}', TIMEZONE('UTC', {time_utc.sql('duckdb')}))) // 4 + 1)"


@macro()
def day_before(evaluator: MacroEvaluator, day: str) -> exp.Expr:
    """For a model's `start`: the first day's features need the day before it."""
    from datetime import date, timedelta

    return exp.Literal.string(date.fromisoformat(day) - timedelta(days=1))


@macro()
def next_solve(evaluator: MacroEvaluator, time_utc: exp.Expr, trading_start_utc: exp.Expr) -> str:
    """The number, from 0, of the first solve at or after a time."""
    elapsed_ms = f"DATE_DIFF('MILLISECOND', {trading_start_utc.sql('duckdb')}, {time_utc.sql('duckdb')})"
    return f"CEIL({elapsed_ms} / {1000 * int(evaluator.var('solve_interval_seconds') or 0)})::BIGINT"
