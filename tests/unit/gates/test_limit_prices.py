"""Orders with limit prices: what a wild auction costs with them, and that the power fits whichever are filled."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from core_days import DAY, settings_of, site_of

from jointbid.bidding.last_check import LastCheck
from jointbid.gates.backtest import trade_auctions, trade_energy
from jointbid.gates.clear import clear, open_markets
from jointbid.gates.decide import Auction, decide_auction
from jointbid.gates.decision import Decision
from jointbid.optimizers.compiled import records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT
from jointbid.site.position import Position

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "degradation_eur_per_mwh": 0, "min_soc_share": 0}
LOSSLESS |= {"max_soc_share": 1, "corridor_margin_mwh": 0, "index_seen": "at_close"}


def market_of(site, index, *auctions):
    """Each auction is a pair of forecasts and prices."""
    rows = [
        (forecast, price, number, 0, 86400 // len(prices) * at, 86400 // len(prices))
        for number, (forecasts, prices) in enumerate(auctions)
        for at, (forecast, price) in enumerate(zip(forecasts, prices, strict=True))
    ]
    products = records(len(rows), AUCTION_PRODUCT)
    products[:] = rows
    times = {"delivery_s": 5 * 3600, "close_lead_s": 300}
    market = index_market(index, index, site.blocks, np.zeros(1440), **times, spread_eur_per_mwh=3, shuns_gaps=True)
    return market._replace(auctions=products)


def check_of(settings, site, position):
    return LastCheck(settings, DAY, position, site.limits_mw, site.initial_soc_mwh)


def excess_mw(settings, site, position):
    return np.max([rule.excess for rule in check_of(settings, site, position).power_rules[2:4]], axis=0)


def test_a_purchase_is_filled_up_to_its_limit_and_a_sale_down_to_it():
    decision = Decision("ida1", {}, (2, 2, -3, -3, 1, 1), limits_eur_per_mwh=(50, 50, -10, -10, None, 7))
    prices = {"ida1": dict(enumerate([50, 50.01, -10, -10.01, 9999]))}
    assert clear(decision, prices, Position()).ida1_mw == (2, 0, -3, 0, 1, 1)
    assert (open_markets(decision, prices), open_markets(decision, {"ida1": prices["ida1"] | {5: 0}})) == (["ida1"], [])


def test_an_auction_at_3000_sells_nothing_to_a_battery_with_limits_and_its_reserve_is_delivered(demo):
    """It starts empty, and must have 8 MWh for aFRR from 16:00. The continuous market has them at 80 and a spread."""
    held, costs_eur = Position(afrr_up_mw=(0, 0, 0, 0, 8, 8)), {}
    for limit in ("any", 50):
        settings = settings_of(demo, **LOSSLESS, initial_soc_mwh=0, final_soc_mwh=9, auction_limit_eur_per_mwh=limit)
        site = site_of(settings)
        market = market_of(site, np.full(96, 80.0), (np.full(24, 80.0), np.full(24, 3000.0)))
        bid = trade_auctions(site, held, market)
        assert (sum(bid.day_ahead_mw) / 4, bool(check_of(settings, site, bid).conflicts())) == pytest.approx(
            (9, False) if limit == "any" else (0, True)
        )
        day = trade_energy(site, held, market)
        assert check_of(settings, site, held.with_("continuous", day.positions_mw)).conflicts() == []
        costs_eur[limit] = -day.figures.intraday_profit_eur
    assert costs_eur == pytest.approx({"any": 9 * 3000, 50: 9 * 83})


def test_a_limit_lies_within_what_the_exchange_takes_and_a_fallback_has_none(demo):
    site = site_of(settings_of(demo, initial_soc_mwh=2, auction_limit_eur_per_mwh=9999))
    decision = decide_auction(Auction("day_ahead", 3600, 80 + 50 * np.sin(np.arange(24) / 2)), site, Position())
    assert set(zip(np.sign(decision.orders_mw[::4]), decision.limits_eur_per_mwh, strict=True)) == {
        (1, 4000),
        (0, None),
        (-1, -500),
    }
    fallback = decide_auction(Auction("day_ahead", 3600), site, Position())
    assert (any(fallback.orders_mw), fallback.limits_eur_per_mwh) == (True, ())


def test_what_an_outage_forbids_is_taken_back_at_any_price(demo):
    site, sold = site_of(settings_of(demo), exports=(12, 13)), Position(day_ahead_mw=(0,) * 48 + (-5,) * 4 + (0,) * 44)
    decision = decide_auction(Auction("ida1", 900, np.random.default_rng(0).normal(80, 40, 96)), site, sold)
    after = clear(decision, {"ida1": dict.fromkeys(range(96), 3000)}, sold)
    assert (after.schedule_mw(96)[48:52] >= 0).all()
    assert np.flatnonzero(np.array(after.ida1_mw) > 0).tolist() == [48, 49, 50, 51]


def test_a_battery_that_trades_hours_bids_each_as_one_block(demo):
    site = site_of(settings_of(demo), date(2025, 10, 9)).in_periods_of(3600)
    forecast = np.random.default_rng(1).normal(80, 60, 96)
    decision = decide_auction(Auction("day_ahead", 900, forecast), site, Position())
    swinging = forecast + np.tile([200, -200], 48)  # Each hour's mean is its forecast
    assert clear(decision, {"day_ahead": dict(enumerate(swinging))}, Position()).day_ahead_mw == decision.orders_mw
    assert (len(decision.limits_eur_per_mwh), any(decision.orders_mw)) == (24, True)


@pytest.mark.parametrize("seed", range(24))
def test_the_power_fits_whichever_orders_are_filled_and_the_day_is_then_mended(demo, seed):
    rng = np.random.default_rng(seed)
    changes = {"max_export_mw": int(rng.choice([10, 6])), "max_ramp_mw_per_minute": 1 if seed % 4 == 3 else "none"}
    settings = settings_of(demo, **changes, auction_limit_eur_per_mwh=20, corridor_margin_mwh=0, reserve_wear=False)
    site, held = site_of(settings), Position(*(tuple(rng.integers(0, top, 6).tolist()) for top in (3, 2, 2)))
    usual = 80 + 50 * np.sin(np.arange(96) / 8 + rng.uniform(0, 6))
    auctions = [(each, each + rng.normal(0, 40, len(each))) for each in (usual[::4], usual + rng.normal(0, 20, 96))]
    market = market_of(site, usual + rng.normal(0, 30, 96), *auctions)
    position = trade_auctions(site, held, market)
    assert position != trade_auctions(
        replace(site, rules=replace(site.rules, auction_limit_eur_per_mwh=np.inf)), held, market
    )
    for each in (position, position.with_("ida1", ())):
        assert excess_mw(settings, site, each).max() < 1e-6

    day = trade_energy(site, held, market)
    assert check_of(settings, site, held.with_("continuous", day.positions_mw)).conflicts() == []
    assert day.figures.undelivered_charge_mwh + day.figures.undelivered_discharge_mwh < 0.05


@pytest.mark.parametrize("seed", range(20))
def test_a_fallback_fits_whether_or_not_the_open_orders_before_it_were_filled(demo, seed):
    rng = np.random.default_rng(seed)
    settings = settings_of(demo, max_export_mw=int(rng.choice([10, 4])))
    site = site_of(settings)
    first = decide_auction(Auction("day_ahead", 3600, rng.normal(80, 60, 24)), site, Position())
    held, site = clear(first, {}, Position()), replace(site, given_soc_mwh=rng.choice([1.0, 19.0]))
    fallback = decide_auction(Auction("ida1", 900, unsure_mw=np.array(first.orders_mw)), site, held)
    assert any(fallback.orders_mw)
    for before in (held, Position()):
        assert excess_mw(settings, site, clear(fallback, {}, before)).max() < 1e-6
