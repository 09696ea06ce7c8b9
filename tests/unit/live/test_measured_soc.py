"""A stated SoC: the trades that it calls for, and the next day's start."""

import json
from datetime import date, datetime

import pytest
from live_days import DAY, at, book, message, result
from studies import Study

import jointbid
from jointbid.bidding.formats import FORMATS
from jointbid.commands.bid.issue import fixed_bid, safe_bid
from jointbid.markets import clock

NEXT = date(2025, 6, 12)
HEADER = "start_local,end_local,quantity_mw,price_eur_per_mwh\n"


def trades(day):
    return [(f"{each.start_local:%H:%M}", each.quantity_mw, f"{each.latest_local:%H:%M}") for each in day.corrections]


def test_the_least_trades_come_as_late_as_they_can(project):
    assert trades(project.day(DAY, awarded={"afrr_up": "0-0-0-0-8-0"})) == []
    day = project.day(DAY, soc_mwh=5, at="09:10")  # 3 MWh short of 8 by 16:00, at 10 MW and then 2 MW
    assert trades(day) == [("15:30", 2, "15:00"), ("15:45", 10, "15:15")]
    assert [each.soc_mwh for each in day.quarter_hours[35:38]] == [10, 5, 5]
    assert "the SoC is planned at 5.00 MWh, below its floor of 8.00" in day.conflicts[0]
    assert (
        "TO TRADE: buy 10 MW for 15:45 to 16:00, before 2025-06-11 15:15+02:00."
        in Study(project.folder).jointbid("day", "--day", DAY).stdout
    )

    late = project.day(
        DAY, soc_mwh=5, at="15:00"
    )  # 15:30 has closed, so the rest follows at the 10 MW of charging left
    assert trades(late) == [("15:45", 10, "15:15"), ("16:00", 2, "15:30")]
    rows = ["2025-06-11 15:30,2025-06-11 16:00,4,50", "2025-06-11 15:45,2025-06-11 16:00,4,70"]
    (project.folder / "fills.csv").write_text(HEADER + "\n".join(rows))
    mended = project.day(DAY, filled={"continuous": project.folder / "fills.csv"})
    assert (trades(mended), mended.conflicts, mended.quarter_hours[63].continuous_mw) == ([], [], 8)
    (stated,) = [
        each
        for path in project.folder.glob("bids/stated/*")
        if (each := json.loads(path.read_text()))["market"] == "continuous"
    ]
    assert (stated["cash_eur"], stated["traded_mwh"]) == (-(2 * 50 + 1 * 70), 3)


def test_a_measurement_within_a_quarter_hour_is_followed_by_the_rest_of_it(project):
    day = project.day(DAY, filled={"ida2": [6] + [0] * 23, "ida3": [0, -2] + [0] * 22}, soc_mwh=3, at="00:05")
    assert [each.soc_mwh for each in day.quarter_hours[:5]] == [4, 5.5, 7, 8.5, 8]
    assert (day.quarter_hours[0].ida2_mw, day.quarter_hours[4].ida3_mw, day.sources["ida3"]) == (6, -2, "stated")


def test_without_a_time_it_is_now_and_the_past_cannot_be_traded(project, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-11T15:10+02:00"))
    day = project.day("today", awarded={"afrr_up": "0-0-0-0-8-0"}, soc_mwh=6)
    assert (f"{day.measured_local:%H:%M}", day.initial_soc_mwh, trades(day)) == ("15:10", 10, [("15:45", 8, "15:15")])
    assert project.day("tomorrow").initial_soc_mwh == 6
    assert project.day("tomorrow", soc_mwh=7).initial_soc_mwh == 7


@pytest.mark.parametrize(
    ("day", "given", "cause"),
    [
        (DAY, {"soc_mwh": 21}, "not between 0 and the capacity of 20"),
        (DAY, {"soc_mwh": float("nan")}, "not between"),
        (DAY, {"at": "10:00"}, "needs --soc"),
        (DAY, {"soc_mwh": 1, "at": "25:00"}, "not a German time"),
        ("2025-03-30", {"soc_mwh": 1, "at": "02:30"}, "has no 02:30"),
        ("2025-10-26", {"soc_mwh": 1, "at": "02:30"}, r"twice. Type 02:30\+02:00"),
    ],
)
def test_a_level_that_cannot_be_is_refused(project, day, given, cause):
    with pytest.raises(jointbid.InputError, match=cause):
        project.day(day, **given)
    assert not (project.folder / "bids").exists()


def test_the_next_day_starts_where_this_one_is_expected_to_end(project, monkeypatch):
    def fcr(soc_mwh=None):
        bid = fixed_bid(project.folder, NEXT, project.settings, "Only FCR", "a test", soc_mwh=soc_mwh)
        return bid.blocks[0].mw, bid.initial_soc_mwh, FORMATS["table"](bid)

    def day_ahead():
        return safe_bid(project.folder, NEXT, project.settings, "day_ahead", "Only FCR", "a test")

    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-11T07:00+02:00"))
    assert fcr()[:2] == (8, None)
    assert "start is from the setting initial_soc_mwh" in fcr()[2]
    assert fcr(1.1)[:2] == (4, 1.1)  # Each MW needs a quarter of a MWh
    assert "start is 1.10 MWh, given with --soc" in fcr(1.1)[2]
    assert (day_ahead().initial_soc_mwh, sum(day_ahead().quarters_mw) / 4) == (1.1, pytest.approx(8.9))
    for path in project.folder.glob("bids/*.json"):
        path.unlink()

    with project.trader(DAY) as trader:
        trader.answer(
            message("trade", 1, id=1, delivery_start_utc=at(20), minutes=60, quantity_mw=-3, price_eur_per_mwh=9)
        )
        assert fcr()[1] == 7
        trader.answer(message("soc", 2, soc_mwh=3.6))
    assert fcr()[:2] == (2, 0.6)
    assert "0.60 MWh, where the record of the day before is expected to end" in fcr()[2]
    (project.folder / "bids/live/2025-06-11.jsonl").write_text("damaged\n")
    assert "as the day before cannot be read: bids/live/2025-06-11.jsonl, line 1" in fcr()[2]


def test_a_bid_for_ida1_builds_on_live_trades(project, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-10T14:30+02:00"))
    with project.trader(DAY) as trader:
        bought, sold = trader.answer(book(-10, {10: ([], [[20, 4]]), 18: ([[100, 4]], [])}))["orders"]
        trader.answer(result(-10, bought))
        trader.answer(result(-10, sold, 0))
        bid = safe_bid(project.folder, DAY, project.settings, "ida1", "Only FCR", "a test")
        assert (bid.held_schedule_mw[40], sum(bid.quarters_mw)) == (4, pytest.approx(-4))
        quarters = trader.answer(message("status", -9))["quarter_hours"]
    assert (quarters[40]["day_ahead_mw"], quarters[40]["continuous_mw"], quarters[-1]["soc_mwh"]) == (0, 4, 10)
