"""The folder of limits, as a bid, a morning and `day` meet it. None of this needs a run."""

import json
import os
from datetime import date
from pathlib import Path

import pytest
from own_tables import workbook
from studies import Study

import jointbid

DAY = date(2025, 6, 11)
BAN = "days,from,to,export_mw\nall,12:00,16:00,0\n"
MISSPELT = workbook([["series", "start_utc", "minutes", "valeu"], ["export_limit", "2025-06-11T06:00:00Z", 60, 0]])


@pytest.fixture
def study(tmp_path):
    jointbid.Project.create(tmp_path / "study", policies=["Only FCR"])
    study = Study(tmp_path / "study")
    study.limits, study.project = study.folder / "limits", jointbid.Project(study.folder)
    return study


def test_a_new_project_has_a_table_to_fill_in_and_its_rows_are_named_with_their_file(study):
    assert "No file has a grid limit" in study.jointbid("day", "--day", DAY).stdout
    with (study.limits / "outages.csv").open("a") as table:
        table.write("2025-06-10 20:00,2025-06-11 04:00,5,,Transformer\n")
    (study.limits / "ban.csv").write_text(BAN)
    expected = [
        "import limits/outages.csv 2025-06-11 00:00+02:00 2025-06-11 04:00+02:00 5",
        "export limits/ban.csv 2025-06-11 12:00+02:00 2025-06-11 16:00+02:00 0",
    ]
    for command in ("day", "bid"):
        lines = [" ".join(line.split()) for line in study.jointbid(command, "--day", DAY).stdout.splitlines()]
        assert [line for line in lines if "limits/" in line] == expected
    assert study.project.day(DAY).awarded_mw["fcr"] == [4, 8, 8, 0, 8, 8]


@pytest.mark.parametrize(
    "content",
    [
        BAN.replace("export", "exprot").encode(),
        MISSPELT,
        b"%PDF-1.7",
        b"",
        b"\x1f\x8b",
        b'{"export_mw": 0}',
        b"series,start_utc,minutes,value\nfrequency,2025-06-11T06:00:00Z,1,50\n",
    ],
    ids=["column", "workbook", "pdf", "empty", "cut off", "json", "another series"],
)
def test_a_file_that_cannot_be_read_stops_everything_each_time(study, content):
    (study.limits / "new").write_bytes(content)
    for command in 2 * [("run",), ("bid", "--day", DAY), ("day", "--day", DAY)]:
        assert "limits/new" in study.jointbid(*command, code=1).stderr
    assert not list(study.folder.glob("bids/*"))


def test_a_morning_then_offers_nothing(study):
    (study.limits / "new.xlsx").write_bytes(MISSPELT)
    bid = json.loads(study.jointbid("morning", "--until", "now", "--format", "json", code=3).stdout)
    assert (bid["strategy_id"], "limits/new.xlsx" in bid["fallback"]) == ("0-0-0-0-0-0", True)


def test_lock_and_backup_files_are_passed_over(study):
    for name in ("~$ban.xlsx", ".~lock.ban.csv#", "ban.csv~", "#ban.csv#", "ban.csv.bak", ".ban.csv.swp", "Thumbs.db"):
        (study.limits / name).write_text(BAN)
    assert study.project.day(DAY).limits_by_file == []


def test_the_data_folder_still_gives_limits_and_no_preference_there_loosens_the_others(study):
    study.data.mkdir()
    study.set(data_dir=study.data.name)
    (study.data / "wide.csv").write_text("days,from,to,export_mw\nall,08:00,20:00,5\n")
    (study.data / "tables.yaml").write_text("prefer: wide.csv")
    (study.limits / "ban.csv").write_text(BAN)
    assert [each.export_limit_mw for each in study.project.day(DAY).quarter_hours[::16]] == [10, 10, 5, 0, 5, 10]
    (study.data / "outage.xlsx").write_bytes(MISSPELT)
    assert "'valeu' is not understood" in study.jointbid("bid", "--day", DAY, code=1).stderr


def test_a_meters_readings_count_as_limits_only_in_the_folder_of_limits(study):
    study.data.mkdir()
    study.set(data_dir=study.data.name)
    rows = "".join(f"2025-06-11 {hour:02}:00,2025-06-11 {hour + 1:02}:00,3\n" for hour in range(23))
    (study.data / "meter.csv").write_text(f"start,end,export_mw\n{rows}")
    day = study.project.day(DAY)
    assert (day.limits_by_file, "a meter's readings" in day.warnings[0]) == ([], True)
    (study.data / "meter.csv").rename(study.limits / "meter.csv")
    assert [each.mw for each in study.project.day(DAY).limits_by_file] == [3]


def test_a_folder_that_is_missing_or_that_no_setting_names_is_noticed(study):
    study.set(limits_dir="limtis")
    assert "limits_dir: there is no folder limtis" in study.jointbid("day", code=1).stderr
    study.set(limits_dir="")
    assert "the folder limits is NOT READ" in study.project.day(DAY).warnings[0]


def test_day_has_an_exit_code_for_conflicts_if_it_is_asked(study):
    options = ("--day", DAY, "--awarded", "fcr=0-0-0-8-0-0")
    study.jointbid("day", *options, "--fail-on-conflicts")
    (study.limits / "ban.csv").write_text(BAN)
    study.jointbid("day", *options)
    assert "CANNOT BE DELIVERED" in study.jointbid("day", *options, "--fail-on-conflicts", code=4).stdout


def test_day_writes_nothing_into_a_read_only_project(study, monkeypatch):
    """Root may write anywhere, so permissions would prove nothing."""
    (study.limits / "ban.csv").write_text(BAN)
    before, make = sorted(study.folder.rglob("*")), os.mkdir

    def refuse(path, *arguments, **options):
        if Path(path).absolute().is_relative_to(study.folder):
            raise PermissionError(13, "Permission denied")
        make(path, *arguments, **options)

    monkeypatch.setattr(os, "mkdir", refuse)
    assert (len(study.project.day(DAY).limits_by_file), sorted(study.folder.rglob("*"))) == (1, before)


@pytest.mark.parametrize(
    "options",
    [
        ("--awarded", "fcr=8-8-8-8-8-8,fcr=0-0-0-0-0-0"),
        ("--awarded", "8-8-8-8-8-8", "--awarded", "fcr=0-0-0-0-0-0"),
        ("--filled", "ida1=none", "--filled", "ida1=a.csv"),
    ],
)
def test_a_market_that_is_stated_twice_is_refused(study, options):
    assert "is given twice" in study.jointbid("day", *options, code=1).stderr
