"""One delivery day's market, which all strategies share, and its replay minute by minute.

Times are whole seconds since trading began on the evening before.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.optimizers.compiled import Floats, Integers, Records, inner_kernel, kernel, layout, plain, records
from jointbid.optimizers.curves import ASK, BID

# Only the first `tradable_products` of the open ones are traded; the others' quotes serve to plan. The hurdle on the
# first of them shapes the objective, and never the cash. The next is the hurdle that `auto` has learnt.
SETUP = layout(
    "closing_hurdle_eur_per_mwh hurdle_spreads margin_mwh_per_mw",
    "delivery_s product_s gate_lead_s solve_interval_s tick_s depth first_solve_s tradable_products",
)
# An order at one price and quantity, for as long as it is among the best. Repricing keeps `order_id`.
ORDER = layout("price_eur_per_mwh quantity_mw", "period side order_id from_s until_s")
# One product of an auction. `market` is its place in ENERGY_MARKETS, and `start_s` counts from midnight.
AUCTION_PRODUCT = layout("forecast_eur_per_mwh price_eur_per_mwh", "market gate_s start_s length_s")


class Market(NamedTuple):
    """All that a backtest replays of one delivery day: its orders, its auctions, and the drift from FCR.

    Build it with `build_market`.
    """

    setup: Records  # One row: its times, its depth, and what was learnt for the day
    blocks: Integers  # [period]: the FCR block, from 0
    drift_mwh_per_mw: Floats  # [tick of the delivery day]
    orders: Records  # In the order in which they appear
    departures: Integers  # Rows of `orders` in the order in which they leave
    identities: Integers  # [row of `orders`]: the order's id, numbered from 0
    auctions: Records = records(0, AUCTION_PRODUCT)  # By market and start
    # Only callers of 0.4 and before put the site's limits here, and its margin into `setup`. A SiteDay holds both.
    grid_limits_mw: Floats = np.zeros((0, 2))
    alerts_s: Integers = np.zeros((0, 2), np.int64)  # [alert state, start or end], from midnight
    activated_mwh_per_mw: Floats = np.zeros(0)  # [tick]: what FCR takes from the grid and gives to it
    unseen_eur_per_mwh: Floats = np.zeros(0)  # [period], only for an index: how far it lies above the price on screen
    solar_mw: Floats = np.zeros(0)  # [period]: a park's real available power, which is told only at the period's close

    def by_auction(self, is_plain: bool = False) -> dict[str, Records]:
        """Return the products of each auction that took place, by the auction's name, in the order of the gates.

        With `is_plain`, their fields are read by key and not as attributes, which is quicker.
        """
        products = plain(self.auctions) if is_plain else self.auctions
        firsts = products["market"].searchsorted(np.arange(len(ENERGY_MARKETS) + 1)).tolist()
        spans = zip(ENERGY_MARKETS, pairwise(firsts), strict=True)
        return {name: products[first:end] for name, (first, end) in spans if first < end}


class Book(NamedTuple):
    """The orders in view at the present time, and what this strategy has taken from each."""

    rows: Integers  # [period, side, level]: a row of `Market.orders`, best first, or -1
    taken_lots: Integers  # [identity]
    changed: Integers  # [period]: whether the period's quotes are out of date
    cursor: Integers  # How many orders have appeared, and how many have left


def build_market(
    orders: Records,
    blocks: Integers,
    drift_mwh_per_mw: Floats,
    *,
    delivery_s: int,
    product_s: int,
    gate_lead_s: int,
    solve_interval_s: int,
) -> Market:
    """Build a `Market` from a day's `ORDER` rows, sorted and indexed for replay.

    `drift_mwh_per_mw` has a value for each tick, and so divides the delivery day into ticks of equal length. Raise
    ValueError unless a tick divides `delivery_s`, `product_s` and `solve_interval_s`.
    """
    tick_s, rest = divmod(len(blocks) * product_s, len(drift_mwh_per_mw))
    if rest or any(seconds % tick_s for seconds in (delivery_s, product_s, solve_interval_s)):
        raise ValueError("The drift's ticks must divide the products, the solve interval and the lead time.")
    # Sorting on every field makes the result independent of the order in which rows were stored.
    orders = orders.take(np.lexsort([orders[name] for name in ("period", "side", "order_id", "from_s")]))
    departures = np.argsort(orders.until_s, kind="stable")
    setup = records(1, SETUP)
    depth = _deepest_view(orders, departures, np.zeros((len(blocks), 2), np.int64))
    setup[0] = (0, 0, 0, delivery_s, product_s, gate_lead_s, solve_interval_s, tick_s, depth, 0, len(blocks))
    identities = np.unique(orders.order_id, return_inverse=True)[1]
    return Market(setup, np.array(blocks, np.int64), np.array(drift_mwh_per_mw, float), orders, departures, identities)


def with_learnt(market: Market, **values: float) -> Market:
    """Return a copy of a market with other values in its `setup`, such as the learnt `hurdle_spreads`."""
    setup = market.setup.copy()
    for name, value in values.items():
        setup[name] = value
    return market._replace(setup=setup)


def empty_book(market: Market) -> Book:
    """Create a market's book as it is before trading begins, with no order in view and nothing taken."""
    periods = len(market.blocks)
    return Book(
        np.full((periods, 2, plain(market.setup)["depth"][0]), -1, np.int64),
        np.zeros(market.identities.max(initial=0) + 1, np.int64),
        np.ones(periods, np.int64),
        np.zeros(2, np.int64),
    )


@kernel
def _deepest_view(orders: Records, departures: Integers, in_view: Integers) -> int:
    """Count the most orders that are ever in view on one side of one product. `in_view` is zeroed scratch space.

    Raise ValueError for an order that lies outside the day's products, or leaves before it appears.
    """
    depth, left = 1, 0
    for order in orders:
        if not (0 <= order.period < len(in_view) and 0 <= order.side <= 1 and order.from_s < order.until_s):
            raise ValueError("An order lies outside the day's products, or leaves before it appears.")
        while orders[departures[left]].until_s <= order.from_s:
            gone = orders[departures[left]]
            in_view[gone.period, gone.side] -= 1
            left += 1
        in_view[order.period, order.side] += 1
        depth = max(depth, in_view[order.period, order.side])
    return depth


@inner_kernel
def _remove(market: Market, book: Book, row: int) -> None:
    order, kept = market.orders[row], 0
    for level in range(book.rows.shape[2]):
        other = book.rows[order.period, order.side, level]
        book.rows[order.period, order.side, level] = -1
        if other != row:
            book.rows[order.period, order.side, kept] = other
            kept += 1
    book.changed[order.period] = True


@inner_kernel
def _insert(market: Market, book: Book, row: int) -> None:
    order, level = market.orders[row], book.rows.shape[2] - 1
    direction = 1 if order.side == ASK else -1
    while level > 0:
        ahead = book.rows[order.period, order.side, level - 1]
        if ahead >= 0 and direction * (order.price_eur_per_mwh - market.orders[ahead].price_eur_per_mwh) >= 0:
            break
        book.rows[order.period, order.side, level] = ahead
        level -= 1
    book.rows[order.period, order.side, level] = row
    book.changed[order.period] = True


@kernel
def replay_until(market: Market, book: Book, now_s: int) -> None:
    """Update the book with every order that has appeared or left by `now_s`, and with none that comes later."""
    orders, appeared, left = market.orders, book.cursor[0], book.cursor[1]
    while left < len(orders) and orders[market.departures[left]].until_s <= now_s:
        _remove(market, book, market.departures[left])
        left += 1
    while appeared < len(orders) and orders[appeared].from_s <= now_s:
        if orders[appeared].until_s > now_s:
            _insert(market, book, appeared)
        appeared += 1
    book.cursor[0], book.cursor[1] = appeared, left


@inner_kernel
def is_crossed(market: Market, book: Book, t: int) -> bool:
    """Tell whether product `t` has a bid above an ask.

    The exchange would have matched the two, so one of them is false.
    """
    bid, ask = book.rows[t, BID, 0], book.rows[t, ASK, 0]
    return bool(bid >= 0 and ask >= 0 and market.orders[bid].price_eur_per_mwh > market.orders[ask].price_eur_per_mwh)


@inner_kernel
def whole_lots(power_mw: float, lot_mw: float) -> int:
    """Count the whole lots that fit into `power_mw`. A small tolerance lets 0.3 MW hold three lots of 0.1."""
    return int(np.floor(power_mw / lot_mw + 1e-6))


@kernel
def open_lots(market: Market, book: Book, row: int, lot_mw: float) -> int:
    """Return the lots of the order in `row` that the battery has not taken yet, or 0 if `row` is -1.

    History does not know that the battery traded, so we remember it.
    """
    if row < 0:
        return 0
    taken_lots = book.taken_lots[market.identities[row]]
    return max(whole_lots(market.orders[row].quantity_mw, lot_mw) - taken_lots, 0)
