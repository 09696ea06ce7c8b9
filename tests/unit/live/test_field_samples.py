"""Small feeds from the field, each of which release 0.5 got wrong. They are replayed against the orders really made."""

import json
from contextlib import ExitStack

import pytest
from live_days import codes

import jointbid

DAY, HALF_FULL = "2025-06-10", {"initial_soc_mwh": 10, "final_soc_mwh": 10}


class Played:
    """A result is left out if this release never made its order. No message may be refused."""

    def __init__(self, file, project):
        self.replies, self.orders, self.project, traders = [], [], project, {}
        with ExitStack() as stack:
            for line in map(json.loads, file.read_text().splitlines()):
                day, sent = line.get("day", DAY), line.get("message", line)
                if line.get("restart"):
                    traders.pop(day).close()
                elif sent["type"] != "result" or sent["order"] in [each["id"] for each in self.orders]:
                    traders[day] = traders.get(day) or stack.enter_context(project.trader(day))
                    self.replies.append(reply := traders[day].answer(sent))
                    assert reply["type"] != "error", reply
                    self.orders += reply.get("orders", [])
        self.raised = [code for reply in self.replies for code in codes(reply)]
        self.alerts = [text for reply in self.replies for text in reply["alerts"]]
        self.day = project.day(DAY)
        self.schedule_mw = [each.schedule_mw for each in self.day.quarter_hours if each.schedule_mw]


@pytest.fixture
def play(shared, tmp_path):
    def play(name, awarded=None, **settings):
        project = jointbid.Project.create(tmp_path, capacity_mwh=20, afrr=True, **settings)
        project.day(DAY, awarded=awarded)
        return Played(shared / f"samples/field-0.5/{name}.jsonl", project)

    return play


@pytest.mark.parametrize(
    ("name", "raised"),
    [("dear-midnight", []), ("soc-flicker", []), ("soc-jump", ["soc_doubted"]), ("soc-zero", ["soc_doubted"])],
)
def test_no_order_is_made(play, name, raised):
    played = play(name, **HALF_FULL)
    assert (played.orders, played.raised, bool(played.alerts)) == ([], raised, bool(raised))


def test_a_distant_need_waits(play):
    played = play("distant-need", {"afrr_up": "0-0-0-0-8-0"}, **HALF_FULL)
    assert (played.orders, played.raised) == ([], ["conflict_soc_low"])


def test_a_stale_soc_is_an_alert(play):
    assert "The newest SoC is that of 02:00 UTC" in play("soc-stale", **HALF_FULL).alerts[0]


def test_a_reading_at_the_edge_counts_as_full(play):
    assert play("soc-edge").day.measured_soc_mwh == 20


def test_messages_after_a_future_stamp_are_taken(play):
    played = play("future-stamp", **HALF_FULL)
    assert (len(played.orders), len(played.day.limits_by_file)) == (2, 1)


def test_a_small_skew_is_taken(play):
    played = play("small-skew")
    assert (played.schedule_mw, played.day.measured_soc_mwh) == ([2, -1.8], 5)


def test_a_loop_of_rejections_ends_at_once(play):
    played = play("rejected-loop")
    assert (len(played.orders), "backs off" in played.replies[-1]["alerts"][0]) == (2, True)


@pytest.mark.parametrize(
    ("name", "schedule_mw", "raised"),
    [
        ("late-fill", [2, -1.8], "fill_raised"),
        ("overfill", [2.1, -1.8], "overfill"),
        ("equal-partials", [1, -1.8], "fill_repeated"),
        ("own-fill-as-trade", [2, -1.8], "own_fill_as_trade"),
    ],
)
def test_each_fill_is_booked_once_and_a_person_is_told(play, name, schedule_mw, raised):
    played = play(name)
    assert (played.schedule_mw, raised in played.raised, bool(played.alerts)) == (schedule_mw, True, True)
    assert len(played.orders) == (4 if name == "overfill" else 2)  # Trading goes on, and nothing is ordered twice


def test_a_fill_of_32_bits_is_taken(play):
    played = play("float-fill")
    assert (played.schedule_mw, played.alerts) == ([0.3, -0.2], [])


def test_the_next_day_follows_this_ones_soc_and_export_ban(play):
    played = play("two-days")
    statuses = [reply for reply in played.replies if reply["type"] == "status"]
    assert [(each["initial_soc_mwh"], each["quarter_hours"][32]["export_limit_mw"]) for each in statuses] == [
        (12, 10),
        (6, 0),
        (6, 0),
    ]
    assert played.orders == []
