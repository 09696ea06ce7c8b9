"""`jointbid fetch` against a local server that answers as the publishers are documented to."""

import io
import json
import re
import threading
import time
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
from market_files import plain_text
from studies import Study

from jointbid.inputs.fetching import service
from jointbid.inputs.readers.registry import read_file
from jointbid.project.scaffold import create_project

HOUR_MS = 3_600_000
WEEKS_MS = [
    int(1000 * day.timestamp()) for day in pd.date_range("2024-10-14", periods=4, freq="7D", tz="Europe/Berlin")
]
LOAD_WEEK = f"/smard/411/DE/411_DE_hour_{WEEKS_MS[1]}.json"
FCR_DAY = "/fcr/tenders/results/aggregated?productType=FCR&market=CAPACITY&exportFormat=xlsx&deliveryDate=2024-10-27"


def workbook(day):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["DATE_FROM", "TENDER_NUMBER", "PRODUCTNAME", "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"])
    for hour in range(0, 24, 4) if day else ():
        book.active.append([day, 1, f"NEGPOS_{hour:02}_{hour + 4:02}", day.day + hour / 100])
    book.save(stream)
    return stream.getvalue()


def week(number, start_ms):
    """A value is its filter's number plus a hundredth for each hour since the week began."""
    hours = range(start_ms, WEEKS_MS[WEEKS_MS.index(start_ms) + 1], HOUR_MS)
    return {"meta_data": {"version": 1}, "series": [[ms, number + hour / 100] for hour, ms in enumerate(hours)]}


def usual_body(path):
    if match := re.fullmatch(r"/smard/(\d+)/DE/\1_DE_hour_(\d+)\.json", path):
        return json.dumps(week(*map(int, match.groups()))).encode()
    if re.fullmatch(r"/smard/\d+/DE/index_hour\.json", path):
        return json.dumps({"timestamps": WEEKS_MS[:3]}).encode()
    return workbook(date.fromisoformat(path.removeprefix(FCR_DAY[:-10])))


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        script = self.server.scripts.get(self.path) or self.server.scripts.get("*")
        reply = script.pop(0) if script else {}
        if reply.get("hang"):
            self.server.closing.wait(1)
            return
        body = reply["body"] if "body" in reply else usual_body(self.path)
        self.send_response(reply.get("status", 200))
        for name, value in {"Content-Length": len(body), **reply.get("headers", {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: reply.get("cut")])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.asked, server.scripts, server.waits_s, server.closing = [], {}, [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("JOINTBID_SMARD_URL", f"http://127.0.0.1:{server.server_port}/smard")
        monkeypatch.setenv("JOINTBID_REGELLEISTUNG_URL", f"http://127.0.0.1:{server.server_port}/fcr")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        clock = SimpleNamespace(sleep=server.waits_s.append, monotonic=time.monotonic)
        monkeypatch.setattr(service, "time", clock)
        monkeypatch.setattr("tenacity.nap.time", clock)
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def study(tmp_path, server):
    """Its one day has 25 hours, and the day after it lies in the next week."""
    study = Study(tmp_path)
    study.data.mkdir()
    create_project(tmp_path, data_dir=study.data, first_day=date(2024, 10, 27), last_day=date(2024, 10, 27))
    return study


def fetched(study):
    rows = pd.concat(read_file(path)[0] for path in study.data.glob("fetched/*"))
    return {series: own.set_index("start_utc")["value"] for series, own in rows.groupby("series")}


def test_the_period_and_a_day_on_each_side_are_fetched_once(study, server):
    study.jointbid("fetch")
    values = fetched(study)
    assert sorted(map(len, values.values())) == [18] + [73] * 8
    # Monday 00:00 local is 22:00 UTC on the 20th, so the repeated hour is the 146th and 147th after it.
    assert values["day_ahead_price:DE-LU"]["2024-10-27 00:00":"2024-10-27 01:00"].tolist() == [4170.46, 4170.47]
    assert values["fcr_price:DE"]["2024-10-27 03:00"] == 27.04
    assert len(server.asked) == len(set(server.asked)) == 8 * 3 + 3
    server.asked.clear()
    assert study.jointbid("fetch").stdout.count("nothing to fetch") == 9
    assert server.asked == []


def test_what_the_users_own_files_hold_is_not_fetched(study, server):
    study.set(forecast_source="simulated", fcr_price_source="simulated")
    (study.data / "mine").write_text(plain_text("day_ahead_price:NO2", date(2024, 10, 28), [1] * 96, 15))
    (study.data / "gappy").write_text(plain_text("day_ahead_price:NO2", date(2024, 10, 26), [1] * 23 + [None]))
    study.jointbid("fetch")
    assert (len(fetched(study)), len(fetched(study)["day_ahead_price:NO2"])) == (4, 26)
    assert sum("/4997/" in path for path in server.asked) == 2


def test_nulls_and_a_missing_result_stay_gaps_until_they_are_published(study, server):
    late = week(411, WEEKS_MS[1])
    late["series"][-2][1] = None
    server.scripts = {LOAD_WEEK: [{"body": json.dumps(late).encode()}], FCR_DAY: [{"body": workbook(None)}]}
    output = study.jointbid("fetch").stdout
    assert "load_forecast:DE: 72 values fetched; still incomplete on 2024-10-27" in output
    assert "fcr_price:DE: 12 values fetched; still incomplete on 2024-10-27" in output
    server.asked.clear()
    assert "incomplete" not in study.jointbid("fetch").stdout
    assert server.asked == [FCR_DAY, "/smard/411/DE/index_hour.json", LOAD_WEEK]


@pytest.mark.parametrize(
    ("path", "reply", "cause"),
    [
        (LOAD_WEEK, {"body": b""}, "the reply is empty"),
        (LOAD_WEEK, {"body": b"null"}, "not as documented"),
        (LOAD_WEEK, {"body": b'{"series": [[1729461600000, 4'}, "cut off"),
        (LOAD_WEEK, {"cut": 100}, "the reply is cut off"),
        (LOAD_WEEK, {"status": 503}, "HTTP 503"),
        (LOAD_WEEK, {"hang": True}, "no answer within 0.2 s"),
        (FCR_DAY, {"body": b"<html>Maintenance</html>"}, "not a workbook"),
        (FCR_DAY, {"body": workbook(date(2024, 10, 27))[:2000]}, "cut off"),
    ],
    ids=range(8),
)
def test_a_bad_reply_is_retried_then_named_and_the_rest_is_kept(study, server, monkeypatch, path, reply, cause):
    study.set(day_ahead_price_source="simulated")
    if "hang" in reply:
        monkeypatch.setattr(service, "TIMEOUT_S", 0.2)
    server.scripts[path] = [reply] * 5
    assert re.search(f"{re.escape(path)}: .*{cause}", study.jointbid("fetch", code=1).stderr)
    assert [wait for wait in server.waits_s if wait > service.PAUSE_S][-3:] == [2, 4, 8]
    assert len(fetched(study)["solar_forecast:DE"]) == 73
    monkeypatch.setattr(service, "TIMEOUT_S", 30)
    study.jointbid("fetch")  # The fifth bad reply is followed by a good one
    assert sorted(map(len, fetched(study).values())) == [18] + [73] * 4


def test_a_rate_limit_is_obeyed(study, server):
    server.scripts[LOAD_WEEK] = [{"status": 429, "headers": {"Retry-After": 45}}]
    server.scripts[FCR_DAY] = [{"status": 429, "headers": {"Retry-After": 3600}}]
    assert "asks to wait 60 minutes" in study.jointbid("fetch", code=1).stderr
    assert (max(server.waits_s), len(fetched(study)["load_forecast:DE"])) == (45, 73)
    assert [path for path in server.asked if "/fcr/" in path][-1] == FCR_DAY


def test_a_service_that_is_down_is_left_alone(study, server):
    server.scripts["*"] = [{"status": 404, "body": b""}] * 99
    assert "SMARD was asked for nothing more" in study.jointbid("fetch", code=1).stderr
    assert (len(server.asked), list(study.data.iterdir())) == (6, [])


def test_an_impossible_value_is_not_stored(study, server):
    server.scripts[LOAD_WEEK] = [{"body": json.dumps(week(1e9, WEEKS_MS[1])).encode()}]
    assert "SMARD, load_forecast:DE at 2024-10-25T22:00:00Z" in study.jointbid("fetch", code=1).stderr
    assert len(fetched(study)["load_forecast:DE"]) == 24
