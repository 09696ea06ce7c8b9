"""The learners with a user's forecasts, on made-up prices that follow a hidden driver."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.afrr_forecasts import Prices, forecast_quantiles
from jointbid.experiments.issued_forecasts import is_usable
from jointbid.experiments.policies.forecasts import expected_fcr_prices
from jointbid.experiments.price_forecasts import forecast_prices, morning_forecasts
from jointbid.gates.known import Known, no_days
from jointbid.markets.forecast_series import PRICE_FORECASTS

DAYS = pd.date_range("2024-01-01", periods=112)
SCORED, LATE = DAYS[-21], DAYS[-9]
RNG = np.random.default_rng(0)
HIDDEN, NOISE = (pd.DataFrame(RNG.normal(0, 1, (len(DAYS), 6)), DAYS, range(1, 7)) for _ in range(2))
AFRR, FCR = (20 * np.exp(0.5 * HIDDEN + 0.1 * NOISE)).round(2), (100 + 30 * HIDDEN + 5 * NOISE).round(2)


def quarters(blocks):
    return pd.DataFrame(np.repeat(np.asarray(blocks), 16, axis=1), DAYS)


ENERGY = quarters(FCR)
DRIVERS = dict.fromkeys(("load", "solar", "wind"), 0 * ENERGY)


def of_afrr(issued, first=SCORED):
    both = dict.fromkeys(("afrr_up", "afrr_down"), AFRR)
    medians = forecast_quantiles(Prices(both, both, 0 * FCR, []), first, False, issued)[:, 0, :, 4]
    return pd.DataFrame(medians, DAYS[first <= DAYS], AFRR.columns)


def of_auction(issued, first=SCORED, method="ridge"):
    prices = dict.fromkeys(("day_ahead", "ida1", "continuous"), ENERGY)
    return forecast_prices(prices, DRIVERS, ["day_ahead"], method, first, {"day_ahead": issued})["day_ahead"]


def of_fcr(issued, first=SCORED):
    def at(day):
        blocks = {name: table.loc[:day, ::16].set_axis(FCR.columns, axis="columns") for name, table in issued.items()}
        forecasts = pd.concat(blocks, axis="columns") if blocks else no_days()
        past = FCR[FCR.index < day]
        return expected_fcr_prices(
            Known(day.date(), [0], 90, no_days(), no_days(), past, no_days(), forecasts=forecasts)
        )

    return pd.DataFrame([at(day) for day in DAYS[first <= DAYS]], DAYS[first <= DAYS], FCR.columns)


LEARNERS = {"afrr_up": (of_afrr, AFRR), "day_ahead": (of_auction, ENERGY), "fcr": (of_fcr, FCR)}
each_learner = pytest.mark.parametrize("market", LEARNERS)


def error(market, issued):
    learn, truth = LEARNERS[market]
    return np.abs(learn(issued) - truth[SCORED:]).to_numpy().mean()


def vendor(market):
    """It knows the hidden driver, but is biased and on another scale."""
    return {PRICE_FORECASTS[market]: quarters(60 * np.exp(0.5 * HIDDEN) if market == "afrr_up" else 500 + 60 * HIDDEN)}


@each_learner
def test_a_biased_forecast_and_a_mere_driver_both_help(market):
    without = error(market, {})
    assert error(market, vendor(market)) < 0.5 * without
    assert error(market, {"driver:hidden": quarters(HIDDEN)}) < 0.8 * without


@each_learner
def test_noise_costs_little(market):
    noise = quarters(np.random.default_rng(1).lognormal(3, 1, HIDDEN.shape))
    assert error(market, {PRICE_FORECASTS[market]: noise}) < 1.05 * error(market, {})


@each_learner
def test_a_day_without_its_forecast_is_forecast_as_if_there_never_had_been_one(market):
    learn, other = LEARNERS[market][0], {"driver:other": quarters(HIDDEN + NOISE[::-1].to_numpy())}
    late = {name: table.drop(LATE).reindex(DAYS) for name, table in vendor(market).items()}
    for kept in ({}, other):
        with_gap, never = learn(late | kept), learn(kept)
        pd.testing.assert_series_equal(with_gap.loc[LATE], never.loc[LATE])
        assert (with_gap != never).any(axis="columns").sum() == len(never) - 1


@each_learner
def test_no_day_depends_on_later_forecasts_or_on_where_its_batch_begins(market):
    learn, issued = LEARNERS[market][0], vendor(market)
    changed = {
        name: table.mask(np.broadcast_to((DAYS > LATE)[:, None], table.shape), 9) for name, table in issued.items()
    }
    changed["driver:new"] = quarters(HIDDEN)[LATE:][1:].reindex(DAYS)
    whole = learn(issued)
    pd.testing.assert_frame_equal(learn(changed)[:LATE], whole[:LATE], check_exact=True)
    pd.testing.assert_frame_equal(learn(issued, LATE), whole[LATE:], check_exact=True, check_freq=False)


def test_a_series_needs_28_of_the_last_180_days():
    given = np.array([True] * 29 + [False] * 151 + [True, False, True, True])
    assert np.flatnonzero(is_usable(given)).tolist() == [28, 180, 182, 183]
    assert not is_usable(np.array([True] * 29 + [False] * 153 + [True]))[-1]


def test_trees_take_the_forecasts_too_and_the_mean_takes_none():
    trees = of_auction(vendor("day_ahead"), DAYS[-3], "xgboost")
    assert np.abs(trees - ENERGY[-3:]).to_numpy().mean() < 0.5 * error("day_ahead", {})
    pd.testing.assert_frame_equal(of_auction(vendor("day_ahead"), method="mean"), of_auction({}, method="mean"))


def test_the_morning_knows_nothing_of_its_days_prices_or_of_the_tsos_figures_for_it():
    def morning(value):
        changed = {name: table.copy() for name, table in {"price": ENERGY, **DRIVERS, "load": quarters(NOISE)}.items()}
        for table in changed.values():
            table[LATE:] = value
        return [
            each.loc[LATE].tolist()
            for each in morning_forecasts(changed.pop("price"), changed, vendor("day_ahead"), LATE)
        ]

    assert morning(1) == morning(quarters(50 * HIDDEN)[LATE:])
    assert np.abs(morning(1)[0] - ENERGY.loc[LATE, ::4]).mean() < 12


def test_after_a_spike_a_vendors_forecast_brings_ours_back_to_the_usual_range():
    spiked, eve = ENERGY.copy(), date(2024, 4, 17)
    spiked.loc[str(eve), 20:87] = 3000
    prices, issued = (
        dict.fromkeys(("day_ahead", "ida1", "continuous"), spiked),
        {PRICE_FORECASTS["day_ahead"]: ENERGY + quarters(5 * NOISE[::-1])},
    )
    errors = [
        np.abs(
            forecast_prices(prices, DRIVERS, ["day_ahead"], "ridge", SCORED, {"day_ahead": given})["day_ahead"] - ENERGY
        )
        .loc["2024-04-18"]
        .mean()
        for given in ({}, issued)
    ]
    assert errors[1] < 0.25 * errors[0]
