"""A continuous market that is made from a price index, in place of an order book.

Each product is traded once, at its close. Later products are quoted at forecast prices, which serve only to plan.
"""

from functools import lru_cache

import numpy as np

from jointbid.markets.delivery import QUARTER_S
from jointbid.optimizers.compiled import Floats, Integers, plain, records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.market import ORDER, Market, build_market

ANY_MW = 10_000
# A surprise is the index less its forecast. A share of it is expected again in later products. Chosen on 2024.
SURPRISE_SHARE, SURPRISE_FADE, LARGEST_SURPRISE_EUR_PER_MWH = 0.9, 0.95, 300
# Above any price, so that a product is traded only if no later one can keep the battery within its limits.
FORCED_ONLY_EUR_PER_MWH = 20_000


def planned_prices(index_eur_per_mwh: Floats, forecast_eur_per_mwh: Floats, lag: int = 0) -> Floats:
    """Compute the price to expect for each product at each close, as [product that closes, product].

    It is the product's forecast plus a fading share of the newest surprise, which is the index less its forecast. That
    surprise comes from `lag` products before the one that closes.
    """
    largest, products = LARGEST_SURPRISE_EUR_PER_MWH, np.arange(len(index_eur_per_mwh))
    surprise = np.nan_to_num(index_eur_per_mwh - forecast_eur_per_mwh).clip(-largest, largest)
    share = SURPRISE_SHARE * SURPRISE_FADE ** np.abs(products - products[:, None] + lag)
    return np.asarray(forecast_eur_per_mwh + share * np.pad(surprise, (lag, 0))[: len(products), None])


@lru_cache(maxsize=16)
def _unpriced(is_quoted: bytes, products: int, delivery_s: int, close_lead_s: int, ticks: int) -> Market:
    """Build and cache an index market whose orders have no prices yet.

    `is_quoted` has the bytes of a boolean array [product that closes, product]. Sorting the orders is most of the work,
    and nearly all days share them.
    """
    closing, product = np.nonzero(np.frombuffer(is_quoted, bool).reshape(products, products))
    first_close_s = delivery_s - close_lead_s
    orders = records((2, len(product)), ORDER)
    orders.side[BID], orders.side[ASK] = BID, ASK
    orders.quantity_mw, orders.period, orders.order_id = ANY_MW, product, -1 - product
    orders.from_s = first_close_s + QUARTER_S * closing
    orders.until_s = orders.from_s + QUARTER_S
    market = build_market(
        orders.ravel(),
        np.zeros(products, np.int64),
        np.zeros(ticks),
        delivery_s=delivery_s,
        product_s=QUARTER_S,
        gate_lead_s=close_lead_s - 1,  # The solve at a product's close still sees it
        solve_interval_s=QUARTER_S,
    )
    market.setup.first_solve_s, market.setup.tradable_products = first_close_s, 1
    return market


def index_market(
    index_eur_per_mwh: Floats,
    forecast_eur_per_mwh: Floats | None,
    blocks: Integers,
    drift_mwh_per_mw: Floats,
    *,
    delivery_s: int,
    close_lead_s: int,
    spread_eur_per_mwh: float,
    is_lagged: bool = False,
    shuns_gaps: bool = False,
) -> Market:
    """Build a day's market in which each quarter hour is traded once, at its close, at the index and a spread.

    A product whose index is NaN cannot be traded. Without a forecast, only what the battery's limits force is traded.
    With `is_lagged`, a product is decided on its forecast, and only settled at its index. With `shuns_gaps`, no plan
    counts on a product without an index, because a ramp limit would leave no time to make up for it.
    """
    prices, seen = np.zeros((len(blocks), len(blocks))), index_eur_per_mwh
    if forecast_eur_per_mwh is not None:
        prices = planned_prices(index_eur_per_mwh, forecast_eur_per_mwh, int(is_lagged))
        seen = np.where(np.isnan(seen), np.nan, prices.diagonal()) if is_lagged else seen
    np.fill_diagonal(prices, seen)
    prices[:, np.isnan(index_eur_per_mwh) & shuns_gaps] = np.nan

    is_quoted = np.triu(~np.isnan(prices)).tobytes()
    market = _unpriced(is_quoted, len(blocks), int(delivery_s), int(close_lead_s), len(drift_mwh_per_mw))
    orders, setup = market.orders.view(np.uint8, np.ndarray).copy().view(ORDER), market.setup.copy()
    closing = (orders["from_s"] - setup["first_solve_s"]) // QUARTER_S
    spreads = np.where(orders["side"] == ASK, spread_eur_per_mwh, -spread_eur_per_mwh)
    orders["price_eur_per_mwh"] = prices[closing, orders["period"]] + spreads
    setup["closing_hurdle_eur_per_mwh"] = FORCED_ONLY_EUR_PER_MWH if forecast_eur_per_mwh is None else 0
    return market._replace(
        setup=setup,
        blocks=np.array(blocks, np.int64),
        drift_mwh_per_mw=np.array(drift_mwh_per_mw, float),
        orders=orders.view(np.recarray),
        unseen_eur_per_mwh=np.nan_to_num(index_eur_per_mwh - seen),
    )


def closes_only(market: Market) -> Market:
    """Strip an index market of the quotes that only serve to plan, so that a site without storage trades faster.

    A market of order books is returned as it is.
    """
    if not len(market.unseen_eur_per_mwh):
        return market
    orders = plain(market.orders)
    rows = np.flatnonzero(orders["from_s"] == plain(market.setup)["first_solve_s"] + QUARTER_S * orders["period"])
    # Each leaves a quarter hour after it has come, so they leave in the order in which they are.
    kept = orders[rows].view(np.recarray)
    return market._replace(orders=kept, departures=np.arange(len(rows)), identities=market.identities[rows])
