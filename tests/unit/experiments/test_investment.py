"""The investment case, on paper."""

import numpy as np
import pytest

from jointbid.experiments.investment import capacity_left, investment_case

# 1,000 kW and 2,000 kWh for 1,000,000 EUR, and no fade.
PLAIN = {"power_mw": 1, "capacity_mwh": 2, "capital_eur_per_kw": 200, "capital_eur_per_kwh": 400, "life_years": 2}
PLAIN |= {"yearly_cost_eur_per_kw": 0, "discount_rate_share": 0.1, "availability_share": 1}
PLAIN |= {"yearly_revenue_change_share": 0, "warranty_capacity_shares": [1, 1]}


@pytest.mark.parametrize(
    ("cycles", "left_pct"),
    [(1, [97.4, 91.9, 86.4, 81.6]), (1.5, [96.6, 88.9, 81.1, 74.2]), (2, [95.8, 85.6, 75.3, 66.1])],
)
def test_ageing_follows_the_published_fit(cycles, left_pct):
    assert 100 * capacity_left(np.array([1, 5, 10, 15]), cycles) == pytest.approx(left_pct, abs=0.07)


def test_two_equal_years():
    """720,000 / 1.2 + 720,000 / 1.44 is 1,100,000. At 10 % the sum is 1,249,586.78."""
    case = investment_case(PLAIN, 720_000, 1)
    assert (case["npv_eur"], case["payback_years"]) == pytest.approx((249_586.78, 1 + 280 / 720), abs=0.01)
    assert case["break_even_eur_per_kwh"] == pytest.approx(524.79, abs=0.01)
    assert investment_case(PLAIN | {"capital_eur_per_kw": 300}, 720_000, 1)["irr_pct"] == pytest.approx(20)


def test_availability_trend_fade_and_costs_each_take_their_share():
    """Year 1 earns 0.9 x 0.95 of a million less 50,000, and year 2 earns 0.9 x 0.5 x 0.8 of it less the same."""
    given = {"availability_share": 0.9, "yearly_revenue_change_share": -0.5, "warranty_capacity_shares": [0.9, 0.7, 0]}
    case = investment_case(PLAIN | given | {"yearly_cost_eur_per_kw": 50}, 1_000_000, 2)
    assert case["npv_eur"] == pytest.approx(805_000 / 1.1 + 310_000 / 1.21 - 1_000_000)
    assert case["capacity_left_pct"] == pytest.approx(70)


def test_a_battery_that_never_pays_has_no_payback_and_one_without_costs_no_case():
    case = investment_case(PLAIN | {"yearly_cost_eur_per_kw": 50}, 10_000, 1)
    assert (case["irr_pct"], case["payback_years"]) == (None, None)
    assert investment_case(PLAIN | {"capital_eur_per_kw": 0, "capital_eur_per_kwh": 0}, 1, 1) is None
