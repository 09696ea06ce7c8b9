"""The investment case of a battery beside a solar park, on paper."""

from datetime import date

import pytest

from jointbid.python_models.cases import case_of

# A battery for 1,000,000 EUR, and a park for 1,000,000 with a connection for 100,000. Both live for one year.
SITE = {"power_mw": 1, "capacity_mwh": 2, "capital_eur_per_kw": 200, "capital_eur_per_kwh": 400, "life_years": 1}
SITE |= {"yearly_cost_eur_per_kw": 0, "discount_rate_share": 0.1, "availability_share": 1}
SITE |= {"yearly_revenue_change_share": 0, "warranty_capacity_shares": [1], "connection_mw": 1}
SITE |= {"solar_mwp": 2, "solar_capital_eur_per_kwp": 500, "solar_yearly_cost_eur_per_kwp": 10}
SITE |= {"capital_eur_per_connection_kw": 100}
# Before wear, the battery adds 1,310,000. After its yearly cost, the park keeps 1,210,000.
YEAR = {"total_profit_eur": 2_500_000, "park_alone_eur": 1_230_000, "wear_eur": -40_000, "days": 365, "cycles": 1}
YEAR |= {"first_date": date(2025, 1, 1), "last_date": date(2025, 12, 31)}


def figures(case, part):
    return [case[f"{part}{name}"] for name in ("capital_eur", "npv_eur", "irr_pct", "payback_years")]


def test_the_battery_earns_what_it_adds_and_the_park_bears_the_connection():
    case = case_of(YEAR, SITE)
    assert figures(case, "") == pytest.approx([1e6, 1_310_000 / 1.1 - 1e6, 31, 1 / 1.31])
    assert figures(case, "park_") == pytest.approx([1.1e6, 0, 10, 1 / 1.1], abs=1e-6)
    assert figures(case, "site_") == pytest.approx([2.1e6, case["npv_eur"], 20, 1 / 1.2])
    assert "Capital: 200 EUR/kW and 400 EUR/kWh.\n" in case["costs"]
    assert "500 EUR/kWp and 100 EUR/kW of the connection" in case["costs"]


def test_ageing_availability_the_market_and_a_trader_take_nothing_from_the_park():
    worse = {"warranty_capacity_shares": [0.8], "availability_share": 0.5, "trader_share": 0.1, "revenue_shares": [0.5]}
    case = case_of(YEAR, SITE | worse)
    kept_eur = 1_310_000 * 0.9 * 0.5 * 0.9 * 0.5
    assert (case["park_irr_pct"], case["npv_eur"]) == pytest.approx((10, kept_eur / 1.1 - 1e6))
    assert case["site_irr_pct"] == pytest.approx(100 * (kept_eur + 1_210_000) / 2.1e6 - 100)
    assert case["site_payback_years"] is None


def test_without_the_parks_capital_only_the_battery_has_a_case():
    case = case_of(YEAR, SITE | {"solar_capital_eur_per_kwp": 0})
    assert (case["irr_pct"], "site_irr_pct" in case) == (pytest.approx(31), False)


def test_without_a_park_the_battery_bears_the_connection():
    case = case_of(YEAR | {"park_alone_eur": 0}, SITE | {"solar_mwp": 0})
    assert (case["capital_eur"], "site_irr_pct" in case, "park" in case["costs"]) == (1.1e6, False, False)
