"""One small study of a battery beside a simulated solar park, through its marts, memory and both pages."""

import numpy as np
import pandas as pd
import pytest
from studies import Study, assert_as_in_warehouse

import jointbid
from jointbid.commands.compare_days import ScenarioDays

pytestmark = pytest.mark.xdist_group("solar")

SITE = {"solar_mwp": 18, "max_export_mw": 12, "solar_premium_eur_per_mwh": 6, "policies": ["Stacked"]}
SITE |= {"first_day": "2025-03-21", "last_day": "2025-04-01", "warm_up_days": 7}  # The clocks change on 30 March
COSTS = {"capital_eur_per_kwh": 250, "yearly_cost_eur_per_kw": 15, "life_years": 15, "discount_rate_share": 0.07}
COSTS |= {"solar_capital_eur_per_kwp": 550, "capital_eur_per_connection_kw": 100}
TRADER_EUR, OUTAGE_DAY = 9000, "2025-03-31"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("solar"))
    study.project = jointbid.Project.create(study.folder, "operator", **SITE, **COSTS)
    outage = f"series,start_utc,minutes,value\nexport_limit,{OUTAGE_DAY}T09:00:00Z,120,4\n"
    study.data.mkdir()
    (study.data / "outage.csv").write_text(outage)
    (study.data / "trader.csv").write_text(
        f"date,revenue_eur,fcr_eur,intraday_eur\n{OUTAGE_DAY},{TRADER_EUR},500,8500\n"
    )
    study.set(data_dir=study.data.name)
    study.output = study.run()
    return study


def stacked(study, mart):
    return study.table(mart).query("policy == 'Stacked'").reset_index(drop=True)


def test_figures_per_mw_use_what_the_battery_adds_and_the_total_is_the_sites(site):
    days, summary = stacked(site, "site_days"), stacked(site, "policy_summary").iloc[0]
    adds_eur = days["total_profit_eur"].sum() - days["park_alone_eur"].sum()
    assert 0 < adds_eur < summary["total_profit_eur"] == pytest.approx(days["total_profit_eur"].sum())
    assert summary["total_eur_per_mw_year"] == pytest.approx(365 * adds_eur / len(days) / 10)
    assert stacked(site, "monthly_profits")["total_eur_per_mw"].sum() == pytest.approx(adds_eur / 10)
    items_eur = stacked(site, "market_revenues").groupby("item")["eur"].sum()
    assert 0 < items_eur["premium"] == pytest.approx(stacked(site, "site_summary")["premium_eur"].item())
    assert f"The battery adds {adds_eur:,.0f} EUR" in site.output
    (run,) = site.mlflow_runs("study")
    assert run.data.metrics["battery_adds_eur_stacked"] == pytest.approx(adds_eur)


def test_a_traders_share_leaves_out_the_park_alone(site):
    row, trading = site.table("trader_check").iloc[0], site.table("trader_markets").query("market == 'trading'").iloc[0]
    park_eur = stacked(site, "site_days").set_index("delivery_date")["park_alone_eur"][OUTAGE_DAY]
    assert row["captured_pct"] == pytest.approx(100 * (TRADER_EUR - park_eur) / (row["policy_eur"] - park_eur))
    assert trading["captured_pct"] == pytest.approx(100 * (8500 - park_eur) / (trading["policy_eur"] - park_eur))


def test_the_quarter_hours_keep_to_a_connection_that_is_larger_than_the_battery(site):
    assert site.table("study")[["power_mw", "import_mw", "export_mw"]].iloc[0].tolist() == [10, 10, 12]
    quarters = stacked(site, "site_quarters")
    assert quarters["export_limit_mw"].value_counts().to_dict() == {12: 5 * 96 - 4 - 8, 4: 8}
    assert 10 < quarters["feed_in_mw"].max() <= 12 + 1e-9


def test_the_sites_value_is_the_parks_and_the_batterys(site):
    case = stacked(site, "investment_cases").query("scenario == 'project'").iloc[0]
    assert (case["capital_eur"], case["park_capital_eur"]) == (250 * 20_000, 550 * 18_000 + 100 * 12_000)
    assert case["site_npv_eur"] == pytest.approx(case["npv_eur"] + case["park_npv_eur"])


def test_memory_equals_the_warehouse_on_each_day(site):
    backtest = site.project.backtest()
    assert_as_in_warehouse(backtest, site)
    pd.testing.assert_frame_equal(backtest.site_days, stacked(site, "site_days"), rtol=0, atol=1e-6)
    assert backtest.eur_per_mw_year == pytest.approx(stacked(site, "policy_summary")["total_eur_per_mw_year"].item())


def test_the_park_alone_does_not_depend_on_the_battery(site):
    own = stacked(site, "site_days")["park_alone_eur"]
    for changes in ({"power_mw": 5, "hours": 4}, {"max_import_mw": 0}, {"solar_yields_to_reserves": True}):
        np.testing.assert_allclose(site.project.backtest(**changes).days["park_alone_eur"], own, atol=1e-6)
    alone = site.project.backtest(solar_mwp=0)
    assert (alone.battery_adds_eur, len(alone.site_days), "solar" in repr(alone)) == (alone.total_eur, 0, False)


def test_another_connection_does_not_reuse_what_the_park_earned_alone(site):
    wide, narrow = (site.project.backtest(max_export_mw=mw).days["park_alone_eur"].sum() for mw in (12, 2))
    assert narrow < 0.7 * wide


def test_a_comparison_varies_the_park_and_the_connection_in_memory(site, monkeypatch):
    monkeypatch.delattr(ScenarioDays, "_planned")
    monkeypatch.setenv("JOINTBID_WORKERS", "1")
    rows = site.project.compare(solar_mwp=[9, 18], max_import_mw=[0, 10]).query("policy == 'Stacked'")
    green, _, large_green, own = (row for _, row in rows.iterrows())
    assert large_green["solar_available_mwh"] == pytest.approx(2 * green["solar_available_mwh"])
    assert (green["fcr_eur"], own["difference_eur"]) == (0, 0)
    assert own["eur_per_mw_year"] == pytest.approx(stacked(site, "policy_summary")["total_eur_per_mw_year"].item())
    items = rows.loc[:, "fcr_eur":"settlement_eur"].sum(axis="columns") + rows["premium_eur"]
    np.testing.assert_allclose(items, rows["total_profit_eur"], atol=1e-3)
    page = (site.folder / "scenarios.html").read_text()
    assert all(text in page for text in ("so the whole site decides", 'id="site-energy"', 'id="site-returns"'))


def test_the_report_draws_the_sun_on_the_day_when_the_clocks_change(site):
    page = site.project.report(day="2025-03-30").read_text()
    assert all(text in page for text in ('id="site-money"', 'id="site-energy"', "Sun available", 'id="offers"'))
