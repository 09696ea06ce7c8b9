"""Made-up days of a battery beside a solar park, and an account of one that shares no code with the core."""

from dataclasses import replace

import numpy as np
import pytest
from core_days import DAY

from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.optimizers.compiled import records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.park import Park, ParkDay
from jointbid.site.site_day import SiteDay

BATTERY = Battery(capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10, max_import_mw=10, max_export_mw=10)


def sun_mw(peak_mw, quarters=96):
    return peak_mw * np.sin(np.pi * (np.arange(quarters) - 23.5) / 56).clip(0) * (np.arange(quarters) >= 24)


def park_site(expected_mw, day=DAY, rules=None, premium=0, earns=None, yields=False, **battery):
    earns = np.ones(len(expected_mw), bool) if earns is None else earns
    park = ParkDay(Park(20, premium, yields), np.asarray(expected_mw, float), earns)
    return SiteDay.of(day, replace(BATTERY, **battery), rules or TradingRules(), park=park)


def auction_products(market, forecast, prices):
    products = records(len(prices), AUCTION_PRODUCT)
    products.forecast_eur_per_mwh, products.price_eur_per_mwh = forecast, prices
    products.market, products.length_s = ENERGY_MARKETS.index(market), 900 if len(prices) > 25 else 3600
    products.start_s = products.length_s * np.arange(len(prices))
    return products


def park_market(site, real_mw, index, index_forecast=None, spread=0.0, **auctions):
    """Each auction is a pair of its forecast and its prices."""
    market = index_market(
        np.asarray(index, float),
        index_forecast,
        site.blocks,
        np.zeros(15 * site.quarters),
        delivery_s=18000,
        close_lead_s=1800,
        spread_eur_per_mwh=spread,
    )
    products = [auction_products(name, *pair) for name, pair in auctions.items()] or [market.auctions]
    return market._replace(auctions=np.concatenate(products).view(np.recarray), solar_mw=np.asarray(real_mw, float))


def assert_site_adds_up(site, market, result, reserves_mw=(0, 0, 0)):
    """No quarter hour passes the sun or the connection, and the trades and the premium give the day's money."""
    battery, figures, (fcr, up, down) = site.battery, result.figures, reserves_mw
    power, used = result.positions_mw, result.park.used_mw
    assert ((used > -1e-9) & (used < market.solar_mw + 1e-9)).all()
    assert (power - used + fcr + down).max() < battery.max_import_mw + 1e-9
    held_out = 0 if site.park.terms.solar_yields_to_reserves else fcr + up
    assert (used - power + held_out).max() < battery.max_export_mw + 1e-9
    assert max((power + fcr + down).max(), (fcr + up - power).max()) < battery.power_mw + 1e-9
    mwh = result.trades.quantity_mw * result.trades.length_s / 3600
    assert mwh.sum() == pytest.approx((power - used).sum() / 4 + figures.solar_imbalance_mwh, abs=1e-6)
    fed = used - power if battery.max_import_mw == 0 else (used - power.clip(0)).clip(0)
    premium = site.park.terms.solar_premium_eur_per_mwh * fed[site.park.earns_premium].sum() / 4
    costs = battery.degradation_eur_per_mwh * abs(power).sum() / 4 + site.rules.fee_eur_per_mwh * abs(mwh).sum()
    cash = -mwh @ result.trades.price_eur_per_mwh
    assert figures.intraday_profit_eur == pytest.approx(cash + premium - costs + figures.settlement_eur, abs=1e-6)
    parts = figures.solar_sold_mwh, figures.solar_stored_mwh, figures.solar_clipped_mwh, figures.solar_curtailed_mwh
    assert min(parts) > -1e-9
    assert sum(parts) == pytest.approx(market.solar_mw.sum() / 4)
