"""Calls of aFRR, failed racks and limits that change, in live trading, in `jointbid day` and in the next bids."""

from datetime import date, datetime

import numpy as np
import pytest
from live_days import DAY, Gateway, at, book, codes, flat, message, ordered, plain_project
from studies import Study

import jointbid
from jointbid.commands.bid.issue import fixed_bid
from jointbid.markets import clock

BEFORE, NEXT = date(2025, 6, 10), date(2025, 6, 12)
UP_ALL_DAY = {"afrr_up": "8-8-8-8-8-8"}


def fcr_bid(project, day=NEXT, soc_mwh=None):
    return fixed_bid(project.folder, day, project.settings, "Only FCR", "a test", soc_mwh=soc_mwh)


def offered_mw(project):
    return [block.mw for block in fcr_bid(project).blocks]


@pytest.mark.parametrize("is_measured", [True, False])
def test_a_long_call_is_bought_for_at_once_and_nothing_is_sold_into_it(project, trader, is_measured):
    project.day(DAY, awarded=UP_ALL_DAY)
    gateway, soc_mwh, levels_mwh = Gateway(trader), 10, []
    gateway.send(message("activation", 8, afrr_mw=-8, price_eur_per_mwh=400))
    for minute in range(150):
        hours = 8 + minute / 60
        if minute == 90:
            gateway.send(message("activation", hours, afrr_mw=0))
            assert all(order["quantity_mw"] > 0 for order in gateway.orders)
        if is_measured:
            gateway.send(message("soc", hours, soc_mwh=soc_mwh))
        reply = gateway.send(flat(hours, np.arange(8, 16, 0.25).tolist()))
        assert minute or ordered(reply)[8.75] == (10, 105)
        held = (each for each in gateway.orders if each["delivery_start_utc"] == at(hours // 0.25 / 4))
        levels_mwh.append(soc_mwh := soc_mwh + (sum(each["quantity_mw"] for each in held) - 8 * (minute < 90)) / 60)
    # Nothing can be bought for the first 45 minutes, in which 6 MWh leave. From then on 10 MW are, against the 8.
    assert (min(levels_mwh), levels_mwh[89]) == (pytest.approx(4), pytest.approx(5.5))
    assert gateway.bought_mwh == pytest.approx(12)


def test_short_calls_with_room_to_spare_cost_only_their_own_energy(project, trader):
    project.day(DAY, awarded={"afrr_up": "2-2-2-2-2-2", "afrr_down": "2-2-2-2-2-2"})
    gateway = Gateway(trader)
    for step in range(240):
        gateway.send(message("activation", 8 + step / 240, afrr_mw=(-2, 0, 2, 0)[step % 4]))
        gateway.send(flat(8 + step / 240))
    assert gateway.orders == []


def test_a_call_ends_with_its_award_and_reaches_the_next_day(project, trader):
    project.day(DAY, awarded={"afrr_down": "0-0-0-0-2-2"})
    project.day(NEXT, awarded={"afrr_down": "2-0-0-0-0-0"})
    assert codes(trader.answer(message("activation", 15.5, afrr_mw=1))) == ["afrr_called", "call_beyond_award"]
    assert trader.answer(message("status", 19))["quarter_hours"][-1]["soc_mwh"] == 10.5
    trader.answer(message("activation", 23.5, afrr_mw=2))
    assert project.day(NEXT).initial_soc_mwh == 11.5
    with project.trader(NEXT) as following:  # At 00:10 it expects the call until 01:00
        assert following.answer(message("status", 24 + 1 / 6))["quarter_hours"][-1]["soc_mwh"] == 13.5


def test_a_desk_without_a_feed_states_a_call(project, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-11T08:10+02:00"))
    project.day(DAY, awarded=UP_ALL_DAY)
    printed = Study(project.folder).jointbid("day", "--activation", -8, "--at", "08:00").stdout
    assert "aFRR is called with -8 MW, and this plan assumes that the call lasts until 09:00" in printed
    assert not any(text in printed for text in ("is larger than", "will be empty"))
    assert "TO TRADE: buy 10 MW for 08:45 to 09:00" in printed
    assert project.day(DAY, activation_mw=0).quarter_hours[-1].soc_mwh == pytest.approx(10 - 8 / 6, abs=1e-5)
    assert fcr_bid(project).initial_soc_mwh == pytest.approx(10 - 8 / 6, abs=1e-5)


def test_a_false_alarm_is_withdrawn_and_the_next_bid_is_whole_again(project, trader):
    alarm = message("limit", 6, start_utc=at(7), end_utc=at(80), import_mw=0, export_mw=0)
    assert "the id 2025-06-11-limit-1" in trader.answer(alarm)["events"][0]["text"]
    assert (offered_mw(project), project.day("2025-06-13").quarter_hours[0].export_limit_mw) == ([0] * 6, 0)
    trader.answer(message("limit", 6.5, id="2025-06-11-limit-1", withdrawn=True))
    trader.answer(alarm)  # A gateway that is unsure sends it again
    assert offered_mw(project) == [8] * 6
    assert len(trader.answer(book(6.5, {10: ([], [[20, 3]]), 18: ([[100, 3]], [])}))["orders"]) == 2
    trader.answer(alarm | {"time_utc": at(6.6)})  # This time it is news
    assert offered_mw(project) == [0] * 6


def test_a_later_limit_with_the_same_id_replaces_it_and_a_person_can_withdraw_it(project, trader):
    def limits_mw():
        return [each["export_limit_mw"] for each in trader.answer(message("status", 7))["quarter_hours"][40:48:4]]

    trader.answer(message("limit", 6, id="TSO 17", start_utc=at(10), end_utc=at(12), export_mw=0))
    trader.answer(message("limit", 7, id="TSO 17", start_utc=at(10), end_utc=at(11), export_mw=4))
    assert limits_mw() == [4, 10]
    study = Study(project.folder)
    assert "id TSO 17" in study.jointbid("day", "--day", DAY).stdout
    assert "The newest that stand are TSO 17" in study.jointbid("day", "--withdraw", "TSO 71", code=1).stderr
    study.jointbid("day", "--withdraw", "TSO 17")
    assert limits_mw() == [10, 10]
    study.jointbid("day", "--day", DAY, "--limit", "export_mw=2.5,from=11:00,until=2025-06-12T04:00")
    assert (limits_mw(), offered_mw(project)) == ([10, 2.5], [2, 8, 8, 8, 8, 8])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"limits": {"export": 0}}, "'export' is not one of import_mw"),
        ({"limits": {"from": "10:00"}}, "neither import_mw"),
        ({"limits": {"export_mw": "some"}}, "not a number"),
        ({"limits": {"export_mw": -1}}, "export_mw: Input should be greater"),
        ({"limits": {"export_mw": "nan"}}, "export_mw"),
        ({"limits": {"export_mw": 0, "from": "22:00", "until": "06:00"}}, "For a later day"),
        ({"limits": {"export_mw": 0, "until": "noon"}}, "--limit: until: 'noon' is not a German time"),
        ({"limits": {"capacity_mwh": 21}}, "above the whole capacity"),
        ({"activation_mw": 8000, "at": "10:00"}, "beyond the rated power"),
        ({"activation_mw": 8}, "needs the time"),
    ],
)
def test_a_statement_that_cannot_be_is_refused_whole(project, given, cause):
    with pytest.raises(jointbid.InputError, match=cause):
        project.day(DAY, awarded={"fcr": "8-8-8-8-8-8"}, **given)
    assert not (project.folder / "bids").exists()


def test_a_failed_rack_lowers_the_cap_and_the_next_offer(project, trader):
    trader.answer(message("soc", 6, soc_mwh=10))
    reply = trader.answer(message("limit", 6, id="rack", start_utc=at(8), end_utc=at(32), capacity_mwh=3))
    assert "planned at 10.00 MWh, above its cap of 3.00 MWh. It lasts from 08:00 to 24:00" in reply["alerts"][0]
    orders = ordered(Gateway(trader).send(flat(6, [7, 7.25, 7.5, 7.75])))
    assert sum(mw for mw, _ in orders.values()) / 4 == pytest.approx(1.5 - 10)  # To half of what is left
    bid = fcr_bid(project)  # Each MW needs a quarter of a MWh on either side
    assert ([block.mw for block in bid.blocks], bid.failed_racks[0].id) == ([6, 6, 6, 8, 8, 8], "rack")


def test_the_soc_may_drop_with_a_rack_without_being_doubted(trader):
    trader.answer(message("soc", 6, soc_mwh=10))
    trader.answer(message("limit", 6, start_utc=at(6), end_utc=at(30), capacity_mwh=10))
    assert codes(trader.answer(message("soc", 6.01, soc_mwh=5))) == []


def test_the_next_days_running_trader_follows_todays_outage_and_soc(project, trader):
    dear = {6: ([[300, 10]], []), 14: ([], [[20, 10]])}
    with project.trader(BEFORE) as today:
        today.answer(message("soc", -2, soc_mwh=12))
        assert trader.answer(message("status", -2))["initial_soc_mwh"] == 12
        today.answer(message("soc", -1, soc_mwh=1))
        today.answer(message("soc", -0.98, soc_mwh=1))
        today.answer(message("soc", -0.96, soc_mwh=1))
        assert ordered(trader.answer(book(-0.9, {6: dear[6]}))) == {}  # 1 MWh is far below the level
        today.answer(message("limit", -0.9, start_utc=at(-0.5), end_utc=at(12), export_mw=0))
        assert ordered(trader.answer(book(-0.9, dear))) == {14: (10, 20)}


def test_it_leaves_a_gap_to_the_day_before_while_that_can_close_it(project, trader):
    with project.trader(BEFORE) as today:
        today.answer(message("soc", -8, soc_mwh=9))
    assert ordered(trader.answer(flat(-8, [12]))) == {}
    assert ordered(trader.answer(flat(-1, [12]))) == {12: (3.2, 105)}  # Up to the noise of a SoC


def test_a_measurement_outranks_every_earlier_guess_at_the_level_at_midnight(project, trader):
    fcr_bid(project, DAY, soc_mwh=1)
    with project.trader(BEFORE) as today:
        for guess in (lambda: None, lambda: project.day(DAY, soc_mwh=2)):
            guess()
            today.answer(message("soc", -1 / 60 if project.day(DAY).initial_soc_mwh == 2 else -1, soc_mwh=6))
            assert (project.day(DAY).initial_soc_mwh, trader.answer(message("status", -1))["initial_soc_mwh"]) == (6, 6)
    assert project.day(DAY, soc_mwh=7).initial_soc_mwh == 7  # But not a later one


def test_the_next_days_award_is_a_need_at_midnight(tmp_path):
    project = plain_project(tmp_path)
    project.day(NEXT, awarded={"afrr_up": "8-0-0-0-0-0"})
    with project.trader(DAY) as trader:
        assert "below its floor of 8.00 MWh" in trader.answer(message("soc", 23, soc_mwh=7))["alerts"][0]
        assert ordered(trader.answer(book(23, {23.75: ([], [[1502, 20]])}))) == {23.75: (4, 1502)}


def test_a_conflict_is_raised_once_with_its_whole_span_and_cleared_once(project, trader):
    project.day(DAY, awarded={"fcr": "0-0-8-8-8-0"})
    (event,) = trader.answer(message("limit", 0.1, id=1, start_utc=at(10), end_utc=at(17.5), export_mw=2))["events"]
    assert [event[name] for name in ("code", "severity", "state", "start_utc", "end_utc")] == [
        *("conflict_export", "critical", "raised", at(10), at(17.5))
    ]
    assert [codes(trader.answer(book(hours, {}))) for hours in (9, 11, 13)] == [[]] * 3
    assert codes(trader.answer(message("status", 13)), "standing") == ["conflict_export"]
    (span,) = project.day(DAY).conflict_spans
    assert (f"{span.start_local:%H:%M}", f"{span.end_local:%H:%M}") == ("10:00", "17:30")
    assert trader.answer(book(17.5, {}))["events"] == [event | {"state": "cleared"}]


@pytest.mark.parametrize("seed", range(12))
def test_any_failed_rack_beside_any_award_is_a_conflict_and_no_crash(tmp_path, seed):
    rng = np.random.default_rng(seed)
    project = plain_project(tmp_path, min_soc_share=0.01, max_soc_share=0.985, product_minutes=(15, 60)[seed % 2])
    awards = [{"fcr": "8-8-8-8-8-8"}, {"afrr_up": "5-5-5-5-5-5", "afrr_down": "5-5-5-5-5-5"}][seed // 2 % 2]
    for day in (DAY, NEXT):
        project.day(day, awarded=awards)
    first, left_mwh = int(rng.integers(8, 23)), float(rng.choice([0, 1, 3]))
    power = {"import_mw": 0, "export_mw": 0} if seed % 3 == 0 else {}
    with project.trader(DAY) as trader:
        gateway = Gateway(trader)
        gateway.send(message("limit", 6, start_utc=at(first), end_utc=at(first + 6), capacity_mwh=left_mwh, **power))
        for hours in (6, first - 1, first + 1):
            gateway.send(flat(hours, range(24)))
            assert gateway.send(message("status", hours))["conflicts"]
    assert project.day(DAY).conflicts
    assert project.day(NEXT).initial_soc_mwh >= 0


def test_a_decisions_fills_are_judged_together_and_a_conflict_stays_one_event_while_mending_fails(project, trader):
    project.day(DAY, awarded={"afrr_up": "0-0-0-0-8-0"})
    gateway = Gateway(trader, fills=lambda order: False)
    gateway.send(
        book(1, {start: ([], [[20, 10]]) for start in (2, 3, 4)} | {start: ([[90, 10]], []) for start in (6, 7, 8)})
    )
    assert (len(gateway.orders), [code for code in gateway.raised if "conflict" in code]) == (6, [])
    gateway.send(message("soc", 1, soc_mwh=7))
    for minute in range(1, 30):
        gateway.send(flat(1 + minute / 60, range(9, 16)))
    assert (len(gateway.orders) > 12, [code for code in gateway.raised if "conflict" in code]) == (
        True,
        ["conflict_soc_low"],
    )


def test_a_limit_on_the_command_line_needs_its_day(project):
    assert "needs --day" in Study(project.folder).jointbid("day", "--limit", "export_mw=0", code=1).stderr


def test_a_call_that_empties_the_battery_before_any_trade_says_what_the_trades_cannot_mend(project, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-11T08:10+02:00"))
    study = Study(project.folder)
    study.jointbid("day", "--soc", 2, "--at", "07:50")
    printed = study.jointbid("day", "--activation", -8, "--at", "08:00").stdout
    assert "that call is larger than the 0 MW that the day's record has as awarded" in printed
    # The first open product starts at 08:45. By then the call has asked for 6 MWh, and the battery had 2.
    assert "will be empty before any new trade is delivered, and 4.00 MWh" in printed
