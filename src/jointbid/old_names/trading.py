"""Trading a day as 0.4 and before did it, when a market also held the site's grid limits and margin."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jointbid.experiments.durations import duration_rows
from jointbid.gates.backtest import forecast_worth_eur, sell_strategy, site_for, trade_energy
from jointbid.markets.delivery import QUARTER_S
from jointbid.markets.strategies import strategy_id
from jointbid.old_names.held import Held
from jointbid.optimizers.auction import lots_worth_trading, quote_forecast
from jointbid.optimizers.compiled import Floats, Records
from jointbid.optimizers.curves import PackedProblem, empty_problem
from jointbid.optimizers.impact import RUNGS
from jointbid.optimizers.intrinsic_fast import hand_to_highs
from jointbid.optimizers.market import Market
from jointbid.optimizers.problem import Problem, Solution
from jointbid.optimizers.recovery import loosen_to_feasible
from jointbid.optimizers.rolling import DayResult, pay_for_products, start_day
from jointbid.optimizers.rolling_steps import Day
from jointbid.optimizers.solvers import Solvers
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import NO_MW, Position
from jointbid.site.room import DEAD_BAND_MWH_PER_MW, room
from jointbid.site.site_day import NO_LIMIT, WIDEST_MARGIN_SHARE, SiteDay

__all__ = ["DEAD_BAND_MWH_PER_MW", "NO_FCR", "WIDEST_MARGIN_SHARE"]
NO_FCR = NO_MW
Allocation = Held | Sequence[int]


def _as_core(
    market: Market, strategy_mw: Allocation, battery: Battery, rules: TradingRules
) -> tuple[SiteDay, Position]:
    """Convert the old arguments to a `SiteDay` and a `Position`. FCR is cut to the grid limits, as an offer is."""
    held, setup, has_limits = Held.of(strategy_mw), market.setup[0], len(market.grid_limits_mw)
    limits_mw = np.fmin(market.grid_limits_mw.T, NO_LIMIT) if has_limits else np.full((2, len(market.blocks)), NO_LIMIT)
    site = SiteDay(battery, rules, market.blocks, int(setup["product_s"]), limits_mw, setup["margin_mwh_per_mw"])
    fcr_mw = sell_strategy(strategy_id(tuple(map(int, held.fcr_mw))), site).fcr_mw if has_limits else held.fcr_mw
    return site_for(site, max(held.fcr_mw)), Position(fcr_mw, held.afrr_up_mw, held.afrr_down_mw)


class DayLimits(NamedTuple):
    """The power and the SoC that a day's reserves leave for trading.

    Arrays have a value for each period. A pair is the lowest and the highest SoC.
    """

    fcr_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    corridor_mwh: tuple[Floats, Floats]  # Throughout the period
    planned_mwh: tuple[Floats, Floats]  # At its end, with the margin
    initial_soc_mwh: float
    final_soc_mwh: float
    dead_band_mwh_per_mw: float


def day_limits(market: Market, strategy_mw: Allocation, battery: Battery, rules: TradingRules) -> DayLimits:
    """Compute the power and the SoC that are left for trading beside the reserves `strategy_mw`."""
    site, position = _as_core(market, strategy_mw, battery, rules)
    left, levels_mwh = room(site, position), (site.initial_soc_mwh, site.final_soc_mwh)
    power_mw = left.fcr_mw, left.charge_mw, left.discharge_mw
    return DayLimits(*power_mw, left.corridor_mwh, left.planned_mwh, *levels_mwh, left.dead_band_mwh_per_mw)


def open_day(market: Market, strategy_mw: Allocation, battery: Battery, rules: TradingRules) -> Day:
    """Set up the state for trading a day beside the reserves `strategy_mw`, before any trade."""
    return start_day(*_as_core(market, strategy_mw, battery, rules), market)


def trade_day(
    market: Market,
    strategy_mw: Allocation,
    battery: Battery,
    rules: TradingRules,
    solve: Callable[[Problem], Solution] = hand_to_highs,
) -> DayResult:
    """Trade a day's auctions and its continuous market beside the reserves `strategy_mw`."""
    return trade_energy(*_as_core(market, strategy_mw, battery, rules), market, Solvers(rules, solve))


def trade_auction(day: Day, products: Records, product_s: int, optimise: Callable[[PackedProblem], Floats]) -> None:
    """Plan one auction on its forecast, and book the trades into `day`, which `open_day` has set up."""
    limits, step_s = day.limits[0], max(int(products["length_s"][0]), product_s)
    span, prices = step_s // product_s, ("lot_mw", "fee_eur_per_mwh", "shortfall_price_eur_per_mwh")
    rules = TradingRules(
        **{name: limits[name] for name in prices}, price_impact_eur_per_mwh_per_mw=limits["impact_slope"]
    )
    problem = empty_problem(len(day.products) // span, depth=RUNGS if limits["impact_slope"] else 1)
    problem.terms[0], problem.periods[:] = day.problem.terms[0], day.problem.periods[::span]
    problem.terms["period_hours"], problem.terms["initial_soc_mwh"] = step_s / 3600, day.ledger[0]["soc_mwh"]
    for name in ("charge_limit_mw", "discharge_limit_mw"):
        problem.periods[name] = day.problem.periods[name].reshape(-1, span).min(axis=1)
    for name in ("min_soc_mwh", "max_soc_mwh"):
        problem.periods[name] = day.problem.periods[name][span - 1 :: span]
    quote_forecast(problem, products["forecast_eur_per_mwh"].reshape(len(problem.periods), -1).mean(axis=1), rules)
    day.ledger[0]["solves"] += 1
    day.ledger[0]["recovery_solves"] += loosen_to_feasible(problem, day.viable_mwh)
    lots = lots_worth_trading(problem, optimise(problem), rules)
    day.products["position_lots"] += lots.repeat(span)
    pay_for_products(day, products, lots.repeat(step_s // QUARTER_S), product_s)


def auction_trades(market: Market, strategy_mw: Allocation, battery: Battery, rules: TradingRules) -> Records:
    """Trade only a day's auctions beside the reserves `strategy_mw`, and return the trades."""
    day = open_day(market, strategy_mw, battery, rules)
    for products in market.by_auction().values():
        trade_auction(day, products, market.setup[0]["product_s"], Solvers(rules).optimise)
    return day.log[: day.ledger[0].logged]


def planned_and_hindsight_eur(
    market: Market, products: Records, spread_eur_per_mwh: float, battery: Battery, rules: TradingRules
) -> tuple[float, float]:
    """Compute what one market earns without reserves: planned on its forecast, and with hindsight of its prices."""
    return forecast_worth_eur(_as_core(market, NO_FCR, battery, rules)[0], market, products, spread_eur_per_mwh)


def duration_profits(market_of: Any, days: Any, batteries: Any, rules: Any) -> Any:
    """Trade each battery on each day without FCR, and return the duration study's rows.

    `market_of` gives a day's market, or None for a day that is to be left out.
    """
    figures: dict[float, list[Any]] = {battery.capacity_mwh: [] for battery in batteries}
    for day in days:
        for battery in batteries if (market := market_of(day)) else ():
            figures[battery.capacity_mwh].append(
                {"delivery_date": day, **vars(trade_day(market, (0,) * 6, battery, rules).figures)}
            )
    return duration_rows({mwh: pd.DataFrame(rows) for mwh, rows in figures.items()}, batteries[0].power_mw, days)
