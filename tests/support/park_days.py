"""Made-up days of a battery beside a solar park, and an account of one that shares no code with the core."""

from dataclasses import asdict, replace
from datetime import date

import numpy as np
import pytest
from core_days import DAY

from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.optimizers.compiled import records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, build_market
from jointbid.project.settings import Settings
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.park import Park, ParkDay
from jointbid.site.position import Position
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


def books(site, prices, rng):
    """Two orders a side, which are thin, and are replaced every three hours."""
    window, period, side, level = np.indices((10, site.quarters, 2, 2)).reshape(4, -1)
    orders, noise = records(len(period), ORDER), rng.normal(0, 8, (10, site.quarters))[window, period]
    orders.period, orders.side, orders.order_id = period, side, np.arange(len(period))
    orders.from_s, orders.until_s = 10800 * window, 10800 * (window + 1)
    orders.price_eur_per_mwh = prices[period] + noise + (2 * side - 1) * (2 + 6 * level)
    orders.quantity_mw = rng.exponential(3, len(period)).round(1)
    timing = {"delivery_s": 18000, "product_s": 900, "gate_lead_s": 1800, "solve_interval_s": 900}
    return build_market(orders, site.blocks, np.zeros(15 * site.quarters), **timing)


def random_day(seed, **changes):
    rng = np.random.default_rng(seed)
    day, quarters = [(date(2025, 6, 11), 96), (date(2025, 3, 30), 92), (date(2025, 10, 26), 100)][seed % 3]
    expected_mw = sun_mw(rng.uniform(3, 18), quarters)
    prices = 100 - rng.uniform(2, 9) * expected_mw + rng.normal(0, 5, quarters).cumsum()
    day_ahead = prices.reshape(-1, 4).mean(axis=1)
    rules = TradingRules(
        fee_eur_per_mwh=rng.choice([0, 0.2]),
        order_rules=rng.random() < 0.5,
        max_live_price_eur_per_mwh=2000,
        auction_limit_eur_per_mwh=rng.choice([np.inf, 10]),
        price_impact_eur_per_mwh_per_mw=rng.choice([0, 0, 0.5]),
        solver=changes.pop("solver", "fast"),
    )
    import_mw, has_fcr = rng.choice([0.0, 4, 10]), rng.random() < 0.5
    battery = {"max_import_mw": import_mw, "max_export_mw": rng.choice([6.0, 10, 14])} | changes
    site = park_site(
        expected_mw, day, rules, rng.choice([0, 8]), day_ahead.repeat(4) >= 0, rng.random() < 0.5, **battery
    )
    real_mw = expected_mw * np.exp(rng.normal(0, 0.1, quarters).cumsum()).clip(0, 1.5)
    index = np.where(rng.random(quarters) < 0.05, np.nan, prices + rng.normal(0, 25, quarters))
    auctions = {"day_ahead": (day_ahead + rng.normal(0, 10, len(day_ahead)), day_ahead), "ida1": (prices + 5, prices)}
    market = park_market(site, real_mw, index, prices if seed % 5 else None, 3.0, **auctions)
    if seed % 4 == 3:
        market = books(site, prices, rng)._replace(auctions=market.auctions, solar_mw=real_mw)
    fcr_mw = 2 * (has_fcr and import_mw > 0)
    return site, Position((fcr_mw,) * 6), market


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


def settings_of_site(demo, site, **changes):
    """The settings that such a day's site would come from."""
    given = asdict(site.battery) | asdict(site.rules) | asdict(site.park.terms)
    known = {name: value for name, value in given.items() if name in Settings.model_fields and value != np.inf}
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in known.items()}
    return Settings.model_validate(
        demo.model_dump() | plain | {"auctions": ["day_ahead", "ida1"], "afrr": True, "product_minutes": 15} | changes
    )


def day_of(site):
    return {96: DAY, 92: date(2025, 3, 30), 100: date(2025, 10, 26)}[site.quarters]
