"""`jointbid fetch` against a local server that answers as the publishers are documented to."""

import json
import re
from datetime import date

import pandas as pd
import pytest
from market_files import plain_text
from publishers import FCR_DAY, LOAD_WEEK, TOKEN, WEEKS_MS, refusal, week, workbook
from studies import Study

from jointbid.inputs.fetching import service
from jointbid.inputs.readers.registry import read_file
from jointbid.project.scaffold import create_project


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


def test_one_workbook_a_day_gives_all_four_series_of_afrr(study, server):
    study.set(afrr=True)
    study.jointbid("fetch")
    values = fetched(study)
    assert values["afrr_up_marginal_price:DE"]["2024-10-27 03:00"] == 28
    assert values["afrr_down_mean_price:DE"]["2024-10-27 03:00"] == 17
    assert sum("aFRR" in path for path in server.asked) == 3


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


@pytest.mark.parametrize(("auctions", "quarters"), [([], 96), (["day_ahead"], 192)])
def test_since_october_2025_the_german_price_comes_in_quarters_even_beside_means_if_traded(study, auctions, quarters):
    study.set(first_day="2025-10-01", last_day="2025-10-01", auctions=auctions, forecast_source="simulated")
    # Wednesday's hours begin with the week's 192nd quarter.
    means = [round(4169 + (193.5 + 4 * hour) / 100, 3) for hour in range(24)]
    (study.data / "means").write_text(plain_text("day_ahead_price:DE-LU", date(2025, 10, 1), means))
    study.jointbid("fetch")
    assert {series: len(values) for series, values in fetched(study).items() if series[-3:] in ("-LU", "NO2")} == {
        "day_ahead_price:DE-LU": 24 + quarters,
        "day_ahead_price:NO2": 72,
    }
    assert study.jointbid("fetch").stdout.count("nothing to fetch") == 5


def test_entsoe_gives_ida1_and_makes_up_for_smard(study, server):
    study.set(auctions=["day_ahead", "ida1"], continuous_market="index")
    server.scripts["/smard"] = [{"status": 404, "body": b""}] * 99
    without = study.jointbid("fetch", code=1).stdout
    assert "ida1_price:DE-LU: only ENTSO-E has it. Set JOINTBID_ENTSOE_TOKEN" in without
    assert "Not fetched: frequency, id_aep_price:DE." in without
    assert "ENTSO-E made up for them" in study.jointbid("fetch", JOINTBID_ENTSOE_TOKEN=TOKEN).stdout
    values = {series: (len(own), *set(own)) for series, own in fetched(study).items() if series != "fcr_price:DE"}
    assert values == {
        **{f"day_ahead_price:{zone}": (292, 44) for zone in ("DE-LU", "IT-North", "NO2", "SE4")},
        "ida1_price:DE-LU": (292, 77),
        "load_forecast:DE": (292, 65),
        "solar_forecast:DE": (292, 16),
        "wind_offshore_forecast:DE": (292, 18),
        "wind_onshore_forecast:DE": (292, 19),
    }


@pytest.mark.parametrize(
    ("token", "reply", "code", "message"),
    [
        (TOKEN, {"status": 400, "body": refusal("No matching data found")}, 0, "still incomplete on 2024-10-26"),
        (TOKEN, {"body": refusal("No matching data found")}, 0, "still incomplete on 2024-10-26"),
        (TOKEN, {"status": 400, "body": refusal(f"Bad request by {TOKEN}")}, 1, "Bad request by (token)"),
        (TOKEN, {"status": 302, "body": b"", "headers": {"Location": "/smard/1/DE/index_hour.json"}}, 1, "HTTP 302"),
        ("0000-wrong", {}, 1, "HTTP 401: the token was refused"),
        ("0000-two\nlines", {}, 1, "Copy the token again"),
    ],
    ids=range(6),
)
def test_the_token_reaches_no_message_address_or_file(study, server, caplog, token, reply, code, message):
    study.set(auctions=["ida1"], forecast_source="simulated", fcr_price_source="simulated")
    server.scripts["/entsoe"] = [reply]
    caplog.set_level("DEBUG")
    output = study.jointbid("fetch", code=code, JOINTBID_ENTSOE_TOKEN=token).output
    assert message in output
    stored = [path.read_text("latin-1") for path in study.folder.rglob("*") if path.is_file()]
    assert not [text for text in (output, caplog.text, *server.asked, *stored) if token[:9] in text]
