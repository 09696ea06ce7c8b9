"""Limit prices on the orders in an auction, set so that the power fits whichever of those orders are filled.

A quarter hour has one order, so it ends with the power that was held or with the one that was planned. Both fit, unless
a grid limit came after the first was traded. The SoC and the ramp hang on many orders, and the next market mends them.
"""

from dataclasses import replace
from math import inf

import numpy as np

from jointbid.markets.energy import PRICE_RANGES_EUR_PER_MWH
from jointbid.site.inequalities import SLACK
from jointbid.site.room import Room, site_excess_mw
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Flags, Floats


def _by_quarter(values: Floats, quarters: int) -> Floats:
    return values if len(values) == quarters else values.repeat(quarters // len(values))


def _fits(held_mw: Floats, left: Room) -> Flags:
    """Return for each quarter hour whether what is held fits beside the reserves."""
    charge_mw, discharge_mw = (_by_quarter(mw, len(held_mw)) for mw in (left.charge_mw, left.discharge_mw))
    return (held_mw <= charge_mw + SLACK) & (-held_mw <= discharge_mw + SLACK)


def _order_count(orders_mw: Floats, products: int, periods: int) -> int:
    """Count the orders into which a day's auction bid is divided: one for each product, or one for each period.

    A battery that goes on to trade hours could not mend a single quarter, so it bids each hour as one block order.
    """
    if periods >= products:
        return products
    by_period_mw = orders_mw.reshape(periods, -1)
    return periods if (by_period_mw == by_period_mw[:, :1]).all() else products


def limit_prices(
    market: str, orders_mw: Floats, forecast_eur_per_mwh: Floats, site: SiteDay, left: Room, held_mw: Floats
) -> tuple[float | None, ...]:
    """Compute each order's limit price: its forecast plus `auction_limit_eur_per_mwh` to buy, or less that to sell.

    An order that takes back power which no longer fits must be filled, so it gets None, as does an order of 0 MW. The
    result is empty if no order has a limit.
    """
    if (distance_eur_per_mwh := site.rules.auction_limit_eur_per_mwh) == inf:
        return ()
    count = _order_count(orders_mw, len(forecast_eur_per_mwh), len(site.blocks))
    sides = np.sign(orders_mw[:: len(orders_mw) // count])
    limits = (forecast_eur_per_mwh.reshape(count, -1).mean(axis=1) + sides * distance_eur_per_mwh).round(2)
    limits = limits.clip(*PRICE_RANGES_EUR_PER_MWH[market]) + 0.0
    fits = _fits(held_mw, left) & (site_excess_mw(site, left) <= SLACK if left.park else True)
    has_limit = (sides != 0) & fits.reshape(count, -1).all(axis=1)
    pairs = zip(limits.tolist(), has_limit.tolist(), strict=True)
    return tuple(limit if is_kept else None for limit, is_kept in pairs) if has_limit.any() else ()


def sure_room(left: Room, unsure_mw: Floats) -> Room:
    """Narrow the room's power limits so that a schedule also fits if the earlier orders `unsure_mw` were not filled."""
    by_period_mw = unsure_mw.reshape(len(left.charge_mw), -1)
    return replace(
        left,
        charge_mw=(left.charge_mw + by_period_mw.min(axis=1, initial=0)).clip(0),
        discharge_mw=(left.discharge_mw - by_period_mw.max(axis=1, initial=0)).clip(0),
    )


def sure_orders_mw(orders_mw: Floats, held_mw: Floats, unsure_mw: Floats, left: Room) -> Floats:
    """Cut new orders to what also fits if the earlier orders `unsure_mw` were not filled.

    Where the held schedule exceeds its limits already, the order that takes back the excess stays whole.
    """
    charge_mw, discharge_mw = (_by_quarter(mw, len(held_mw)) for mw in (left.charge_mw, left.discharge_mw))
    sure_mw = held_mw - unsure_mw
    cut_mw = orders_mw.clip(np.minimum(-discharge_mw - sure_mw, 0), np.maximum(charge_mw - sure_mw, 0))
    return np.where(_fits(held_mw, left), cut_mw, orders_mw)
