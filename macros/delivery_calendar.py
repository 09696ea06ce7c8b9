"""The delivery calendar and the FCR blocks. Stored times are UTC without a zone; days and blocks are local."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, LOCAL_ZONE
from jointbid.markets.energy import AUCTION_GATE_HOURS, INDEX_CLOSE_MINUTES, QUARTER_HOURS_SINCE

QUARTER_HOURS_SINCE_TEXT = str(QUARTER_HOURS_SINCE)  # SQLMesh stores only plain values with a macro


@macro()
def local_to_utc(evaluator: MacroEvaluator, day: exp.Expr, hour: exp.Expr) -> str:
    """Return SQL for the UTC time of a full local hour, counted on the wall clock from the day's midnight."""
    local = f"({day.sql('duckdb')})::TIMESTAMP + TO_HOURS({hour.sql('duckdb')})"
    return f"TIMEZONE('UTC', TIMEZONE('{LOCAL_ZONE}', {local}))"


@macro()
def fcr_block(evaluator: MacroEvaluator, time_utc: exp.Expr) -> str:
    """Return SQL for the number, 1 to 6, of the four-hour block in which a time lies.

    When the clocks change, the first block lasts three or five hours.
    """
    return f"(HOUR(TIMEZONE('{LOCAL_ZONE}', TIMEZONE('UTC', {time_utc.sql('duckdb')}))) // {BLOCK_HOURS} + 1)"


@macro()
def blocks_per_day(evaluator: MacroEvaluator) -> int:
    return BLOCKS


@macro()
def block_hours(evaluator: MacroEvaluator) -> int:
    """Return the length of a block in hours on the wall clock."""
    return BLOCK_HOURS


@macro()
def quarter_hours_since(evaluator: MacroEvaluator) -> str:
    """Return SQL for the first delivery day for which the day-ahead auction sold quarter hours."""
    return f"'{QUARTER_HOURS_SINCE_TEXT}'::DATE"


@macro()
def auction_gate_hour(evaluator: MacroEvaluator, market: exp.Expr) -> str:
    """Return SQL for the local hour at which an auction for energy closes, on the day before delivery."""
    cases = " ".join(f"WHEN '{name}' THEN {hour}" for name, hour in AUCTION_GATE_HOURS.items())
    return f"CASE {market.sql('duckdb')} {cases} END"


@macro()
def index_close_minutes(evaluator: MacroEvaluator) -> int:
    """Return how many minutes before its delivery a product is traded at the study's index."""
    return INDEX_CLOSE_MINUTES[str(evaluator.var("intraday_index"))]


@macro()
def day_before(evaluator: MacroEvaluator, day: str) -> exp.Expr:
    """Return the date before `day`, as a literal.

    It serves as a model's `start`, because the first day's features need the day before it.
    """
    from datetime import date, timedelta

    return exp.Literal.string(date.fromisoformat(day) - timedelta(days=1))


@macro()
def next_solve(evaluator: MacroEvaluator, time_utc: exp.Expr, trading_start_utc: exp.Expr) -> str:
    """Return SQL for the number of the first solve at or after a time. The solve at the start of trading is 0."""
    elapsed_ms = f"DATE_DIFF('MILLISECOND', {trading_start_utc.sql('duckdb')}, {time_utc.sql('duckdb')})"
    return f"CEIL({elapsed_ms} / {1000 * int(evaluator.var('solve_interval_seconds') or 0)})::BIGINT"
