"""The compiled steps of the rolling intrinsic (the paper's Algorithm 1): deliver, pose, solve, trade."""

from typing import NamedTuple

import numpy as np

from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.optimizers.compiled import (
    Floats,
    Integers,
    Record,
    Records,
    inner_kernel,
    kernel,
    layout,
    outlined_kernel,
)
from jointbid.optimizers.curves import ASK, BID, PackedProblem, site_of, stored_mwh
from jointbid.optimizers.impact import spread_into_ladder
from jointbid.optimizers.intrinsic_fast import OPTIMAL, Workspace, solve_packed
from jointbid.optimizers.market import Book, Market, is_crossed, open_lots, replay_until, whole_lots
from jointbid.optimizers.park_quotes import best_use_mw, draw_site_curve, fit_to_park, price_imbalance
from jointbid.optimizers.quote_limits import WIDEST_SPREAD_EUR_PER_MWH, cut_quotes, drop_dear_quotes, takes_back_mw
from jointbid.optimizers.ramp_path import plan_has_path
from jointbid.optimizers.reasons import BREACH, NONE, PROFIT, reason_for
from jointbid.optimizers.recovery import loosen_to_feasible
from jointbid.optimizers.rounding import is_worth_trading, round_to_lots
from jointbid.optimizers.worth import NO_RULES, Worth, loosen_to_worth

DAY_OVER, NEEDS_SOLVER, LOG_FULL = 0, 1, 2
# The form of a learnt hurdle.
HURDLE_SHARE_AT_GATE, HURDLE_FADES_S = 0.3, 4 * 3600

# Plans end at `final_soc_mwh`, and the gap to `settled_soc_mwh` is paid for. `impact_slope` is in EUR/MWh per MW.
LIMITS = layout(
    "min_soc_mwh max_soc_mwh final_soc_mwh throughput_mwh lot_mw fee_eur_per_mwh shortfall_price_eur_per_mwh "
    "initial_soc_mwh settled_soc_mwh hurdle_eur_per_mwh dead_band_mwh_per_mw slight_mwh impact_slope uncovered_mwh"
)
# The corridor holds throughout the period. The planning bounds hold at its end, and include the margin.
PRODUCT = layout(
    "fcr_mw corridor_min_mwh corridor_max_mwh planned_min_mwh planned_max_mwh dearest_eur_per_mwh "
    "charge_mw discharge_mw",
    "position_lots crossed",
)
LEDGER = layout(
    "soc_mwh cash_eur sales_eur purchases_eur traded_mwh delivered_mwh drift_mwh "
    "undelivered_discharge_mwh undelivered_charge_mwh undelivered_eur corridor_violation_mwh waiting_drift_mwh",
    "now_s next_solve_s solves recovery_solves crossed_books corridor_violation_s trades logged",
)
# `market` is a place in ENERGY_MARKETS. `order_id` is negative where no order stood on the other side.
TRADE = layout("price_eur_per_mwh quantity_mw", "time_s period order_id market start_s length_s")
IN_CONTINUOUS = ENERGY_MARKETS.index(CONTINUOUS)


class Day(NamedTuple):
    """The state of one strategy's trading on one delivery day, which the steps of the rolling intrinsic change."""

    limits: Records  # One row
    ledger: Records  # One row
    products: Records  # [period]
    book: Book
    problem: PackedProblem
    soc_path_mwh: Floats  # [tick]: the SoC at its end
    log: Records  # Trades, purchases positive, until the caller empties it
    trade_lots: Integers  # The rest is scratch space
    slots: Records
    viable_mwh: Floats
    worth: Worth = NO_RULES  # The order rules


@inner_kernel
def undelivered_eur_per_mwh(limits: Record, product: Record) -> float:
    """Return the cost of a MWh that is not delivered: the shortfall price, or the product's dearest trade if higher.

    Failing to deliver thus never pays, however good the price was.
    """
    return max(limits.shortfall_price_eur_per_mwh, product.dearest_eur_per_mwh)


@inner_kernel
def _first_open(setup: Record, now_s: int) -> int:
    """Return the first product that can be traded at `now_s`. One whose gate is that very second is closed already."""
    return max((now_s + setup.gate_lead_s - setup.delivery_s) // setup.product_s + 1, 0)


@inner_kernel
def deliver(market: Market, day: Day, t: int, length_s: int, drift_mwh: float) -> None:
    """Deliver `length_s` seconds of period `t`'s position, add `drift_mwh`, and update the SoC and the ledger.

    Energy that would take the SoC past the battery's limits is not delivered, and costs a penalty.
    """
    limits, ledger, share = day.limits[0], day.ledger[0], length_s / market.setup[0].product_s
    product, position_mw = day.products[t], day.problem.periods[t].position_mw
    wanted_mwh = ledger.soc_mwh + share * stored_mwh(day.problem.terms[0], position_mw) + drift_mwh
    ledger.soc_mwh = min(max(wanted_mwh, limits.min_soc_mwh), limits.max_soc_mwh)
    ledger.drift_mwh += drift_mwh
    ledger.waiting_drift_mwh += drift_mwh
    ledger.delivered_mwh += abs(position_mw) * length_s / 3600

    missed_mwh = ledger.soc_mwh - wanted_mwh
    ledger.undelivered_discharge_mwh += max(missed_mwh, 0.0)
    ledger.undelivered_charge_mwh += max(-missed_mwh, 0.0)
    ledger.undelivered_eur += abs(missed_mwh) * undelivered_eur_per_mwh(limits, product)

    outside_mwh = max(product.corridor_min_mwh - ledger.soc_mwh, ledger.soc_mwh - product.corridor_max_mwh)
    if outside_mwh > 1e-6:
        ledger.corridor_violation_s += length_s
        ledger.corridor_violation_mwh = max(ledger.corridor_violation_mwh, outside_mwh)


@kernel
def pass_tick(market: Market, day: Day) -> None:
    """Advance a backtest's clock by one tick. During the delivery day, deliver the schedule and that tick's drift."""
    setup, ledger = market.setup[0], day.ledger[0]
    if ledger.now_s >= setup.delivery_s:
        tick = (ledger.now_s - setup.delivery_s) // setup.tick_s
        t = tick * setup.tick_s // setup.product_s
        deliver(market, day, t, setup.tick_s, day.products[t].fcr_mw * market.drift_mwh_per_mw[tick])
        day.soc_path_mwh[tick] = ledger.soc_mwh
    ledger.now_s += setup.tick_s


@inner_kernel
def _hurdle_eur_per_mwh(market: Market, day: Day, t: int) -> float:
    """Compute what a trade in product `t` must gain per MWh: the fixed hurdle plus a learnt multiple of the spread.

    The hurdle stands for the better chance that may come later, so its learnt part fades towards the gate.
    """
    setup, bid, ask = market.setup[0], day.book.rows[t, BID, 0], day.book.rows[t, ASK, 0]
    spread = market.orders[ask].price_eur_per_mwh - market.orders[bid].price_eur_per_mwh if min(bid, ask) >= 0 else 0.0
    fading = min((t - day.problem.terms[0].first) * setup.product_s / HURDLE_FADES_S, 1.0)
    share = HURDLE_SHARE_AT_GATE + (1 - HURDLE_SHARE_AT_GATE) * fading
    return day.limits[0].hurdle_eur_per_mwh + setup.hurdle_spreads * share * min(
        max(spread, 0.0), WIDEST_SPREAD_EUR_PER_MWH
    )


@inner_kernel
def best_eur_per_mwh(market: Market, day: Day, t: int, side: int) -> float:
    """Return the best price on one side of product `t`'s book, or NaN if that side is empty."""
    row = day.book.rows[t, side, 0]
    return market.orders[row].price_eur_per_mwh if row >= 0 else np.nan


@inner_kernel
def _limit_power(market: Market, day: Day, t: int) -> None:
    """Set period `t`'s power limits, widened for any part of its position that is too large and cannot be traded back.

    A position is too large where an outage has come after the trade.
    """
    period, product = day.problem.periods[t], day.products[t]
    period.charge_limit_mw, period.discharge_limit_mw = product.charge_mw, product.discharge_mw
    if not -product.discharge_mw <= period.position_mw <= product.charge_mw:
        bid, ask = best_eur_per_mwh(market, day, t, BID), best_eur_per_mwh(market, day, t, ASK)
        least_mw = period.position_mw - takes_back_mw(day.problem, day.worth, t, BID, ask)
        most_mw = period.position_mw + takes_back_mw(day.problem, day.worth, t, ASK, bid)
        period.charge_limit_mw = max(product.charge_mw, least_mw)
        period.discharge_limit_mw = max(product.discharge_mw, -most_mw)


@inner_kernel
def _lots_to_take(market: Market, day: Day, row: int) -> int:
    """Return the lots that are left of an order, or 0 if its price is beyond the highest that the order rules allow."""
    if row >= 0 and abs(market.orders[row].price_eur_per_mwh) > day.worth.rules[0].most_price_eur_per_mwh:
        return 0
    return open_lots(market, day.book, row, day.limits[0].lot_mw)


@inner_kernel
def limit_by_park(day: Day, t: int) -> None:
    """Set period `t`'s power limits to what the park's output and the connection allow, and cut the battery to them."""
    period, product = day.problem.periods[t], day.products[t]
    period.charge_limit_mw, period.discharge_limit_mw = product.charge_mw, product.discharge_mw
    fit_to_park(day.problem, t)


@outlined_kernel
def _pose_beside_park(market: Market, day: Day, t: int, closing_eur_per_mwh: float) -> None:
    """Prepare period `t` of a site with a park for a solve: set its power limits, and price any imbalance.

    The closing hurdle applies to the battery alone, so that the error in the park's forecast is still traded.
    """
    park, site = day.problem.park[t], site_of(day.problem)
    limit_by_park(day, t)
    park.battery_toll_eur_per_mwh = closing_eur_per_mwh
    for side, open_mw in ((ASK, park.short_mw), (BID, park.long_mw)):
        if open_mw > 1e-9:
            drop_dear_quotes(site, day.worth, t, side, best_eur_per_mwh(market, day, t, 1 - side))
    price_imbalance(day.problem, t, undelivered_eur_per_mwh(day.limits[0], day.products[t]))


@inner_kernel
def _refresh_quotes(market: Market, day: Day, t: int) -> None:
    """Copy product `t`'s book into the problem, with fees, hurdles and the order rules, and redraw its cost curve."""
    limits, book, site, has_park = day.limits[0], day.book, site_of(day.problem), len(day.problem.park) > 0
    crossed = day.products[t].crossed = is_crossed(market, book, t)
    closing_eur_per_mwh = (t == day.problem.terms[0].first) * market.setup[0].closing_hurdle_eur_per_mwh
    toll_eur_per_mwh = limits.fee_eur_per_mwh + (0.0 if has_park else closing_eur_per_mwh)
    for side, direction in ((BID, -1), (ASK, 1)):
        for level in range(book.rows.shape[2]):
            row, quote = book.rows[t, side, level], site.quotes[t, side, level]
            quote.quantity_mw = 0.0 if crossed else _lots_to_take(market, day, row) * limits.lot_mw
            if row >= 0:
                quote.price_eur_per_mwh = market.orders[row].price_eur_per_mwh + direction * toll_eur_per_mwh
    if limits.impact_slope and len(market.unseen_eur_per_mwh):  # An order book has its own depth
        spread_into_ladder(site, t, limits.impact_slope, limits.lot_mw)
    if day.worth.rules[0].are_on:
        cut_quotes(site, day.worth, t, limits.lot_mw)
    if has_park:
        _pose_beside_park(market, day, t, closing_eur_per_mwh)
    else:
        _limit_power(market, day, t)
    site.periods[t].hurdle_eur_per_mwh = _hurdle_eur_per_mwh(market, day, t)
    draw_site_curve(day.problem, t)
    book.changed[t] = False


@outlined_kernel
def _learn_sun(market: Market, day: Day) -> None:
    """Replace the park's forecast by its real output in each product that closes before the next solve."""
    setup, lot_mw = market.setup[0], day.limits[0].lot_mw
    for t in range(min(_first_open(setup, day.ledger[0].now_s + setup.solve_interval_s), len(market.solar_mw))):
        park = day.problem.park[t]
        if not park.is_known:
            park.available_mw, park.is_known = whole_lots(market.solar_mw[t], lot_mw) * lot_mw, True
            limit_by_park(day, t)
            day.book.changed[t] = True
            if day.book.rows[t, BID, 0] >= 0 and not is_crossed(market, day.book, t):
                park.closing_bid_eur_per_mwh = best_eur_per_mwh(market, day, t, BID)


@inner_kernel
def _keep_cover(day: Day, t: int) -> None:
    """Tighten the SoC's bounds in period `t`, the last that can be traded now, so that later positions stay covered.

    Delivering the later positions may then take the SoC at most `uncovered_mwh` outside its planned bounds. If it is
    further out already, no trade may make that worse. Where all products can be traded, each plan covers itself.
    """
    terms, limits, period = day.problem.terms[0], day.limits[0], day.problem.periods[t]
    untraded_mwh, later_mwh, floor_mwh, cap_mwh = terms.initial_soc_mwh, 0.0, -np.inf, np.inf
    for each in range(terms.first, t + 1):
        untraded_mwh += stored_mwh(terms, day.problem.periods[each].position_mw)
    for each in range(t + 1, len(day.products)):
        later_mwh += stored_mwh(terms, day.problem.periods[each].position_mw)
        floor_mwh = max(floor_mwh, day.products[each].planned_min_mwh - later_mwh - limits.uncovered_mwh)
        cap_mwh = min(cap_mwh, day.products[each].planned_max_mwh - later_mwh + limits.uncovered_mwh)
    period.min_soc_mwh, period.max_soc_mwh = (
        max(period.min_soc_mwh, min(floor_mwh, untraded_mwh, period.max_soc_mwh)),
        min(period.max_soc_mwh, max(cap_mwh, untraded_mwh, period.min_soc_mwh)),
    )


@inner_kernel
def _pose(market: Market, day: Day) -> None:
    """Update the problem for a solve at the present time, and loosen its limits if they cannot be met.

    Products past their gate are no part of the problem, but they still move the SoC and use up cycles.
    """
    setup, limits, ledger, terms = market.setup[0], day.limits[0], day.ledger[0], day.problem.terms[0]
    # Plans ignore drift until it outgrows the dead band, or the last chance to mend it has come.
    dead_band_mwh = limits.dead_band_mwh_per_mw * day.products[terms.first].fcr_mw
    if abs(ledger.waiting_drift_mwh) > dead_band_mwh or terms.first == len(day.products) - 1:
        ledger.waiting_drift_mwh = 0.0
    terms.initial_soc_mwh, terms.final_soc_mwh = ledger.soc_mwh - ledger.waiting_drift_mwh, limits.final_soc_mwh
    terms.throughput_left_mwh = limits.throughput_mwh - ledger.delivered_mwh
    elapsed_s = max(ledger.now_s - setup.delivery_s, 0)
    for t in range(elapsed_s // setup.product_s, terms.first):
        share = min(t + 1 - elapsed_s / setup.product_s, 1.0)
        position_mw = day.problem.periods[t].position_mw
        soc_mwh = terms.initial_soc_mwh + share * stored_mwh(terms, position_mw)
        terms.initial_soc_mwh = min(max(soc_mwh, limits.min_soc_mwh), limits.max_soc_mwh)
        terms.throughput_left_mwh -= share * abs(position_mw) * terms.period_hours
    terms.initial_soc_mwh += day.worth.rules[0].expected_mwh

    for t in range(terms.first, len(day.products)):
        period, product = day.problem.periods[t], day.products[t]
        period.min_soc_mwh, period.max_soc_mwh = product.planned_min_mwh, product.planned_max_mwh
        # What may be paid to take a position back rises with time, so its limit is worked out anew.
        is_over = not -product.discharge_mw <= period.position_mw <= product.charge_mw
        if day.book.changed[t] or (is_over and day.worth.rules[0].are_on):
            _refresh_quotes(market, day, t)
        ledger.crossed_books += product.crossed
    if limits.uncovered_mwh < np.inf:
        _keep_cover(day, min(terms.first + setup.tradable_products, len(day.products)) - 1)
    ledger.solves += 1
    if day.worth.rules[0].are_on:
        closing_eur_per_mwh = setup.closing_hurdle_eur_per_mwh
        ledger.recovery_solves += loosen_to_worth(day.problem, day.worth, closing_eur_per_mwh, day.viable_mwh)
    else:
        ledger.recovery_solves += loosen_to_feasible(day.problem, day.viable_mwh)


@inner_kernel
def pose_now(market: Market, day: Day) -> bool:
    """Update the day's problem to the present time and book. Return False if every product is past its gate."""
    setup, ledger, terms = market.setup[0], day.ledger[0], day.problem.terms[0]
    first = _first_open(setup, ledger.now_s)
    if first != terms.first and setup.hurdle_spreads > 0:
        day.book.changed[:] = True  # Every product has come nearer to its gate
    terms.first = first
    if first >= len(day.products):
        return False
    if len(day.problem.park):
        _learn_sun(market, day)
    _pose(market, day)
    return True


@inner_kernel
def _advance(market: Market, day: Day) -> bool:
    """Let time pass until the next solve, and pose its problem. Return False once the whole day is delivered."""
    setup, ledger = market.setup[0], day.ledger[0]
    while ledger.now_s < setup.delivery_s + len(day.products) * setup.product_s:
        if ledger.now_s == ledger.next_solve_s:
            ledger.next_solve_s += setup.solve_interval_s
            replay_until(market, day.book, ledger.now_s)
            if pose_now(market, day):
                return True
        pass_tick(market, day)
    return False


@inner_kernel
def change_position(day: Day, t: int, lots: int, price_eur_per_mwh: float) -> None:
    """Add `lots` to the site's position in product `t`, and note the trade's price. A purchase is positive."""
    product = day.products[t]
    product.position_lots += lots
    product.dearest_eur_per_mwh = max(product.dearest_eur_per_mwh, abs(price_eur_per_mwh))
    day.problem.site_periods[t].position_mw = product.position_lots * day.limits[0].lot_mw
    day.book.changed[t] = True


@inner_kernel
def pay(day: Day, lots: int, length_s: int, price_eur_per_mwh: float) -> Record:
    """Book a trade's money in the ledger, and append the trade to the log. `lots` is positive for a purchase.

    Return the log's entry, in which the caller must note where and when the trade was made.
    """
    limits, ledger = day.limits[0], day.ledger[0]
    bought_mwh = lots * limits.lot_mw * (length_s / 3600)
    ledger.cash_eur -= bought_mwh * price_eur_per_mwh + abs(bought_mwh) * limits.fee_eur_per_mwh
    ledger.purchases_eur += max(bought_mwh, 0.0) * price_eur_per_mwh
    ledger.sales_eur += max(-bought_mwh, 0.0) * price_eur_per_mwh
    ledger.traded_mwh += abs(bought_mwh)

    entry = day.log[ledger.logged]
    entry.price_eur_per_mwh, entry.quantity_mw, entry.length_s = price_eur_per_mwh, lots * limits.lot_mw, length_s
    ledger.logged += 1
    ledger.trades += 1
    return entry


@kernel
def take(market: Market, day: Day, row: int, lots: int) -> None:
    """Trade `lots` against the order in `row`, and book the position and the money. A purchase is positive."""
    order, product_s = market.orders[row], market.setup[0].product_s
    price, limits = order.price_eur_per_mwh, day.limits[0]
    if len(market.unseen_eur_per_mwh):
        price += market.unseen_eur_per_mwh[order.period] + limits.impact_slope * lots * limits.lot_mw
    day.book.taken_lots[market.identities[row]] += abs(lots)
    change_position(day, order.period, lots, price)
    entry = pay(day, lots, product_s, price)
    entry.time_s, entry.period, entry.order_id = day.ledger[0].now_s, order.period, order.order_id
    entry.market, entry.start_s = IN_CONTINUOUS, order.period * product_s


@inner_kernel
def _take_lots(market: Market, day: Day, t: int, trade_lots: int) -> None:
    """Trade up to `trade_lots` against the best orders of product `t`. A purchase is positive."""
    side, direction = (ASK, 1) if trade_lots > 0 else (BID, -1)
    wanted_lots, level = abs(trade_lots), 0
    while wanted_lots > 0 and level < day.book.rows.shape[2]:
        row = day.book.rows[t, side, level]
        lots = min(wanted_lots, _lots_to_take(market, day, row))
        if lots > 0:
            take(market, day, row, direction * lots)
        wanted_lots -= lots
        level += 1


@outlined_kernel
def _move_beside_park(day: Day, t: int, battery_lots: int) -> int:
    """Change the battery's power in period `t` by `battery_lots`, and return the lots that the site must then trade.

    That trade also makes the best use of the park's output.
    """
    problem, lot_mw = day.problem, day.limits[0].lot_mw
    period, park = problem.periods[t], problem.park[t]
    if park.is_settled and not battery_lots:
        return 0
    park.is_settled = True
    if battery_lots:
        period.position_mw = np.rint(1e9 * (period.position_mw + battery_lots * lot_mw)) / 1e9
        day.book.changed[t] = True
    trade_mw = period.position_mw - best_use_mw(problem, t, period.position_mw) - problem.site_periods[t].position_mw
    quoted_lots = 0  # What is beyond the quotes stays an imbalance
    for level in range(problem.site_quotes.shape[2]):
        quoted_lots += whole_lots(problem.site_quotes[t, ASK if trade_mw > 0 else BID, level].quantity_mw, lot_mw)
    lots = int(np.sign(trade_mw)) * min(round(abs(trade_mw) / lot_mw), quoted_lots)
    if lots and day.worth.rules[0].are_on:
        is_mending = (park.short_mw if lots > 0 else park.long_mw) > 1e-9
        day.worth.rules[0].reason = max(day.worth.rules[0].reason, BREACH if is_mending else PROFIT)
    return lots


@inner_kernel
def _is_moving(market: Market, day: Day, optimum_mw: Floats) -> bool:
    """Round the optimum to trades in `day.trade_lots`, and tell whether the battery should still make them."""
    limits, rules = day.limits[0], day.worth.rules[0]
    if rules.are_on:
        rules.reason = NONE
    if not round_to_lots(day.problem, optimum_mw, limits.lot_mw, day.slots, day.trade_lots):
        return False
    if not is_worth_trading(
        day.problem, day.trade_lots, limits.lot_mw, limits.shortfall_price_eur_per_mwh, limits.slight_mwh
    ):
        return False
    if rules.are_on:
        closing_eur_per_mwh = market.setup[0].closing_hurdle_eur_per_mwh
        rules.reason = reason_for(day.problem, day.worth, day.trade_lots, limits.lot_mw, closing_eur_per_mwh)
    return bool(not rules.are_on or rules.reason != NONE)


@kernel
def trade_towards(market: Market, day: Day, optimum_mw: Floats) -> None:
    """Make the trades, in whole lots, that take the held positions to the optimum, if they are worth making.

    A park's own trades are made even if the battery's power does not change.
    """
    is_moving, has_park = _is_moving(market, day, optimum_mw), len(day.problem.park) > 0
    if not (is_moving or has_park):
        return
    first = day.problem.terms[0].first
    for t in range(first, min(first + market.setup[0].tradable_products, len(day.products))):
        lots = day.trade_lots[t] * is_moving
        _take_lots(market, day, t, _move_beside_park(day, t, lots) if has_park else lots)


@inner_kernel
def solve_and_trade(market: Market, day: Day, work: Workspace, node_budget: int) -> bool:
    """Solve the day's present problem and make the trades. Return False if another solver must take over."""
    if solve_packed(day.problem, work, node_budget) != OPTIMAL or not plan_has_path(day.problem, work.positions_mw):
        return False
    trade_towards(market, day, work.positions_mw)
    return True


@kernel
def roll(market: Market, day: Day, work: Workspace, node_budget: int) -> int:
    """Run the rolling intrinsic until it has to stop, and return why: DAY_OVER, LOG_FULL or NEEDS_SOLVER."""
    most_trades_per_solve = day.book.rows.shape[0] * day.book.rows.shape[2]
    while day.ledger[0].logged + most_trades_per_solve <= len(day.log):
        if not _advance(market, day):
            return DAY_OVER
        if not solve_and_trade(market, day, work, node_budget):
            return NEEDS_SOLVER
    return LOG_FULL
