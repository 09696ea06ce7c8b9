"""`jointbid fetch` against a local server that answers as the publishers are documented to."""

import json
import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from market_files import plain_text
from publishers import (
    BEARER,
    CLIENT,
    CREDENTIALS,
    FCR_DAY,
    INDEX_HEADER,
    LOAD_WEEK,
    SECRET,
    TOKEN,
    WEEKS_MS,
    frequency,
    refusal,
    week,
    workbook,
)
from studies import Study

import jointbid
from jointbid.inputs.fetching import service
from jointbid.inputs.readers.registry import read_file
from jointbid.markets import clock
from jointbid.project.folder import inside
from jointbid.project.scaffold import create_project


@pytest.fixture
def study(tmp_path, server):
    """Its one day has 25 hours, and the day after it lies in the next week."""
    study = Study(tmp_path)
    study.data.mkdir()
    create_project(tmp_path, data_dir=study.data, first_day=date(2024, 10, 27), last_day=date(2024, 10, 27))
    study.set(frequency_source="simulated")
    return study


def fetched(study):
    rows = pd.concat(read_file(path)[0] for path in study.data.glob("fetched/[!.]*"))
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


def test_entsoe_makes_up_for_smard_four_weeks_at_a_time_and_nobody_is_asked_for_ida1(study, server):
    study.set(auctions=["day_ahead", "ida1"], first_day="2024-10-01", fcr_price_source="simulated")
    server.scripts["/smard"] = [{"status": 404, "body": b""}] * 99
    server.scripts["/entsoe"] = [{"status": 400, "body": refusal("The combination is not valid")}]
    output = study.jointbid("fetch", JOINTBID_ENTSOE_TOKEN=TOKEN).stdout
    assert ("ENTSO-E made up for them" in output, "Not fetched: ida1_price:DE-LU" in output) == (True, True)
    quarters = 29 * 96 + 4
    assert {series: (len(own), own.min()) for series, own in fetched(study).items()} == {
        **{f"day_ahead_price:{zone}": (quarters, 44) for zone in ("DE-LU", "IT-North", "NO2", "SE4")},
        "load_forecast:DE": (quarters, 65),
        "solar_forecast:DE": (quarters, 16),
        "wind_offshore_forecast:DE": (quarters, 18),
        "wind_onshore_forecast:DE": (quarters, 19),
    }
    assert ["A62" in path for path in server.asked if "/entsoe" in path] == [False, True, True] + [False] * 14


def only(study, source, **changes):
    others = {"fcr_price_source", "day_ahead_price_source", "forecast_source", "frequency_source"}
    study.set(**dict.fromkeys(others, "simulated") | {source: "files"} | changes)


def test_whole_months_come_as_one_file_and_else_day_by_day(study, server):
    only(study, "fcr_price_source", afrr=True, first_day="2024-09-01")
    month = "/fcr/tenders/files/RESULT_OVERVIEW_CAPACITY_MARKET_FCR_2024-09-01_2024-09-30.xlsx"
    server.scripts[month] = [{"status": 404}]
    assert "failed" not in study.jointbid("fetch").stdout
    assert [len(own) for own in fetched(study).values()] == [6 * 59] * 5
    assert (sum("/files/" in path for path in server.asked), len(server.asked)) == (4, 4 + 2 + 30)


@pytest.mark.parametrize("reply", [{"status": 404}, {"body": b""}])
@pytest.mark.parametrize(("today", "code"), [(26, 0), (27, 1)])
def test_no_result_is_a_failure_only_once_it_is_due(study, server, monkeypatch, reply, today, code):
    only(study, "fcr_price_source", first_day="2024-10-25", last_day="2024-10-25")
    monkeypatch.setattr(clock, "today", lambda: date(2024, 10, today))
    server.scripts[FCR_DAY] = [reply] * 4
    assert "still incomplete on 2024-10-27" in study.jointbid("fetch", "--to", "2024-10-26", code=code).stdout


def test_a_day_of_zeros_is_asked_for_until_it_is_corrected(study, server):
    only(study, "forecast_source")
    zeros, half = week(411, WEEKS_MS[1]), week(411, WEEKS_MS[1])
    zeros["series"][-25:] = [[ms, 0] for ms, _ in zeros["series"][-25:]]
    del half["series"][-12:]
    server.scripts[LOAD_WEEK] = [{"body": json.dumps(each).encode()} for each in (zeros, half)]
    for _ in range(2):
        assert "suspect, and to be asked for again, on 2024-10-27" in study.jointbid("fetch").stdout
        assert fetched(study)["load_forecast:DE"].eq(0).sum() == 25
    assert "a correction replaces the suspect values of 2024-10-27" in study.jointbid("fetch").stdout
    load = fetched(study)["load_forecast:DE"]
    assert (len(load), load["2024-10-27 00:00"], load.min() > 0) == (73, 412.46, True)


def test_the_index_needs_credentials_and_comes_by_the_month(study, server):
    only(study, "fcr_price_source", continuous_market="index", first_day="2024-09-20")
    assert "id_aep_price:DE: it needs a free account" in study.jointbid("fetch").stdout
    server.asked.clear()
    assert "incomplete" not in study.jointbid("fetch", **CREDENTIALS).stdout
    assert "id_aep_price:DE: nothing to fetch" in study.jointbid("fetch", **CREDENTIALS).stdout
    months = ("2024-09-30T22:00:00/2024-10-27T23:00:00", "2024-09-18T22:00:00/2024-09-30T22:00:00")
    assert server.asked == ["/token", *(f"/index/data/IdAep/{month}" for month in months)]
    index = fetched(study)["id_aep_price:DE"]
    assert (len(index), index["2024-10-01 13:30"]) == (39 * 95 + 4, 1130)


@pytest.mark.parametrize(
    ("secret", "path", "reply", "code", "message"),
    [
        (SECRET, "/index", {"status": 204, "body": b""}, 0, "still incomplete"),
        (SECRET, "/index", {"body": INDEX_HEADER.encode()}, 0, "still incomplete"),
        (SECRET, "/index", {"body": f"{INDEX_HEADER}2024-10-27;01:00;UTC;01:15;UTC;{BEARER}".encode()}, 1, "(token)"),
        (SECRET, "/index", {"status": 307, "body": b"", "headers": {"Location": "/smard"}}, 1, "HTTP 307"),
        (SECRET, "/token", {"status": 307, "body": b"", "headers": {"Location": "/smard"}}, 1, "HTTP 307"),
        (SECRET, "/token", {"body": json.dumps({"access_token": f"{BEARER}\n"}).encode()}, 1, "holds no token"),
        ("ntp_made_wrong", "/token", {}, 1, "the credentials were refused"),
        ("ntp_made up", "/token", {}, 1, "Copy it again"),
        ("", "/token", {}, 1, "CLIENT_SECRET must be set too"),
    ],
    ids=range(9),
)
def test_the_credentials_reach_no_message_address_or_file(study, server, caplog, secret, path, reply, code, message):
    only(study, "index_price_source", continuous_market="index")
    server.scripts[path] = [reply] * 4
    caplog.set_level("DEBUG")
    given = CREDENTIALS | {"JOINTBID_NETZTRANSPARENZ_CLIENT_SECRET": secret}
    output = study.jointbid("fetch", code=code, **given).output
    stored = [path.read_text("latin-1") for path in study.folder.rglob("*") if path.is_file()]
    texts = "".join([output, caplog.text, *server.asked, *stored])
    assert (message in output, [each for each in (CLIENT, "ntp_made", BEARER[:9]) if each in texts]) == (
        True,
        [],
    )
    assert "/smard" not in server.asked


def test_frequency_comes_last_and_newest_first_at_the_services_pace(study, server):
    only(study, "fcr_price_source", frequency_source="files", first_day="2024-10-19")
    (study.data / "mine").write_text(plain_text("frequency", date(2024, 10, 19), [50.01] * 1440, 1))
    (study.data / "half").write_text(plain_text("frequency", date(2024, 10, 20), [50.0] * 700, 1))
    study.jointbid("fetch", "--no-frequency")
    server.asked.clear()
    output = study.jointbid("fetch").stdout
    assert "1 of 3: 2024-10-26 to 2024-10-27, about 2 minutes to go" in output
    assert output.splitlines()[-1] == "  frequency: 8 days fetched"
    starts = [f"{pd.Timestamp(int(path[-25:-15]), unit='s'):%d %H}" for path in server.asked]
    assert (starts, server.waits_s[-2:]) == (["25 22", "22 22", "19 22"], [30, 30])
    hertz = fetched(study)["frequency"]
    assert len(hertz) == 8 * 8640 + 360
    assert hertz.tolist() == pytest.approx(50 + (hertz.index.as_unit("s").asi8 // 10 % 61 - 30) / 1000)
    assert sum(path.stat().st_size for path in study.data.glob("fetched/*.parquet")) < 2 * len(hertz)
    assert "frequency: nothing to fetch" in study.jointbid("fetch").stdout


def test_a_stray_sample_costs_no_day_and_energy_charts_terms_and_warning_are_passed_on(study, server):
    only(study, "frequency_source")
    reply = json.loads(frequency(1_729_980_000, 1_729_980_000 + 25 * 3600 - 1)) | {"deprecated": True}
    reply["data"][7] = 4.99
    server.scripts["/charts"] = [{"body": json.dumps(reply).encode()}]
    output = study.jointbid("fetch").stdout
    for text in (
        "CC BY 4.0",
        "frequency: 1 day fetched",
        "marked `deprecated`",
        "impossible samples are left out (1,",
    ):
        assert text in output


def test_the_project_is_free_to_run_while_frequency_comes(study, monkeypatch):
    only(study, "frequency_source")
    places = []

    def pause(seconds):
        with inside(study.folder):
            places.append(Path.cwd())

    monkeypatch.setattr(service.time, "sleep", pause)
    study.jointbid("fetch")
    assert places == [study.folder]


def test_frequency_that_the_service_lacks_is_no_failure(study, server):
    only(study, "frequency_source")
    server.scripts["/charts"] = [{"status": 404, "body": b""}]
    assert "0 days fetched; still incomplete on 2024-10-27" in study.jointbid("fetch").stdout


def test_a_saved_reply_of_frequency_is_read_without_its_nulls(read):
    reply = json.loads(frequency(1_730_000_000, 1_730_000_005))
    reply["data"][1] = reply["unix_seconds"][2] = None
    seconds = {at[-2:]: hz for at, hz in read(json.dumps(reply))["frequency"].items()}
    assert seconds == {"20": reply["data"][0], **{f"2{at}": reply["data"][at] for at in (3, 4, 5)}}
    assert read(json.dumps({"unix_seconds": [1_730_000_000, 1_730_000_900], "data": [49.5, 50.5]})) == {}


@pytest.mark.parametrize("replies", [2, 9, 14, 24])
def test_a_fetch_that_is_stopped_resumes_without_asking_twice(study, server, monkeypatch, replies):
    only(study, "day_ahead_price_source", fcr_price_source="files", afrr=True, frequency_source="files")
    study.set(first_day="2024-10-24", last_day="2024-10-28")

    def pause(seconds):
        if len(server.asked) == replies + 1:
            raise KeyboardInterrupt
        server.waits_s.append(seconds)

    with monkeypatch.context() as stopping:
        stopping.setattr(service.time, "sleep", pause)
        assert "the same command resumes" in study.jointbid("fetch", code=130).stderr
    server.waits_s.append(30)
    jointbid.Project(study.folder).fetch()
    assert len(server.asked) == len(set(server.asked)) == 7 + 7 + 4 * 3 + 2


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
    study.set(forecast_source="simulated", fcr_price_source="simulated")
    server.scripts = {"/entsoe": [reply] * 8, "/smard": [{"body": b'{"timestamps": []}'}] * 4}
    caplog.set_level("DEBUG")
    output = study.jointbid("fetch", code=code, JOINTBID_ENTSOE_TOKEN=token).output
    assert message in output
    stored = [path.read_text("latin-1") for path in study.folder.rglob("*") if path.is_file()]
    assert not [text for text in (output, caplog.text, *server.asked, *stored) if token[:9] in text]


def test_the_nations_solar_output_is_fetched_in_quarters_for_a_park_that_needs_it(study, server):
    study.set(solar_mwp=15, solar_profile="national", fcr_price_source="simulated", forecast_source="simulated")
    assert "Not fetched" not in study.jointbid("fetch").stdout
    output_mw = fetched(study)["solar_actual:DE"]
    # SMARD gives MWh. The 26th begins 480 quarter hours into its week.
    assert (len(output_mw), output_mw["2024-10-25 22:00"]) == (4 * 49, pytest.approx(4 * 4072.8))


def test_entsoe_gives_the_solar_output_that_smard_lacks(study, server, monkeypatch):
    monkeypatch.setenv("JOINTBID_ENTSOE_TOKEN", TOKEN)
    study.set(solar_mwp=15, solar_profile="national", fcr_price_source="simulated", forecast_source="simulated")
    server.scripts["/smard/4068/DE/index_quarterhour.json"] = [{"body": b'{"timestamps": []}'}]
    study.jointbid("fetch")
    assert fetched(study)["solar_actual:DE"].tolist()[:5] == [16, 16, 16, 16, 17]
    assert sum("documentType=A75&processType=A16" in path and "psrType=B16" in path for path in server.asked) == 1
