"""An owner's way through one small project: costs, a trader's revenue, a comparison, and their pages."""

import json

import pytest
from studies import SETTINGS, Study, days_computed

import jointbid

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("scenarios")]
COSTS = {"capital_eur_per_kwh": 300, "yearly_cost_eur_per_kw": 10, "life_years": 1, "discount_rate_share": 0}
NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study.for_operator(tmp_path_factory.mktemp("owner"), "--policies=Stacked", "--export=9")
    study.set(warm_up_days=6, trade_hurdle_eur_per_mwh=0, warranty_capacity_shares=[1], **COSTS)
    (study.data / "mine.csv").write_text(
        "date,market,revenue_eur\n2024-03-21,FCR,1\n2024-03-31,FCR,25\n2024-03-31,Intraday,-5\n2024-04-01,Total,300\n"
    )
    study.run()
    study.before = {path.name: path.read_bytes() for path in study.folder.glob("exports/*")}
    study.said = study.jointbid("compare", "--vary", "capacity_mwh=20,30", "--vary", f"study_name='{NAME}'").output
    return study


def test_scenarios_leave_the_project_alone_and_its_own_battery_differs_by_nothing(study):
    changed = [
        name for name, content in study.before.items() if (study.folder / "exports" / name).read_bytes() != content
    ]
    assert sorted(changed) == ["cash_flows.parquet", "investment_cases.parquet", "scenarios.parquet"]
    rows = study.table("scenarios").query("policy == 'Stacked'").set_index("capacity_mwh")
    own_eur = study.table("policy_summary").set_index("policy").loc["Stacked", "total_profit_eur"]
    assert json.loads(rows.loc[30, "settings"]) == {"capacity_mwh": 30, "study_name": NAME}
    assert rows["difference_eur"].tolist() == pytest.approx([0, rows.loc[30, "total_profit_eur"] - own_eur], abs=0.01)
    assert rows.loc[30, "difference_low_eur"] < rows.loc[30, "difference_eur"] < rows.loc[30, "difference_high_eur"]
    assert rows.loc[:, "fcr_eur":"settlement_eur"].sum(axis=1).tolist() == pytest.approx(
        rows["total_profit_eur"].tolist()
    )
    runs = {run.info.run_id: run.data.metrics["profit_eur_stacked"] for run in study.mlflow_runs("scenario")}
    assert runs == dict(zip(rows["mlflow_run_id"], rows["total_profit_eur"], strict=True))


def test_each_battery_has_a_case_that_says_what_it_is(study):
    row = study.table("scenarios").query("policy == 'Stacked' and capacity_mwh == 30").iloc[0]
    cases = study.table("investment_cases").query("policy == 'Stacked'").set_index("scenario")
    year_eur = 365 * (row.total_profit_eur - row.wear_eur) / row.days
    assert (len(cases), cases.loc[row.scenario, "npv_eur"]) == (3, pytest.approx(year_eur - 100_000 - 9_000_000))
    assert "and no forecast" in study.said
    assert "from March 2024 to April 2024 alone" in study.said
    flows = study.table("cash_flows").query("policy == 'Stacked' and scenario == @row.scenario")
    assert flows["net_eur"].tolist() == pytest.approx([-9_000_000, year_eur - 100_000])
    case, own = cases.loc[row.scenario], cases.loc["project"]
    assert case.irr_low_pct < case.irr_pct < case.irr_high_pct
    extra_eur = year_eur - own.first_year_revenue_eur
    assert (case.extra_capital_eur, case.extra_capital_irr_pct) == pytest.approx((3e6, 100 * (extra_eur / 3e6 - 1)))


def test_the_trader_is_compared_on_the_days_that_both_have(study):
    rows = study.table("trader_check").set_index("trader_eur")
    items = study.table("market_revenues").query("delivery_date == '2024-03-31' and item != 'wear'")
    before_wear = items.groupby("policy")["eur"].sum()[["Stacked", "Only FCR"]]
    assert rows.loc[20, ["policy_eur", "only_fcr_eur"]].tolist() == pytest.approx(before_wear.tolist())
    assert rows["policy_eur"].isna().tolist() == [True, False, False]
    own_eur = before_wear["Stacked"]
    assert rows.loc[20, ["gap_eur", "captured_pct"]].tolist() == pytest.approx([20 - own_eur, 2000 / own_eur])
    markets = study.table("trader_markets").set_index("market")
    assert markets["trader_eur"][["fcr", "trading"]].tolist() == [25, -5]
    assert markets.loc["fcr", "policy_eur"] == items.query("policy == 'Stacked' and item == 'fcr'")["eur"].item()
    assert markets["gap_eur"].sum() == pytest.approx(20 - own_eur)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_pages_are_drawn_and_keep_text_as_text(study, browser, width):
    study.jointbid("report", "--day", "2024-03-29")
    with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
        page = context.new_page()
        for name, chart in (("scenarios", "scenarios-2"), ("report", "trader-months")):
            page.goto((study.folder / f"{name}.html").as_uri())
            page.wait_for_selector(f"#{chart} .point")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            assert (page.locator("img").count(), SETTINGS["study_name"] in page.inner_text("h1")) == (0, True)
            assert ("no forecast" in page.inner_text("main"), NAME in page.inner_text("main")) == (
                True,
                name != "report",
            )
            assert page.inner_text("h1") == SETTINGS["study_name"]
            limit = "At most 4 MW of export from 09:00 to 15:00, on 2024-04-01."
            assert all(text in page.inner_text("#assumptions") for text in (limit, "Ramp: no limit"))
            assert "less than a year" in page.inner_text("#cases")
            assert "300 EUR/kWh" in page.inner_text("[id^=costs]")
            if name == "scenarios":
                assert all(text in page.inner_text("#scenarios") for text in ("30 MWh", "Only FCR"))
        assert page.locator("#heat-map, #leads .chart, #pool-sizes").count() == 0
        assert "10 MW of import and 9 MW of export" in page.inner_text("#assumptions")
        assert "320" in page.inner_text("#trader tr:has-text('Your trader')")
        lowest = page.evaluate("[0,1,2,3,4,5].map(n => split.data.slice(0, 3).reduce((mw, bars) => mw + bars.y[n], 0))")
        assert lowest == [-9] * 6


def test_a_scenario_is_the_project_that_is_made_for_it_and_costs_rerun_no_backtest(study, tmp_path):
    copy = study.copy(tmp_path / "copy")
    made = jointbid.Project.create(tmp_path / "made", "operator", capacity_mwh=30).settings
    copy.set(capacity_mwh=30, initial_soc_mwh=made.initial_soc_mwh, final_soc_mwh=made.final_soc_mwh, life_years=1)
    copy.set(capital_eur_per_kwh=200)
    assert [name for name in days_computed(copy.run()) if name.startswith("policies")] == []
    totals = study.table("scenarios").query("capacity_mwh == 30").set_index("policy")["total_profit_eur"]
    assert copy.table("policy_summary").set_index("policy")["total_profit_eur"].to_dict() == pytest.approx(
        totals.to_dict()
    )
    assert set(copy.table("investment_cases")["capital_eur"]) == {4_000_000, 6_000_000}


def test_the_duration_study_keeps_to_the_connection_and_the_margin(study, tmp_path):
    copy = study.copy(tmp_path / "copy")
    copy.jointbid("durations", "--hours", "0.25", "--hours", "2")
    eur = {run.info.run_name: run.data.metrics["intraday_eur_per_day"] for run in copy.mlflow_runs("duration")}
    own = study.table("daily_profits").query("strategy_id == '0-0-0-0-0-0'")
    assert eur["2.5 MWh"] < eur["20 MWh"] == pytest.approx(own["intraday_profit_eur"].mean())


def test_a_ramp_can_be_compared_and_redoes_a_finished_backtest(study, tmp_path):
    copy = study.copy(tmp_path / "copy")
    copy.jointbid("compare", "--vary", "max_ramp_mw_per_minute=0.2")
    rows = copy.table("scenarios").set_index("policy")
    assert (rows["difference_eur"].abs() > 1).all()  # These prices are noise, on which trading less can earn more
    copy.set(max_ramp_mw_per_minute=0.2)
    copy.run()
    awards = copy.table("reserve_awards").query("market != 'fcr'")
    assert awards.groupby(["delivery_date", "policy", "market", "block_number"])["awarded_mw"].sum().max() == 1
    assert copy.table("policy_summary").set_index("policy")["total_profit_eur"].to_dict() == pytest.approx(
        rows["total_profit_eur"].to_dict()
    )
