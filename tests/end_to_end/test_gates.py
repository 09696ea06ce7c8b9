"""A week of all four gates, unattended, against the local publishers, with SMARD's delays and without a token.

The clocks change on its third delivery day.
"""

import json
from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from publishers import FCR_DAY
from random_days import GATES, Checker, play
from studies import Study

import jointbid
from jointbid.bidding.bid import gate
from jointbid.commands import morning
from jointbid.markets import clock
from jointbid.utils.days import DAY, days_between

AUTUMN = date(2024, 10, 27)
WEEK, FIRST = days_between(AUTUMN - 2 * DAY, AUTUMN + 4 * DAY), AUTUMN - 9 * DAY
NOT_NOW = [{"status": 404}] * 99
# By day of the week and gate: what is late, and whether it comes during the wait.
LATE = {
    (0, "afrr"): ("fcr", True),
    (2, "day_ahead"): ("afrr", True),
    (3, "afrr"): ("fcr", False),
    (4, "ida1"): ("day_ahead", False),
    (5, "fcr"): ("continuous", False),
    (6, "fcr"): ("frequency", True),
}
NOT_READ = (
    "block_profits forecast_* market_* monthly_profits policy_limits policy_trades reserve_awards soc_paths trades"
)
NOT_READ += " static_strategies day_ahead_prices retrains tracked_runs learnt_rules policy_offers policy_summary"
NOT_READ += " policy_leads afrr_calibration"
NOT_READ += " scenarios investment_cases trader_check calendar policies cash_flows connection_limits trader_markets"


@pytest.mark.release
def test_every_gate_of_a_week_ends_in_a_bid_or_a_stated_fallback(tmp_path, server, monkeypatch):
    study, time = Study(tmp_path), SimpleNamespace(now=None, on_wait=None)
    study.data.mkdir()
    period = {"first_day": FIRST, "last_day": WEEK[0] - 2 * DAY, "warm_up_days": 5}
    period |= {"missing_frequency": "leave_out", "missing_index": "leave_out"}
    jointbid.Project.create(tmp_path, "operator", data=study.data, policies=["Stacked"], **period)
    for path in (path for name in NOT_READ.split() for path in list(tmp_path.glob(f"models/marts/{name}.*"))):
        path.unlink()

    def deliver(day):
        study.write(day, "frequency")
        for market in ("ida1", "continuous"):
            study.write_quarters(day, market)

    def sleep(seconds):
        time.now += timedelta(seconds=seconds)
        time.on_wait()

    def hold_back(late, day):
        result = FCR_DAY[:-10].replace("FCR", "aFRR" if late == "afrr" else "FCR") + str(day)
        if late in ("fcr", "afrr", "day_ahead"):
            server.scripts[result if late in ("fcr", "afrr") else "/smard"] = NOT_NOW[:]
        elif late:
            server.scripts["/charts"] = NOT_NOW[:]
            (study.data / f"{late} {day - 2 * DAY}").unlink()
        for path in study.data.glob("fetched/*.csv"):  # The local publishers give everything early
            rows = path.read_text().splitlines(keepends=True)
            prefix = f"{late}_"
            since = f"{day - DAY}T22"
            path.write_text("".join(x for x in rows if not (x.startswith(prefix) and x.split(",")[1] >= since)))

    monkeypatch.setattr(clock, "now", lambda: time.now)
    server.smard_clock = lambda: time.now
    monkeypatch.setattr(morning, "time", SimpleNamespace(sleep=sleep))
    for day in days_between(FIRST, WEEK[0] - 3 * DAY):
        deliver(day)
    fallbacks = {}
    for number, day in enumerate(WEEK):
        checker = Checker(study, day)
        for market in GATES:
            late, comes = LATE.get((number, market), ("", False))
            server.scripts.clear(), deliver(day - 2 * DAY), hold_back(late, day)
            time.now = gate(day, market) - timedelta(minutes=30 if comes else 17)
            time.on_wait = lambda day=day: (server.scripts.clear(), deliver(day - 2 * DAY))
            code = 3 if late and not comes else 0
            bid = json.loads(study.jointbid("morning", "--market", market, "--format", "json", code=code).stdout)
            assert (bid["delivery_date"], bid["market"], bid["is_before_gate"]) == (str(day), market, True)
            if market == "day_ahead" and not code:  # There is no token, and SMARD has no load forecast yet
                assert (bid["missing_inputs"], "JOINTBID_ENTSOE_TOKEN" in bid["warnings"][0]) == (
                    ["load_forecast"],
                    True,
                )
            if market == "ida1" and code:
                assert "or the exchange's own file" in bid["fallback"]
            fallbacks |= {(number, market): bid["fallback"].partition(",")[0]} if code else {}
            server.scripts.clear()
            if market in ("fcr", "afrr"):  # So that the checker has the results
                jointbid.Project(tmp_path).fetch(day - DAY)
            checker.check(bid)
    least = "the least trade that makes the awards deliverable"
    assert fallbacks == {
        (3, "afrr"): "no offer",
        (4, "ida1"): least,
        (5, "fcr"): "Stacked on older profits",
    }
    settled = study.table("bid_results").dropna(subset="revenue_eur")
    assert settled.groupby("delivery_date").size().tolist()[:2] == [4, 4]

    for path in tmp_path.glob(f"bids/{AUTUMN}_*"):
        path.unlink()
    assert sum(play(study, AUTUMN, seed, ["Stacked", "Only FCR", "Only IDM"], monkeypatch) for seed in (7, 8)) >= 6


@pytest.mark.release
def test_a_run_that_would_overrun_is_stopped_and_the_gate_gets_its_bid(tmp_path, monkeypatch):
    study, day = Study(tmp_path), date(2024, 5, 11)
    jointbid.Project.create(tmp_path)  # Its first run takes a minute
    monkeypatch.setattr(clock, "now", lambda: gate(day).replace(hour=7, minute=44, second=57))
    bid = json.loads(study.jointbid("morning", "--format", "json", code=3).stdout)
    assert bid["fallback"].startswith("Only FCR in place of LCS, because the run was stopped at the deadline")
