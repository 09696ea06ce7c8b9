"""Vendors' tables as people get them, and the folder that holds them."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jointbid
from jointbid.inputs.forecast_folder import ForecastFolder
from jointbid.inputs.inventory import take_inventory
from jointbid.utils.errors import InputError

PRICE = "day_ahead_price_forecast:DE-LU"
HEADER = "series,start_utc,minutes,value,issued_utc\n"
OWN = HEADER + "".join(
    f"{PRICE},2025-06-01T{hour}:00:00Z,60,{value},2025-06-01T{issue:02}:00:00Z\n"
    for issue, hour, value in ((8, 10, 1.5), (8, 11, 2), (9, 11, 3), (9, 12, -4))
)
VALUES = f"values: [{{column: eur, series: '{PRICE}', unit: EUR/MWh}}]"
LEADS = f"values: [{{column: 'h{{hours}}', series: '{PRICE}', unit: EUR/MWh}}]"
SHAPES = {
    "a row for each issue and delivery": (
        f"issued: run, time: start, clock: Europe/Berlin, {VALUES}",
        {
            "a.csv": "run;start;eur\n01.06.2025 10:00;01.06.2025 12:00;1,5\n01.06.2025 10:00;01.06.2025 13:00;2\n"
            "01.06.2025 11:00;01.06.2025 13:00;3\n01.06.2025 11:00;01.06.2025 14:00;-4\n"
        },
    ),
    "a file for each issue, named in UTC": (
        f"issued_in_name: '%Y%m%d_%H', issued_clock: UTC, time: start, clock: Europe/Berlin, {VALUES}",
        {
            "v_20250601_08.csv": "start,eur\n2025-06-01 12:00,1.5\n2025-06-01 13:00,2\n",
            "v_20250601_09.csv": "start,eur\n2025-06-01 13:00,3\n2025-06-01 14:00,-4\n",
        },
    ),
    "a column for each lead": (
        f"issued: run, {LEADS}",
        {"a.csv": "run,h2,h3\n2025-06-01T08:00Z,1.5,2\n2025-06-01T09:00Z,3,-4\n"},
    ),
    "a column for each lead, by delivery": (
        f"time: start, {LEADS}",
        {"a.csv": "start,h2,h3\n2025-06-01T10:00Z,1.5,\n2025-06-01T11:00Z,3,2\n2025-06-01T12:00Z,,-4\n"},
    ),
    "a row for each lead, in another unit": (
        f"issued: run, lead: step, {VALUES.replace('EUR/MWh', 'ct/kWh')}",
        {
            "a.csv": "run,step,eur\n2025-06-01T08:00Z,2,0.15\n2025-06-01T08:00Z,3,0.2\n"
            "2025-06-01T09:00Z,2,0.3\n2025-06-01T09:00Z,3,-0.4\n"
        },
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "forecasts").mkdir()
    return Path("forecasts")


def put(files, entry=None):
    for name, text in (files | ({"tables.yaml": f"tables: [{{files: '*.csv', {entry}}}]"} if entry else {})).items():
        Path("forecasts", name).write_text(text)
    return ForecastFolder("forecasts")


def rows_of(found):
    assert not found.faults
    rows = pd.concat(found.frames(list(found.digests))).sort_values(["issued_utc", "start_utc"])
    return [(f"{r.issued_utc:%d %H:%M}", f"{r.start_utc:%d %H:%M}", r.minutes, r.value) for r in rows.itertuples()]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_rows_and_the_digest_of_our_own_layout(shape, folder):
    own = put({"own.txt": OWN})
    (folder / "own.txt").unlink()
    entry, files = SHAPES[shape]
    found = put(files, entry)
    assert rows_of(found) == [
        ("01 08:00", "01 10:00", 60, 1.5),
        ("01 08:00", "01 11:00", 60, 2),
        ("01 09:00", "01 11:00", 60, 3),
        ("01 09:00", "01 12:00", 60, -4),
    ]
    assert found.digests == own.digests


def test_a_new_projects_empty_table_is_not_taken_for_a_vendors_file():
    entry, files = SHAPES["a column for each lead"]
    assert [row[-1] for row in rows_of(put(files | {"forecasts.csv": HEADER}, entry))] == [1.5, 2, 3, -4]


@pytest.mark.parametrize("shape", [name for name in SHAPES if "by delivery" not in name])
def test_the_draft_reads_each_shape_once_its_capitals_are_filled_in(shape, folder):
    files = SHAPES[shape][1]
    files = {name.replace("v_", "forecast_"): text for name, text in files.items()}
    put(files)
    with pytest.raises(InputError, match="keep it in a folder of forecasts") as refusal:
        jointbid.read(folder / min(files))
    draft = "tables:" + str(refusal.value).partition("\ntables:")[2]
    unit = "ct/kWh" if "another unit" in shape else "EUR/MWh"
    for old, new in {
        "issued_clock: CLOCK": "issued_clock: UTC",
        "CLOCK": "Europe/Berlin",
        "SERIES": f"'{PRICE}'",
        "UNIT": unit,
    }.items():
        draft = draft.replace(old, new)
    assert [row[::3] for row in rows_of(put({"tables.yaml": draft}))] == [
        ("01 08:00", 1.5),
        ("01 08:00", 2),
        ("01 09:00", 3),
        ("01 09:00", -4),
    ]


def test_the_sample_of_a_vendor_gets_a_draft_with_both_times(shared):
    with pytest.raises(InputError) as refusal:
        jointbid.read(shared / "samples/field-0.5/vendor-forecast.csv")
    assert "issued: ['issued_at']\n    time: ['delivery_start']" in str(refusal.value)
    assert "day_ahead_price_forecast:DE-LU" in str(refusal.value)


def test_each_issue_has_both_of_the_hours_that_autumn_repeats():
    hours = ("01:00", "02:00", "02:00", "03:00")
    text = "".join(
        f"2025-10-2{day} 06:00,2025-10-26 {hour},{at}\n" for day in (3, 4, 5) for at, hour in enumerate(hours)
    )
    found = rows_of(put({"a.csv": "run,start,eur\n" + text}, SHAPES["a row for each issue and delivery"][0]))
    starts = ("25 23:00", "26 00:00", "26 01:00", "26 02:00")
    assert found == [(f"2{day} 04:00", start, 60, at) for day in (3, 4, 5) for at, start in enumerate(starts)]


@pytest.mark.parametrize(("local", "utc"), [("2025-10-26 02:30", "26 01:30"), ("2025-03-30 02:30", "30 01:30")])
def test_a_time_of_issue_at_a_clock_change_is_the_later_one(local, utc):
    text = f"run,start,eur\n{local},2025-11-01 00:00,1\n{local},2025-11-01 01:00,1\n"
    assert rows_of(put({"a.csv": text}, SHAPES["a row for each issue and delivery"][0]))[0][0] == utc


def test_a_declared_time_of_issue_follows_the_german_clock_and_a_block_its_true_length():
    text = "series,start_utc,minutes,value\nfcr_price_forecast:DE,2025-03-29T23:00Z,240,5\n"
    text += "driver:gas,2025-03-30T22:00Z,1440,6\n"
    assert rows_of(put({"a.csv": text}, "issued_at: '06:00 on the day before'")) == [
        ("29 05:00", "29 23:00", 180, 5),
        ("30 04:00", "30 22:00", 1440, 6),
    ]


VENDOR = "run,start,eur\n2025-06-01T08:00Z,2025-06-02T10:00Z,1\n2025-06-01T08:00Z,2025-06-02T11:00Z,2\n"
DECLARED = f"issued: run, time: start, {VALUES}"


@pytest.mark.parametrize(
    ("text", "entry", "cause"),
    [
        (f"series,start_utc,minutes,value\n{PRICE},2025-06-01T10:00Z,60,1\n", None, "line 1: it has no time of issue"),
        (VENDOR, f"time: start, {VALUES}", "gives no time of issue"),
        (VENDOR, None, "`jointbid read` can draft one"),
        (OWN.replace("_forecast", ""), None, f"line 2, column 'series'.*Its forecast is called {PRICE}"),
        (VENDOR, DECLARED.replace("_forecast", ""), "is a published series"),
        (VENDOR.replace("T08:00Z", ""), DECLARED, "line 2, column 'run': '2025-06-01' is a date without a time of day"),
        (OWN.replace("T08:00:00Z", ""), None, "line 2, column 'issued_utc'.*without a time of day"),
        (VENDOR.replace("T08:00Z", " 08:00"), DECLARED, "names no UTC offset"),
        (VENDOR, f"issued_in_name: '%Y%m%d%H', time: start, clock: UTC, {VALUES}", "its name must hold its time"),
        (OWN.replace("T11:00", "T11:15"), None, "line 3, column 'start_utc'.*starts no quarter hour"),
        (OWN.replace(",-4,", ",4000000,"), None, "line 5, column 'value': '4000000' is not between"),
        (OWN.replace("\n", ",p90\n").replace("utc,p90", "utc,quantile"), None, "'quantile' is not one of"),
        (OWN.replace("T09:", "T08:"), None, "issue of 2025-06-01T08:00:00Z gives .* twice, as 2 and 3"),
        ("", None, "its header is not"),
    ],
)
def test_a_file_that_cannot_be_read_in_full_is_refused(text, entry, cause):
    with pytest.raises(InputError, match=f"forecasts/a.csv.*{cause}"):
        put({"a.csv": text}, entry).require_readable()


def test_a_new_file_is_read_alone_and_changes_only_its_own_days(folder):
    later = OWN.replace("06-01", "06-02")
    before, read = put({"a.csv": OWN, "b.csv": later, "empty.csv": HEADER}).digests, []
    (folder / "again.csv").write_text(OWN + later.removeprefix(HEADER).replace("T09:", "T07:"))
    after = ForecastFolder("forecasts", read.append).digests
    assert read == ["forecasts/again.csv"]
    assert [before[day] == after[day] for day in (date(2025, 6, 1), date(2025, 6, 2))] == [True, False]
    (folder / "again.csv").unlink()
    assert ForecastFolder("forecasts").digests == before
    assert len(list(Path(".cache/forecasts").glob("*/*.parquet"))) == 3


def test_a_bid_still_gets_the_sound_values_beside_a_damaged_file_and_a_disagreement():
    found = put({"a.csv": OWN, "b.csv": OWN.replace(",-4,", ",5,"), "c.csv": OWN[:70]})
    assert ["c.csv" in found.faults[0], "a.csv and forecasts/b.csv" in found.faults[1]] == [True, True]
    assert sorted(next(found.frames([date(2025, 6, 1)]))["value"]) == [1.5, 2, 3]


def test_the_data_folder_never_takes_a_forecast_for_a_published_series(folder):
    put({"own.txt": OWN.replace(PRICE, "solar_forecast:DE"), "a.csv": VENDOR}, DECLARED.replace("_forecast", ""))
    with pytest.raises(InputError, match=r"a\.csv.*belongs into the folder of forecasts"):
        take_inventory("forecasts")
    put(
        {"a.csv": VENDOR.replace("eur", "price_forecast")},
        f"time: start, {VALUES.replace('_forecast', '').replace('eur', 'price_forecast')}",
    )
    with pytest.raises(InputError, match="is a forecast by its name"):
        take_inventory("forecasts")
    files = take_inventory("forecasts", passes_over=True)
    assert not any(file.digests for file in files)
    assert "it has the column issued_utc" in str([file.misfits for file in files])


@pytest.mark.parametrize("seed", range(3))
def test_random_issues_come_back_from_a_vendors_local_times(seed):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp(("2025-03-28", "2025-10-24")[seed % 2], tz="UTC")
    issues = first + pd.to_timedelta(np.unique(rng.integers(0, 36, 8)), "h")
    rows = pd.DataFrame(
        [(issue, issue + pd.Timedelta(minutes=15 * lead)) for issue in issues for lead in range(4, 300)],
        columns=["run", "start"],
    ).assign(eur=lambda rows: rng.integers(-9999, 99999, len(rows)) / 100)
    local = rows.assign(
        **{name: rows[name].dt.tz_convert("Europe/Berlin").dt.strftime("%d.%m.%Y %H:%M") for name in ("run", "start")}
    )
    found = put(
        {"a.csv": local.to_csv(index=False, sep=";", decimal=",")}, SHAPES["a row for each issue and delivery"][0]
    )
    assert rows_of(found) == [(f"{run:%d %H:%M}", f"{start:%d %H:%M}", 15, eur) for run, start, eur in rows.to_numpy()]


def test_a_delay_moves_the_issue_and_not_the_deliveries():
    found = put({"a.csv": "run,h1,h2\n2025-06-01T00:00Z,1,2\n"}, f"issued: run, delay_hours: 6.5, {LEADS}")
    assert rows_of(found) == [("01 06:30", "01 01:00", 60, 1), ("01 06:30", "01 02:00", 60, 2)]


@pytest.mark.parametrize("value", [-9999, -999, 9999, 99999])
def test_a_placeholder_is_no_price(value):
    (fault,) = put({"a.csv": OWN.replace(",1.5,", f",{value},")}).faults
    assert "line 2" in str(fault)
    assert "stands for a missing value" in str(fault)


def test_read_refuses_what_a_run_would(folder):
    put({"a.csv": "start,eur\n2025-06-01T10:00Z,1\n2025-06-01T11:00Z,2\n"}, f"time: start, {VALUES}")
    with pytest.raises(InputError, match="gives no time of issue"):
        jointbid.read(folder / "a.csv")


def test_a_file_that_is_named_for_the_morning_before_is_drafted_as_an_issue(folder):
    (path := folder / "srl_20250601_0630.csv").write_text("Von;POS\n02.06.2025 00:00;2,5\n02.06.2025 04:00;3,5\n")
    with pytest.raises(InputError, match=r"(?s)files: 'srl_\*.csv'.*issued_in_name: '%Y%m%d_%H%M'"):
        jointbid.read(path)
