"""Live trading, on cases that can be worked on paper."""

import io
import json
import os
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest
from live_days import DAY, at, book, message, ordered, plain_project, result

import jointbid
from jointbid.bidding.messages import MOST_LINE_BYTES, LiveOrder
from jointbid.commands.trade import serve
from jointbid.live.order_check import order_faults
from jointbid.live.planner import Planner, Wanted
from jointbid.project.config import read_settings, settings_without_sqlmesh

# Three MW can be bought for 10:00 and sold for 18:00 at a gain. The third ask is dearer than the bid.
SPREAD = {10: ([], [[30, 2, "b"], [20, 1, "a"], [120, 5, "c"]]), 18: ([[100, 6, "d"]], [])}
BOTH_LEGS = {10: (3, 30), 18: (-3, 100)}


def fill(trader, hours, reply, *shares):
    for order, share in zip(reply["orders"], shares or [1] * len(reply["orders"]), strict=True):
        answer = trader.answer(result(hours, order, share))
        assert ordered(answer) == {}
    return answer


def test_a_spread_is_ordered_at_the_worst_price_taken_and_its_fills_join_the_record(project, trader):
    reply = trader.answer(book(1, SPREAD))
    assert (ordered(reply), reply["alerts"]) == (BOTH_LEGS, [])
    assert [order["id"] for order in reply["orders"]] == ["2025-06-11-1", "2025-06-11-2"]
    assert trader.answer(message("status", 1))["open_orders"] == reply["orders"]
    assert "2025-06-11-1, 2025-06-11-2" in project.day(DAY).warnings[0]
    assert fill(trader, 1, reply)["alerts"] == []

    day, status = project.day(DAY), trader.answer(message("status", 1))
    assert [(each.continuous_mw, each.schedule_mw, each.soc_mwh) for each in day.quarter_hours[40::32]] == [
        (3, 3, 10.75),
        (-3, -3, 10),
    ]
    assert [event["code"] for event in status.pop("events")] == ["soc_missing"]
    accounts = {
        "cash_eur": 3 * (100 - 30) / 4,
        "gain_eur": 3 * (100 - 30) / 4 - 1.5,  # Less the wear of 1.5 MWh
        "cycles_used": 0,
        "cycles_planned": 1.5 / 40,
    }
    assert status == {"type": "status", **json.loads(day.as_json()), "open_orders": [], "alerts": [], **accounts}
    assert ordered(trader.answer(book(1, {}))) == {}
    assert ordered(trader.answer(book(1, SPREAD))) == {}  # The same ids with the same MW: the feed lags
    assert ordered(trader.answer(book(1, {10: ([], [[20, 1, "new"]])}))) == {10: (1, 20), 18: (-1, 100)}


def test_nothing_is_ordered_while_an_order_is_open_and_a_minute_of_that_is_an_alert(trader):
    first, _ = trader.answer(book(1, SPREAD))["orders"]
    trader.answer(result(1, first))
    more = {12: ([], [[5, 9]])}
    assert trader.answer(book(1 + 59 / 3600, more)) == {"type": "decision", "orders": [], "alerts": [], "events": []}
    reply = trader.answer(book(1 + 60 / 3600, more))
    assert (reply["orders"], "no result for a minute or more: 2025-06-11-2" in reply["alerts"][0]) == ([], True)


def test_a_partial_fill_is_an_alert_and_is_mended_at_a_loss_once_its_last_chance_has_come(project):
    project.day(DAY, awarded={"afrr_up": "0-0-0-0-8-0"}, soc_mwh=8)  # From 16:00 to 20:00 the SoC must be 8 MWh
    with project.trader(DAY) as trader:
        reply = trader.answer(book(1, {10: ([[100, 4]], []), 12: ([], [[20, 4]])}))
        assert ordered(reply) == {12: (4, 20)}  # The day must end at 10 MWh, so nothing is sold
        reply = (fill(trader, 1, reply), trader.answer(book(1, {13: ([], [[20, 8]])})))[1]
        assert ordered(reply) == {10: (-4, 100), 13: (8, 20)}
        trader.answer(message("soc", 1, soc_mwh=7))
        assert (
            "at 16:00, the SoC is planned at 7.00 MWh, below its floor of 8.00"
            in fill(trader, 1, reply, 1, 0)["alerts"][0]
        )
        assert ordered(trader.answer(book(1, {14: ([], [[900, 6]])}))) == {}
        trader.answer(message("soc", 15, soc_mwh=7))
        reply = trader.answer(book(15, {15.75: ([], [[900, 6]])}))
        assert (ordered(reply), reply["alerts"]) == (
            {15.75: (4.2, 900)},
            [],
        )  # With two lots of clearance, and none for the level


@pytest.mark.parametrize(
    ("hours", "sides", "alert"),
    [
        (9.5, SPREAD, None),  # At its gate
        (1, SPREAD | {10: ([[25, 1]], [[20, 3]])}, "crossed"),
        (1, SPREAD | {18: ([[2000.01, 6]], [])}, "too good to trust"),
        (1, SPREAD | {10: ([], [[-9999, 6]])}, "too good to trust"),
    ],
)
def test_a_closed_a_crossed_and_an_absurd_book_are_not_traded(trader, hours, sides, alert):
    reply = trader.answer(book(hours, sides))
    assert ordered(reply) == {}
    assert [alert in text for text in reply["alerts"]] == [True] * bool(alert)


@pytest.mark.parametrize(("age_s", "expected"), [(300, BOTH_LEGS), (301, {})])
def test_a_stale_book_is_not_traded(trader, age_s, expected):
    trader.answer(book(1, {10: SPREAD[10]}))
    assert ordered(trader.answer(book(1 + age_s / 3600, {18: SPREAD[18]}))) == expected


def test_reserves_limit_the_power_also_beside_a_part_of_a_lot(project):
    project.day(DAY, awarded={"fcr": "0-0-8-0-0-0"})
    elsewhere = {"id": 7, "minutes": 15, "price_eur_per_mwh": 1}
    with project.trader(DAY) as trader:
        trader.answer(message("trade", 1, delivery_start_utc=at(10), quantity_mw=0.25, **elsewhere))
        assert ordered(trader.answer(book(1, SPREAD)))[10] == (1.7, 30)  # Of the 2 MW that FCR leaves


def test_an_hour_has_the_room_of_its_fullest_quarter(tmp_path):
    with plain_project(tmp_path, product_minutes=60).trader(DAY) as trader:
        for name, start, mw in (("in", 10.25, 8), ("out", 20, -8)):
            fields = {"id": name, "delivery_start_utc": at(start), "quantity_mw": mw, "price_eur_per_mwh": 1}
            trader.answer(message("trade", 1, minutes=15, **fields))
        assert ordered(trader.answer(book(1, SPREAD))) == {10: (2, 30), 18: (-2, 100)}


def test_an_outage_is_bought_back_as_far_as_the_book_goes_and_reaches_the_record(project, trader):
    fill(trader, 1, trader.answer(book(1, SPREAD)))
    reply = trader.answer(message("limit", 2, start_utc=at(18.1), end_utc=at(24.5), export_mw=0.5))
    assert "at 18:00, 3 MW of export are above the limit of 0.5 MW" in reply["alerts"][0]
    reply = trader.answer(book(2, {18: ([], [[500, 1]])}))
    assert (ordered(reply), "2 MW of export" in reply["alerts"][0]) == ({18: (1, 500)}, True)
    fill(trader, 2, reply)
    reply = trader.answer(book(2, {18: ([], [[600, 9]])}))
    assert (ordered(reply), reply["alerts"]) == ({18: (1.5, 600)}, [])
    assert [each.export_limit_mw for each in project.day("2025-06-12").quarter_hours[:3]] == [0.5, 0.5, 10]


def test_statements_and_files_of_limits_reach_a_trader_that_is_running(project, trader):
    project.day(DAY, awarded={"fcr": "0-0-8-0-0-0"})
    (project.folder / "limits/typo.csv").write_text("start,end,exprot_mw\n2025-06-11 18:00,2025-06-11 19:00,1\n")
    reply = trader.answer(book(1, SPREAD))
    assert (reply["orders"], "typo.csv" in reply["alerts"][0]) == ([], True)
    (project.folder / "limits/typo.csv").write_text("start,end,export_mw\n2025-06-11 18:00,2025-06-11 19:00,2.5\n")
    assert ordered(trader.answer(book(1, SPREAD))) == {10: (2, 30), 18: (-2, 100)}


def test_a_restart_keeps_open_orders_and_ids_and_a_repeat_counts_once(project):
    trade = message("trade", 2, id="t", delivery_start_utc=at(20), minutes=30, quantity_mw=-1, price_eur_per_mwh=5)
    with project.trader(DAY) as trader:
        first, second = trader.answer(book(1, SPREAD))["orders"]
        trader.answer(result(1, first))
        trader.answer(trade)
        assert trader.answer(result(0, first))["type"] == "decision"
        with pytest.raises(jointbid.InputError, match="already trading 2025-06-11"):
            project.trader(DAY)
        project.trader("2025-06-12").close()
    with (project.folder / "bids/live/2025-06-11.jsonl").open("a") as journal:
        journal.write('{"type":"result","time_utc":"2025-06-11T00:00')  # A crash in the middle of a line

    with project.trader(DAY) as trader:
        assert "runs backwards" in trader.answer(book(0.5, {}))["message"]
        assert trader.answer(message("status", 2))["open_orders"] == [second]
        for repeat, contradiction in ((result(0, first), result(3, first, 0)), (trade, trade | {"minutes": 15})):
            assert trader.answer(repeat)["type"] == "decision"
            assert "contradicts the first" in trader.answer(contradiction)["message"]
        trader.answer(result(2, second, 0))
        assert trader.answer(book(2.01, SPREAD))["orders"][0]["id"] == "2025-06-11-3"
    assert {n: mw for n, each in enumerate(project.day(DAY).quarter_hours) if (mw := each.schedule_mw)} == {
        40: 3,
        80: -1,
        81: -1,
    }


BAD_LINES = {
    b"": "Invalid JSON",
    b"\xff\xfe": "Invalid JSON",
    b"[" * 5000: "recursion limit",
    b"[]": "object",
    b'{"type": "orders", "time_utc": "2025-06-11T00:00:00Z", "orders": []}': "type: must be",
    b'{"type": "soc", "time_utc": "2025-06-11T00:00:00Z", "soc_mwh": NaN}': "finite",
    b" " * (3 * MOST_LINE_BYTES): "longer than 1,000,000 bytes",
}
BAD_MESSAGES = [
    (message("soc", 9, soc_mwh="5"), "soc_mwh"),
    (message("soc", 9, soc_mwh=True), "soc_mwh"),
    (message("soc", 9, soc_mwh=20.3), "above the capacity"),
    (message("soc", 9, soc_mwh=-0.3), "below 0"),
    (message("soc", 0.5, soc_mwh=1), "runs backwards"),
    (message("soc", 49, soc_mwh=1), "more than a day after"),
    (message("soc", 9, soc_mwh=1) | {"time_utc": 1749600000}, "time_utc"),
    (message("limit", 9, start_utc=at(10), end_utc=at(11), import_mw=1, exprot_mw=0), "exprot_mw: is not a known"),
    (message("limit", 9, start_utc=at(10), end_utc=at(11)), "neither"),
    (message("limit", 9, start_utc=at(10), end_utc=at(10), import_mw=1), "not after"),
    (message("result", 9, order="mine", filled_mw=0), "none of this day's orders"),
    (message("result", 9, order="2025-06-11-1", filled_mw=1), "price_eur_per_mwh: is missing"),
    (message("result", 9, order="2025-06-11-1", filled_mw=-1, price_eur_per_mwh=1), "not between 0 and"),
    (message("result", 9, order="2025-06-11-1", filled_mw=3000, price_eur_per_mwh=1), "more than this battery"),
    (message("result", 9, order="2025-06-11-1", filled_mw=1, price_eur_per_mwh=1, rejected="no"), "never reached"),
    (message("result", 9, order="2025-06-12-1", filled_mw=1, price_eur_per_mwh=1), "none of this day's orders"),
    (message("trade", 9, cancels="nothing"), "none of this day's trades"),
    (message("trade", 9, cancels="2025-06-11-1"), "has no result yet"),
    (message("trade", 9, cancels="2025-06-11-1", sied="buy"), "sied: is not a known"),
    (message("limit", 9, id="nothing", withdrawn=True), "no limit has the id"),
    (message("limit", 9, withdrawn=True), "id: is missing"),
    (message("limit", 9, start_utc=at(10), end_utc=at(11), capacity_mwh=10_000), "above the whole capacity"),
    (message("activation", 9, afrr_mw=-8000), "beyond the rated power"),
    (message("book", 9, products=[{}] * 200_000), "products"),
    (
        message("trade", 9, id=1, delivery_start_utc=at(23.75), minutes=30, quantity_mw=1, price_eur_per_mwh=1),
        "no product",
    ),
    (
        message("trade", 9, id=1, delivery_start_utc=at(12), minutes=15, quantity_mw=21, price_eur_per_mwh=1),
        "more than",
    ),
    (book(9, {12: ([], [[1, 1]] * 101)}), "at most 100"),
    (book(9, {12: ([], [[1, -1]])}), "asks[0]"),
    (book(9, {12: ([], [[1, 1]]), 24: ([], [])}), "none of 2025-06-11's products"),
    (book(9, {12.1: ([], [])}), "none of 2025-06-11's products"),
]


def test_each_bad_line_gets_one_error_and_changes_nothing(project, trader):
    trader.answer(book(1, SPREAD))
    journal = (project.folder / "bids/live/2025-06-11.jsonl").read_bytes()
    status = json.dumps(message("status", 1)).encode()
    bad = BAD_LINES | {json.dumps(each).encode(): cause for each, cause in BAD_MESSAGES}
    replies = io.BytesIO()
    serve(trader, io.BytesIO(b"\n".join([status, *bad, status])), replies, lambda line: None)
    before, *errors, after = map(json.loads, replies.getvalue().splitlines())
    for number, (error, cause) in enumerate(zip(errors, bad.values(), strict=True), start=3):
        assert error["message"].startswith(f"line {number}: ")
        assert cause in error["message"]
    assert (after, (project.folder / "bids/live/2025-06-11.jsonl").read_bytes()) == (before, journal)


def test_no_order_is_printed_that_the_journal_does_not_have(trader, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        reply = trader.answer(book(1, SPREAD))
    assert (reply["orders"], "No space left" in reply["alerts"][0]) == ([], True)
    assert ordered(trader.answer(book(1, SPREAD))) == BOTH_LEGS


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        ([Wanted(40, 2.1, 30)], "10.1 MW of import are above the limit of 10 MW"),
        ([Wanted(5, 1, 30)], "is not open"),
        ([Wanted(40, 1, 2001)], "beyond max_live_price"),
        ([Wanted(40, 0.15, 30)], "not whole lots"),
        ([Wanted(40, 1, 30)] * 2, "two orders"),
        ([Wanted(t, -10, 30) for t in range(10, 14)], "planned at 0.00 MWh, below its floor of 2.00"),
    ],
)
def test_the_last_check_stops_a_planner_that_errs(project, monkeypatch, wanted, cause):
    project.day(DAY, awarded={"fcr": "0-0-8-0-0-0"})
    with project.trader(DAY) as trader:
        monkeypatch.setattr(Planner, "decide", lambda self, now_s: wanted)
        reply = trader.answer(book(1, {}))
        assert (reply["orders"], cause in reply["alerts"][0]) == ([], True)
        fitting = LiveOrder(
            id="",
            delivery_start_utc=datetime(2025, 6, 11, 8, tzinfo=UTC),
            minutes=15,
            quantity_mw=2,
            limit_eur_per_mwh=1,
        )
        assert order_faults(trader._standing, [fitting], datetime.fromisoformat(at(1))) == []


def test_the_settings_are_the_same_without_sqlmesh(project, monkeypatch):
    config = project.folder / "config.yaml"
    text = config.read_text().replace("power_mw: 10 ", "power_mw: {{ env_var('POWER', 3) }} ")
    config.write_text(text.replace("  local:\n", "  local:\n    variables: {LOT_MW: 0.2, book_depth: 7}\n"))
    for name, value in {
        "POWER": "9",
        "SQLMESH__VARIABLES__BOOK_DEPTH": "5",
        "SQLMESH__VARIABLES__AFRR": "false",
    }.items():
        monkeypatch.setenv(name, value)
    settings = settings_without_sqlmesh(project.folder)
    assert (settings.power_mw, settings.lot_mw, settings.book_depth, settings.afrr) == (9, 0.2, 7, False)
    assert settings == read_settings(project.folder)
    config.write_text(text.replace("max_export_mw", "max_exprot_mw"))
    with pytest.raises(jointbid.InputError, match="did you mean max_export_mw"):
        project.trader(DAY)


@pytest.mark.slow
def test_the_command_loads_neither_sqlmesh_nor_mlflow_for_a_project_on_an_index(tmp_path):
    (tmp_path / "data").mkdir()
    jointbid.Project.create(tmp_path, "operator", data=tmp_path / "data")
    command = [sys.executable, "-X", "importtime", "-c", "from jointbid.cli import main; main()", "trade", tmp_path]
    done = subprocess.run(
        [*command, "--day", str(DAY)], input=json.dumps(book(1, SPREAD)), capture_output=True, text=True, check=True
    )
    assert ordered(json.loads(done.stdout)).keys() == {10, 18}
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded & {"numba", "sqlmesh", "mlflow", "pyomo", "xgboost"} == {"numba"}
    with pytest.raises(jointbid.InputError, match="stores no books"):
        jointbid.Project(tmp_path).replay(date(2025, 6, 11))
