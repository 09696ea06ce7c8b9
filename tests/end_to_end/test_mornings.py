"""A week of mornings, with late prices, late order files and monthly frequency."""

import json
from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from studies import Study

from jointbid.bidding.bid import gate
from jointbid.commands import morning
from jointbid.markets import clock
from jointbid.project.scaffold import create_project
from jointbid.utils.days import DAY, days_between

MONDAY = date(2024, 10, 28)
FIRST = MONDAY - 9 * DAY
NOISY = "NAME = 'Noisy'\nprint('hello')\ndef offer(known):\n  return '8-8-8-8-8-8' if known.day.day != 29 else 1 / 0"
# Marts that no morning reads. Leaving them out halves this test's time.
UNREAD = "block_profits forecast_errors market_prices market_revenues monthly_profits policy_limits policy_trades"
UNREAD += " reserve_awards soc_paths static_strategies trades day_ahead_prices retrains forecast_summary"
UNREAD += " tracked_runs learnt_rules skipped_auctions policy_offers policy_summary policy_leads afrr_calibration"
UNREAD += " scenarios investment_cases trader_check calendar policies cash_flows connection_limits trader_markets"


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "a%25b [1] #'d")
    study.data.mkdir(parents=True)
    create_project(study.folder, data_dir=study.data, first_day=FIRST, last_day=MONDAY - DAY)
    study.set(product_minutes=60, solve_interval_seconds=3600, missing_frequency="simulate", pool_size=2)
    study.set(window_days=6, validation_folds=1, fold_days=2, search_candidates=1, strategies=["8-8-8-8-8-*"])
    for name in UNREAD.split():
        next(study.folder.glob(f"models/marts/{name}.*")).unlink()
    (study.folder / "policies").mkdir()
    (study.folder / "policies/noisy.py").write_text(NOISY)
    for day in days_between(FIRST, MONDAY - 2 * DAY):
        study.write(day, "book", "frequency")
    return study


@pytest.mark.release
def test_each_morning_ends_with_a_bid_that_says_what_it_rests_on(study, server, monkeypatch):
    time, no_frequency = SimpleNamespace(now=None, on_wait=None), [{"status": 404}] * 99

    def sleep(seconds):
        time.now += timedelta(seconds=seconds)
        time.on_wait()

    monkeypatch.setattr(clock, "now", lambda: time.now)
    monkeypatch.setattr(morning, "time", SimpleNamespace(sleep=sleep))

    def bid(days_on, code, *options, books=True):
        today = MONDAY + days_on * DAY
        time.now = gate(today + DAY).replace(hour=7, minute=30)
        server.scripts["/charts"] = no_frequency
        if books:
            study.write(today - DAY, "book")
        result = study.jointbid("morning", "--format", "json", "--every", "15", *options, code=code)
        issued = json.loads(result.stdout)
        assert (issued["delivery_date"], issued["is_before_gate"]) == (str(today + DAY), True)
        assert "rest on real order books" in result.stderr or "rests on no data" in result.stderr
        assert ("FALLBACK" in result.stderr, "Passed over" in result.stderr) == (code == 3, False)
        return issued

    # The order file is still being copied at the first try.
    (study.data / "book 2024-10-27").write_bytes(b"PK\3\4")
    time.on_wait = lambda: study.write(MONDAY - DAY, "book")
    monday = bid(0, 0, "--until", "07:50", books=False)
    assert (monday["policy"], monday["simulated_inputs"], monday["issued_utc"][11:16]) == ("LCS", "frequency", "06:45")
    assert "the frequency is simulated on 2024-10-27, until its files come" in monday["warnings"]
    labels = study.table("daily_profits").groupby("delivery_date")["simulated_inputs"].first()
    assert labels.tolist() == ["none"] * 8 + ["frequency"]

    # SMARD is down. Priced needs none of its series.
    server.scripts["/smard"] = [{"status": 404}] * 99
    tuesday = bid(1, 3)
    assert (tuesday["policy"], tuesday["missing_inputs"]) == ("Priced", [])
    assert tuesday["fallback"].startswith(
        "Priced in place of LCS, because day_ahead_price:DE-LU is missing on 2024-10-29"
    )
    server.scripts.clear()

    # The order file is late. The user's own policy has a bug on 29 October.
    wednesday = bid(2, 3, books=False)
    assert wednesday["fallback"] == "LCS on older profits, because order_book is missing on 2024-10-29."
    fault = "policies/noisy.py, line 4, for 2024-10-29: ZeroDivisionError: division by zero"
    assert f"a policy is left out: {fault}" in wednesday["warnings"]
    assert "Noisy" not in set(study.table("policy_profits")["policy"])

    # Then it comes, cut off, and nobody mends it for three days.
    (study.data / "book 2024-10-29").write_bytes(b"PK\3\4")
    for days_on in (3, 4):
        last = bid(days_on, 3)
        assert (last["policy"], last["strategy_id"], last["rests_on"]) == ("Only FCR", "8-8-8-8-8-8", "no data")
        assert "book 2024-10-29: cannot be read" in last["fallback"]
    assert bid(5, 0, "--policy", "Only FCR")["fallback"] is None

    # October's frequency arrives.
    study.write(MONDAY + DAY, "book")
    for day in days_between(MONDAY - DAY, MONDAY + 3 * DAY):
        study.write(day, "frequency")
    sunday = bid(6, 0)
    assert "the frequency is simulated on 2024-11-01 to 2024-11-02, until its files come" in sunday["warnings"]
    sources = study.table("data_coverage").query("input == 'frequency'")["source"]
    assert sources.tolist() == ["files"] * 13 + ["simulated"] * 2
    assert study.table("bids").groupby("delivery_date")["fallback"].count().gt(0).tolist() == [0, 1, 1, 1, 1, 0, 0]
    assert [path.name for path in study.folder.parent.iterdir()] == [study.folder.name]
