"""The report, in a real browser with its network off."""

import pandas as pd
import pytest
from studies import SETTINGS, Study

from jointbid.project.scaffold import create_project
from jointbid.report.results import Results
from jointbid.report.strategy_charts import pool_losses

pytestmark = pytest.mark.xdist_group("finished")
CHARTS = [
    "months",
    "by-market",
    "leads-1",
    "leads-2",
    "leads-3",
    "cumulative",
    "heat-map",
    "pool-sizes",
    "static-1",
    "day",
]


@pytest.fixture(scope="module")
def report(finished, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "alone.html"
    finished.jointbid("report", "--output", path, "--day", "2024-03-31", "--policy", "priced")
    return path


@pytest.fixture(scope="module", params=[1280, 375], ids=["laptop", "phone"])
def page(browser, report, request):
    with browser.new_context(viewport={"width": request.param, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.faults, page.requests = [], []
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
        page.on("request", lambda sent: page.requests.append(sent.url))
        page.goto(report.as_uri())
        page.wait_for_selector("#day .scatterlayer .point")
        yield page


def traces(page, chart):
    return page.evaluate(f"Object.fromEntries(document.getElementById('{chart}').data.map(t => [t.name, t.y]))")


def test_every_chart_is_drawn_offline_and_fits_the_screen(page, report):
    assert (page.faults, [url for url in page.requests if not url.startswith("data:")]) == ([], [report.as_uri()])
    drawn = "[...document.querySelectorAll('.chart')].filter(c => c.querySelector('.point, .js-line, image'))"
    assert page.evaluate(f"{drawn}.map(c => c.id)") == CHARTS
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_opens_with_the_answer_and_marks_hindsight(page, finished):
    summary = finished.table("policy_summary").set_index("policy")
    assert page.inner_text("h1") == SETTINGS["study_name"]
    best = summary.loc[summary.query("not looks_ahead")["total_profit_eur"].idxmax()]
    assert f"{best['total_profit_eur']:,.0f} EUR on 5 out-of-sample days" in page.inner_text(".answer")
    assert f"{best['total_eur_per_mw_year']:,.0f} EUR per MW and year, with a 95 %" in page.inner_text(".figure")
    assert sum(sum(eur) for eur in traces(page, "months").values()) == pytest.approx(best["total_profit_eur"], abs=2)
    assert page.locator("#months").bounding_box()["y"] < 800
    assert page.locator("#policies .hindsight th").all_inner_texts() == ["CV-28 *", "CV-3 *", "SB *"]
    assert page.locator(".simulated").count() == 0
    leads = finished.table("policy_leads").query("policy != baseline and not looks_ahead")
    leads = leads[leads["policy"].isin(["LCS", summary.query("not looks_ahead")["total_profit_eur"].idxmax()])]
    assert page.inner_text("#policies .default th") == best.name
    assert page.inner_text("#leads").count("cannot be told from noise") == (leads["verdict"] == "noise").sum() > 0


def test_the_charts_hold_the_marts_numbers(page, finished):
    totals = finished.table("policy_summary").set_index("policy")["total_profit_eur"]
    assert traces(page, "cumulative")["CV-3 *"][-1] == round(totals["CV-3"])
    choice = finished.table("policy_profits").query("policy == 'Priced' and delivery_date.dt.day == 31")
    trades = finished.table("trades").merge(choice[["delivery_date", "strategy_id"]])
    day = traces(page, "day")
    assert sorted(day["Bought"] + day["Sold"]) == sorted(trades["price_eur_per_mwh"])
    assert len(day["SoC"]) == 23 * 60
    assert page.locator("tr:has-text('FCR, MW') td").all_inner_texts() == choice["strategy_id"].item().split("-")


def test_the_day_shows_each_offer_beside_its_forecast_and_the_files_price(page, finished):
    prices = pd.read_csv(finished.data / "fcr 2024-03-31").iloc[:, 2].tolist()
    steps = finished.table("policy_offers").query("policy == 'Priced' and delivery_date.dt.day == 31 and offer_mw > 0")
    forecasts = finished.table("reserve_forecasts").query("delivery_date.dt.day == 31")["middle_eur_per_mw"]
    for block, (price, forecast) in enumerate(zip(prices, forecasts, strict=True), start=1):
        own = steps[steps["block_number"] == block]
        mw = [
            own["offer_mw"][is_won].sum()
            for is_won in (own["price_eur_per_mw"].le(price), own["price_eur_per_mw"].gt(price))
        ]
        money = [f"{each} MW {each * price:,.0f} EUR" if each else "" for each in mw]
        cells = [
            " ".join(text.split()) for text in page.locator(f"#offers tbody >> nth={block - 1} >> td").all_inner_texts()
        ]
        assert cells[1:] == [f"{forecast:.2f}", f"{price:.2f}", *money]
        assert cells[0].count(" at ") == len(own)


def test_a_pool_of_one_loses_what_the_best_static_strategy_does(finished):
    days = finished.table("daily_profits").query("is_candidate")
    best_eur = days.groupby("delivery_date")["total_profit_eur"].max().sum()
    losses = pd.Series(pool_losses(Results(finished.folder)))
    assert losses[1] == pytest.approx(
        100 - 100 * days.groupby("strategy_id")["total_profit_eur"].sum().max() / best_eur
    )
    assert losses.is_monotonic_decreasing


def test_a_report_needs_a_run_and_a_day_that_it_has(finished, tmp_path):
    create_project(tmp_path)
    assert "Use `jointbid run` first" in Study(tmp_path).jointbid("report", code=1).stderr
    assert "from 2024-03-29 to 2024-04-02" in finished.jointbid("report", "--day", "2024-03-21", code=1).stderr
