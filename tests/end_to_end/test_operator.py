"""The preset operator on files: the auctions, the index, and the Python front door."""

import json
import logging
import runpy
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from market_files import plain_text
from studies import CANCELLED, FIRST, LAST, LIMITED, NAMES, ROOT, Study, days_computed

import jointbid
from jointbid.commands.bid.issue import fixed_bid
from jointbid.markets.delivery import local_to_utc
from jointbid.utils.days import DAY

pytestmark = pytest.mark.xdist_group("operator")
SPRING = date(2024, 3, 31)
ONLY_IDM = "strategy_id == '0-0-0-0-0-0'"


def test_it_rests_on_real_prices_alone_and_names_the_skipped_auctions(operator):
    summary = operator.table("policy_summary")
    labels = summary[["simulated_inputs", "order_book_source", "rests_on"]].drop_duplicates().to_numpy().tolist()
    assert labels == [["none", "none", "real day-ahead prices, real IDA1 prices, the real index ID AEP"]]
    assert (len(summary), set(summary["days"])) == (12, {5})
    assert f"The IDA1 auction is skipped on {CANCELLED}: it has no prices." in operator.output
    assert f"The day-ahead auction is skipped on {FIRST}: no earlier prices give a forecast." in operator.output
    assert "order_book" not in set(operator.table("data_coverage")["input"])


def test_every_trade_has_its_files_price_and_the_items_add_up(operator):
    trades = operator.table("policy_trades")
    published = pd.concat(jointbid.read(path) for path in operator.data.glob("[pic]*")).set_index(
        ["series", "start_utc"]
    )
    own = published.loc[list(zip(trades["market"].map(NAMES), trades["delivery_start_utc"], strict=True))]
    spread = 3 * np.sign(trades["quantity_mw"]) * (trades["market"] == "continuous")
    assert (trades["price_eur_per_mwh"] - spread).tolist() == pytest.approx(own["value"].tolist())
    assert (trades["minutes"].tolist(), set(trades["market"])) == (own["minutes"].tolist(), set(NAMES))
    assert trades.query("market == 'ida1' and delivery_date == '2024-03-30'").empty

    mwh = trades.assign(mwh=trades["quantity_mw"] * trades["minutes"] / 60).query("policy == 'LCS'")
    items = operator.table("market_revenues").query("policy == 'LCS'").groupby("item")["eur"].sum()
    cash = (-mwh["mwh"] * mwh["price_eur_per_mwh"]).groupby(mwh["market"]).sum()
    awards = operator.table("reserve_awards").query("policy == 'LCS'")
    expected = {**cash, "fees": -0.1 * mwh["mwh"].abs().sum(), "fcr": awards["awarded_mw"] @ awards["clearing_price"]}
    assert items[list(expected)].to_dict() == pytest.approx(expected)
    assert items.sum() == pytest.approx(
        operator.table("policy_summary").query("policy == 'LCS'")["total_profit_eur"].item()
    )


def test_offers_schedules_and_bids_leave_room_for_a_grid_limit(operator):
    on_the_day = f"delivery_date == '{LIMITED}'"
    offered = (
        operator.table("reserve_awards")
        .query(f"{on_the_day} and market == 'fcr'")
        .groupby(["policy", "block_number"])["offer_mw"]
        .sum()
    )
    assert (offered["Only FCR"].tolist(), offered[:, 3].max(), offered[:, 4].max()) == ([8, 8, 3, 3, 8, 8], 3, 3)
    paths = operator.table("soc_paths").query(f"{ONLY_IDM} and {on_the_day}")
    assert paths["position_mw"][9 * 60 : 15 * 60].min() == pytest.approx(-4)
    bid = fixed_bid(operator.folder, LIMITED, jointbid.Project(operator.folder).settings, "Only FCR", "")
    next(operator.folder.glob("bids/*")).unlink()
    assert (bid.strategy_id, "no room for 10 of the MW" in bid.warnings[1]) == ("8-8-3-3-8-8", True)


def test_the_learnt_rules_are_in_mlflow_by_day(operator):
    (run,), rules = operator.mlflow_runs("learnt"), operator.table("learnt_rules")
    for name in ("hurdle_spreads", "margin_mwh_per_mw"):
        history = sorted(operator.mlflow().get_metric_history(run.info.run_id, name), key=lambda each: each.step)
        assert [each.value for each in history] == rules[name].tolist()


def test_the_forecasts_errors_are_in_a_mart_and_in_mlflow(operator):
    prices = operator.table("market_prices")
    errors = (prices["forecast_eur_per_mwh"] - prices["price_eur_per_mwh"]).abs()
    expected = errors.groupby([prices["market"], prices["delivery_date"]]).mean().groupby("market").mean().to_dict()
    logged = {run.data.params["market"]: run.data.metrics for run in operator.mlflow_runs("forecast")}
    assert {market: each["mae_eur_per_mwh"] for market, each in logged.items()} == pytest.approx(expected)
    assert operator.table("forecast_errors").eval("planned_eur < hindsight_eur").all()


def test_the_report_shows_the_markets(operator, browser, tmp_path):
    operator.jointbid("report", "--output", tmp_path / "page.html", "--day", SPRING, "--policy", "Only IDM")
    with browser.new_context(viewport={"width": 375, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "page.html").as_uri())
        page.wait_for_selector("#day .barlayer .point")
        drawn = page.evaluate("Object.fromEntries(document.getElementById('day').data.map(t => [t.name, t.y]))")
        bought = operator.table("policy_trades").query("policy == 'Only IDM' and delivery_date == '2024-03-31'")
        assert sorted(drawn["IDA1 trades"]) == sorted(bought.query("market == 'ida1'")["quantity_mw"])
        caught = operator.table("forecast_summary").set_index("market")["caught_pct"]
        assert f"{caught['ida1']:.0f} %" in page.inner_text("#forecasts tr:has-text('IDA1')")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.locator("#offers .reserve").all_inner_texts() == ["FCR", "aFRR up", "aFRR down"] * 6
        assert page.evaluate("document.getElementById('offers').getBoundingClientRect().right <= innerWidth")


@pytest.fixture
def opened(operator, tmp_path):
    study = operator.copy(tmp_path / "copy")
    with study.opened() as context:
        yield study, context


@pytest.mark.release
def test_nothing_published_after_a_gate_or_a_close_moves_that_decision(operator, opened):
    """The latest decision comes first, so that each round adds to the changes of the one before."""
    (study, context), close = opened, 40

    def decided(each, day, market, before=None):
        trades = each.table("trades") if each is operator else study.trades
        trades = trades.query(f"{ONLY_IDM} and market == '{market}' and delivery_date == '{day}'")
        trades = trades[trades["delivery_start_utc"] < (before or pd.Timestamp.max)]
        return sorted(trades[["delivery_start_utc", "quantity_mw"]].to_numpy().tolist())

    def assert_unmoved(market, before=None):
        study.trades = study.redo(context, "marts.trades")
        ours, theirs = (decided(each, LAST, market, before) for each in (study, operator))
        if market != "continuous":  # An auction's own prices decide which orders are filled, and nothing else
            filled = dict(ours).keys() & dict(theirs).keys()
            ours, theirs = ([trade for trade in each if trade[0] in filled] for each in (ours, theirs))
        assert (ours, len(ours) >= 2) == (theirs, True)

    # After a product's close: later indices. The frequency counts under FCR alone, which the unit tests cover.
    study.write_quarters(LAST, "continuous", seed=1, kept=close)
    assert_unmoved("continuous", local_to_utc(LAST) + close * pd.Timedelta(minutes=15))
    assert decided(study, LAST, "continuous") != decided(operator, LAST, "continuous")

    # After noon on the eve: the eve's own index from then on, and all of the day but its load forecast. IDA1 may
    # know the day-ahead prices, so those change in the last round.
    study.write_quarters(LAST - DAY, "continuous", seed=1, kept=48)
    for market in ("ida1", "continuous"):
        study.write_quarters(LAST, market, seed=2)
    prices = (study.data / f"prices {LAST}").read_text().splitlines(keepends=True)
    (study.data / f"prices {LAST}").write_text(
        "".join(x.replace(",60,", ",60,1") if "forecast" in x else x for x in prices)
    )
    for day in (LAST - DAY, LAST):
        (study.data / f"frequency {day}").write_text(plain_text("frequency", day, [50.15] * 1440, 1))
    assert_unmoved("ida1")
    pd.testing.assert_frame_equal(study.redo(context, "marts.learnt_rules"), operator.table("learnt_rules"))
    assert decided(study, LAST, "day_ahead") == decided(operator, LAST, "day_ahead")

    study.write(LAST, "prices", seed=1)
    assert_unmoved("day_ahead")
    assert decided(study, LAST, "ida1") != decided(operator, LAST, "ida1")

    # After 09:00, aFRR's own results. After 08:00, FCR's too.
    def offered(market):
        steps = study.redo(context, "marts.reserve_awards"), operator.table("reserve_awards")
        mine = f"policy == 'Stacked' and delivery_date == '{LAST}' and market.str.startswith('{market}')"
        return [each.query(mine).loc[:, "market":"offer_price"].to_numpy().tolist() for each in steps]

    for market in ("afrr", "fcr"):
        study.write(LAST, market, seed=1)
        now, before = offered(market)
        assert now == before != []
    now, before = offered("afrr")
    assert now != before


def test_each_bid_of_a_past_day_is_the_backtests(operator, tmp_path):
    study, mine = operator.copy(tmp_path / "copy"), f"policy == 'Stacked' and delivery_date == '{SPRING}'"
    awards, trades = (operator.table(name).query(mine) for name in ("reserve_awards", "policy_trades"))

    def bid(market, *options, layout="json"):
        given = ("--day", SPRING, "--market", market, "--format", layout, *options)
        return json.loads(study.jointbid("bid", *given).stdout)

    for market in ("fcr", "afrr"):
        sent = bid(market, "--policy", "Stacked", "--area", "DE2", layout="regelleistung")
        steps = awards[awards["market"].str.startswith(market) & (awards["offer_mw"] > 0)]
        assert sorted((each["offeredQuantity"]["quantity"], each["prices"][0]["amount"]) for each in sent) == sorted(
            zip(steps["offer_mw"], steps["offer_price"], strict=True)
        )
        assert {(each["productType"].lower(), each["connectingZone"]["zone"]) for each in sent} == {
            (market, "10YDE-RWENET---I")
        }
    for market in ("day_ahead", "ida1"):
        issued = bid(market)
        orders = [order for order, mw in zip(issued["orders"], study.filled_mw(issued), strict=True) if mw]
        assert len(orders) < sum(bool(order["quantity_mw"]) for order in issued["orders"])  # Some miss their limits
        own = trades[trades["market"] == market].sort_values("delivery_start_utc")
        assert [pd.Timestamp(each["start_local"]).tz_convert(None) for each in orders] == [*own["delivery_start_utc"]]
        assert [each["quantity_mw"] for each in orders] == pytest.approx(own["quantity_mw"].tolist())
    results = study.table("bid_results").set_index("market")
    earned = operator.table("market_revenues").query(mine).set_index("item")["eur"]
    expected = {**earned[["fcr", "day_ahead", "ida1"]], "afrr": earned["afrr_up"] + earned["afrr_down"]}
    for column in ("revenue_eur", "backtest_eur"):
        assert results[column].to_dict() == pytest.approx(expected, abs=0.01)
    page = jointbid.Project(study.folder).report().read_text()
    assert f"<td>{expected['afrr']:,.0f}<td>{expected['afrr']:,.0f}</tr>" in page
    stated = bid("day_ahead", "--awarded", "fcr=8-8-8-8-8-8,afrr_up=0-0-0-0-0-0,afrr_down=0-0-0-0-0-0")
    assert max(abs(order["quantity_mw"]) for order in stated["orders"]) == pytest.approx(2)
    assert set(study.table("bids")["market"]) == {"fcr", "afrr", "day_ahead", "ida1"}


def test_afrr_revenue_is_the_own_price_of_each_bid_that_the_file_lets_win(operator):
    cells = pd.read_csv(operator.data / f"afrr {SPRING}").set_index("PRODUCT").iloc[:, -1].to_numpy().reshape(2, 6)
    bids = operator.table("reserve_awards").query(f"policy == 'Stacked' and delivery_date == '{SPRING}'")
    bids = bids[bids["market"] != "fcr"]
    won = bids[bids["offer_price"] <= cells[(bids["market"] == "afrr_down").astype(int), bids["block_number"] - 1]]
    expected = (won["offer_mw"] * won["offer_price"] * np.where(won["block_number"] == 1, 3, 4)).sum()
    paid = operator.table("policy_profits").query(f"delivery_date == '{SPRING}'").set_index("policy")
    assert paid.loc["Stacked", "afrr_revenue_eur"] == pytest.approx(expected) != 0
    assert set(paid.query("afrr_revenue_eur != 0").index) == {"Stacked", "Stacked in hindsight"}
    assert (paid.loc["Stacked in hindsight", "looks_ahead"], len(operator.mlflow_runs("afrr_forecast"))) == (True, 4)


@pytest.mark.release
def test_one_policy_earns_alone_what_it_earns_among_all_and_another_adds_only_its_own_work(operator, tmp_path):
    study = Study.for_operator(tmp_path, "--policies", "Stacked")
    assert jointbid.Project(tmp_path).settings.warm_up_days == 30
    study.set(warm_up_days=6)
    output = study.run()
    assert "The project's policy, Stacked, earned" in output
    assert not {"intermediate.retrains", "intermediate.strategy_days"} & set(days_computed(output))
    summary = study.table("policy_summary")
    assert (set(summary["policy"]), set(summary["days"])) == ({"Stacked", "Only FCR", "Only IDM"}, {8})
    assert list(summary) == list(operator.table("policy_summary"))
    assert summary[["lead_over_lcs_eur", "beats_lcs_pct", "gap_to_cv_all_pct"]].isna().all(axis=None)
    assert (len(study.mlflow_runs("retrain")), len(study.mlflow_runs("study"))) == (0, 1)

    def stacked(each):
        return each.table("policy_profits").query("policy == 'Stacked'").set_index("delivery_date").tail(5)

    pd.testing.assert_frame_equal(stacked(study), stacked(operator), check_exact=True)
    printed = study.call("jointbid", "bid", "--day", str(SPRING), PYTHONPROFILEIMPORTTIME="1")
    assert "by Stacked" in printed
    assert not {"pyomo", "ibis", "mlflow"} & {line.rpartition("|")[2].strip() for line in printed.splitlines()}
    assert "Stacked earned <strong>" in jointbid.Project(tmp_path).report().read_text()

    study.set(policies=["Stacked", "Priced"])
    added = {"intermediate.probe_days", "intermediate.candidate_probe_days", "policies.priced"}
    assert set(days_computed(study.run())) == added


@pytest.mark.release
def test_a_battery_too_small_for_fcr_trades_and_sells_afrr(tmp_path):
    study = Study.for_operator(tmp_path, "--power", "1.2", "--capacity", "2.4", "--import", "1", "--export", "1.1")
    study.set(warm_up_days=6)
    study.run()
    earned = study.table("policy_summary").set_index("policy")
    assert set(earned.index) == {"Only FCR", "Only IDM", "Stacked", "Stacked in hindsight"}
    assert (set(earned["fcr_revenue_eur"]), earned.loc["Stacked", "afrr_revenue_eur"] > 0) == ({0}, True)
    positions_mw = study.table("soc_paths")["position_mw"]
    assert (positions_mw.min(), positions_mw.max()) == pytest.approx((-1.1, 1))
    assert "by Stacked" in study.jointbid("bid", "--day", SPRING, "--market", "afrr").stdout
    study.jointbid("report")


@pytest.mark.release
def test_a_level_that_the_margin_moves_is_named_and_an_own_policys_afrr_waits_for_its_prices(tmp_path):
    study = Study.for_operator(tmp_path, "--policies", "Stacked", last=LAST - 2 * DAY)
    study.set(warm_up_days=6, initial_soc_mwh=2, final_soc_mwh=2, trade_hurdle_eur_per_mwh=0)
    (tmp_path / "policies").mkdir()
    (tmp_path / "policies/late.py").write_text(
        "NAME = 'Late'\nNEEDS = []\ndef offer(known):\n  return '0-0-0-0-0-0'\n"
        "def offer_afrr(known, fcr_mw):\n  return [('afrr_up', 3, 1, known.afrr_prices.iloc[-1].min())]\n"
    )
    (study.data / f"afrr {LAST - DAY}").unlink()
    output = study.run()
    assert "Warning: initial_soc_mwh: corridor_margin_mwh moves the level at midnight, so days start at 3." in output
    assert study.table("policy_summary").set_index("policy").loc["Stacked", "afrr_revenue_eur"] > 0

    study.jointbid("bid", "--day", LAST, "--policy", "Late")
    refusal = study.jointbid("bid", "--day", LAST, "--policy", "Late", "--market", "afrr", code=1).stderr
    assert f"afrr_up_marginal_price:DE is missing on {LAST - DAY}" in refusal


@pytest.mark.release
def test_the_example_goes_from_nothing_to_a_bid_and_the_library_prints_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(sys, "argv", ["example.py", str(tmp_path / "study")])
    before = Path.cwd(), logging.getLogger().handlers[:]
    project = runpy.run_path(ROOT / "docs/example.py")["project"]
    out, err = capfd.readouterr()
    assert (len(out.splitlines()), err, (Path.cwd(), logging.getLogger().handlers)) == (2 + 12 + 2, "", before)
    assert "This rests on simulated day-ahead prices, simulated IDA1 prices, the simulated index ID AEP." in out
    hours = project.table("policy_trades").query("market == 'day_ahead'").groupby("delivery_date")["minutes"].agg(set)
    assert (hours.tolist(), project.table("skipped_auctions").empty) == ([{15}] * 5, True)
    with pytest.raises(jointbid.InputError, match="'profits' is not one of this project's marts: afrr_cal"):
        project.table("profits")
