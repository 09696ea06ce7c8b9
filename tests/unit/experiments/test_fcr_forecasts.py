"""The stored forecast of FCR's prices, and its range."""

from datetime import date
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.fcr_range import forecast_range
from jointbid.markets.timing import Timing
from jointbid.python_models.fcr_forecasts import fcr_forecast_frames
from jointbid.python_models.published import OfferTables

DAYS = pd.date_range("2024-01-01", periods=150, name="delivery_date")
TIMING = Timing(first_day=date(2024, 1, 1), information="gate_closure", window_days=60, warm_up_days=30)


def ranges(forecast_eur_per_mw, misses):
    forecasts = pd.DataFrame({1: float(forecast_eur_per_mw)}, DAYS[: len(misses)])
    return list(zip(*(end[1] for end in forecast_range(forecasts, forecasts.add(misses, axis="index"))), strict=True))


def stored(prices, days, timing=TIMING):
    rows = pd.DataFrame(prices, DAYS, pd.RangeIndex(1, 7, name="block_number")).stack().dropna()
    with duckdb.connect() as database:
        database.from_df(rows.rename("price_eur_per_mw").reset_index()).create("prices")
        source = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=database))
        (frame,) = fcr_forecast_frames(source, OfferTables(fcr_prices="prices"), list(days.date), timing)
    return frame.set_index(["delivery_date", "block_number"])


def test_the_range_leaves_out_one_earlier_miss_in_twenty_on_each_side():
    found = ranges(100, [*range(-10, 11), 500])
    assert np.isnan(found[18]).all()
    assert (found[19], found[21]) == ((90, 108), (91, 109))  # Of 19 misses the outermost, and of 21 the second


def test_the_range_holds_the_forecast_and_no_negative_price_and_forgets_after_90_days():
    assert (ranges(10, [5] * 30)[-1], ranges(10, [-30] * 30)[-1]) == ((10, 15), (0, 10))
    assert ranges(10, [50] * 40 + [1] * 91)[-1] == (10, 11)


def test_steady_prices_are_forecast_as_they_are_from_the_first_scored_day():
    rows = stored(np.tile([10.0, 20, 30, 40, 50, 60], (150, 1)), DAYS[:32])
    assert rows.index.unique("delivery_date").tolist() == [pd.Timestamp("2024-01-31"), pd.Timestamp("2024-02-01")]
    assert rows.to_numpy() == pytest.approx(np.tile([[10], [20], [30], [40], [50], [60]], (2, 3)))


def test_a_day_depends_neither_on_its_own_and_later_prices_nor_on_its_batch():
    prices = np.random.default_rng(0).lognormal(4, 0.5, (150, 6))
    whole = stored(prices, DAYS[100:])
    pd.testing.assert_frame_equal(stored(prices, DAYS[140:141]), whole.loc[[DAYS[140]]], check_exact=True)
    prices[140:] *= 3
    is_same = (stored(prices, DAYS[100:]) == whole).all(axis="columns").groupby("delivery_date").all()
    assert is_same.tolist() == [True] * 41 + [False] * 9


def test_there_is_no_forecast_until_every_block_has_had_a_price():
    prices, timing = np.full((150, 6), 10.0), TIMING.model_copy(update={"warm_up_days": 0})
    prices[:3, 2] = np.nan
    assert stored(prices, DAYS[:4], timing).empty
    assert stored(prices, DAYS[:5], timing)["price_eur_per_mw"].to_dict() == {(DAYS[4], b): 10 for b in range(1, 7)}
