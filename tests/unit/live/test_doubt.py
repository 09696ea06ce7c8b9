"""A SoC, a clock and fills that cannot be right, and what each costs."""

from datetime import datetime

import numpy as np
import pytest
from live_days import DAY, Gateway, at, book, codes, flat, message, ordered, plain_project, result

from jointbid.markets import clock

MINUTE = 1 / 60
SPREAD = {14: ([], [[20, 2]]), 19: ([[200, 2]], [])}


def read_each_minute(trader, levels_mwh, from_hours=8):
    gateway = Gateway(trader)
    for minute, soc_mwh in enumerate(levels_mwh):
        gateway.send(message("soc", from_hours + minute * MINUTE, soc_mwh=soc_mwh))
        gateway.send(flat(from_hours + minute * MINUTE))
    return gateway


def schedule(project):
    return {n / 4: mw for n, each in enumerate(project.day(DAY).quarter_hours) if (mw := each.schedule_mw)}


@pytest.mark.parametrize("seed", range(5))
def test_four_hours_of_noise_cost_next_to_nothing(trader, seed):
    gateway = read_each_minute(trader, 10 + np.random.default_rng(seed).normal(0, 0.1, 240))
    assert len(gateway.orders) <= 4
    assert gateway.cash_eur + 100 * gateway.bought_mwh > -3


def test_a_real_drift_is_mended_through_the_noise(trader):
    gateway = read_each_minute(trader, np.linspace(10, 8, 120) + np.random.default_rng(0).uniform(-0.1, 0.1, 120))
    assert (gateway.bought_mwh, len(gateway.orders) <= 20) == (pytest.approx(2, abs=0.3), True)


@pytest.mark.parametrize("wrong_mwh", [0, 0.5, 20])
def test_no_order_rests_on_a_reading_that_cannot_follow_from_the_last(project, trader, wrong_mwh):
    gateway = read_each_minute(trader, [10, wrong_mwh, wrong_mwh])
    assert (gateway.orders, gateway.raised, project.day(DAY).measured_soc_mwh) == ([], ["soc_doubted"], 10)
    assert project.day("2025-06-12").initial_soc_mwh == 10
    assert ordered(trader.answer(book(8.04, SPREAD))) == {}  # Nor is profit sought while it may be right
    assert codes(trader.answer(message("soc", 8.05, soc_mwh=10)), "cleared") == ["soc_doubted"]


def test_it_is_believed_once_later_readings_bear_it_out_even_across_a_restart(project):
    with project.trader(DAY) as trader:
        assert read_each_minute(trader, [10, 6, 6]).orders == []
    with project.trader(DAY) as trader:
        assert read_each_minute(trader, [6], 8 + 3 * MINUTE).bought_mwh == 4


def test_or_once_a_person_states_it(project, trader):
    read_each_minute(trader, [10, 6])
    project.day(DAY, soc_mwh=6, at="08:01")
    reply = (gateway := Gateway(trader)).send(flat(8.02))
    assert (gateway.bought_mwh, reply["alerts"]) == (4, [])


def test_a_zero_needs_ten_minutes_where_the_battery_keeps_a_floor(tmp_path):
    with plain_project(tmp_path, min_soc_share=0.01).trader(DAY) as trader:
        assert read_each_minute(trader, [0] * 10).orders == []
        assert read_each_minute(trader, [0], 8 + 10 * MINUTE).bought_mwh > 9


def test_the_first_reading_of_a_day_is_held_against_the_last_of_the_day_before(project, trader):
    with project.trader("2025-06-10") as before:
        before.answer(message("soc", -MINUTE, soc_mwh=10))
    assert codes(trader.answer(message("soc", MINUTE, soc_mwh=0.5))) == ["soc_doubted"]


def test_an_old_soc_is_an_alert_and_one_a_hair_too_high_is_full(project, trader):
    trader.answer(message("soc", 2, soc_mwh=20.02))
    assert (project.day(DAY).measured_soc_mwh, trader.answer(book(2.5, {}))["alerts"]) == (20, [])
    assert "The newest SoC is that of 00:00 UTC" in trader.answer(book(2.6, {}))["alerts"][0]


def test_a_statement_for_a_later_time_hides_no_measurement(project, trader):
    project.day(DAY, soc_mwh=10, at="21:10")
    reply = trader.answer(message("soc", 9.25, soc_mwh=8))
    assert "stated for 19:10 UTC, which has not come yet" in reply["alerts"][0]
    assert (project.day(DAY).measured_soc_mwh, ordered(trader.answer(flat(9.25, [12])))) == (8, {12: (8, 105)})


def test_nor_does_it_without_a_trader(project, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2025-06-11T09:15+02:00"))
    assert "is a guess" in project.day(DAY, soc_mwh=10, at="21:10").warnings[0]
    assert project.day(DAY, soc_mwh=8, at="09:10").measured_soc_mwh == 8


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("ahead", [message("soc", 20, soc_mwh=10), book(20, {}), message("activation", 20, afrr_mw=0)])
def test_one_stamp_from_the_future_locks_nothing_out(project, ahead, restarts):
    trader = project.trader(DAY)
    trader.answer(message("soc", 8, soc_mwh=10))
    trader.answer(ahead)
    if restarts:
        trader.close()
        trader = project.trader(DAY)
    with trader:
        assert ordered(trader.answer(book(8.01, SPREAD))) == {14: (2, 20), 19: (-2, 200)}
        trader.answer(message("soc", 8.02, soc_mwh=9.9))
    assert project.day(DAY).measured_soc_mwh == 9.9


def test_nor_do_many_once_three_right_ones_have_followed(trader):
    for _ in range(5):
        trader.answer(book(20, {}))
    assert [trader.answer(book(8, SPREAD))["type"] for _ in range(3)] == ["error", "error", "decision"]


def test_a_wrong_stamp_does_not_make_a_distant_breach_look_near(project, trader):
    project.day(DAY, awarded={"afrr_up": "0-0-0-0-8-0"})
    trader.answer(message("soc", 1, soc_mwh=7))
    dear = {15.75: ([], [[1900, 10]])}
    assert [ordered(trader.answer(book(hours, dear))) for hours in [1] * 10 + [15, 1]] == [{}] * 12


def test_a_fill_an_outage_and_a_slightly_late_soc_count_whatever_the_clock_says(project, trader):
    bought, sold = trader.answer(book(8, SPREAD))["orders"]
    trader.answer(message("status", 8))
    late = [
        result(7.99, bought),
        result(-30, sold),
        message("limit", 2, start_utc=at(19), end_utc=at(20), export_mw=1),
        message("trade", 900, id=1, delivery_start_utc=at(9), minutes=15, quantity_mw=1, price_eur_per_mwh=5),
        message("soc", 7.95, soc_mwh=5),
    ]
    assert [trader.answer(each)["type"] for each in late] == ["decision"] * 5
    day = project.day(DAY)
    assert (schedule(project), day.measured_soc_mwh, len(day.limits_by_file)) == ({9: 1, 14: 2, 19: -2}, 5, 1)


def test_a_raised_result_an_overfill_and_a_32_bit_number_are_booked(project, trader):
    bought, sold = trader.answer(book(8, SPREAD))["orders"]
    trader.answer(result(8, bought, 0))
    assert "was for -2 MW, and -2.1 MW were filled" in trader.answer(result(8, sold, 1.05))["alerts"][0]
    raised = result(8, bought) | {"filled_mw": float(np.float32(1.7)), "price_eur_per_mwh": float(np.float32(19.9))}
    assert codes(trader.answer(raised)) == ["fill_raised"]
    assert codes(trader.answer(raised)) == []
    assert "contradicts the first" in trader.answer(result(8, bought, 0.5))["message"]
    assert schedule(project) == {14: 1.7, 19: -2.1}
    assert trader.answer(message("status", 8))["cash_eur"] == round((2.1 * 200 - 1.7 * 19.9) / 4, 2)


def test_two_equal_executions_and_our_own_fill_as_a_trade_count_once_and_are_named(project, trader):
    bought, sold = trader.answer(book(8, SPREAD))["orders"]
    trader.answer(result(8, bought, 0.5))
    assert "send their sum" in trader.answer(result(8.001, bought, 0.5))["alerts"][0]
    fields = {"delivery_start_utc": at(19), "minutes": 15, "quantity_mw": -2, "price_eur_per_mwh": 200}
    for each in (as_trade := message("trade", 8.001, id=sold["id"], **fields), result(8.001, sold), as_trade):
        assert trader.answer(each)["type"] == "decision"
    assert schedule(project) == {14: 1, 19: -2}


def test_a_recalled_trade_or_order_leaves_the_position_and_the_cash_once(project, trader):
    bought, sold = Gateway(trader).send(book(8, SPREAD))["orders"]
    fields = {"delivery_start_utc": at(9), "minutes": 60, "quantity_mw": 1, "price_eur_per_mwh": 50}
    by_hand = message("trade", 8, id="hand", **fields)
    recalls = [
        message("trade", 8, id="r1", cancels="hand", **fields),
        message("trade", 8, cancels=sold["id"]),
        message("trade", 8, id="r2", cancels=bought["id"], quantity_mw=-0.5),
    ]
    for each in (by_hand, *recalls, *recalls, by_hand, result(8, sold)):
        assert trader.answer(each)["type"] == "decision"
    assert (schedule(project), trader.answer(message("status", 8))["cash_eur"]) == ({14: 1.5}, -1.5 * 20 / 4)


@pytest.mark.parametrize("settled_by", ["trade", "result", "person"])
def test_a_fill_of_an_unknown_order_stops_orders_until_it_is_settled(project, settled_by):
    unknown = message("result", 8, order="2025-06-11-77", filled_mw=4, price_eur_per_mwh=90)
    with project.trader(DAY) as trader:
        assert "Send that fill as a trade with this id" in trader.answer(unknown)["alerts"][0]
    with project.trader(DAY) as trader:
        assert ordered(trader.answer(book(8, SPREAD))) == {}
        if settled_by == "trade":
            fields = {"delivery_start_utc": at(9), "minutes": 15, "quantity_mw": 4, "price_eur_per_mwh": 90}
            trader.answer(message("trade", 8, id=unknown["order"], **fields))
            assert codes(trader.answer(unknown)) == []
        elif settled_by == "result":
            trader.answer(unknown | {"filled_mw": 0})
        else:
            project.resume()
        assert 19 in ordered(trader.answer(book(8, SPREAD)))


def test_a_meter_that_stands_still_while_the_battery_charges_is_not_bought_after(project, trader):
    project.day(DAY, filled={"ida2": [0] * 8 + [8] + [0] * 13 + [-8, 0]})  # 8 MWh come in from 08:00 to 09:00
    gateway = read_each_minute(trader, [10] * 60)
    assert ("stands still while the schedule runs" in gateway.alerts, gateway.bought_mwh <= 0.6) == (True, True)
    assert codes(trader.answer(message("soc", 9, soc_mwh=18)), "cleared") == ["soc_doubted", "soc_stale"]


def test_a_price_in_cents_is_an_alert_and_can_be_corrected(project, trader):
    _, sold = trader.answer(book(8, SPREAD))["orders"]
    assert "Check the unit" in trader.answer(result(8, sold) | {"price_eur_per_mwh": 20_000})["alerts"][0]
    assert "more than the -2 MW" in trader.answer(message("trade", 8, cancels=sold["id"], quantity_mw=50))["message"]
    trader.answer(message("trade", 8, cancels=sold["id"]))
    right = message("trade", 8, delivery_start_utc=at(19), minutes=15, quantity_mw=-2, price_eur_per_mwh=200)
    assert "a new id" in trader.answer(right | {"id": sold["id"]})["message"]
    trader.answer(right | {"id": "corrected"})
    assert trader.answer(message("status", 8))["cash_eur"] == 100


@pytest.mark.parametrize(("minutes_later", "orders"), [(0.5, 2), (2, 0)])
def test_a_book_that_comes_late_is_as_old_as_its_stamp(trader, minutes_later, orders):
    trader.answer(book(8, {}))
    trader.answer(book(8 - 4 * MINUTE, {14: SPREAD[14]}))
    assert len(trader.answer(book(8 + minutes_later * MINUTE, {19: SPREAD[19]}))["orders"]) == orders
