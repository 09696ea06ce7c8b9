"""Trading live beside a solar park of 20 MWp. The battery has 10 MW and 20 MWh, no losses, and 1 EUR/MWh of wear."""

from dataclasses import replace

import numpy as np
import pytest
from live_days import DAY, Gateway, at, book, codes, flat, message, ordered, plain_project, result
from park_days import day_of, random_day, settings_of_site

from jointbid.commands.replay import SAME_IN_A_TRADE, play
from jointbid.gates.backtest import trade_auctions, trade_energy
from jointbid.live.planner import with_order_rules
from jointbid.optimizers.rolling_steps import IN_CONTINUOUS

NOON = 48
PARK = {"solar_mwp": 20, "product_minutes": 15}


@pytest.fixture
def project(tmp_path):
    return plain_project(tmp_path, **PARK)


def sun(hours, *mw, start=12):
    return message("solar", hours, start_utc=at(start), available_mw=list(mw))


def noon_book(hours, bid=50, ask=52):
    return book(hours, {12: ([[bid, 20]], [[ask, 20]])})


def told(replies, key="setpoints"):
    """What a gateway knows after some replies: the site, the battery and the curtailment, by hour."""
    rows = {each["delivery_start_utc"]: each for reply in replies for each in reply[key]}
    runs = {t / 4: rows[at(t / 4)] for t in range(96) if at(t / 4) in rows}
    return {hours: (each["schedule_mw"], each["battery_mw"], each["curtailed_mw"]) for hours, each in runs.items()}


def runs(project, quarter=NOON):
    row = project.day(DAY).quarter_hours[quarter]
    return row.schedule_mw, row.battery_mw, row.curtailed_mw


def test_an_update_is_sold_and_its_miss_is_bought_back_also_after_a_restart(project):
    with project.trader(DAY) as trader:
        gateway = Gateway(trader)
        assert told([gateway.send(sun(1, 8.04))])[12] == (0, 0, 8.04)
        assert ordered(gateway.send(noon_book(1))) == {12: (-8, 50)}
        assert told(gateway.replies)[12] == runs(project) == (-8, 0, 0)
        assert gateway.send(noon_book(2))["setpoints"] == []
        assert "conflict_solar" in codes(gateway.send(sun(10, 5)))
    day = project.day(DAY)
    assert (day.quarter_hours[NOON].solar_mw, day.solar_forecast_source) == (5, "updates in live trading")
    with project.trader(DAY) as gateway.trader:
        assert ordered(gateway.send(noon_book(11))) == {12: (3, 52)}
    assert gateway.cash_eur == (8 * 50 - 3 * 52) / 4
    assert (runs(project), project.day(DAY).conflicts) == ((-5, 0, 0), [])


@pytest.mark.parametrize(("share", "after"), [(0, (0, 0, 8)), (0.5, (-4, 0, 4)), (1, (-8, 0, 0))])
def test_sun_that_is_not_sold_is_curtailed_and_never_charges_the_battery(project, trader, share, after):
    replies = [trader.answer(sun(1, 8)), trader.answer(noon_book(1))]
    assert told(replies)[12] == (0, 0, 8)
    replies.append(trader.answer(result(1, replies[1]["orders"][0], share)))
    assert told(replies)[12] == runs(project) == after


def test_the_battery_stores_sun_without_an_order_and_gives_way_at_once_when_it_fails(tmp_path):
    project = plain_project(tmp_path, max_import_mw=0, **PARK)
    with project.trader(DAY) as trader:
        gateway = Gateway(trader)
        gateway.send(sun(1, 6))
        assert ordered(gateway.send(book(1, {18: ([[100, 10]], [[110, 10]])}))) == {18: (-6, 100)}
        assert (told(gateway.replies)[12], told(gateway.replies)[18]) == ((0, 6, 0), (-6, -6, 0))
    with project.trader(DAY) as trader:
        assert told([trader.answer(message("pause", 2))])[12] == (0, 6, 0)
        assert told([trader.answer(sun(11.9, 2))]) == {12: (0, 2, 0)}  # Paused, and past its gate
        assert trader.answer(sun(13, 9))["setpoints"] == []  # It has ended
    assert runs(project) == (0, 2, 0)
    assert project.day("2025-06-12").initial_soc_mwh == 10 + (2 - 6) / 4


def test_a_new_limit_curtails_at_once_and_is_then_bought_back(trader):
    gateway = Gateway(trader)
    for sent in (sun(1, 8), noon_book(1), message("limit", 11, start_utc=at(12), end_utc=at(13), export_mw=3)):
        gateway.send(sent)
    assert told(gateway.replies)[12] == (-8, 0, 5)
    assert ordered(gateway.send(noon_book(11))) == {12: (5, 52)}
    assert told(gateway.replies)[12] == (-3, 0, 5)


@pytest.mark.parametrize(
    ("sent", "fault"),
    [
        (sun(2, 8, 8000), "may be kW"),
        (sun(2, 8, -1), "available_mw"),
        (sun(2, 8, start=2.5), "sun at night"),
        (sun(2, 8, start=36), "not all quarter hours of 2025-06-11"),
        (sun(2, 8, start=12.1), "not all quarter hours"),
        (sun(2, 0, 0, start=23.75), "not all quarter hours"),
        (sun(2), "available_mw"),
        (sun(2, "8"), "available_mw"),
    ],
)
def test_a_bad_update_is_refused_whole_and_costs_nothing(trader, sent, fault):
    gateway = Gateway(trader)
    gateway.send(sun(1, 4))
    assert fault in trader.answer(sent)["message"]
    gateway.send(book(2, dict.fromkeys((3, 12, 12.25), ([[50, 20]], [[52, 20]]))))
    assert gateway.cash_eur == 4 * 50 / 4


def test_a_site_without_a_park_refuses_an_update_and_has_no_setpoints(tmp_path):
    with plain_project(tmp_path).trader(DAY) as trader:
        assert "no solar park" in trader.answer(sun(1, 4))["message"]
        assert list(trader.answer(flat(1))) == ["type", "orders", "alerts", "events"]


def test_the_limit_on_loss_leaves_the_parks_trades_out(tmp_path):
    with plain_project(tmp_path, max_live_loss_eur=100, **PARK).trader(DAY) as trader:
        gateway = Gateway(trader)
        for sent in (sun(1, 10), noon_book(1), sun(11, 0), noon_book(11.3, 290, 300)):
            gateway.send(sent)
        status = gateway.send(message("status", 11.3))
        assert (status["cash_eur"], status["gain_eur"]) == (10 * (50 - 300) / 4, 0)
        assert "loss_limit" not in gateway.raised


def test_the_parks_sales_hide_no_loss_of_the_battery(trader):
    gateway = Gateway(trader, fills=lambda order: order["delivery_start_utc"] != at(18))
    for sent in (sun(1, 10), noon_book(1), book(2, {10: ([], [[400, 4]]), 18: ([[500, 4]], [])})):
        gateway.send(sent)
    status = gateway.send(message("status", 2))
    assert status["cash_eur"] == 125 - 400
    assert status["gain_eur"] < -250


def test_a_sale_by_hand_takes_the_sun_first_and_a_recall_gives_it_back(project, trader):
    trader.answer(sun(1, 6))
    sale = {"delivery_start_utc": at(12), "minutes": 15, "quantity_mw": -8, "price_eur_per_mwh": 50}
    assert told([trader.answer(message("trade", 2, id="a", **sale))]) == {12: (-8, -2, 0)}
    assert told([trader.answer(message("trade", 3, cancels="a"))]) == {12: (0, 0, 6)}
    assert runs(project) == (0, 0, 6)


def test_a_person_hears_while_there_is_no_forecast(trader):
    assert codes(trader.answer(flat(1))) == codes(trader.answer(sun(1, 8)), "cleared") == ["solar_missing"]


@pytest.mark.parametrize("seed", range(4))
def test_through_misses_and_restarts_the_gateway_knows_the_records_plan_and_that_fits(tmp_path, seed):
    rng, import_mw, replies = np.random.default_rng(seed), 4 * (seed % 2), []
    project = plain_project(tmp_path, max_import_mw=import_mw, max_export_mw=8, **PARK)
    starts = 11 + np.arange(12) / 4
    for hours in np.arange(9, 13.5, 0.25).reshape(-1, 6):
        with project.trader(DAY) as trader:
            gateway = Gateway(trader, fills=lambda order: rng.choice([0, 0.37, 1, 1]))
            for now in hours:
                gateway.send(sun(now, *rng.uniform(0, 14, 12).round(2), start=11))
                prices = zip([*starts, 19, 20], rng.normal(40, 40, 14).round(2), strict=True)
                gateway.send(book(now, {start: ([[eur, 9]], [[eur + 3, 9]]) for start, eur in prices}))
            replies += gateway.replies
            assert len(gateway.orders) > 3
    rows = project.day(DAY).quarter_hours
    assert told(replies) == {
        t / 4: (each.schedule_mw, each.battery_mw, each.curtailed_mw) for t, each in enumerate(rows) if t >= 36
    }
    bought_mw = np.array([each.battery_mw - each.solar_mw + each.curtailed_mw for each in rows])
    assert -8 - 1e-5 < bought_mw.min() <= bought_mw.max() < import_mw + 1e-5
    assert max(abs(each.battery_mw) for each in rows) <= 10


def test_on_paper_no_setpoint_reaches_the_real_site(project):
    with project.trader(DAY, paper=True) as paper:
        replies = [paper.answer(sun(1, 8)), paper.answer(noon_book(1))]
    assert "setpoints" not in replies[1]
    assert (told(replies, "paper_setpoints")[12], runs(project)) == ((-8, 0, 0), (0, 0, 0))


@pytest.mark.parametrize("seed", range(3, 40, 4))
def test_a_replay_makes_the_backtests_trades(demo, seed):
    site, position, market = random_day(seed)
    unlimited = {"max_orders_per_minute": "none", "max_live_loss_eur": 10**6, "solar_mwp": 25, "book_depth": 4}
    settings = settings_of_site(demo, site, gate_lead_minutes=30, **unlimited)
    site = replace(site, rules=with_order_rules(site.rules, settings))
    position, replies = trade_auctions(site, position, market), []
    trades = play(settings, day_of(site), site, position, market, lambda line: None, replies.append)
    backtest = trade_energy(site, position, market)
    assert "orders_refused" not in [code for reply in replies for code in codes(reply)]
    own = backtest.trades[backtest.trades["market"] == IN_CONTINUOUS]
    assert trades[SAME_IN_A_TRADE].tolist() == own[SAME_IN_A_TRADE].tolist()
    battery_mw = {each["delivery_start_utc"]: each["battery_mw"] for reply in replies for each in reply["setpoints"]}
    assert np.array([*battery_mw.values()]) == pytest.approx(backtest.positions_mw)
