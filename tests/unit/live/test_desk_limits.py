"""Quotes that do not fill, an exchange that rejects, and the limits and pauses that a desk sets."""

import json

import pytest
from live_days import DAY, Gateway, at, book, codes, message, ordered, plain_project, result
from studies import Study

SECOND = 1 / 3600
SPREAD = {10: ([], [[20, 3, "a"]]), 18: ([[100, 3]], [])}


def flicker(gateway, seconds, bid=lambda second: [[200, 5]], product=lambda second: 18):
    """A dear bid is there in every other book, beside a product whose spread is 10 EUR/MWh."""
    for second in seconds:
        dear = (bid(second) if second % 2 == 0 else [], [])
        gateway.send(book(8 + second * SECOND, {12: ([[95, 5]], [[105, 5]]), product(second // 2): dear}))


def is_honest(order):
    return order["limit_eur_per_mwh"] < 150


def test_a_bid_that_never_fills_is_distrusted_for_longer_each_time_also_after_a_restart(project):
    with project.trader(DAY) as trader:
        flicker(first := Gateway(trader, is_honest), range(100))
    with project.trader(DAY) as trader:
        flicker(second := Gateway(trader, is_honest), range(100, 600))
    # It is tried at 0, 16, 76 and 316 s. Each time 1.25 MWh are bought, and sold back 10 EUR/MWh lower.
    assert (len(first.orders), len(second.orders), first.cash_eur + second.cash_eur) == (9, 3, -4 * 12.5)
    assert "Bids of 200 EUR/MWh or more for 16:00 UTC did not fill, and are distrusted until 06:21:16" in second.alerts


@pytest.mark.parametrize(
    "disguise",
    [
        {"bid": lambda second: [[200 + second % 7, 5, f"new {second}"]]},
        {"bid": lambda second: [[260 - second / 6, 5]]},
        {"product": lambda pair: 14 + pair % 40 / 4},
    ],
)
def test_nor_does_another_id_price_or_product_make_it_dear(trader, disguise):
    flicker(gateway := Gateway(trader, is_honest), range(600), **disguise)
    assert (gateway.bought_mwh, gateway.cash_eur >= -8 * 12.5, bool(gateway.alerts)) == (0, True, True)


def test_an_honest_quote_behind_a_distrusted_one_is_still_taken(trader):
    gateway = Gateway(trader, is_honest)
    sides = {12: ([], [[20, 2]]), 18: ([[200, 2], [100, 2]], [])}
    assert ordered(gateway.send(book(8, sides))) == {12: (2, 20), 18: (-2, 200)}
    assert ordered(gateway.send(book(8, sides | {12: ([], [])}))) == {18: (-2, 100)}


def test_rejections_make_it_wait_twice_as_long_each_time_and_name_the_reason(trader):
    tried_s, raised = [], []
    for second in range(120):
        for order in trader.answer(book(8 + second * SECOND, SPREAD))["orders"]:
            reply = trader.answer(result(8 + second * SECOND, order, 0) | {"rejected": "TRADING_IS_NOT_AVAILABLE"})
            tried_s, raised = [*tried_s, second], raised + codes(reply)
    assert (tried_s[::2], raised) == ([0, 5, 15, 35, 75], ["backing_off"] * 5)
    assert reply["alerts"] == [
        "Trading backs off until 06:02:35 UTC, because the exchange rejected an order (TRADING_IS_NOT_AVAILABLE)."
    ]


def test_no_minute_has_more_orders_than_allowed_and_a_decision_is_trimmed_to_whole_spreads(tmp_path):
    sides = {2 + n: ([], [[20, 1 + n]]) for n in range(4)} | {18 + n: ([[100, 1 + n]], []) for n in range(4)}
    project = plain_project(tmp_path, max_orders_per_minute=5)
    with project.trader(DAY) as trader:
        reply = (gateway := Gateway(trader)).send(book(0, sides))
        assert (len(reply["orders"]), gateway.bought_mwh, codes(reply)) == (5, 0, ["order_rate"])
    with project.trader(DAY) as trader:
        assert ordered(trader.answer(book(59 * SECOND, sides))) == {}
        assert len(trader.answer(book(60 * SECOND, sides))["orders"]) == 5


def test_no_order_is_larger_than_allowed(tmp_path):
    with plain_project(tmp_path, max_order_mw=1.25).trader(DAY) as trader:
        gateway = Gateway(trader)
        sizes = [ordered(gateway.send(book(1, sides))) for sides in (SPREAD, {}, {}, {})]
    assert [each.get(10, (0,))[0] for each in sizes] == [1.2, 1.2, 0.6, 0]
    assert (gateway.bought_mwh, gateway.cash_eur) == (0, pytest.approx(3 * 80 / 4))


def test_after_the_days_loss_only_breaches_are_mended_until_the_limit_is_raised(tmp_path):
    project = plain_project(tmp_path, max_live_loss_eur=12)
    project.day(DAY, awarded={"afrr_up": "0-0-0-0-8-0"})
    with project.trader(DAY) as trader:
        flicker(gateway := Gateway(trader, is_honest), range(600))
    # Two tries cost 5 EUR each. The third leaves 0.5 MWh that cost 2.5 EUR more than usual, and 0.5 EUR of wear.
    assert (gateway.cash_eur + 100 * gateway.bought_mwh, gateway.raised.count("loss_limit")) == (-12.5, 1)
    assert "has passed max_live_loss_eur" in project.day(DAY).warnings[0]
    with project.trader(DAY) as trader:
        assert ordered(reply := trader.answer(book(9, SPREAD))) == {}
        assert "have lost 13 EUR" in reply["alerts"][0]
        trader.answer(message("soc", 9, soc_mwh=7))
        reply = Gateway(trader).send(book(9, {12: ([], [[19, 10]]), 13: ([], [[30, 10]]), 22: ([[100, 9]], [])}))
        assert ordered(reply) == {12: (2.2, 19)}  # Up to the floor, and not to the level at midnight
    Study(project.folder).set(max_live_loss_eur=1000)
    with project.trader(DAY) as trader:
        assert ordered(trader.answer(book(9, SPREAD))) == {10: (3, 20)}


def test_a_gateways_pause_lasts_through_a_restart_and_fills_still_count(project):
    with project.trader(DAY) as trader:
        assert codes(trader.answer(message("pause", 1))) == ["paused"]
    with project.trader(DAY) as trader:
        assert ordered(trader.answer(book(1, SPREAD))) == {}
        assert "paused by the gateway" in project.day(DAY).warnings[0]
        assert codes(trader.answer(message("resume", 1)), "cleared") == ["paused"]
        assert len(Gateway(trader).send(book(1, SPREAD))["orders"]) == 2


def test_a_person_pauses_without_the_gateway_which_cannot_end_that(project, trader):
    study, config = Study(project.folder), project.folder / "config.yaml"
    config.write_text(config.read_text() + "  broken: [\n")
    assert "paused" in study.jointbid("pause").stdout
    trader.answer(message("resume", 1))
    assert (ordered(reply := trader.answer(book(1, SPREAD))), "a person has paused" in reply["alerts"][0]) == ({}, True)
    trader.answer(message("pause", 1))
    study.jointbid("resume", "--day", "2025-06-12")
    assert ordered(trader.answer(book(1, SPREAD))) == {}
    study.jointbid("resume", "--day", DAY)
    assert len(trader.answer(book(1, SPREAD))["orders"]) == 2


def test_the_journal_says_why_each_order_was_made_and_by_what(project, trader):
    Gateway(trader).send(book(1, {10: ([], [[20, 1, "a"], [30, 5]]), 18: ([[100, 3, 7]], [])}))
    opened, _, decision, *_ = map(json.loads, (project.folder / f"bids/live/{DAY}.jsonl").read_text().splitlines())
    assert (opened["release"], opened["settings"]["max_orders_per_minute"]) == ("0.6.0", 200)
    assert [(each["delivery_start_utc"], each["reason"], each["quotes"]) for each in decision["orders"]] == [
        (at(10), "profit", [[20, 1, "a"], [30, 2, None]]),
        (at(18), "profit", [[100, 3, "7"]]),
    ]


def test_energy_keeps_the_usual_price_that_it_was_traded_at_through_a_restart_and_the_evening(project):
    project.day(DAY, awarded={"afrr_down": "0-0-0-8-0-0"})
    with project.trader(DAY) as trader:
        trader.answer(message("soc", 11, soc_mwh=20))
        (gateway := Gateway(trader)).send(book(11, {quarter / 4: ([[8, 10]], [[12, 10]]) for quarter in range(47, 60)}))
    assert gateway.bought_mwh < -8
    with project.trader(DAY) as trader:
        trader.answer(book(21, {quarter / 4: ([[395, 0]], [[405, 0]]) for quarter in range(87, 96)}))
        status = trader.answer(message("status", 21))
    assert status["gain_eur"] == pytest.approx(gateway.bought_mwh * (10 - 8 + 1), abs=0.01)  # Half the spread, and wear


def test_a_resume_that_is_sent_again_does_not_end_a_newer_pause(trader):
    for kind, hours in (("pause", 1), ("resume", 1.01), ("pause", 1.02), ("resume", 1.01)):
        reply = trader.answer(message(kind, hours))
    assert (codes(reply), ordered(trader.answer(book(1.03, SPREAD)))) == (["resume_ignored"], {})
