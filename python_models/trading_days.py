"""Trading and settling a batch of days on all cores, and the rows that come of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from jointbid.gates.backtest import ParkAlone, site_for, trade_energy
from jointbid.gates.clear import Results, clear
from jointbid.gates.decide import offer_fcr
from jointbid.gates.settle import Line, profit_eur, reserve_lines, settle
from jointbid.markets.delivery import block_hours
from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.markets.offers import at_any_price
from jointbid.markets.reserves import FCR
from jointbid.markets.strategies import parse_strategy
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import DayResult
from jointbid.python_models.batch import Batch, BatteryDays
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import Source
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

Row = dict[str, Any]
NO_SUN_MW = np.zeros(0)


class Task(NamedTuple):
    """One backtest to run: a delivery day, its site, and the reserves that it holds while it trades."""

    day: date
    strategy_id: str  # What the marts call those reserves
    site: SiteDay
    position: Position
    lines: Sequence[Line] = ()  # The offers that won them
    alone: ParkAlone = ParkAlone()  # `trade_tasks` fills it in

    @classmethod
    def of_strategy(cls, day: date, strategy_id: str, site: SiteDay, results: Results | None = None) -> "Task":
        """Build the task of trading a day beside an FCR strategy.

        The strategy is offered at a price of zero, and so always wins. `results` serve only to work out its revenue.
        """
        decision = offer_fcr(at_any_price(strategy_id), site)
        lines = list(reserve_lines(decision, results or {}, block_hours(day)))
        site = site_for(site, max(parse_strategy(strategy_id)))
        return cls(day, strategy_id, site, clear(decision, {}, Position()), lines)


def trade_tasks(batch: BatteryDays, tasks: Iterable[Task]) -> Iterator[tuple[Task, Market, DayResult]]:
    """Trade each task, and yield it with its market and its result. A task whose day lacks an input is left out."""
    by_day = defaultdict(list)
    for task in tasks:
        by_day[task.day].append(task)
    for markets in batch.markets(list(by_day)):
        due = [(task, market) for day, market in markets.items() for task in by_day[day]]
        if alone := batch.parks_alone(markets):
            due = [(task._replace(alone=alone[task.day]), market) for task, market in due]
        calls = ((task.site, task.position, market) for task, market in due)
        for (task, market), result in zip(due, batch.work(trade_energy, calls), strict=True):
            yield task, market, result


def trace_lists(market: Market, result: DayResult) -> Row:
    """Return a day's single trades, positions and path of SoC, as the list columns TRACES of declaring.py."""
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
        "solar_available_mw": result.park.available_mw if result.park else NO_SUN_MW,
        "solar_used_mw": result.park.used_mw if result.park else NO_SUN_MW,
    }


def task_row(task: Task, market: Market, result: DayResult, traces: bool) -> Row:
    """Settle a traded day, and return the columns that declaring.py describes.

    No table stores `money_eur` and `total_profit_eur`, which the marts add up again from their parts.
    """
    money_eur = settle(task.lines, result.figures)
    return {
        "delivery_date": task.day,
        "strategy_id": task.strategy_id,
        "fcr_mw": list(result.fcr_mw),
        **vars(result.figures),
        **task.alone._asdict(),
        "fcr_revenue_eur": money_eur[FCR],
        "continuous_cash_eur": money_eur[CONTINUOUS],
        "money_eur": money_eur,
        "total_profit_eur": profit_eur(money_eur, result.figures),
        **(trace_lists(market, result) if traces else {}),
    }


def task_rows(batch: BatteryDays, tasks: Iterable[Task], traces: bool = True) -> list[Row]:
    """Trade and settle each task whose day has its inputs, and return a row for each."""
    return [task_row(*traded, traces) for traded in trade_tasks(batch, tasks)]


def strategy_tasks(
    batch: BatteryDays, strategy_ids: Mapping[date, Sequence[str]], results: Mapping[date, Results]
) -> Iterator[Task]:
    """Yield a task for each day and each of its FCR strategies."""
    for day in sorted(strategy_ids.keys() & batch.sites.keys()):
        yield from (Task.of_strategy(day, name, batch.sites[day], results.get(day)) for name in strategy_ids[day])


def traded_rows(
    context: Source,
    tables: MarketTables,
    strategy_ids: Mapping[date, Sequence[str]],
    traces: bool = True,
    results: Mapping[date, Results] | None = None,
) -> list[Row]:
    """Trade each day beside each of its FCR strategies, and return a row for each. `results` are FCR's prices."""
    batch = Batch(context, tables, list(strategy_ids))
    return task_rows(batch, strategy_tasks(batch, strategy_ids, results or {}), traces)
