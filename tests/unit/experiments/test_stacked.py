"""Stacked on markets so plain that its bids follow on paper."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.policies import stacked
from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.loading import load_built_in
from jointbid.markets.reserves import QUANTILES
from jointbid.project.policies import ENTRIES
from jointbid.site.battery import Battery
from jointbid.site.block_site import Site

DAYS = pd.date_range("2024-03-01", periods=20)
STACKED = load_built_in(next(entry for entry in ENTRIES if entry.name == stacked.NAME))
LOSSLESS = Battery(10, 100, 0, 1, 50, 50, 1, 1, degradation_eur_per_mwh=0)
# Uniform from -2 to 98. A bid of 49 wins with a chance of 0.49, and so is worth 24.01 EUR per MW and hour.
UNIFORM = pd.DataFrame(
    [100 * np.array(QUANTILES) - 2] * 6, pd.MultiIndex.from_product([["afrr_up"], range(1, 7)]), QUANTILES
)


def known(hourly=70, earned_eur=(0, 0), forecast=UNIFORM, site=None, day=date(2024, 3, 22), top_mw=8):
    traded = dict(zip(("-".join([str(top_mw)] * 6), "0-0-0-0-0-0"), earned_eur, strict=True))
    return Known(
        day,
        sorted({0, top_mw}),
        20,
        pd.DataFrame(),
        pd.DataFrame(traded, DAYS, dtype=float),
        pd.DataFrame(50.0, DAYS, range(1, 7)),
        pd.DataFrame(),
        day_ahead_prices=pd.DataFrame(np.broadcast_to(hourly, (20, 24)), DAYS),
        afrr_forecast=forecast,
        site=site or Site(LOSSLESS),
    )


def test_where_nothing_else_pays_all_fcr_is_offered_for_nothing_and_no_afrr():
    day = known(forecast=pd.DataFrame())
    assert STACKED.steps(day) == [(block, 8, 0) for block in range(1, 7)]
    assert STACKED.afrr_steps(day, [0] * 6) == []


def test_a_mw_of_fcr_asks_what_one_and_a_quarter_mw_of_afrr_would_earn_in_its_hours():
    assert STACKED.steps(known()) == [(block, 8, 120.05) for block in range(1, 7)]
    assert STACKED.steps(known(day=date(2024, 3, 31)))[0] == (1, 8, 90.04)  # Three hours


def test_a_mw_of_fcr_asks_what_trading_would_earn_with_it():
    """It could buy 4 MWh at 50 under the day's usual price in block 1, and sell 4 MWh at 50 above it in block 6."""
    day = known([20] * 4 + [70] * 16 + [120] * 4, earned_eur=(800, 4000), forecast=pd.DataFrame())
    assert STACKED.steps(day) == [(1, 8, 200), *((block, 8, 0) for block in range(2, 6)), (6, 8, 200)]


def test_the_usual_prices_are_stretched_to_what_trading_has_earned():
    day = known([20] * 4 + [70] * 16 + [120] * 4, earned_eur=(1200, 6000), forecast=pd.DataFrame())
    assert STACKED.steps(day)[0] == (1, 8, 300)


def test_afrr_gets_the_power_that_the_fcr_award_leaves():
    steps = STACKED.afrr_steps(known(), [0, 2, 4, 6, 8, 0])
    assert steps == [("afrr_up", block, mw, 49) for block, mw in {1: 10, 2: 7, 3: 5, 4: 2, 6: 10}.items()]


def test_both_offers_keep_within_a_grid_limit():
    day = known(site=Site(LOSSLESS, 0, np.array([[np.inf] * 6, [np.inf, 4, 0, np.inf, np.inf, np.inf]])))
    assert [sum(step.mw for step in STACKED.steps(day) if step.block_number == n) for n in (1, 2, 3)] == [8, 3, 0]
    assert [step[1:3] for step in STACKED.afrr_steps(day, [8, 2, 0, 8, 8, 8])] == [(2, 1)]  # 4 - 1.25 * 2


@pytest.mark.parametrize(("power_mw", "afrr_mw"), [(1, 1), (0.9, 0)])
def test_a_battery_too_small_for_fcr_offers_afrr_from_one_mw(power_mw, afrr_mw):
    day = known(site=Site(replace(LOSSLESS, power_mw=power_mw)), top_mw=0)
    assert (STACKED.steps(day), sum(step.mw for step in STACKED.afrr_steps(day, [0] * 6))) == ([], 6 * afrr_mw)


def test_fcr_asks_for_the_wear_that_its_activation_pays():
    site = Site(replace(LOSSLESS, degradation_eur_per_mwh=10, reserve_wear=True))
    assert STACKED.steps(known(forecast=pd.DataFrame(), site=site)) == [(block, 8, 3) for block in range(1, 7)]


def test_no_more_afrr_is_offered_than_its_share_allows():
    day = known(site=Site(replace(LOSSLESS, max_afrr_share=0.35)))
    assert [step.mw for step in STACKED.afrr_steps(day, [0] * 6)] == [3] * 6
    assert "max_afrr_share" in day.site.fault(np.array([[0] * 6, [4] * 6, [0] * 6]))


def test_refined_lowers_its_bids_where_fcr_has_cleared_below_its_usual_price():
    """A fall to a 1/e of the usual lowers the forecast by 14 %, and a rise changes nothing."""
    day = replace(known(), stacked_method="refined")
    day.fcr_prices.loc[pd.Timestamp(day.day)] = [51 / np.e - 1, 500, 50, 50, 50, 50]
    prices = {step.block_number: step.price_eur_per_mw_h for step in STACKED.afrr_steps(day, [8, 0, 0, 8, 8, 8][::-1])}
    cheap = replace(day, fcr_prices=day.fcr_prices.iloc[:, ::-1].set_axis(range(1, 7), axis="columns"))
    lowered = {step.block_number: step.price_eur_per_mw_h for step in STACKED.afrr_steps(cheap, [8, 8, 8, 8, 0, 0])}
    assert [prices[4], lowered[5], lowered[6]] == pytest.approx([49, 49, 49 * np.exp(-0.15)], abs=0.2)


def test_refined_expects_a_weekend_to_be_like_the_last_ones():
    shape = np.where(DAYS.dayofweek.to_numpy()[:, None] >= 5, 1, -1) * np.repeat([-50, 0, 0, 0, 0, 50], 8)
    day = replace(
        known(earned_eur=(800, 4000)), stacked_method="refined", auction_prices=pd.DataFrame(70 + shape, DAYS)
    )
    rises = [
        np.diff(stacked.expected_trading(replace(day, day=date(2024, 3, n))).prices_eur_per_mwh[[0, -1]])
        for n in (22, 23)
    ]
    assert rises[0] < 0 < rises[1]
