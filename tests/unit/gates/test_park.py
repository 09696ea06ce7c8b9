"""A day of a battery beside a solar park, through its gates."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from core_days import STACKED, known_of, settings_of
from park_days import assert_site_adds_up, park_market, park_site, random_day, sun_mw

from jointbid.gates.backtest import park_alone, trade_auctions, trade_energy
from jointbid.gates.decide import decide_reserves, offer_fcr
from jointbid.markets.offers import at_any_price
from jointbid.optimizers import stacking_fast, stacking_milp
from jointbid.optimizers.stacking import Trading
from jointbid.site.block_site import Site
from jointbid.site.position import Position

FLAT = np.full(96, 50.0)


def noon(mw):
    return np.where(np.arange(96) // 4 == 12, mw, 0.0)


def at_noon(price):
    return np.where(noon(1), price, 50.0)


@pytest.mark.parametrize(
    ("real_mw", "index", "eur", "miss_eur"),
    [
        (6, 80, 6 * 50, 0),
        (4, 80, 6 * 50 - 2 * 80, 2 * 30),  # Bought back
        (8, 20, 6 * 50 + 2 * 20, 2 * 30),  # Sold late
        (8, -20, 6 * 50 + 6 * 20, 2 * 70),  # All is bought back, and the park is curtailed
        (4, np.nan, 6 * 50 - 2 * 150, 2 * 100),  # Not delivered
        (6.05, 80, 6 * 50 + 0.05 * 80, 0),  # Less than a lot
        (13, 20, 6 * 50 + 4 * 20, 4 * 30),  # Clipped
    ],
)
def test_on_paper_what_a_missed_forecast_costs_the_park_alone(real_mw, index, eur, miss_eur):
    site = park_site(noon(6))
    market = park_market(site, noon(real_mw), at_noon(index), FLAT, day_ahead=(FLAT, FLAT))
    assert park_alone(site, market) == pytest.approx((eur, miss_eur))


def test_the_auction_curtails_where_it_expects_a_negative_price_and_the_premium_follows_the_real_one():
    site = park_site(noon(6), premium=10, power_mw=0)
    market = park_market(site, noon(6), at_noon(-4), FLAT, day_ahead=(at_noon(-1), at_noon(3)))
    assert not any(trade_auctions(site, Position(), market).day_ahead_mw)
    assert trade_energy(site, Position(), market).figures.intraday_profit_eur == pytest.approx(6 * (10 - 4))
    unpaid = replace(site, park=replace(site.park, earns_premium=noon(1) == 0))
    figures = trade_energy(unpaid, Position(), market).figures
    assert (figures.intraday_profit_eur, figures.solar_curtailed_mwh) == pytest.approx((0, 6))


def test_a_green_battery_that_counted_on_the_sun_does_not_import_when_it_fails():
    site, prices = park_site(noon(8), max_import_mw=0, initial_soc_mwh=0.2, final_soc_mwh=0.2), at_noon(1)
    prices[80:84] = 200
    market = park_market(site, noon(0), prices, prices, day_ahead=(prices, prices))
    result = trade_energy(site, Position(), market)
    assert min(trade_auctions(site, Position(), market).day_ahead_mw) < -7
    assert not result.positions_mw.any()
    assert result.figures.intraday_profit_eur == pytest.approx(0, abs=1e-6)  # Bought back at the price of the sale


@pytest.mark.parametrize("seed", range(40))
def test_a_random_day_stays_within_the_connection_and_its_books_add_up(seed):
    site, position, market = random_day(seed)
    assert_site_adds_up(site, market, trade_energy(site, position, market), (position.fcr_mw[0], 0, 0))


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_so_does_one_under_a_ramp_limit(seed):
    site, position, market = random_day(seed, max_ramp_mw_per_minute=0.4)
    result = trade_energy(site, position, market)
    assert_site_adds_up(site, market, result, (position.fcr_mw[0], 0, 0))
    free = trade_energy(*random_day(seed))
    assert np.abs(np.diff(result.positions_mw)).max() < np.abs(np.diff(free.positions_mw)).max()


@pytest.mark.slow
def test_the_milp_trades_a_day_to_nearly_the_same_profit():
    fast, milp = (trade_energy(*random_day(6, solver=name)).figures for name in ("fast", "milp"))
    assert milp.milp_solves > 90
    assert milp.intraday_profit_eur == pytest.approx(fast.intraday_profit_eur, rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_no_trade_changes_with_sun_that_comes_after_it(seed):
    site, position, market = random_day(seed)
    later = np.arange(site.quarters) >= 50
    other = market._replace(solar_mw=np.where(later, 0.3 * market.solar_mw, market.solar_mw))
    one, two = (trade_energy(site, position, each).trades for each in (market, other))
    last_solve_s = 18000 + 50 * 900 - 1800 - 900 * (seed % 4 == 3)  # For the first product that differs
    assert one[one.time_s < last_solve_s].tolist() == two[two.time_s < last_solve_s].tolist()
    assert one.tolist() != two.tolist()


@pytest.mark.parametrize(("yields", "fcr_mw"), [(False, [8, 8, 8, 3, 8, 8]), (True, [8] * 6)])
def test_reserves_have_the_export_that_the_forecast_leaves_unless_the_park_yields(yields, fcr_mw):
    """6 MW of sun leave 4 of the 10, and FCR may be 80 % of that."""
    steps = offer_fcr(at_any_price("8-8-8-8-8-8"), park_site(noon(6), yields=yields)).steps["fcr"]
    assert [step.mw for step in steps] == fcr_mw


def test_stacked_offers_what_fits_beside_the_park_and_nothing_on_a_green_site(demo):
    known = known_of(settings_of(demo, capacity_mwh=20))

    def offered_mw(site):
        steps = decide_reserves("afrr", STACKED, known, site, Position((0,) * 6)).steps
        return sum(step.mw for own in steps.values() for step in own if step.block_number == 4)

    assert 0 < offered_mw(park_site(noon(6))) <= 4 < offered_mw(park_site(noon(6), yields=True))
    assert offered_mw(park_site(noon(6), max_import_mw=0)) == 0


def test_on_paper_what_trading_adds_to_a_park():
    """At one price, only the 2 MWh that the connection would clip are worth storing."""
    trading = Trading(Site.of(park_site(noon(12))), np.full(48, 50.0))
    assert trading.profit_eur(np.zeros((3, 6), int)) == pytest.approx(2 * 0.95**2 * (50 - 4) - 2 * 4, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_stackeds_compiled_search_equals_the_milp(seed):
    rng = np.random.default_rng(seed)
    expected_mw, limits = sun_mw(rng.uniform(4, 16)), {"max_import_mw": rng.choice([6, 10]), "max_export_mw": 12}
    prices = 90 - rng.uniform(4, 12) * expected_mw[::2] + rng.normal(0, 8, 48)
    trading = Trading(Site.of(park_site(expected_mw, yields=seed % 2, **limits)), prices)
    values, fcr_range = rng.uniform(10, 120, (3, 6)), np.array([[0] * 6, trading.site.most_fcr_mw])
    fast, milp = (each.best_allocation(trading, values, fcr_range) for each in (stacking_fast, stacking_milp))
    assert (values * fast).sum() + trading.profit_eur(fast) == pytest.approx(
        (values * milp).sum() + trading.profit_eur(milp), abs=0.05
    )


SITES = {
    "park_alone": {"power_mw": 0},
    "shared": {},
    "import_5": {"max_import_mw": 5},
    **{
        f"green_{name}": {"max_import_mw": 0, "initial_soc_mwh": mwh, "final_soc_mwh": mwh}
        for name, mwh in (("half_full", 10), ("quarter", 5), ("empty", 0.2))
    },
}


@pytest.fixture(scope="module")
def reference_days(shared):
    """Each day's prices of IDA1, its sun, and the optima of an independent MILP."""
    sun = pd.read_csv(next((shared / "solar").glob("GUI*_202501010000-*")), na_values="n/e")
    starts = pd.to_datetime(sun["MTU (UTC)"].str[:19], format="%d/%m/%Y %H:%M:%S", utc=True)
    mw = 0.000202122 * pd.to_numeric(sun["Actual (MW)"], "coerce").set_axis(starts).interpolate()
    table = pd.read_csv(next((shared / "market/intraday").glob("auctions_*")))
    table = table[table["series"] == "ida1_price:DE-LU"]
    prices = table["value"].set_axis(pd.to_datetime(table["start_utc"])).sort_index()
    optima = pd.read_csv(shared / "reference/solar-days-2025.csv", index_col=0)
    by_day = dict(iter(prices.groupby(prices.index.tz_convert("Europe/Berlin").strftime("%F"))))
    return [
        (date.fromisoformat(day), by_day[day], mw.reindex(by_day[day].index, fill_value=0), own)
        for day, own in optima.iterrows()
    ]


@pytest.mark.parametrize("name", SITES)
def test_with_foresight_each_site_earns_the_reference_optimum(reference_days, name):
    eur = []
    for day, prices, mw, optima in reference_days:
        site, prices = park_site(mw.to_numpy(), day, **SITES[name]), prices.to_numpy()
        market = park_market(site, mw.to_numpy(), prices, ida1=(prices, prices))
        eur.append((trade_energy(site, Position(), market).figures.intraday_profit_eur, optima[name]))
    ours, best = np.transpose(eur)
    assert ours.sum() == pytest.approx(best.sum(), rel=0.01)
    assert (ours - best).max() < 1
