"""The steps of the rolling intrinsic for live trading, in which the caller fills in the order book as it changes.

Times are in seconds since midnight.
"""

import numpy as np

from jointbid.optimizers.compiled import Integers, inner_kernel, kernel, records
from jointbid.optimizers.curves import stored_mwh
from jointbid.optimizers.intrinsic_fast import Workspace
from jointbid.optimizers.market import ORDER, SETUP, Market
from jointbid.optimizers.rolling_steps import Day, deliver, limit_by_park, pose_now, solve_and_trade

NEVER_S = -(2**40)


def open_market(blocks: Integers, product_s: int, gate_lead_s: int, depth: int, hurdle_spreads: float) -> Market:
    """Create an empty market for live trading, whose caller fills one order row for each product, side and level."""
    setup, places = records(1, SETUP), np.indices((len(blocks), 2, depth)).reshape(3, -1)
    setup.product_s, setup.gate_lead_s, setup.depth = product_s, gate_lead_s, depth
    setup.tradable_products, setup.hurdle_spreads = len(blocks), hurdle_spreads
    orders, rows = records(places.shape[1], ORDER), np.arange(places.shape[1])
    orders.period, orders.side, orders.order_id = places[0], places[1], rows
    return Market(setup, np.array(blocks, np.int64), np.zeros(0), orders, np.zeros(0, np.int64), rows)


@kernel
def pass_time(market: Market, day: Day, until_s: int) -> None:
    """Advance the day's clock to `until_s`, and move the SoC by the schedule that is delivered meanwhile.

    No drift is added, because it is unknown until the SoC is measured.
    """
    ledger, product_s = day.ledger[0], market.setup[0].product_s
    from_s, end_s = max(ledger.now_s, 0), min(until_s, len(day.products) * product_s)
    while from_s < end_s:
        t = from_s // product_s
        to_s = min((t + 1) * product_s, end_s)
        deliver(market, day, t, to_s - from_s, 0.0)
        from_s = to_s
    ledger.now_s = max(ledger.now_s, until_s)


@kernel
def stored_between_mwh(market: Market, day: Day, from_s: int, until_s: int) -> float:
    """Compute by how much the held schedule changes the SoC between two times."""
    product_s, total_mwh = market.setup[0].product_s, 0.0
    for t, period in enumerate(day.problem.periods):
        seconds = max(min(until_s, (t + 1) * product_s) - max(from_s, t * product_s), 0)
        total_mwh += stored_mwh(day.problem.terms[0], period.position_mw) * seconds / product_s
    return total_mwh


@kernel
def fit_to_sun(day: Day, periods: Integers) -> None:
    """Cut the battery's power in some periods to what the park's output and the connection allow, without trading."""
    for t in periods:
        limit_by_park(day, t)


@inner_kernel
def _forget_stale_books(day: Day, shown_s: Integers, oldest_s: int) -> None:
    for t in range(len(shown_s)):
        if NEVER_S < shown_s[t] < oldest_s:
            day.book.rows[t], day.book.changed[t], shown_s[t] = -1, True, NEVER_S


@kernel
def decide_now(
    market: Market, day: Day, work: Workspace, node_budget: int, shown_s: Integers, now_s: int, oldest_s: int
) -> int:
    """Advance to `now_s`, solve the problem on the present book, and trade as the backtest would.

    `shown_s` says when each product's book was last shown, and a book from before `oldest_s` is forgotten. Return the
    number of trades in `day.log`, or -1 if another solver must take over.
    """
    pass_time(market, day, now_s)
    _forget_stale_books(day, shown_s, oldest_s)
    day.ledger[0].logged = 0
    if pose_now(market, day) and not solve_and_trade(market, day, work, node_budget):
        return -1
    return day.ledger[0].logged
