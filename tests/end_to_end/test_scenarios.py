"""An owner's way through one small project: costs, a trader's revenue, a comparison, and their pages."""

import json
import re
from importlib.metadata import version

import pandas as pd
import pytest
from studies import SETTINGS, Study, assert_as_in_warehouse, code_blocks, days_computed

import jointbid
from jointbid.commands import compare_days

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
    case = cases.loc[row.scenario]
    own = cases.loc[case.extra_capital_against]
    assert own.name.startswith("capacity_mwh=20, ")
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
            assert "less than a year" in page.inner_text(".season")
            assert "less than a year" not in page.inner_text("#cases")  # There it would read as the payback time
            assert "no two quarters" in page.inner_text("#afrr-quarters")
            assert f"jointbid {version('jointbid')} made this page on" in page.inner_text("#imprint")
            assert "hindsight." not in page.inner_text("main").lower().replace("of hindsight", "")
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
    copy.run()
    for policy in ("Stacked", "Only FCR", "Only IDM"):
        assert_as_in_warehouse(jointbid.Project(study.folder).backtest(policy, hours=3), copy)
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
    for policy in rows.index:
        assert_as_in_warehouse(jointbid.Project(study.folder).backtest(policy, max_ramp_mw_per_minute=0.2), copy)
    awards = copy.table("reserve_awards").query("market != 'fcr'")
    assert awards.groupby(["delivery_date", "policy", "market", "block_number"])["awarded_mw"].sum().max() == 1
    assert copy.table("policy_summary").set_index("policy")["total_profit_eur"].to_dict() == pytest.approx(
        rows["total_profit_eur"].to_dict()
    )


@pytest.fixture
def made(monkeypatch):
    """How many backtests each comparison makes in memory. A plan fails the test."""
    counts, outcomes = [], compare_days.outcomes
    monkeypatch.setattr(compare_days, "outcomes", lambda *given: counts.append(len(given[1])) or outcomes(*given))
    monkeypatch.setattr(compare_days, "built", None)
    return counts


def test_a_site_is_sized_in_memory_and_the_page_opens_with_the_best(study, tmp_path, made, browser, monkeypatch):
    copy = study.copy(tmp_path / "study")
    copy.set(capital_eur_per_connection_kw=100)
    monkeypatch.chdir(tmp_path)
    project = jointbid.Project("study")
    (sizing,) = (block for block in code_blocks("python.md", "python") if ".compare(" in block)
    exec(sizing, {"project": project})
    cases = project.table("investment_cases").query("policy == 'Stacked' and scenario != 'project'")
    small = cases.set_index("scenario").loc["hours=1, connection_mw=5"]
    assert (made, len(cases), small.capital_eur) == ([6], 6, 300 * 10_000 + 100 * 5000)
    stored = project.table("scenarios").set_index(["scenario", "policy"]).loc[(small.name, "Stacked")]
    assert stored.total_profit_eur == pytest.approx(project.backtest(hours=1, connection_mw=5).total_eur)

    best = cases.loc[cases["npv_eur"].idxmax()]
    with browser.new_context(viewport={"width": 375, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.goto((copy.folder / "scenarios.html").as_uri())
        page.wait_for_selector("#scenarios-1 .annotation")
        cells, mark = page.evaluate(
            "(c => [c.data[0].z, c.layout.annotations[0]])(document.getElementById('scenarios-1'))"
        )
        assert sorted(value for row in cells for value in row) == sorted((cases["npv_eur"] / 1000).round())
        assert cells[mark["y"]][mark["x"]] == round(best.npv_eur / 1000)
        assert f"{abs(best.npv_eur):,.0f} EUR" in page.inner_text("#best")
        assert re.search("(more than|is what) 2 h, connection: 10 MW", page.inner_text("#cases"))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    # What is finished is not made again, and costs need no backtest of their own.
    rows = project.compare(hours=[1, 3], connection_mw=[5], capital_eur_per_kwh=[200, 250, 300])
    assert (made, rows.query("policy == 'Stacked'")["total_profit_eur"].nunique()) == ([6, 1], 2)


def test_scenarios_run_on_a_dask_cluster(study, tmp_path, made):
    distributed, copy = pytest.importorskip("distributed"), study.copy(tmp_path / "copy")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        copy.jointbid("compare", "--vary", "capacity_mwh=30,40", JOINTBID_DASK_SCHEDULER=cluster.scheduler_address)
        with distributed.Client(cluster) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 2
    here, there = (each.table("scenarios").query("capacity_mwh == 30")["total_profit_eur"] for each in (study, copy))
    assert (made, there.tolist()) == ([2], here.tolist())


def test_a_project_with_an_edited_model_is_planned_and_gives_the_same(study, tmp_path):
    copy = study.copy(tmp_path / "copy")
    with (copy.folder / "models/staging/fcr_prices.sql").open("a") as model:
        model.write("\n")
    assert "Each scenario needs a plan" in copy.jointbid("compare", "--vary", "capacity_mwh=30").output
    columns = ["policy", "total_profit_eur", "fcr_eur", "continuous_eur", "cycles", "difference_low_eur", "limits"]
    in_memory = study.table("scenarios").query("capacity_mwh == 30")[columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(copy.table("scenarios")[columns], in_memory)
