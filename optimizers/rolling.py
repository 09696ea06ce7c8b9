"""One strategy on one day: set it up, trade the auctions, run the rolling intrinsic, and close the books."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointbid.markets.energy import AUCTION_GATE_HOURS
from jointbid.markets.held import Held, taken_mw
from jointbid.optimizers.auction import trade_auction
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import Floats, Records, records
from jointbid.optimizers.curves import PackedProblem, empty_problem, unpack
from jointbid.optimizers.day_limits import day_limits
from jointbid.optimizers.impact import RUNGS
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, hand_to_highs, solve_packed, workspace_for
from jointbid.optimizers.market import Market, empty_book
from jointbid.optimizers.problem import Problem, Solution
from jointbid.optimizers.rolling_steps import (
    DAY_OVER,
    LEDGER,
    LIMITS,
    NEEDS_SOLVER,
    PRODUCT,
    TRADE,
    Day,
    roll,
    trade_towards,
)
from jointbid.optimizers.rounding import SLOT


@dataclass(frozen=True)
class DayFigures:
    """python_models/declaring.py describes them."""

    intraday_profit_eur: float
    sales_eur: float
    purchases_eur: float
    fees_eur: float
    degradation_cost_eur: float
    settlement_eur: float
    charged_mwh: float
    discharged_mwh: float
    drift_mwh: float
    undelivered_charge_mwh: float
    undelivered_discharge_mwh: float
    final_soc_mwh: float
    cycles: float
    corridor_violation_minutes: float
    corridor_violation_mwh: float
    trades: int
    solves: int
    recovery_solves: int
    milp_solves: int
    crossed_books: int
    day_ahead_cash_eur: float = 0
    ida1_cash_eur: float = 0
    initial_soc_mwh: float = 0
    corridor_alert_minutes: float = 0
    worn_by_fcr_mwh: float = 0


@dataclass(frozen=True)
class DayResult:
    """What one strategy did on one day."""

    figures: DayFigures
    trades: Records  # `TRADE` rows in order of time
    positions_mw: Floats  # [period]
    soc_path_mwh: Floats  # [tick]: the SoC at its end
    corridor_mwh: tuple[Floats, Floats]  # [period]: lowest and highest SoC
    fcr_mw: tuple[int, ...] = ()  # [block]: as far as the grid limits leave room


def open_day(market: Market, strategy_mw: Held | Sequence[int], battery: Battery, rules: TradingRules) -> Day:
    """The state before the first solve."""
    left, periods, setup = day_limits(market, strategy_mw, battery, rules), len(market.blocks), market.setup[0]
    products = records(periods, PRODUCT)
    products.fcr_mw = left.fcr_mw
    products.corridor_min_mwh, products.corridor_max_mwh = left.corridor_mwh
    products.planned_min_mwh, products.planned_max_mwh = left.planned_mwh

    limits = records(1, LIMITS)
    limits.min_soc_mwh, limits.max_soc_mwh = battery.min_soc_mwh, battery.max_soc_mwh
    limits.initial_soc_mwh, limits.settled_soc_mwh = left.initial_soc_mwh, left.final_soc_mwh
    limits.final_soc_mwh = np.clip(left.final_soc_mwh, products.planned_min_mwh[-1], products.planned_max_mwh[-1])
    limits.throughput_mwh = 2 * battery.capacity_mwh * battery.cycles_per_day
    limits.lot_mw, limits.fee_eur_per_mwh = rules.lot_mw, rules.fee_eur_per_mwh
    limits.shortfall_price_eur_per_mwh = rules.shortfall_price_eur_per_mwh

    limits.hurdle_eur_per_mwh, limits.impact_slope = (
        rules.trade_hurdle_eur_per_mwh,
        rules.price_impact_eur_per_mwh_per_mw,
    )
    limits.uncovered_mwh = rules.max_uncovered_share * battery.capacity_mwh
    if left.fcr_mw.any() and left.dead_band_mwh_per_mw:
        limits.dead_band_mwh_per_mw = left.dead_band_mwh_per_mw
        limits.slight_mwh = 2 * rules.lot_mw * setup.product_s / 3600  # What rounding to lots leaves

    problem = empty_problem(periods, RUNGS if limits.impact_slope and len(market.unseen_eur_per_mwh) else setup.depth)
    problem.terms.period_hours = setup.product_s / 3600
    problem.terms.charge_efficiency = battery.charge_efficiency
    problem.terms.discharge_efficiency = battery.discharge_efficiency
    problem.terms.degradation_eur_per_mwh = battery.degradation_eur_per_mwh
    for name, mw in (("charge_limit_mw", left.charge_mw), ("discharge_limit_mw", left.discharge_mw)):
        problem.periods[name] = np.floor(mw / rules.lot_mw + 1e-6) * rules.lot_mw

    ledger = records(1, LEDGER)
    ledger.soc_mwh, ledger.next_solve_s = left.initial_soc_mwh, setup.first_solve_s
    return Day(
        limits,
        ledger,
        products,
        empty_book(market),
        problem,
        soc_path_mwh=np.zeros(len(market.drift_mwh_per_mw)),
        log=records(8192 + periods * setup.depth, TRADE),
        trade_lots=np.zeros(periods, np.int64),
        slots=records(periods, SLOT),
        viable_mwh=np.zeros((periods, 2)),
    )


def _alert_minutes(market: Market, day: Day) -> float:
    """Time outside the corridor in the alert state. A tick counts if it ends in that state."""
    setup, ticks = market.setup[0], 0
    for from_s, until_s in market.alerts_s:
        own = np.arange(from_s // setup["tick_s"], until_s // setup["tick_s"])
        soc_mwh, products = day.soc_path_mwh[own], day.products[own * setup["tick_s"] // setup["product_s"]]
        outside_mwh = np.maximum(products.corridor_min_mwh - soc_mwh, soc_mwh - products.corridor_max_mwh)
        ticks += int(np.sum(outside_mwh > 1e-6))
    return ticks * setup["tick_s"] / 60


def _close_books(
    market: Market, day: Day, battery: Battery, rules: TradingRules, milp_solves: int, auctions_eur: Floats
) -> DayFigures:
    ledger = day.ledger[0]
    scheduled_mwh = day.problem.periods.position_mw * day.problem.terms[0].period_hours
    gap_mwh = ledger.soc_mwh - day.limits[0].settled_soc_mwh
    gap_price = rules.surplus_price_eur_per_mwh if gap_mwh > 0 else rules.shortfall_price_eur_per_mwh
    settlement_eur = gap_mwh * gap_price - ledger.undelivered_eur
    activated_mwh_per_mw = market.activated_mwh_per_mw.reshape(len(day.products), -1).sum(axis=1)
    worn_by_fcr_mwh = float(day.products.fcr_mw @ activated_mwh_per_mw) if battery.reserve_wear else 0
    wear_eur = battery.degradation_eur_per_mwh * (ledger.delivered_mwh + worn_by_fcr_mwh)
    return DayFigures(
        intraday_profit_eur=ledger.cash_eur - wear_eur + settlement_eur,
        sales_eur=ledger.sales_eur,
        purchases_eur=ledger.purchases_eur,
        fees_eur=rules.fee_eur_per_mwh * ledger.traded_mwh,
        degradation_cost_eur=wear_eur,
        settlement_eur=settlement_eur,
        charged_mwh=np.maximum(scheduled_mwh, 0).sum(),
        discharged_mwh=np.maximum(-scheduled_mwh, 0).sum(),
        drift_mwh=ledger.drift_mwh,
        undelivered_charge_mwh=ledger.undelivered_charge_mwh,
        undelivered_discharge_mwh=ledger.undelivered_discharge_mwh,
        final_soc_mwh=ledger.soc_mwh,
        cycles=ledger.delivered_mwh / (2 * battery.capacity_mwh),
        corridor_violation_minutes=ledger.corridor_violation_s / 60,
        corridor_violation_mwh=ledger.corridor_violation_mwh,
        trades=ledger.trades,
        solves=ledger.solves,
        recovery_solves=ledger.recovery_solves,
        milp_solves=milp_solves,
        crossed_books=ledger.crossed_books,
        day_ahead_cash_eur=auctions_eur[0],
        ida1_cash_eur=auctions_eur[1],
        initial_soc_mwh=day.limits[0].initial_soc_mwh,
        corridor_alert_minutes=_alert_minutes(market, day),
        worn_by_fcr_mwh=worn_by_fcr_mwh,
    )


class Solvers:
    """The fast solver, and the one that gets the problems past its node budget, or all if the rules say so."""

    def __init__(self, rules: TradingRules, solve: Callable[[Problem], Solution] = hand_to_highs) -> None:
        self.node_budget, self.solve = NODE_BUDGET if rules.solver == "fast" else 0, solve
        self.handed_over = 0

    def hand_over(self, problem: PackedProblem) -> list[float]:
        """The best positions in the open periods."""
        positions_mw = self.solve(unpack(problem)).positions_mw
        if positions_mw is None:
            raise RuntimeError(f"No solution to a problem made feasible: {unpack(problem)!r}")
        self.handed_over += 1
        return positions_mw

    def optimise(self, problem: PackedProblem) -> Floats:
        """The best positions of a problem that stands alone."""
        work = workspace_for(problem)
        is_solved = solve_packed(problem, work, self.node_budget) == OPTIMAL
        return work.positions_mw if is_solved else np.array(self.hand_over(problem))


def _trade_auctions(market: Market, day: Day, solvers: Solvers) -> Floats:
    """Returns each auction's sales less its purchases."""
    ledger, cash_eur = day.ledger[0], np.zeros(len(AUCTION_GATE_HOURS))
    for number in np.unique(market.auctions["market"]):
        products = market.auctions[market.auctions["market"] == number]
        trade_auction(day, products, market.setup[0]["product_s"], solvers.optimise)
        cash_eur[number] = ledger["sales_eur"] - ledger["purchases_eur"] - cash_eur.sum()
    return cash_eur


def auction_schedule(
    market: Market, held: Held, battery: Battery, rules: TradingRules, positions_mw: Floats
) -> tuple[Floats, float]:
    """For a bid: the positions after the market's auctions, from those before, and the SoC at midnight.

    The reserves are awarded, so no grid limit cuts them. A position that no longer fits beside them is cut first.
    """
    limits_mw = np.maximum(market.grid_limits_mw, np.transpose(taken_mw(*np.array(held)[:, market.blocks])))
    day = open_day(market._replace(grid_limits_mw=limits_mw), held, replace(battery, max_fcr_share=1), rules)
    periods = day.problem.periods
    lots = np.rint(positions_mw.clip(-periods.discharge_limit_mw, periods.charge_limit_mw) / rules.lot_mw)
    day.products.position_lots, periods.position_mw = lots, lots * rules.lot_mw
    _trade_auctions(market, day, Solvers(rules))
    return periods.position_mw, float(day.limits[0].initial_soc_mwh)


def trade_day(
    market: Market,
    strategy_mw: Held | Sequence[int],
    battery: Battery,
    rules: TradingRules,
    solve: Callable[[Problem], Solution] = hand_to_highs,
) -> DayResult:
    """Trade one day beside the reserves that are held.

    `solve` gets the problems that are past the fast solver's node budget, or all if `rules.solver` is "milp".
    """
    day, solvers = open_day(market, strategy_mw, battery, rules), Solvers(rules, solve)
    auctions_eur = _trade_auctions(market, day, solvers)
    work, logs, status = workspace_for(day.problem), [], None
    while status != DAY_OVER:
        status = roll(market, day, work, solvers.node_budget)
        if status == NEEDS_SOLVER:
            work.positions_mw[day.problem.terms[0].first :] = solvers.hand_over(day.problem)
            trade_towards(market, day, work.positions_mw)
        else:
            logs.append(day.log[: day.ledger[0].logged].copy())
            day.ledger.logged = 0
    return DayResult(
        _close_books(market, day, battery, rules, solvers.handed_over, auctions_eur),
        np.concatenate(logs).view(np.recarray),
        day.problem.periods.position_mw.copy(),
        day.soc_path_mwh,
        (day.products.corridor_min_mwh.copy(), day.products.corridor_max_mwh.copy()),
        tuple(dict(zip(market.blocks.tolist(), day.products.fcr_mw.astype(int).tolist(), strict=True)).values()),
    )
