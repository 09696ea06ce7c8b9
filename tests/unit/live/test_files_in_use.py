"""What other programs and people do to a project's files while it is traded."""

import shutil
import tracemalloc

import pytest
from live_days import DAY, Gateway, book, codes, message, ordered, plain_project, result
from studies import Study

import jointbid
from jointbid.bidding import entries

SPREAD = {10: ([], [[20, 3]]), 18: ([[100, 3]], [])}


def as_rsync(old, journal):
    journal.with_name("incoming").write_bytes(old)
    journal.with_name("incoming").replace(journal)


@pytest.mark.parametrize(
    ("harm", "is_kept"),
    [
        (as_rsync, False),
        (lambda old, journal: journal.write_bytes(old), False),
        (lambda old, journal: shutil.rmtree(journal.parent), False),
        (lambda old, journal: as_rsync(b"another machine's\n", journal), True),
    ],
)
def test_a_journal_that_is_replaced_is_restored_and_loses_no_entry(project, trader, harm, is_kept):
    journal, gateway = project.folder / f"bids/live/{DAY}.jsonl", Gateway(trader)
    gateway.send(message("soc", 1, soc_mwh=10))
    old = journal.read_bytes()
    gateway.send(book(1, SPREAD))
    harm(old, journal)
    assert codes(gateway.send(book(1, SPREAD))) == ["journal_restored"]
    assert project.day(DAY).quarter_hours[40].schedule_mw == 6
    assert [path.read_text() for path in journal.parent.glob("*.replaced-*")] == ["another machine's\n"] * is_kept


def test_a_renamed_project_stops_orders_and_keeps_its_fills(tmp_path):
    with plain_project(tmp_path / "old").trader(DAY) as trader:
        orders = trader.answer(book(1, SPREAD))["orders"]
        (tmp_path / "old").rename(tmp_path / "new")
        assert [trader.answer(result(1, order))["type"] for order in orders] == ["decision"] * 2
        assert (ordered(reply := trader.answer(book(1, SPREAD))), "no longer at" in reply["alerts"][0]) == ({}, True)
        assert jointbid.Project(tmp_path / "new").day(DAY).quarter_hours[40].schedule_mw == 3
        assert not (tmp_path / "old").exists()
        (tmp_path / "new").rename(tmp_path / "old")
        assert len(trader.answer(book(1, SPREAD))["orders"]) == 2


def test_an_edit_to_a_limit_in_a_linked_folder_is_seen(tmp_path):
    project, file = plain_project(tmp_path / "project"), tmp_path / "grid/outages.csv"
    file.parent.mkdir()
    file.write_text("start,end,export_mw\n2025-06-11 18:00,2025-06-11 19:00,9\n")
    (project.folder / "limits/grid").symlink_to(file.parent)
    with project.trader(DAY) as trader:
        file.write_text("start,end,export_mw\n2025-06-11 18:00,2025-06-11 19:00,1.5\n")
        assert ordered(trader.answer(book(1, SPREAD)))[18] == (-1.5, 100)


def test_trade_and_day_warn_of_an_unknown_setting(project):
    config, said = project.folder / "config.yaml", []
    config.write_text(config.read_text().replace("variables:\n", "variables:\n  kill_switch: true\n", 1))
    project.trader(DAY, say=said.append).close()
    warning = "Warning: config.yaml: kill_switch: is not a setting, and no model uses it."
    assert (warning in said, warning in Study(project.folder).jointbid("day").stdout) == (True, True)


@pytest.mark.parametrize("product", [{}, {"delivery_start_utc": 1, "bids": [[]] * 100, "asks": [[]] * 100}])
def test_a_long_line_of_faults_takes_little_memory(trader, product):
    line = message("book", 1, products=[product] * (700_000 // (2 + len(str(product)))))
    tracemalloc.start()
    reply = trader.answer(line)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (reply["type"], peak_bytes < 50e6) == ("error", True)


def test_results_that_are_sent_again_after_a_restart_read_nothing(project, monkeypatch):
    with project.trader(DAY) as trader:
        orders = Gateway(trader).send(book(1, SPREAD))["orders"]
    with project.trader(DAY) as trader:
        monkeypatch.delattr(entries, "parse_entry")
        assert [trader.answer(result(1, order))["type"] for order in orders] == ["decision"] * 2
