"""Tables that need an entry in tables.yaml, and faults of publishers' files. Every row is made up."""

import gzip
import io
import re
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from market_files import plain_text

import jointbid
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.readers.own.declaration import layouts_for
from jointbid.inputs.readers.registry import read_file
from jointbid.utils.errors import InputError

PRICE, T = "day_ahead_price:DE-LU", pd.Timestamp("2024-05-05 22:00")  # Midnight in Germany
BERLIN = "clock: Europe/Berlin"
OUTAGES = "from,until,p\n2024-05-06 00:00,2024-05-06 02:00,0\n2024-05-06 12:00,2024-05-06 12:20,1\n"
OUTAGES += "2024-05-09 15:45,2024-05-09 16:00,5\n"


@pytest.fixture
def declared(tmp_path, monkeypatch):
    """Write a table and its entry. Gives each row's minutes since T, its length and its value."""
    monkeypatch.chdir(tmp_path)

    def read_declared(content, keys, series=PRICE, unit="EUR/MWh"):
        (path := Path("t")).write_bytes(content.encode() if isinstance(content, str) else content)
        values = f"values: [{{column: p, series: '{series}', unit: {unit}}}]"
        Path("tables.yaml").write_text(f"tables: [{{files: t, {keys}, {values}}}]")
        rows, read_declared.notes = read_file(path, layouts=layouts_for(path))
        return [((row.start_utc - T) / timedelta(minutes=1), row.minutes, row.value) for row in rows.itertuples()]

    return read_declared


def book(**sheets):
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(("zone", "start"), [(None, 0), ("Europe/Berlin", 0), ("Europe/London", 60)])
def test_parquet_times_without_a_zone_follow_the_declared_clock(declared, zone, start):
    times = pd.date_range("2024-05-06", periods=2, freq="h", tz=zone)
    content = pd.DataFrame({"t": times, "p": [8.5, 9.5]}).to_parquet()
    assert declared(content, f"time: t, {BERLIN}") == [(start, 60, 8.5), (start + 60, 60, 9.5)]


def test_an_outage_lasts_until_its_end_and_an_end_is_never_passed_over(declared):
    rows = declared(OUTAGES, f"time: from, end: until, {BERLIN}", "import_limit", "MW")
    quarters = [(15 * at, 0) for at in range(8)] + [(720, 1), (735, 1), (3 * 1440 + 945, 5)]
    assert [(start, mw) for start, _, mw in rows] == quarters
    with pytest.raises(InputError, match=r"line 2, column 'until'.* looks like the row's end"):
        declared(OUTAGES, f"time: from, {BERLIN}", "import_limit", "MW")
    with pytest.raises(InputError, match="a limit of unknown length"):
        declared(OUTAGES.replace("until", "x"), f"time: from, {BERLIN}", "import_limit", "MW")


@pytest.mark.parametrize("mark", ["Z", "+00:00"])
def test_a_z_against_the_declared_clock_is_for_the_user_to_settle(declared, mark):
    text = f"t,p\n2024-05-06T00:00:00{mark},8\n2024-05-06T01:00:00{mark},9\n"
    with pytest.raises(InputError, match=r"line 2.* as Z or \+00:00 does.*Europe/Berlin"):
        declared(text, f"time: t, {BERLIN}")
    assert declared(text, f"time: t, {BERLIN}, offsets: ignore")[0] == (0, 60, 8)
    assert declared(text, "time: t")[0] == (120, 60, 8)


@pytest.mark.parametrize("stray", ["+00:00", "+03:00"])
def test_a_stray_offset_of_energy_charts_keeps_its_clock_time(read, stray):
    rows = [f"2024-01-14T0{hour}:00{stray if hour == 3 else '+01:00'},{hour}" for hour in range(7)]
    prices = read("\n".join(["Date (GMT+1),Day Ahead Auction (DE-LU)", *rows]))[PRICE]
    assert (prices["2024-01-14 02:00"], list(prices.values()), "stray" in read.notes[0]) == (3, [*range(7)], True)


@pytest.mark.parametrize(
    ("text", "keys", "minutes"),
    [
        ("t;p\n;EUR/MWh\n06.05.2024 00:00;8\n06.05.2024 01:00;9\n", "time: t", 60),
        ("t;p\n06.05.2024 00:00 - 06.05.2024 00:15;8\n06.05.2024 00:15 - 06.05.2024 00:30;9\n", "time: t", 15),
        ("t;p\n2024-05-06T00:00/2024-05-06T01:00;8\n2024-05-06T01:00/2024-05-06T02:00;9\n", "time: t", 60),
        ("d;t;p\n06.05.2024;00:00-00:15;8\n06.05.2024;00:15-00:30;9\n", "time: [d, t]", 15),
        ("d;t;p\n06.05.2024;00 - 01;8\n06.05.2024;01 - 02;9\n", "time: [d, t]", 60),
        ("t,p\n2024-05-06 00:00,8,,checked twice\n2024-05-06 01:00,9\n", "time: t", 60),
        ("d,hour,p\n2024-05-06,1,8\n2024-05-06,2,9\n", "time: [d, hour]", 60),
        ("d,hour,p\n2024-05-06,0,8\n2024-05-06,1,9\n", "time: [d, hour]", 60),
        ("d,n,p\n2024-05-06,1,8\n2024-05-06,2,9\n", "time: [d, n], minutes: 15", 15),
        ("d,n,p\n2024-05-06,H01Q1,8\n2024-05-06,H01Q2,9\n", "time: [d, n]", 15),
        ("t,z,p\n2024-05-06 00:00,DE,8\n2024-05-06 00:00,FR,1\n2024-05-06 01:00,DE,9\n", "time: t, where: {z: DE}", 60),
    ],
)
def test_each_way_to_write_two_prices_from_midnight(declared, text, keys, minutes):
    assert declared(text, f"{keys}, {BERLIN}", "id1_price:DE") == [(0, minutes, 8), (minutes, minutes, 9)]


def test_a_line_of_units_must_agree_with_the_declared_unit(declared):
    with pytest.raises(InputError, match="'ct/kWh' is not the unit EUR/MWh"):
        declared("t;p\n;ct/kWh\n06.05.2024 00:00;8\n06.05.2024 01:00;9\n", f"time: t, {BERLIN}")


@pytest.mark.parametrize(
    ("day", "numbers"),
    [
        ("2024-10-27", range(1, 26)),
        ("2024-10-27", [1, 2, "3A", "3B", *range(4, 25)]),
        ("2024-03-31", range(1, 24)),
        ("2024-03-31", [1, 2, *range(4, 25)]),
    ],
)
def test_numbered_hours_fill_the_days_of_a_clock_change(declared, day, numbers):
    text = "d,hour,p\n" + "".join(f"{day},{number},{at}\n" for at, number in enumerate(numbers))
    midnight = (pd.Timestamp(day, tz="Europe/Berlin").tz_convert(None) - T) / timedelta(minutes=1)
    assert declared(text, f"time: [d, hour], {BERLIN}") == [(midnight + 60 * at, 60, at) for at in range(len(numbers))]


def test_a_workbooks_times_may_be_milliseconds_off(declared):
    rows = [[datetime(2024, 5, 6) + timedelta(minutes=15 * at, milliseconds=-5 * at), at] for at in range(3)]
    found = declared(book(x=[["t", "p"], *rows]), f"time: t, {BERLIN}", "id1_price:DE")
    assert found == [(15 * at, 15, at) for at in range(3)]


def test_epexs_workbook_gives_its_prices_and_not_its_volumes(read):
    top = [["Prices - EPEX Spot market auction - germany_luxembourg"], ["Delivery day", "Hour1", "Hour2"]]
    content = book(Prices=[*top, [date(2024, 5, 6), 8, 9]], Volumes=[*top, [date(2024, 5, 6), 30_000, 31_000]])
    with zipfile.ZipFile(io.BytesIO(content)) as plain, zipfile.ZipFile(stream := io.BytesIO(), "w") as odd:
        for name in plain.namelist():
            odd.writestr(name, re.sub(rb'<c r="([A-Z]+)(\d+)"', rb'<c r="$\1$\2"', plain.read(name)))
    for each in (content, stream.getvalue()):
        assert read(each, "e.xlsx") == {PRICE: {"2024-05-05 22:00": 8, "2024-05-05 23:00": 9}}


def filled_in(path, *series, unit="EUR/MWh"):
    with pytest.raises(InputError) as refusal:
        jointbid.read(path)
    text = str(refusal.value).partition("\n\n")[2].replace("CLOCK", "Europe/Berlin").replace("UNIT", unit)
    for name in series:
        text = text.replace("SERIES", name, 1)
    path.with_name("tables.yaml").write_text(text)
    return jointbid.read(path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.csv.gz", gzip.compress(b"t,p\n2024-05-06 00:00,8\n2024-05-06 01:00,9\n")),
        ("p.csv", b"stamp,clock,p\n2024-05-06 00:00,00:00,8\n2024-05-06 01:00,01:00,9\n"),
        ("p.csv", b"My prices\n\nday,hour,p\n2024-05-06,1,8\n2024-05-06,2,9\n"),
        ("p.csv", b"start,end,p\n2024-05-06 00:00,2024-05-06 01:00,8\n2024-05-06 01:00,2024-05-06 02:00,9\n"),
        ("p.csv", b"t;p\n;EUR/MWh\n06.05.2024 00:00 - 06.05.2024 01:00;8\n06.05.2024 01:00 - 06.05.2024 02:00;9\n"),
        ("p.xlsx", book(x=[["day", "hour", "p"], [date(2024, 5, 6), 1, 8], [date(2024, 5, 6), 2, 9]])),
    ],
    ids=range(6),
)
def test_a_proposed_declaration_works_once_it_is_filled_in(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    rows = filled_in(path, PRICE)
    assert (rows["value"].tolist(), f"{rows.start_utc[0]:%F %R}") == ([8, 9], "2024-05-05 22:00")


def test_the_proposal_tells_rows_apart_by_their_direction(tmp_path):
    lines = [f"2024-05-06 {hour:02}:00,{side},{hour + at}" for hour in (0, 4) for at, side in enumerate(("POS", "NEG"))]
    (path := tmp_path / "a.csv").write_text("\n".join(["start,side,p", *lines]))
    up, down = (f"afrr_{side}_marginal_price:DE" for side in ("up", "down"))
    rows = filled_in(path, up, down, unit="EUR/MW/h")
    assert rows.groupby("series")["value"].agg(list).to_dict() == {up: [0, 4], down: [1, 5]}


def test_a_day_of_zeros_has_a_note_and_gives_way_to_a_correction(tmp_path, monkeypatch, read):
    day = date(2024, 5, 6)
    read(plain_text(PRICE, day, [0] * 24), "first")
    assert read.notes == [f"{PRICE} is suspect on 2024-05-06: it is 0 all day"]
    read(plain_text(PRICE, day, range(24)), "second")
    monkeypatch.chdir(tmp_path)
    assert (read.notes, merged_series(take_inventory("."), "day_ahead_prices", [day])["value"].sum()) == ([], 276)


def test_a_timetable_follows_the_week_the_season_and_the_clock(read):
    text = "days,months,from,to,export_mw\nMon-Fri,,00:00,07:00,9\nSun,Oct-Mar,22:00,00:30,2\nall,May,06:00,06:10,0\n"
    limits = read(text)["export_limit"]
    expected = {
        "2024-05-05 22:00": 9,  # Monday, 00:00
        "2024-05-06 04:00": 0,  # The tightest of two rows
        "2024-05-06 04:15": 9,
        "2024-05-06 05:00": None,
        "2024-05-05 20:00": None,  # A Sunday out of season
        "2024-10-27 20:45": None,
        "2024-10-27 21:00": 2,  # 22:00 in winter time
        "2024-10-27 23:15": 2,
        "2024-10-27 23:30": 9,
    }
    assert {at: limits.get(at) for at in expected} == expected
    assert read(text.replace("Mon-Fri", "Montags-Fr.").replace("Oct-Mar", "Okt-März"))["export_limit"] == limits
    for unknown in ("Mon-Xyz", "Werktags", "weekend", "Summer", "\u5e73\u65e5", "?"):
        with pytest.raises(InputError, match=r"line 2, column 'days'.* is not a list such as Mon-Fri"):
            read(text.replace("Mon-Fri", unknown))


@pytest.mark.parametrize(
    ("header", "cells", "days"),
    [
        ("date", ("2024-10-01", "2024-10-27"), (1, 1 + 1 / 24)),
        ("month", ("2024-10", "2024-11"), (31 + 1 / 24, 30)),
        ("Monat", ("10.2024", "11.2024"), (31 + 1 / 24, 30)),
        ("Datum", ("01.10.2024", "01.11.2024"), (31 + 1 / 24, 30)),
    ],
)
def test_a_traders_revenue_is_of_days_or_months(read, declared, header, cells, days):
    text = f"{header};revenue_eur\n{cells[0]};1.234,5\n{cells[1]};-7\n"
    revenue = read(text)["trader_revenue"]
    assert (revenue["2024-09-30 22:00"], sorted(read.minutes)) == (
        1234.5,
        pytest.approx(sorted(1440 * n for n in days)),
    )
    rows = declared(text.replace("revenue_eur", "p"), f"time: {header}", "trader_revenue", "EUR")
    assert [(minutes / 1440, eur) for _, minutes, eur in rows] == [*zip(days, (1234.5, -7), strict=True)]


def test_a_month_without_a_revenue_is_a_gap_with_a_note(read):
    assert list(dict(read("month,revenue_eur\n2024-01,\n2024-02,5\n")["trader_revenue"]).values()) == [5]
    assert "rows without a revenue are left out (1)" in str(read.notes)


def test_revenue_at_the_ends_of_months_is_not_taken_for_days(read):
    with pytest.raises(InputError, match="name the column `month`"):
        read("date,revenue_eur\n2024-01-31,1\n2024-02-29,2\n2024-03-31,3\n")
