"""An auction: the intrinsic problem on a forecast, whose trades are then settled at the real prices."""

from collections.abc import Callable

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, Records, kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem, draw_curve, empty_problem
from jointbid.optimizers.impact import RUNGS, spread_into_ladder
from jointbid.optimizers.recovery import loosen_to_feasible
from jointbid.optimizers.rolling_steps import Day, change_position, pay
from jointbid.optimizers.rounding import is_worth_trading, round_to_lots


@kernel
def quote_all(problem: PackedProblem, prices_eur_per_mwh: Floats, fee_eur_per_mwh: float) -> None:
    """A price taker can trade any quantity at the one price."""
    for t, period in enumerate(problem.periods):
        for side, direction in ((BID, -1), (ASK, 1)):
            if not np.isnan(prices_eur_per_mwh[t]):
                problem.quotes[t, side, 0].price_eur_per_mwh = prices_eur_per_mwh[t] + direction * fee_eur_per_mwh
                problem.quotes[t, side, 0].quantity_mw = 2 * max(period.charge_limit_mw, period.discharge_limit_mw)
        draw_curve(problem, t)


@kernel
def _add_impact(problem: PackedProblem, slope_eur_per_mwh_per_mw: float, lot_mw: float) -> None:
    for t in range(len(problem.periods)):
        spread_into_ladder(problem, t, slope_eur_per_mwh_per_mw, lot_mw)
        draw_curve(problem, t)


def _pose(day: Day, products: Records, step_s: int, product_s: int) -> PackedProblem:
    """In steps of `step_s`. Power is constant within one, so the SoC bounds at its end are enough."""
    limits, span = day.limits[0], step_s // product_s
    problem = empty_problem(len(day.products) // span, depth=RUNGS if limits["impact_slope"] else 1)
    problem.terms[0] = day.problem.terms[0]
    terms = problem.terms[0]
    terms["period_hours"], terms["throughput_left_mwh"] = step_s / 3600, limits["throughput_mwh"]
    terms["initial_soc_mwh"], terms["final_soc_mwh"] = day.ledger[0]["soc_mwh"], limits["final_soc_mwh"]
    problem.periods[:] = day.problem.periods[::span]
    for limit in ("charge_limit_mw", "discharge_limit_mw"):
        problem.periods[limit] = day.problem.periods[limit].reshape(-1, span).min(axis=1)
    ends = day.products[span - 1 :: span]
    problem.periods["min_soc_mwh"], problem.periods["max_soc_mwh"] = ends["planned_min_mwh"], ends["planned_max_mwh"]
    forecasts = products["forecast_eur_per_mwh"].reshape(len(problem.periods), -1).mean(axis=1)
    quote_all(problem, forecasts, limits["fee_eur_per_mwh"])
    if limits["impact_slope"]:
        _add_impact(problem, limits["impact_slope"], limits["lot_mw"])
    return problem


@kernel
def _settle(day: Day, products: Records, step_lots: Integers, step_s: int, product_s: int) -> None:
    for product in products:
        lots, limits = step_lots[product.start_s // step_s], day.limits[0]
        price = product.price_eur_per_mwh + limits.impact_slope * lots * limits.lot_mw
        if lots:
            first = product.start_s // product_s
            is_on_edge = product.start_s % product_s == 0  # Else its hour has moved with an earlier quarter
            for t in range(first, first + max(product.length_s // product_s, 1)):
                change_position(day, t, lots * is_on_edge, price)
            entry = pay(day, lots, product.length_s, price)
            entry.time_s, entry.period, entry.order_id = product.gate_s, first, -1
            entry.market, entry.start_s = product.market, product.start_s


def trade_auction(day: Day, products: Records, product_s: int, optimise: Callable[[PackedProblem], Floats]) -> None:
    """Trade the difference between the best schedule on the forecast and the position held.

    `products` are one auction's, and `product_s` is the length of the battery's own. Where the two differ, the
    longer one is the step of the plan.
    """
    limits, step_s = day.limits[0], max(int(products["length_s"][0]), product_s)
    problem = _pose(day, products, step_s, product_s)
    day.ledger[0]["solves"] += 1
    day.ledger[0]["recovery_solves"] += loosen_to_feasible(problem, day.viable_mwh)
    lot_mw, penalty = limits["lot_mw"], limits["shortfall_price_eur_per_mwh"]
    has_trades = round_to_lots(problem, optimise(problem), lot_mw, day.slots, day.trade_lots)
    if has_trades and is_worth_trading(problem, day.trade_lots, lot_mw, penalty, 0.0):
        _settle(day, products, day.trade_lots, step_s, product_s)
