"""Trading a day by the names of 0.4, when a market also held the site's grid limits and margin."""

import numpy as np
import pytest

from jointbid.markets.held import Held
from jointbid.optimizers.compiled import records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.hindsight import planned_and_hindsight_eur
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, build_market, with_learnt
from jointbid.optimizers.rolling import trade_day
from jointbid.site.battery import Battery, TradingRules

LOSSLESS = Battery(10, 20, 0, 1, 10, 10, 1, 1, degradation_eur_per_mwh=0)
TIMING = {"delivery_s": 5 * 3600, "product_s": 3600, "gate_lead_s": 1800, "solve_interval_s": 3600}


@pytest.fixture
def market():
    """Energy costs 20 at 01:00, and pays 100 at 05:00."""
    orders = np.array([(20, 50, 1, ASK, 1, 0, 10**5), (100, 50, 5, BID, 2, 0, 10**5)], ORDER).view(np.recarray)
    return build_market(orders, np.arange(24) // 4, np.zeros(1440), **TIMING)


@pytest.mark.parametrize(
    ("held", "mwh"),
    [
        ((0,) * 6, 10),
        ((8,) * 6, 2),
        (Held(afrr_up_mw=(0, 6, 0, 0, 0, 0)), 4),
        ((*[0] * 6, 0, 7, 0, 0, 0, 0, *[0] * 6), 3),
    ],
)
def test_a_day_is_traded_beside_a_strategy_or_an_allocation_in_each_old_spelling(market, held, mwh):
    assert trade_day(market, held, LOSSLESS, TradingRules()).figures.intraday_profit_eur == pytest.approx(80 * mwh)


def test_a_market_still_carries_grid_limits_and_a_margin(market):
    limits_mw = np.full((24, 2), np.nan)
    limits_mw[5, 1] = 3
    limited = trade_day(market._replace(grid_limits_mw=limits_mw), (0,) * 6, LOSSLESS, TradingRules())
    # 2 MW of FCR hold 0.5 MWh, and the margin 2 x 1.5. That leaves 6.5 MWh above the level.
    kept = trade_day(with_learnt(market, margin_mwh_per_mw=1.5), (2,) * 6, LOSSLESS, TradingRules())
    assert [each.figures.intraday_profit_eur for each in (limited, kept)] == pytest.approx([80 * 3, 80 * 6.5])


def test_a_forecast_is_valued_beside_hindsight(market):
    hours = records(24, AUCTION_PRODUCT)
    hours.length_s, hours.start_s, hours.forecast_eur_per_mwh = 3600, 3600 * np.arange(24), 50
    hours.price_eur_per_mwh = np.where(np.arange(24) == 3, 40, 50)
    assert planned_and_hindsight_eur(market, hours, 0, LOSSLESS, TradingRules()) == pytest.approx((0, 100))
