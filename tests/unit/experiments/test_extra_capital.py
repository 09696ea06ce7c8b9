"""Which battery a scenario's extra capital is measured against. Each lives for one year, and costs 100 EUR a kWh."""

import json
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest

from jointbid.project.settings import FOR_INVESTMENT, Settings
from jointbid.python_models import cases

COSTS = {name: Settings.model_fields[name].default for name in FOR_INVESTMENT}
COSTS |= {"capital_eur_per_kwh": 100, "yearly_cost_eur_per_kw": 0, "life_years": 1, "discount_rate_share": 0}
COSTS |= {"warranty_capacity_shares": [1], "power_mw": 10, "capacity_mwh": 20, "connection_mw": 10}
YEAR = {"policy": "P", "days": 365, "wear_eur": 0, "cycles": 1, "looks_ahead": False, "months": "a year"}
YEAR |= {"first_date": pd.Timestamp("2025-01-01"), "last_date": pd.Timestamp("2025-12-31"), "power_mw": 10}


@pytest.fixture
def extra(monkeypatch):
    """The project's own battery has 20 MWh, and earns 3 million."""
    own = pd.DataFrame([YEAR | {"capacity_mwh": 20, "total_profit_eur": 3e6}])
    monkeypatch.setattr(cases, "policy_days", lambda *_: None)
    monkeypatch.setattr(cases, "totals", lambda *_: own)

    def of(*scenarios, **costs):
        database = duckdb.connect()
        rows = [
            YEAR
            | {"scenario": name, "scenario_order": name, "settings": json.dumps(varied), "total_profit_eur": eur}
            | {size: varied.get(size, COSTS[size]) for size in cases.SIZES}
            for name, varied, eur in scenarios
        ]
        database.register("scenarios", pd.DataFrame(rows))
        database.execute("CREATE TABLE study AS SELECT 1")
        adapter = SimpleNamespace(cursor=database)
        context = SimpleNamespace(engine_adapter=adapter, resolve_table=lambda name: name.removeprefix("marts."))
        columns = ["extra_capital_against", "extra_capital_eur", "extra_capital_irr_pct"]
        found = next(cases.case_frames(context, COSTS | costs)).set_index("scenario").reindex(columns=columns)
        return {name: tuple(row) for name, row in found.dropna().iterrows()}

    return of


def test_under_other_limits_it_is_the_scenario_with_those_limits_and_not_the_project(extra):
    limited = [("a", {"capacity_mwh": 20}, 2e6), ("b", {"capacity_mwh": 40}, 4.048e6)]
    found = extra(*((name, varied | {"limits_dir": "other"}, eur) for name, varied, eur in limited))
    assert found == {"b": ("a", 2e6, pytest.approx(2.4))}  # Against the project it would be -47.6 %


def test_it_is_the_projects_own_size_or_else_the_cheapest_among_those_that_differ_only_in_size(extra):
    assert extra(("a", {"capacity_mwh": 30}, 4.1e6)) == {"a": ("project", 1e6, pytest.approx(10))}
    narrow = [(name, {"capacity_mwh": mwh, "connection_mw": 5}, mwh * 1.2e5) for name, mwh in (("a", 40), ("b", 30))]
    assert extra(*narrow) == {"a": ("b", 1e6, pytest.approx(20))}
    assert extra(("a", {"capital_eur_per_kwh": 50}, 3e6), ("b", {"capital_eur_per_kwh": 80}, 3e6)) == {}


def test_a_smaller_connection_saves_capital_once_it_has_a_cost(extra):
    found = extra(("a", {"connection_mw": 6}, 2.5e6), capital_eur_per_connection_kw=100)
    assert found == {"a": ("project", -400_000, pytest.approx(25))}
