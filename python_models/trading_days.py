"""Trading a batch of days on all cores, and the rows that come of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlmesh import ExecutionContext

from jointbid.gates.backtest import sell_strategy, site_for, trade_energy
from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import DayResult
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay


class Task(NamedTuple):
    """One backtest to run: a delivery day, its site, and the reserves that it holds while it trades."""

    day: date
    strategy_id: str  # What the marts call those reserves
    site: SiteDay
    position: Position

    @classmethod
    def of_strategy(cls, day: date, strategy_id: str, site: SiteDay) -> "Task":
        largest_mw = max(parse_strategy(strategy_id))
        return cls(day, strategy_id, site_for(site, largest_mw), sell_strategy(strategy_id, site))


def trade_tasks(batch: Batch, tasks: Iterable[Task]) -> Iterator[tuple[Task, Market, DayResult]]:
    """Yield the result of each task whose day has its inputs."""
    by_day = defaultdict(list)
    for task in tasks:
        by_day[task.day].append(task)
    for markets in batch.markets(list(by_day)):
        due = [(task, market) for day, market in markets.items() for task in by_day[day]]
        calls = ((task.site, task.position, market) for task, market in due)
        for (task, market), result in zip(due, batch.work(trade_energy, calls), strict=True):
            yield task, market, result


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


def task_rows(batch: Batch, tasks: Iterable[Task], traces: bool = True) -> list[dict[str, Any]]:
    """Return a row for each task that can be traded, with the columns that declaring.py describes."""
    return [
        {"delivery_date": task.day, "strategy_id": task.strategy_id, "fcr_mw": list(result.fcr_mw)}
        | vars(result.figures)
        | (trace_lists(market, result) if traces else {})
        for task, market, result in trade_tasks(batch, tasks)
    ]


def traded_rows(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]], traces: bool = True
) -> list[dict[str, Any]]:
    """Trade each day beside each of its FCR strategies, and return a row of figures for each."""
    batch = Batch(context, tables, list(strategy_ids))
    tasks = (Task.of_strategy(day, name, site) for day, site in batch.sites.items() for name in strategy_ids[day])
    return task_rows(batch, tasks, traces)
