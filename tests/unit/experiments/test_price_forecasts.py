"""Price forecasts: what they learn, and what they may not know."""

import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.price_forecasts import forecast_prices

DAYS, TODAY = pd.date_range("2024-01-01", periods=45), pd.Timestamp("2024-02-08")
EVE, TOMORROW = TODAY - pd.Timedelta(days=1), TODAY + pd.Timedelta(days=1)
MARKETS = ("day_ahead", "ida1", "continuous")
# The first delivery day whose values are not yet published at each market's gate for TODAY.
UNKNOWN_FROM = {
    "day_ahead": dict.fromkeys((*MARKETS, "solar", "wind"), TODAY) | {"load": TOMORROW},
    "ida1": dict.fromkeys((*MARKETS, "solar", "wind"), TODAY) | {"day_ahead": TOMORROW, "load": TOMORROW},
    "continuous": dict.fromkeys((*MARKETS, "solar", "wind", "load"), TOMORROW) | {"continuous": TODAY},
}
for auction in MARKETS[:2]:
    UNKNOWN_FROM[auction]["continuous"] = EVE  # Half of the eve is still to be traded


def tables():
    rng = np.random.default_rng(0)
    hourly = {
        name: np.repeat(rng.normal(0, 20, (len(DAYS), 24)), 4, axis=1) for name in ("load", "solar", "wind", "own")
    }
    day_ahead = 80 + hourly["load"] + hourly.pop("own") / 4
    ida1 = day_ahead + np.tile([-6, -2, 2, 6], 24) + rng.normal(0, 2, day_ahead.shape)
    prices = {
        "day_ahead": day_ahead,
        "ida1": ida1,
        "continuous": ida1 - hourly["wind"] / 2 + rng.normal(0, 5, ida1.shape),
    }
    return {name: pd.DataFrame(values, DAYS) for name, values in (prices | hourly).items()}


def forecast(given, market, method, first_day=TODAY):
    drivers = {name: given[name] for name in ("load", "solar", "wind")}
    return forecast_prices(given, drivers, [market], method, first_day)[market]


@pytest.mark.parametrize("method", ["mean", "ridge", pytest.param("xgboost", marks=pytest.mark.slow)])
@pytest.mark.parametrize("market", MARKETS)
def test_nothing_published_after_the_gate_moves_a_forecast(market, method):
    changed, rng = tables(), np.random.default_rng(1)
    for name, day in UNKNOWN_FROM[market].items():
        changed[name].loc[day:] = rng.normal(500, 300, changed[name].loc[day:].shape)
    before, after = (forecast(each, market, method) for each in (tables(), changed))
    assert before.loc[TODAY].tolist() == after.loc[TODAY].tolist()
    assert before.loc[TOMORROW].tolist() != after.loc[TOMORROW].tolist()


def test_the_mean_halves_a_days_weight_every_five_days_and_keeps_ida1s_usual_gap():
    given = tables()
    given["day_ahead"][:] = np.nan
    given["day_ahead"].loc[[TODAY - pd.Timedelta(days=6), EVE]] = [[30], [90]] * np.ones(96)
    given["ida1"] = given["day_ahead"] + 7
    assert set(forecast(given, "day_ahead", "mean").loc[TODAY]) == {(30 / 2 + 90) / 1.5}
    given["day_ahead"].loc[TODAY] = 200
    assert set(forecast(given, "ida1", "mean").loc[TODAY]) == {207}


@pytest.mark.parametrize("market", ["day_ahead", "continuous"])
def test_ridge_learns_what_drives_a_price(market):
    given = tables()
    errors = {
        method: (forecast(given, market, method) - given[market]).abs().mean(axis=None) for method in ("mean", "ridge")
    }
    assert errors["ridge"] < 0.6 * errors["mean"]


def test_the_sawtooth_of_hourly_auctions_is_not_added_to_one_of_quarters():
    given = tables()
    given["day_ahead"].loc[TODAY] = given["ida1"].loc[TODAY].round(2)
    assert forecast(given, "ida1", "ridge").loc[TODAY].tolist() == given["day_ahead"].loc[TODAY].tolist()


@pytest.mark.parametrize("market", MARKETS)
def test_a_forecast_does_not_depend_on_the_batch(market):
    alone = forecast({name: table[:TODAY] for name, table in tables().items()}, market, "ridge")
    assert alone.loc[TODAY].tolist() == forecast(tables(), market, "ridge", DAYS[0]).loc[TODAY].tolist()
