"""Paper trading on stored books, the manual's gateway, and the scorecard of what that traded."""

import io
import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from live_days import DAY, book
from studies import LAST, ROOT, Study, code_blocks

import jointbid

COLUMNS = ["time_utc", "delivery_start_utc", "quantity_mw", "price_eur_per_mwh"]


def in_order(trades):
    times = {name: pd.to_datetime(trades[name], utc=True).dt.as_unit("s") for name in COLUMNS[:2]}
    return trades[COLUMNS].assign(**times).sort_values(COLUMNS, ignore_index=True)


def backtest_trades(study, policy, day):
    trades = study.table("policy_trades").query("policy == @policy and market == 'continuous'")
    return in_order(trades[trades["delivery_date"] == str(day)].rename(columns={"traded_utc": "time_utc"}))


@pytest.mark.parametrize(
    "gateway",
    [code_blocks("live.md", "python")[0], (ROOT / "tests/releases/gateway_0_5.txt").read_text()],
    ids=["today", "0.5"],
)
def test_a_replay_feeds_the_manuals_gateway_and_the_scorecard_settles_its_fills(finished, tmp_path, gateway):
    study, messages = finished.copy(tmp_path / "copy"), tmp_path / "messages.jsonl"
    played = study.jointbid("trade", "--day", LAST, "--replay", "--policy", "only-fcr", "--messages", messages)
    trades = in_order(pd.read_csv(io.StringIO(played.stdout)))
    pd.testing.assert_frame_equal(trades, backtest_trades(study, "Only FCR", LAST))
    assert ("They are the backtest's trades" in played.stderr, "SIMULATED" in played.stderr) == (True, False)
    assert not (study.folder / "bids").exists()
    assert "no whole book" in study.jointbid("trade", "--day", "2024-06-01", "--replay", code=1).stderr

    study.jointbid("day", "--day", LAST, "--awarded", "fcr=0-0-5-5-0-0")
    (tmp_path / "gateway.py").write_text(gateway)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, tmp_path / "gateway.py", study.folder, str(LAST), messages]
    with duckdb.connect(study.folder / "warehouse.duckdb"):  # As a run would hold it
        printed = subprocess.run(command, env=os.environ | path, capture_output=True, text=True, check=True).stdout
    ordered_mw = [float(line.split()[1]) for line in printed.splitlines()]
    assert len(ordered_mw) > 5

    study.run()
    rows = study.table("bid_results").set_index("market")
    journal = pd.read_json(study.folder / f"bids/live/{LAST}.jsonl", lines=True)
    assert rows.loc["continuous", "won_mw_h"] == pytest.approx(sum(map(abs, ordered_mw)))
    assert rows.loc["continuous", "revenue_eur"] == pytest.approx(-journal.eval("filled_mw * price_eur_per_mwh").sum())
    own = backtest_trades(study, "LCS", LAST)
    assert rows.loc["continuous", "backtest_eur"] == pytest.approx(-own.eval("quantity_mw * price_eur_per_mwh").sum())
    prices = jointbid.read(study.data / f"fcr {LAST}").query("series == 'fcr_price:DE'")["value"]
    assert rows.loc["fcr", "revenue_eur"] == pytest.approx(5 * prices.iloc[2:4].sum())


@pytest.mark.release
@pytest.mark.parametrize(
    ("first", "last"), [(date(2024, 3, 12), date(2024, 4, 4)), (date(2025, 10, 7), date(2025, 10, 30))]
)
def test_on_simulated_books_a_replay_makes_the_backtests_trades(tmp_path, first, last):
    """Fifteen days around each clock change, beside FCR and aFRR, with a learnt margin and a learnt hurdle."""
    settings = {"afrr": True, "auctions": ["day_ahead", "ida1"], "policies": ["Stacked"], "capacity_mwh": 20}
    settings |= {
        "corridor_margin_mwh": "auto",
        "trade_hurdle_eur_per_mwh": "auto",
        "warm_up_days": 9,
        "order_rules": True,
    }
    project, study = jointbid.Project.create(tmp_path, first_day=first, last_day=last, **settings), Study(tmp_path)
    study.run()
    awards = study.table("reserve_awards").query("policy == 'Stacked' and awarded_mw > 0")
    assert (awards["delivery_date"].nunique(), awards["market"].nunique()) == (15, 3)
    for day in awards["delivery_date"].dt.date.unique():
        played = project.replay(day)
        pd.testing.assert_frame_equal(in_order(played.trades), backtest_trades(study, "Stacked", day), obj=str(day))
        assert played.limits_reached == ()
        assert "SIMULATED: order-books" in played.summary
        assert played.trades["simulated_inputs"].str.contains("order-books").all()


def made_up_feed():
    """A book every 20 s from 19:00 to the last gate, each with a tenth of the open products."""
    rng, fair = np.random.default_rng(0), 90 + 45 * np.sin(np.arange(96) / 7.6 + 2)
    for step, hours in enumerate(np.arange(-5, 23.25, 20 / 3600).tolist()):
        fair += rng.normal(0, 0.3, 96)
        due = [t for t in range(step % 10, 96, 10) if t / 4 > hours + 0.5]
        quotes = {
            t / 4: [
                [[round(fair[t] + sign * gap, 2), 4, f"{t}-{step}-{sign * gap}"] for gap in (2, 5)] for sign in (-1, 1)
            ]
            for t in due
        }
        yield book(hours, quotes)


@pytest.mark.release
def test_a_day_that_is_recorded_on_paper_goes_through_a_study_and_its_report(tmp_path):
    (tmp_path / "data").mkdir()
    days = {"first_day": DAY, "last_day": DAY, "warm_up_days": 0, "policies": ["Only IDM"], "order_rules": True}
    simulated = ["frequency", "day-ahead-prices", "forecasts", "fcr-prices"]
    project = jointbid.Project.create(tmp_path, data=tmp_path / "data", simulate=simulated, **days)
    command = [Path(sys.executable).with_name("jointbid"), "trade", tmp_path, "--day", str(DAY)]
    lines = "".join(f"{json.dumps(each)}\n" for each in made_up_feed())
    done = subprocess.run([*command, "--paper", "--record-books"], input=lines, capture_output=True, text=True)
    fills = pd.DataFrame(each for line in done.stdout.splitlines() for each in json.loads(line)["paper_orders"])
    paper_eur = -fills.eval("filled_mw * price_eur_per_mwh").sum() / 4

    study = Study(tmp_path)
    study.run()
    trades = backtest_trades(study, "Only IDM", DAY)
    # The study solves once a minute, where the paper trader had three books.
    assert -trades.eval("quantity_mw * price_eur_per_mwh").sum() / 4 == pytest.approx(paper_eur, rel=0.1)
    assert "real order books" in project.report().read_text()
    assert not (tmp_path / "bids/live").exists()
