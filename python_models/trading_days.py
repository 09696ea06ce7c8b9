"""From the warehouse's tables to the rolling intrinsic, on all cores."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel, thread_count
from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.markets.held import Held
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import DayResult, trade_day
from jointbid.python_models.day_markets import load_markets, with_circumstances
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import fields_of, query

DAYS_IN_MEMORY = 32


def load_rules(context: ExecutionContext, tables: MarketTables) -> tuple[Battery, TradingRules, int]:
    """With the seconds between solves."""
    settings = query(context, f"FROM {tables.settings}").to_dict("records")[0]
    battery, rules = Battery(**fields_of(Battery, settings)), TradingRules(**fields_of(TradingRules, settings))
    return battery, rules, settings["solve_interval_seconds"]


def load_days(
    context: ExecutionContext, tables: MarketTables, days: list[date]
) -> tuple[Battery, TradingRules, dict[date, Market]]:
    """The markets are those of the days that have their inputs."""
    battery, rules, solve_interval_s = load_rules(context, tables)
    if tables.book_coverage:
        cut_off = query(context, f"FROM {tables.book_coverage} WHERE is_cut_off")["delivery_date"].dt.date
        days = sorted(set(days) - set(cut_off))
    found = load_markets(context, tables, days, solve_interval_s, rules.index_seen == "lagged") if days else {}
    return battery, rules, with_circumstances(context, tables, found) if found else found


def trade_days(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]]
) -> Iterator[tuple[date, str, Market, DayResult]]:
    """Trade beside the named allocations, on each day that has its inputs."""
    days, size = list(strategy_ids), max(DAYS_IN_MEMORY, thread_count())
    for first in range(0, len(days), size):
        battery, rules, markets = load_days(context, tables, days[first : first + size])
        tasks = [(day, name, market) for day, market in markets.items() for name in strategy_ids[day]]
        arguments = ((market, Held.parse(name), battery, rules) for _, name, market in tasks)
        for task, result in zip(tasks, in_parallel(trade_day, arguments, prefer=rules.parallel_by), strict=True):
            yield *task, result


def trace_lists(market: Market, result: DayResult) -> dict[str, Any]:
    return {
        "trade_seconds": result.trades.time_s.copy(),
        "trade_product_numbers": result.trades.period + 1,  # For models of 0.2 and before
        "trade_markets": [ENERGY_MARKETS[number] for number in result.trades.market.tolist()],
        "trade_start_seconds": result.trades.start_s.copy(),
        "trade_length_seconds": result.trades.length_s.copy(),
        "trade_order_ids": result.trades.order_id.copy(),
        "trade_prices_eur_per_mwh": result.trades.price_eur_per_mwh.copy(),
        "trade_quantities_mw": result.trades.quantity_mw.round(9),
        "positions_mw": result.positions_mw.round(9),
        "corridor_min_mwh": result.corridor_mwh[0],
        "corridor_max_mwh": result.corridor_mwh[1],
        "soc_mwh": result.soc_path_mwh.reshape(-1, 60 // market.setup[0].tick_s)[:, -1].copy(),
    }


def traded_rows(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]], traces: bool = True
) -> list[dict[str, Any]]:
    """The same as rows, with the columns that declaring.py describes."""
    return [
        {"delivery_date": day, "strategy_id": name, "fcr_mw": list(result.fcr_mw), **vars(result.figures)}
        | (trace_lists(market, result) if traces else {})
        for day, name, market, result in trade_days(context, tables, strategy_ids)
    ]
