"""From the warehouse's tables to the rolling intrinsic, on all cores."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.markets.strategies import Strategy, parse_strategy
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import DayResult, trade_day
from jointbid.python_models.day_markets import load_market, published_prices, with_circumstances
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import fields_of, query


def listed_strategies(context: ExecutionContext, table: str, days: list[date]) -> dict[date, list[str]]:
    """The strategies that a table lists for each of some days."""
    rows = query(
        context,
        f"SELECT DISTINCT delivery_date, strategy_id FROM {table} WHERE delivery_date IN $days ORDER BY ALL",
        days=days,
    )
    return {day.date(): own.tolist() for day, own in rows.groupby("delivery_date")["strategy_id"]}


def load_allocations(context: ExecutionContext, table: str) -> dict[str, Strategy]:
    """The MW by market and block, for each allocation's id."""
    sql = (
        f"SELECT strategy_id, LIST(mw ORDER BY LIST_POSITION($markets, market), block_number) FROM {table} GROUP BY ALL"
    )
    return {text: tuple(mw) for text, mw in query(context, sql, markets=list(RESERVE_MARKETS)).to_numpy()}


def load_days(
    context: ExecutionContext, tables: MarketTables, days: list[date]
) -> tuple[Battery, TradingRules, dict[date, Market]]:
    """The markets are those of the days that have their inputs."""
    settings = query(context, f"SELECT * FROM {tables.settings}").to_dict("records")[0]
    battery = Battery(**fields_of(Battery, settings))
    rules = TradingRules(**fields_of(TradingRules, settings))
    if tables.book_coverage:
        cut_off = query(context, f"FROM {tables.book_coverage} WHERE is_cut_off")["delivery_date"].dt.date
        days = sorted(set(days) - set(cut_off))
    prices = published_prices(context, tables, days) if tables.prices and days else None
    markets = {day: load_market(context, tables, day, settings["solve_interval_seconds"], prices) for day in days}
    found = {day: market for day, market in markets.items() if market}
    return battery, rules, with_circumstances(context, tables, found) if found else found


def trade_days(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]]
) -> Iterator[tuple[date, str, Market, DayResult]]:
    """Trade the given allocations on each day that has its inputs."""
    battery, rules, markets = load_days(context, tables, list(strategy_ids))
    # Models of 0.2 and before have no table of allocations.
    mw_of = load_allocations(context, tables.allocations).__getitem__ if tables.allocations else parse_strategy
    tasks = [(day, text, market) for day, market in markets.items() for text in strategy_ids[day]]
    results = in_parallel(
        trade_day, ((market, mw_of(text), battery, rules) for _, text, market in tasks), prefer=rules.parallel_by
    )
    for task, result in zip(tasks, results, strict=True):
        yield *task, result
