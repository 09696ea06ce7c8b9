"""The orders for an auction: from the schedule that is held to the best that the awards and limits leave."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from jointbid.bidding.bid import Order
from jointbid.bidding.record import FILLED, Holdings
from jointbid.commands.bid.desk import Desk
from jointbid.markets.delivery import quarter_blocks, quarter_edges
from jointbid.markets.energy import DAY_AHEAD, ENERGY_MARKETS, QUARTER_HOURS_SINCE
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import records
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, Market, build_market
from jointbid.optimizers.rolling import auction_schedule


def _as_fields(desk: Desk, quarters_mw: Any, forecasts: Any, initial_soc_mwh: float) -> dict[str, Any]:
    step = len(quarters_mw) // len(forecasts)
    products = zip(pairwise(quarter_edges(desk.day)[::step]), quarters_mw[::step], forecasts, strict=True)
    orders = [
        Order(
            start_local=start, end_local=end, quantity_mw=round(mw, 9) + 0.0, forecast_eur_per_mwh=eur and round(eur, 4)
        )
        for (start, end), mw, eur in products
    ]
    return {"orders": orders, "initial_soc_mwh": initial_soc_mwh}


def best_orders(desk: Desk, held: Holdings, market: Market, battery: Battery, rules: TradingRules) -> dict[str, Any]:
    """As fields of a bid. `market` has the one auction. Where the reserves no longer fit, it only trades back."""
    held_mw, periods, products = np.array(held.schedule_mw, float), len(market.blocks), market.auctions.copy()
    is_in_conflict = desk.sheet(held).is_in_conflict.reshape(len(products), -1).any(axis=1)
    products.forecast_eur_per_mwh[is_in_conflict] = np.nan  # Without a price, nothing is traded
    limits_mw = np.fmin.reduce(desk.limits_mw.reshape(2, periods, -1), axis=2).T
    posed, before_mw = (
        market._replace(auctions=products, grid_limits_mw=limits_mw),
        held_mw.reshape(periods, -1).mean(axis=1),
    )
    after_mw, initial_soc_mwh = auction_schedule(posed, held.reserves, battery, rules, before_mw)
    orders_mw = after_mw.repeat(len(held_mw) // periods) - held_mw
    return _as_fields(desk, orders_mw, market.auctions.forecast_eur_per_mwh.tolist(), initial_soc_mwh)


def least_orders(desk: Desk, held: Holdings, auction: str) -> dict[str, Any]:
    """The same with no forecast: the least energy that makes the day deliverable, which is often none."""
    blocks, level_mwh = np.array(quarter_blocks(desk.day)), desk.initial_soc_mwh
    step = 4 if auction == DAY_AHEAD and desk.day < QUARTER_HOURS_SINCE else 1
    orders_mw = np.zeros(len(blocks))
    if desk.sheet(held.with_(auction, orders_mw.tolist(), FILLED)).conflicts():
        products = records(len(blocks) // step, AUCTION_PRODUCT)
        products.market, products.length_s = ENERGY_MARKETS.index(auction), 900 * step
        products.start_s = 900 * step * np.arange(len(products))
        times = {"delivery_s": 900, "product_s": 900, "gate_lead_s": 0, "solve_interval_s": 900}
        market = build_market(records(0, ORDER), blocks, np.zeros(len(blocks)), **times)._replace(auctions=products)
        # At a price of zero, the fee is all that a trade costs.
        rules = TradingRules(desk.settings.lot_mw, fee_eur_per_mwh=1)
        battery = replace(
            desk.settings.battery, initial_soc_mwh=level_mwh, degradation_eur_per_mwh=0, cycles_per_day=99
        )
        orders_mw = np.repeat(
            [each.quantity_mw for each in best_orders(desk, held, market, battery, rules)["orders"]], step
        )
    return _as_fields(desk, orders_mw, [None] * (len(blocks) // step), level_mwh)
