"""The investment case, on paper."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.case_wording import months_in_words, season_warning
from jointbid.experiments.investment import (
    capacity_left,
    cash_flows,
    internal_rate,
    investment_case,
    return_on_extra_capital,
)
from jointbid.python_models.cases import case_of

# 1,000 kW and 2,000 kWh for 1,000,000 EUR, and no fade.
PLAIN = {"power_mw": 1, "capacity_mwh": 2, "capital_eur_per_kw": 200, "capital_eur_per_kwh": 400, "life_years": 2}
PLAIN |= {"yearly_cost_eur_per_kw": 0, "discount_rate_share": 0.1, "availability_share": 1}
PLAIN |= {"yearly_revenue_change_share": 0, "warranty_capacity_shares": [1, 1]}


@pytest.mark.parametrize(("cycles", "left_pct"), [(0.9, [97.6, 92.8, 88.2, 84.3]), (1.8, [96.2, 87.9, 80.2, 74.0])])
def test_ageing_agrees_with_the_published_models_own_code(cycles, left_pct):
    assert 100 * capacity_left(np.array([1, 5, 10, 15]), cycles) == pytest.approx(left_pct, abs=0.3)


def test_a_cell_at_rest_ages_by_the_calendar_alone():
    assert capacity_left(np.array([0, 10]), 0) == pytest.approx([1, 1 - 0.000495 * 3650**0.526], abs=2e-4)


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


def test_cash_flows_on_paper():
    """Year 1 earns 0.95 of a million, and year 2 earns 0.5 x 0.8 of it. A trader keeps a tenth."""
    given = PLAIN | {"warranty_capacity_shares": [0.9, 0.7], "revenue_shares": [1, 0.5, 9], "trader_share": 0.1}
    given |= {"yearly_cost_eur_per_kw": 50, "grid_fee_eur_per_kw": 5}
    expected = {
        "year": [0, 1, 2],
        "revenue_eur": [0, 950_000, 400_000],
        "capital_eur": [1_000_000, 0, 0],
        "operating_cost_eur": [0, 50_000, 50_000],
        "grid_fee_eur": [0, 5_000, 5_000],
        "trader_fee_eur": [0, 95_000, 40_000],
        "capacity_left_pct": [100, 90, 70],
        "net_eur": [-1_000_000, 800_000, 305_000],
        "present_value_eur": [-1_000_000, 727_272.73, 252_066.12],
    }
    pd.testing.assert_frame_equal(cash_flows(given, 1_000_000, 1), pd.DataFrame(expected), check_dtype=False)
    case = investment_case(given, 1_000_000, 1)
    # 305 x^2 + 800 x = 1,000 at x = 0.92427. What is kept of the revenue is worth 855 / 1.1 + 360 / 1.21 thousand.
    assert (case["npv_eur"], case["irr_pct"]) == pytest.approx((-20_661.16, 8.19), abs=0.01)
    assert case["break_even_fall_pct"] == pytest.approx(-100 * 20_661.16 / 1_074_793.39, abs=1e-4)
    at_the_edge = investment_case(given, 1_000_000 * (1 - case["break_even_fall_pct"] / 100), 1)
    assert at_the_edge["npv_eur"] == pytest.approx(0, abs=0.01)


def test_a_trader_pays_no_part_of_a_loss():
    assert cash_flows(PLAIN | {"trader_share": 0.5}, -100, 1)["net_eur"].tolist() == [-1_000_000, -100, -100]


def test_flows_with_two_rates_get_none_and_the_reason():
    """-100 + 230 / 1.1 - 132 / 1.21 is zero, and so is -100 + 230 / 1.2 - 132 / 1.44."""
    given = PLAIN | {"yearly_cost_eur_per_kw": 1320, "revenue_shares": [1, 0]}
    case = investment_case(given, 3_620_000, 1)
    assert (case["irr_pct"], "10.0 % and 20.0 %" in case["irr_note"]) == (None, True)


@pytest.mark.parametrize("seed", range(30))
def test_a_rate_is_given_exactly_if_the_value_crosses_zero_once(seed):
    rng = np.random.default_rng(seed)
    flows = np.append(-1e7, rng.normal(1e6, 1e6 * (seed % 3), rng.integers(1, 51))).round(2)
    rates = np.geomspace(1e-3, 1e3, 20_000) - 1
    values = (flows / (1 + rates[:, None]) ** np.arange(len(flows))).sum(axis=1)
    crossings = rates[1:][np.diff(np.sign(values)) != 0]
    expected = pytest.approx(100 * crossings[0], abs=0.1) if len(crossings) == 1 else None
    assert internal_rate(flows)[0] == expected


def test_extra_capital_earns_the_rate_of_the_difference():
    """800,000 more at the start bring 576,000 / 1.1 more twice. At 20 % that is worth (480,000 + 400,000) / 1.1."""
    small, large = cash_flows(PLAIN, 100_000, 1), cash_flows(PLAIN | {"capacity_mwh": 4}, 100_000 + 576_000 / 1.1, 1)
    assert list(return_on_extra_capital(large, small).values()) == pytest.approx([800_000, 20])
    assert list(return_on_extra_capital(small, large).values()) == pytest.approx([-800_000, 20])
    assert list(return_on_extra_capital(small, small).values()) == [0, None]


def test_the_rates_range_is_that_of_the_revenues_interval_and_a_summer_is_named():
    """Two years of r x r / (r + 1) million each return r - 1 on a million: 10 %, 20 % and 30 %."""
    low, middle, high = (1e6 * r * r / (r + 1) * 73 / 365 for r in (1.1, 1.2, 1.3))
    row = {"total_profit_eur": middle - 7, "wear_eur": -7, "revenue_low_eur": low, "revenue_high_eur": high}
    row |= {"days": 73, "cycles": 1, "first_date": date(2025, 6, 1), "last_date": date(2025, 8, 12)}
    case = case_of(row, PLAIN)
    assert [case[name] for name in ("irr_low_pct", "irr_pct", "irr_high_pct")] == pytest.approx([10, 20, 30])
    assert "73 days, from June 2025 to August 2025 alone" in case["season_warning"]
    assert "200 EUR/kW and 400 EUR/kWh" in case["costs"]


def test_a_year_may_lack_the_odd_day_but_no_season():
    first = date(2025, 1, 1)
    assert season_warning(360, first, date(2025, 12, 31), "") is None
    assert season_warning(355, first, date(2025, 12, 21), "") is None
    assert all(season_warning(*each, "") for each in ((345, first, date(2025, 12, 11)), (300, first, date(2026, 6, 1))))
    days = [date(2024, 12, 31), first, date(2025, 3, 9)]
    assert months_in_words(days) == "December 2024 to January 2025, March 2025"
