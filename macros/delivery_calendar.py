"""The delivery calendar and the FCR blocks. Stored times are UTC without a zone; days and blocks are local."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, LOCAL_ZONE
from jointbid.markets.energy import AUCTION_GATE_HOURS, INDEX_CLOSE_MINUTES, QUARTER_HOURS_SINCE

QUARTER_HOURS_SINCE_TEXT = str(QUARTER_HOURS_SINCE)  # SQLMesh stores only plain values with a macro


@macro()
def local_to_utc(evaluator: MacroEvaluator, day: exp.Expr, hour: exp.Expr) -> str:
    """A full hour of local time, counted from the day's midnight on the wall clock."""
    local = f"({day.sql('duckdb')})::TIMESTAMP + TO_HOURS({hour.sql('duckdb')})"
    return f"TIMEZONE('UTC', TIMEZONE('{LOCAL_ZONE}', {local}))"


@macro()
def fcr_block(evaluator: MacroEvaluator, time_utc: exp.Expr) -> str:
    """The four-hour block, 1 to 6. At a clock change the first lasts three or five hours."""
    return f"(HOUR(TIMEZONE('{LOCAL_ZONE}', TIMEZONE('UTC', {time_utc.sql('duckdb')}))) // {BLOCK_HOURS} + 1)"


@macro()
def blocks_per_day(evaluator: MacroEvaluator) -> int:
    return BLOCKS


@macro()
def block_hours(evaluator: MacroEvaluator) -> int:
    """On the wall clock."""
    return BLOCK_HOURS


@macro()
def quarter_hours_since(evaluator: MacroEvaluator) -> str:
    """The first delivery day for which the day-ahead auction sold quarter hours."""
    return f"'{QUARTER_HOURS_SINCE_TEXT}'::DATE"


@macro()
def auction_gate_hour(evaluator: MacroEvaluator, market: exp.Expr) -> str:
    """Local time, on the day before delivery."""
    cases = " ".join(f"WHEN '{name}' THEN {hour}" for name, hour in AUCTION_GATE_HOURS.items())
    return f"CASE {market.sql('duckdb')} {cases} END"


@macro()
def index_close_minutes(evaluator: MacroEvaluator) -> int:
    """How long before its delivery a product is traded at the index."""
    return INDEX_CLOSE_MINUTES[str(evaluator.var("intraday_index"))]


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
