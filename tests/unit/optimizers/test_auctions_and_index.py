"""Days of auctions and index trading that are small enough to work out on paper, and properties of random ones."""

from dataclasses import replace

import numpy as np
import pytest
from core_days import DAY, trade_on

from jointbid.gates.backtest import forecast_worth_eur
from jointbid.optimizers.compiled import records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, build_market
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

# 1 MW and 1 MWh, empty at midnight, without losses. One cycle a day, and a wear that rules out idle trades.
SMALL = Battery(1, 1, 0, 1, 0, 0, 1, 1, degradation_eur_per_mwh=1, cycles_per_day=1)
LARGE = Battery(capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10)
NO_FCR, ALL_FCR = (0,) * 6, (8,) * 6
DAY_AHEAD, IDA1, CONTINUOUS = range(3)
MIDNIGHT_S = 5 * 3600


def flat(count, level=50.0, **exceptions):
    """Such as flat(24, at3=10)."""
    prices = np.full(count, level)
    for name, price in exceptions.items():
        prices[int(name.removeprefix("at"))] = price
    return prices


def auction(market, forecast, price=None):
    length_s = 3600 if len(forecast) <= 25 else 900
    rows = records(len(forecast), AUCTION_PRODUCT)
    rows.forecast_eur_per_mwh, rows.price_eur_per_mwh = forecast, forecast if price is None else price
    rows.market, rows.gate_s, rows.length_s = market, (-7, -4)[market] * 3600, length_s
    rows.start_s = length_s * np.arange(len(forecast))
    return rows


def blocks(quarters):
    return np.repeat(range(6), [quarters - 80, 16, 16, 16, 16, 16])


def with_auctions(market, auctions):
    return market._replace(auctions=np.concatenate([market.auctions, *auctions]).view(np.recarray))


def day(index, forecast, *auctions, drift=None, spread=0):
    drift = np.zeros(15 * len(index)) if drift is None else drift
    timing = {"delivery_s": MIDNIGHT_S, "close_lead_s": 300, "spread_eur_per_mwh": spread}
    return with_auctions(index_market(index, forecast, blocks(len(index)), drift, **timing), auctions)


def book_day(orders, *auctions, product_s=900):
    table = np.array([(*each, number, 0, 10**5) for number, each in enumerate(orders)], ORDER).view(np.recarray)
    timing = {"delivery_s": MIDNIGHT_S, "product_s": product_s, "gate_lead_s": 1800, "solve_interval_s": 900}
    return with_auctions(build_market(table, blocks(96)[:: product_s // 900], np.zeros(1440), **timing), auctions)


def trade(market, strategy=NO_FCR, battery=SMALL, **rules):
    return trade_on(market, strategy, battery, TradingRules(**rules))


def rows(result, market):
    """(start in quarters, minutes, MW, price) of one market's trades."""
    own = result.trades[result.trades.market == market]
    return [
        (each.start_s // 900, each.length_s // 60, round(each.quantity_mw, 6), each.price_eur_per_mwh) for each in own
    ]


@pytest.mark.parametrize("solver", ["fast", "milp"])
def test_an_auction_is_planned_on_its_forecast_and_settled_at_its_price(solver):
    # The forecast's cheap hour turns out dear. The really cheap hour 5 is missed.
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=90), flat(24, at2=60, at5=-100, at19=80))
    result = trade(book_day([], hours, product_s=3600), fee_eur_per_mwh=0.5, solver=solver)
    assert rows(result, DAY_AHEAD) == [(8, 60, 1, 60), (76, 60, -1, 80)]
    assert (result.figures.day_ahead_cash_eur, result.figures.intraday_profit_eur) == pytest.approx((20, 20 - 2 - 1))


def test_an_hourly_auction_under_quarter_hour_trading():
    # IDA1 moves one quarter of the purchase from 02:45, sold at 40, to 03:00, bought at 4.
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=90))
    quarters = np.repeat(hours.price_eur_per_mwh, 4)
    quarters[11:13] = 40, 4
    result = trade(day(quarters, None, hours, auction(IDA1, quarters)))
    assert rows(result, DAY_AHEAD) == [(8, 60, 1, 10), (76, 60, -1, 90)]
    assert (rows(result, IDA1), rows(result, CONTINUOUS)) == ([(11, 15, -1, 40), (12, 15, 1, 4)], [])
    assert result.positions_mw[7:14].tolist() == [0, 1, 1, 1, 0, 1, 0]
    assert (result.figures.ida1_cash_eur, result.figures.intraday_profit_eur) == pytest.approx((9, 80 + 9 - 2))


def test_hourly_trading_takes_all_four_quarters_of_an_auction_each_at_its_own_price():
    quarters = flat(96, at8=0, at9=10, at10=20, at11=30, at76=250)
    result = trade(book_day([], auction(IDA1, quarters), product_s=3600))
    assert rows(result, IDA1)[:5] == [
        (8, 15, 1, 0),
        (9, 15, 1, 10),
        (10, 15, 1, 20),
        (11, 15, 1, 30),
        (76, 15, -1, 250),
    ]
    assert [*result.positions_mw[[2, 19]], result.figures.intraday_profit_eur] == pytest.approx([1, -1, 100 - 15 - 2])


def test_after_a_cancelled_ida1_the_index_trades_against_the_day_ahead_position():
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=90))
    index = np.repeat(hours.price_eur_per_mwh, 4)
    index[79:81] = 60, 120
    result = trade(day(index, index, hours, spread=3))
    assert rows(result, CONTINUOUS) == [(79, 15, 1, 63), (80, 15, -1, 117)]
    assert (result.figures.ida1_cash_eur, result.figures.intraday_profit_eur) == pytest.approx((0, 80 + 13.5 - 2))


def test_the_rolling_intrinsic_starts_from_the_auctions_position():
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=90))
    result = trade(book_day([(30, 5, 76, ASK), (70, 5, 90, BID)], hours))
    assert rows(result, CONTINUOUS) == [(76, 15, 1, 30), (90, 15, -1, 70)]
    assert result.figures.intraday_profit_eur == pytest.approx(80 + 10 - 2)


@pytest.mark.parametrize("hours", [23, 25])
def test_at_a_clock_change_the_first_block_has_three_or_five_hours(hours):
    # FCR leaves 2 MW in block 1. Its last hour is free, and the next costs 20. The day's last hour pays 100.
    free = hours - 20
    prices = flat(hours, **{f"at{free - 1}": 0, f"at{free}": 20, f"at{hours - 1}": 100})
    battery = replace(SMALL, power_mw=10, capacity_mwh=10, initial_soc_mwh=2, final_soc_mwh=2, cycles_per_day=0.8)
    result = trade(day(np.repeat(prices, 4), None, auction(DAY_AHEAD, prices)), (8, 0, 0, 0, 0, 0), battery)
    assert rows(result, DAY_AHEAD) == [(4 * free - 4, 60, 2, 0), (4 * free, 60, 6, 20), (4 * hours - 4, 60, -8, 100)]
    assert (result.figures.intraday_profit_eur, result.figures.solves) == (pytest.approx(800 - 120 - 16), 1 + 4 * hours)


def test_a_product_that_must_be_closed_in_a_spike_costs_the_spike():
    # The last hour is sold in the auction. At 22:45 the index pays 200, and the plan is to buy that quarter back
    # for less. But then every later index is 5,000, and the energy is gone.
    hours = auction(DAY_AHEAD, flat(24, at2=10, at23=90))
    forecast = np.repeat(hours.price_eur_per_mwh, 4)
    index = np.concatenate([forecast[:91], [200], [5000] * 4])
    forecast[91] = 200
    battery = replace(SMALL, degradation_eur_per_mwh=0)
    result = trade(day(index, forecast, hours, spread=3), battery=battery)
    assert rows(result, CONTINUOUS) == [(91, 15, -1, 197), (95, 15, 1, 5003)]
    assert result.figures.intraday_profit_eur == pytest.approx(80 + (197 - 5003) / 4)
    assert (result.figures.final_soc_mwh, result.figures.settlement_eur) == pytest.approx((0, 0), abs=1e-9)


def test_without_an_index_only_forced_corrections_are_traded_and_as_late_as_can_be():
    prices, drift = flat(96, at30=-400, at60=900, at95=70), np.zeros(1440)
    assert len(trade(day(prices, None, spread=3), ALL_FCR, LARGE).trades) == 0
    drift[100] = -0.5 / 8
    battery = replace(LARGE, charge_efficiency=1)
    assert rows(trade(day(prices, None, drift=drift, spread=3), ALL_FCR, battery), CONTINUOUS) == [(95, 15, 2, 73)]


def test_a_product_without_an_index_is_not_traded():
    forecast = flat(96, at10=0, at11=10, at50=100)
    result = trade(day(np.where(np.arange(96) == 10, np.nan, forecast), forecast, spread=30))
    assert rows(result, CONTINUOUS) == [(11, 15, 1, 40), (50, 15, -1, 70)]


def test_hindsight_is_the_plan_on_the_real_prices():
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=90), flat(24, at2=60, at5=-100, at19=80))
    assert forecast_worth_eur(SiteDay.of(DAY, SMALL, TradingRules()), book_day([], hours), hours, 0) == (
        20 - 2,
        180 - 2,
    )


def random_day(seed, changed_from=96):
    """From the product `changed_from` on, the index and the drift after its close are others."""
    rng, later = np.random.default_rng(seed), np.arange(96) >= changed_from
    level = 60 + 70 * np.sin(np.arange(96) / 8)
    noise, drift = rng.normal(0, 30, (6, 96)), rng.normal(0, 0.002, 1440)
    drift += 0.003 * (np.arange(1440) >= 15 * changed_from - 5)
    auctions = auction(DAY_AHEAD, *(level + noise[:2])[:, ::4]), auction(IDA1, *level + noise[2:4])
    return day(level + noise[4] + 400 * later * noise[5] / 30, level, *auctions, drift=drift, spread=3)


@pytest.mark.parametrize(("seed", "strategy"), [(1, NO_FCR), (2, ALL_FCR), (3, (8, 8, 5, 0, 0, 5))])
def test_each_product_is_traded_once_at_its_close_within_the_limits(seed, strategy):
    result = trade(random_day(seed), strategy, LARGE)
    positions = np.zeros(96)
    for each in result.trades:
        positions[each.start_s // 900 : (each.start_s + each.length_s) // 900] += each.quantity_mw
        assert (np.abs(positions) <= 10 - np.repeat(strategy, 16) + 1e-9).all()
    closes = result.trades[result.trades.market == CONTINUOUS]
    assert len(set(closes.period)) == len(closes) > 20
    assert (closes.time_s == MIDNIGHT_S + closes.start_s - 300).all()
    cash = -(result.trades.quantity_mw * result.trades.price_eur_per_mwh * result.trades.length_s).sum() / 3600
    assert result.positions_mw == pytest.approx(positions)
    assert result.figures.intraday_profit_eur == pytest.approx(
        cash - np.abs(positions).sum() + result.figures.settlement_eur
    )


@pytest.mark.parametrize("changed_from", [1, 17, 60, 90])
def test_nothing_after_a_products_close_moves_its_trade(changed_from):
    same, other = (trade(random_day(4, cut), ALL_FCR, LARGE).trades for cut in (96, changed_from))
    close_s = MIDNIGHT_S + 900 * changed_from - 300
    assert same[same.time_s < close_s].tolist() == other[other.time_s < close_s].tolist()
    assert same.tolist() != other.tolist()


@pytest.mark.slow
def test_both_solvers_trade_a_day_alike():
    fast, milp = (trade(random_day(5), (8, 8, 5, 0, 0, 5), LARGE, solver=each).figures for each in ("fast", "milp"))
    assert (milp.milp_solves, milp.intraday_profit_eur) == (98, pytest.approx(fast.intraday_profit_eur, abs=0.01))


@pytest.mark.parametrize(("up_mw", "sold_mw"), [(0, 10), (6, 4)])
def test_the_power_of_a_lost_afrr_bid_goes_back_to_trading(up_mw, sold_mw):
    """An hour of block 5 pays 200 EUR/MWh more than all others. Wear is 1 EUR/MWh each way."""
    battery = Battery(10, 20, 0, 1, 10, 10, 1, 1, degradation_eur_per_mwh=1)
    market = day(flat(96), flat(96), auction(DAY_AHEAD, flat(24, at18=250)), spread=500)
    result = trade(market, Position(afrr_up_mw=(0, 0, 0, 0, up_mw, 0)), battery)
    assert result.figures.intraday_profit_eur == pytest.approx(198 * sold_mw)
    assert result.soc_path_mwh[16 * 60 : 20 * 60].min() >= up_mw - 1e-9


def lagged_day(index, forecast, *auctions):
    timing = {"delivery_s": MIDNIGHT_S, "close_lead_s": 300, "spread_eur_per_mwh": 3}
    return with_auctions(index_market(index, forecast, blocks(96), np.zeros(1440), **timing, is_lagged=True), auctions)


@pytest.mark.parametrize("seed", range(8))
def test_lagged_no_trade_moves_with_its_own_index_or_a_later_one(seed):
    rng = np.random.default_rng(seed)
    forecast = 80 + 50 * np.sin(np.arange(96) / 7) + rng.normal(0, 10, 96)
    index, quarter = forecast + rng.normal(0, 30, 96), rng.integers(5, 80)
    spiked = np.where(np.arange(96) == quarter, index + rng.choice([-2000, 2000]), index)
    usual, other = (
        trade(lagged_day(each, forecast, auction(IDA1, forecast)), battery=LARGE, max_uncovered_share=0.25)
        for each in (index, spiked)
    )
    assert usual.positions_mw[: quarter + 1].tolist() == other.positions_mw[: quarter + 1].tolist()
    assert len(rows(other, CONTINUOUS)) >= 5
    for start, _, mw, price in rows(other, CONTINUOUS):
        assert price == pytest.approx(spiked[start] + 3 * np.sign(mw))


@pytest.mark.parametrize(("share", "early_mwh", "profit_eur"), [(np.inf, 1, -4010), (0.25, 0.25, -935), (0, 0, 90)])
def test_cover_limits_how_much_of_an_evening_sale_is_sold_again_in_the_morning(share, early_mwh, profit_eur):
    """The auction buys at 10 and sells at 100. The index is 900 from 10:00, and then 5,000 for the rest of the day."""
    hours = auction(DAY_AHEAD, flat(24, at2=10, at19=100))
    forecast = np.repeat(hours.price_eur_per_mwh, 4)
    index = np.concatenate([np.full(40, np.nan), [900] * 4, [5000] * 52])
    battery = replace(SMALL, degradation_eur_per_mwh=0, cycles_per_day=2)
    result = trade(day(index, forecast, hours), battery=battery, max_uncovered_share=share)
    assert -result.positions_mw[40:44].sum() / 4 == pytest.approx(early_mwh)
    assert result.figures.intraday_profit_eur == pytest.approx(profit_eur)


def test_an_order_books_plans_cover_themselves():
    market = book_day([(10, 1, 8, ASK), (90, 1, 70, BID), (95, 1, 4, BID)])
    assert rows(trade(market, max_uncovered_share=0), CONTINUOUS) == [(8, 15, 1, 10), (70, 15, -1, 90)]


@pytest.mark.parametrize("solver", ["fast", "milp"])
def test_a_plan_trades_until_its_own_impact_has_closed_the_gap(solver):
    """q MW earn (60 - 2 * 6 * q) * q, which is most at 2.5 MW. That is where a rung of the ladder ends."""
    battery = Battery(5, 10, 0, 1, 0, 0, 1, 1, degradation_eur_per_mwh=0)
    hours = auction(DAY_AHEAD, np.concatenate([[20, 80], np.full(22, np.nan)]))
    result = trade(
        book_day([], hours, product_s=3600), battery=battery, price_impact_eur_per_mwh_per_mw=6, solver=solver
    )
    assert rows(result, DAY_AHEAD) == [(0, 60, 2.5, 35), (4, 60, -2.5, 65)]


def test_a_trade_at_an_index_pays_its_impact_too():
    index = flat(96, at8=10, at70=90)
    result = trade(day(index, index, spread=1), battery=LARGE, price_impact_eur_per_mwh_per_mw=4)
    trades = rows(result, CONTINUOUS)
    assert [price for *_, price in trades] == pytest.approx([index[t] + np.sign(mw) + 4 * mw for t, _, mw, _ in trades])
    assert 1 < result.positions_mw[8] < 10 == trade(day(index, index, spread=1), battery=LARGE).positions_mw[8]


def test_activated_energy_pays_wear_only_if_asked_to():
    market = book_day([])._replace(activated_mwh_per_mw=np.full(1440, 0.001))
    profits_eur = [
        trade(market, (8, 8, 8, 0, 0, 0), replace(LARGE, reserve_wear=wears)).figures.intraday_profit_eur
        for wears in (False, True)
    ]
    assert profits_eur == pytest.approx([0, -4 * 8 * 720 * 0.001])
