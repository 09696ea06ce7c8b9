import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.afrr_forecasts import Prices, forecast_quantiles
from jointbid.experiments.policies.stacked import best_bid
from jointbid.markets.reserves import AFRR_MARKETS, QUANTILES

DAYS = pd.date_range("2024-01-01", periods=90)


def prices(changed_from=None, fcr_too=False):
    """The marginal price is 10 times a lognormal draw, which FCR's price gives away."""
    draws = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.5, (len(DAYS), 6)), DAYS, range(1, 7))
    marginal, fcr = 10 * draws, 40 * draws
    for table in [marginal, *[fcr] * fcr_too] if changed_from else []:
        table[changed_from:] = 500.0
    return Prices(dict.fromkeys(AFRR_MARKETS, marginal), dict.fromkeys(AFRR_MARKETS, marginal / 2), fcr, [marginal])


@pytest.mark.parametrize(("cost", "expected"), [(2, (51, 24.01)), (22, (61, 15.21)), (99, (99, 0))])
def test_against_a_uniform_price_the_best_bid_lies_half_way_from_the_cost_to_the_top(cost, expected):
    assert best_bid(100 * np.array(QUANTILES), cost) == pytest.approx(expected)


@pytest.mark.parametrize("knows_fcr", [False, True])
def test_a_forecast_uses_nothing_after_its_gate_and_does_not_depend_on_the_batch(knows_fcr):
    usual = forecast_quantiles(prices(), DAYS[70], knows_fcr)
    changed = forecast_quantiles(prices(DAYS[80], fcr_too=not knows_fcr), DAYS[80], knows_fcr)
    assert changed[0].tolist() == usual[10].tolist()
    assert changed[1].tolist() != usual[11].tolist()


def test_the_quantiles_are_calibrated_and_narrow_once_fcr_is_known():
    blind, told = (forecast_quantiles(prices(), DAYS[45], knows_fcr) for knows_fcr in (False, True))
    real = prices().marginal["afrr_up"][DAYS[45] :].to_numpy()[:, None, :, None]
    assert (real < blind).mean(axis=(0, 1, 2)) == pytest.approx(QUANTILES, abs=0.1)
    assert np.ptp(told, axis=-1).mean() < 0.8 * np.ptp(blind, axis=-1).mean()
