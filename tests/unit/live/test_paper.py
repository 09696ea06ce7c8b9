"""Trading a feed on paper, and recording its books."""

import pytest
from live_days import DAY, at, book, flat, message, plain_project

import jointbid

SPREAD = {10: ([], [[20, 1], [30, 2]]), 18: ([[100, 3, "x"]], [])}
HEADER = "snapshot_utc,delivery_start_utc,minutes,side,price_eur_per_mwh,quantity_mw,order_id"


def fills(reply):
    assert reply["orders"] == []
    return [(each["filled_mw"], each["price_eur_per_mwh"]) for each in reply["paper_orders"]]


def test_paper_orders_fill_once_against_the_book_and_leave_the_record_alone(project, trader):
    with project.trader(DAY, paper=True) as paper:  # Beside the real one
        assert fills(paper.answer(book(1, SPREAD))) == [(3, pytest.approx(80 / 3)), (-3, 100)]
        assert fills(paper.answer(book(1.01, SPREAD))) == []  # The feed knows nothing of them
        grown = {10: ([], [[20, 1.5]]), 18: ([[100, 4, "x"]], [])}
        assert fills(paper.answer(book(1.02, grown))) == [(0.5, 20), (-0.5, 100)]
        paper.answer(message("limit", 2, start_utc=at(20), end_utc=at(30), export_mw=0))
        paper.answer(message("soc", 11, soc_mwh=10))  # The real battery has not charged
        assert fills(paper.answer(flat(11))) == []
    with project.trader(DAY, paper=True) as paper:
        status = paper.answer(message("status", 11))
    assert (status["cash_eur"], status["measured_soc_mwh"]) == (pytest.approx((350 - 90) / 4, abs=0.01), 10.875)
    assert [path.stat().st_size for path in project.folder.glob("bids/**/*.jsonl")] == [0]


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "data").mkdir()
    return plain_project(tmp_path, data=tmp_path / "data", book_depth=2)


def rows(project):
    header, *lines = (project.folder / f"data/books/{DAY}.csv").read_text().splitlines()
    assert header == HEADER
    return [line.replace("2025-06-11T", "").replace(":00Z", "") for line in lines]


def test_only_what_a_study_needs_is_recorded_and_nothing_before_its_time(recording):
    with recording.trader(DAY, record_books=True) as trader:
        for seconds, sides in [
            (5, {10: ([[1, 1]], [])}),
            (50, {10: ([[18, 1, "=1+1"], [19, 2.5, "b"], [17, 1]], []), 12: ([], [[40, 1]])}),
            (61, {12: ([], [[41, 1]])}),
            (9 * 3600, {23: ([], [[5, 1]])}),  # A wrong stamp
            (130, {12: ([], [[41, 1]])}),
        ]:
            trader.answer(book(2 + seconds / 3600, sides))
    with recording.trader(DAY, record_books=True) as trader:
        for seconds in (170, 400):
            trader.answer(book(2 + seconds / 3600, {12: ([], [])}))
    first, second, *others = rows(recording)
    assert (first, second[:32], "=" in second) == (
        "00:01,08:00,15,BUY,19.0,2.5,b",
        "00:01,08:00,15,BUY,18.0,1.0,id" + second[30:32],
        False,
    )
    assert others == [
        "00:01,10:00,15,SELL,40.0,1.0,",
        "00:02,10:00,15,SELL,41.0,1.0,",
        "00:03,21:00,15,SELL,5.0,1.0,",
        "00:07,10:00,15,,,,",
    ]
    assert len(jointbid.read(recording.folder / f"data/books/{DAY}.csv")) == 6


def test_a_recording_needs_a_data_folder_and_never_adds_to_another_file(recording, tmp_path):
    (file := recording.folder / f"data/books/{DAY}.csv").parent.mkdir()
    file.write_text("mine\nwith no end")
    with pytest.raises(jointbid.InputError, match="not a recording"):
        recording.trader(DAY, record_books=True)
    assert file.read_text() == "mine\nwith no end"
    with pytest.raises(jointbid.InputError, match="data_dir is empty"):
        plain_project(tmp_path / "other").trader(DAY, record_books=True)


def test_a_person_is_told_if_simulated_books_are_recorded(recording):
    with recording.trader(DAY, paper=True, record_books=True) as trader:
        reply = trader.answer(flat(1) | {"remark": "SIMULATED: order-books."})
    assert "a study would call them real" in reply["alerts"][0]


def test_neither_a_restart_nor_a_gap_in_the_feed_gives_a_paper_quote_back(project):
    with project.trader(DAY, paper=True) as paper:
        assert len(fills(paper.answer(book(1, SPREAD)))) == 2
    with project.trader(DAY, paper=True) as paper:
        for sides in (SPREAD, {10: ([], []), 18: ([], [])}, SPREAD):
            assert fills(paper.answer(book(1.01, sides))) == []


def test_a_person_can_end_a_gateways_pause_on_paper_too(project):
    with project.trader(DAY, paper=True) as paper:
        paper.answer(message("limit", 1, start_utc=at(20), end_utc=at(21), export_mw=0))
        paper.answer(message("pause", 1))
        project.resume()
        assert len(fills(paper.answer(book(1, SPREAD)))) == 2


def test_a_gap_in_a_recording_is_an_alert_and_its_own_file_is_no_warning(recording):
    for hours, alerts in (
        (1, []),
        (3, ["The recording has no books for 120 minutes. A study will trade nothing then."]),
    ):
        with recording.trader(DAY, record_books=True) as trader:
            assert trader.answer(flat(hours))["alerts"] == alerts
            assert trader.answer(message("status", hours))["warnings"] == []
