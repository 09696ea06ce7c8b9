"""Forecasts judged by money: what one market alone earns on its forecast, and with hindsight. No FCR is sold."""

from dataclasses import replace

import numpy as np

from jointbid.markets.held import Held
from jointbid.optimizers.auction import trade_auction
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import Records
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import Solvers, open_day, trade_day
from jointbid.optimizers.rolling_steps import IN_CONTINUOUS


def _one_plan_eur(market: Market, products: Records, battery: Battery, rules: TradingRules) -> float:
    day, product_s = open_day(market, Held(), battery, rules), market.setup[0].product_s
    trade_auction(day, products, product_s, Solvers(rules).optimise)
    throughput_mwh = np.abs(day.problem.periods.position_mw).sum() * product_s / 3600
    return float(day.ledger[0].cash_eur - battery.degradation_eur_per_mwh * throughput_mwh)


def planned_and_hindsight_eur(
    market: Market, products: Records, spread_eur_per_mwh: float, battery: Battery, rules: TradingRules
) -> tuple[float, float]:
    """`products` are those of one auction, or of the index with its spread."""
    known = products.copy()
    known.forecast_eur_per_mwh = known.price_eur_per_mwh
    with_spread = replace(rules, fee_eur_per_mwh=rules.fee_eur_per_mwh + spread_eur_per_mwh)
    hindsight_eur = _one_plan_eur(market, known, battery, with_spread)
    if products.market[0] != IN_CONTINUOUS:
        return _one_plan_eur(market, products, battery, rules), hindsight_eur
    alone = market._replace(auctions=market.auctions[:0])
    return trade_day(alone, Held(), battery, rules).figures.intraday_profit_eur, hindsight_eur
