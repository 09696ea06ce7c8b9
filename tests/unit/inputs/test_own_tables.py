"""Limits, fills and revenue as users type them. Each is read right, or refused by name. Every row is made up."""

import gzip
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from own_tables import limit_at, workbook

import jointbid
from jointbid.cli import main
from jointbid.inputs.readers.own.fills import read_fills
from jointbid.inputs.readers.registry import read_limit_file
from jointbid.markets.delivery import quarter_edges
from jointbid.utils.errors import InputError

WEEKLY, PLAIN = ["days", "from", "to", "export_mw"], ["series", "start_utc", "minutes", "value"]
BAN = "days,from,to,export_mw\nMon-Fri,12:00,16:00,0\n"
# 2025-09-01 is a Monday.
READ = {
    "dated, with weekdays": (
        "date,day,from,to,export_mw\n2025-09-02,Tue,09:00,15:00,0\n2025-09-11,Thu,10:00,11:00,3\n",
        {"export 2025-09-02 09:00": 0, "export 2025-09-09 09:00": None, "export 2025-09-11 10:45": 3},
    ),
    "a last day": (
        "days,from,to,import_mw,valid_to\nMon-Fri,18:00,21:00,4,2025-09-30\n",
        {"import 2025-09-30 18:00": 4, "import 2025-10-01 18:00": None},
    ),
    "a first day, in German": (
        "Tage;von;bis;Bezug MW;gültig ab\nMo-Fr;18:00;21:00;4;02.09.2025\n",
        {"import 2025-09-01 18:00": None, "import 2025-09-02 18:00": 4},
    ),
    "Bezug": (
        "Tage;von;bis;Export MW;Bezug MW\nMo-Fr;16:00;19:00;9;1,5\n",
        {"import 2025-09-01 16:00": 1.5, "export 2025-09-01 16:00": 9},
    ),
    "two windows": (
        "days,from,to,from_2,to_2,import_mw\nMon-Fri,06:00,08:00,18:00,21:00,0\nSat,06:00,08:00,,,1\n",
        {"import 2025-09-01 18:00": 0, "import 2025-09-01 12:00": None, "import 2025-09-06 18:00": None},
    ),
    "whole days last": (
        "days,from,to,import_mw,export_mw\nMon-Fri,10:00,14:00,9,4\nSat-Sun,,,9,0\n",
        {"export 2025-09-06 03:00": 0, "export 2025-09-07 23:45": 0, "export 2025-09-08 00:00": None},
    ),
    "our layout in kW": (
        "series,start_utc,minutes,value,unit\nexport_limit,2025-09-02T06:00:00Z,120,3500,kW\n",
        {"export 2025-09-02 09:45": 3.5, "export 2025-09-02 10:00": None},
    ),
    "merged days": (
        workbook([WEEKLY, ["Sat-Sun", "09:00", "11:00", 3], ["", "11:00", "15:00", 0]], merged=["A2:A3"]),
        {"export 2025-09-06 11:00": 0, "export 2025-09-01 11:00": None},
    ),
    "one merged cell for both directions": (
        workbook([[*WEEKLY, "import_mw"], ["Sun", time(9), time(11), 2, ""]], merged=["D2:E2"]),
        {"export 2025-09-07 09:00": 2, "import 2025-09-07 10:45": 2},
    ),
    "a cell that shows kW": (
        workbook([WEEKLY, ["Sun", "09:00", "11:00", 2500]], formats={"D2": '0 "kW"'}),
        {"export 2025-09-07 09:00": 2.5},
    ),
    "outages": (
        "start,end,import_mw,export_mw,reason\n2025-09-02 09:00,2025-09-02 15:00,0,0,Switchgear\n"
        "2025-09-11 10:00,2025-09-12 12:00,,3\n2025-09-20,2025-09-21,1,,Two whole days\n2025-09-25 22:00,02:00,2,,\n",
        {"import 2025-09-02 09:00": 0, "export 2025-09-12 00:00": 3, "import 2025-09-12 00:00": None}
        | {"import 2025-09-21 23:45": 1, "import 2025-09-22 00:00": None, "import 2025-09-26 01:45": 2},
    ),
    "outages with dates beside times": (
        "Datum von;Uhrzeit von;Datum bis;Uhrzeit bis;Einspeisung kW\n02.09.2025;9;03.09.2025;08:00 Uhr;1500\n",
        {"export 2025-09-02 08:45": None, "export 2025-09-03 03:00": 1.5, "export 2025-09-03 08:00": None},
    ),
    "whole days under SMARD's names": (
        "Datum von;Datum bis;Einspeisung MW\n02.09.2025;03.09.2025;0\n",
        {"export 2025-09-01 23:45": None, "export 2025-09-03 23:45": 0, "export 2025-09-04 00:00": None},
    ),
    "outages in a workbook, in UTC": (
        workbook([["start_utc", "end_utc", "export_mw"], [datetime(2025, 9, 2, 7), datetime(2025, 9, 3), 0]]),
        {"export 2025-09-02 08:45": None, "export 2025-09-03 01:45": 0, "export 2025-09-03 02:00": None},
    ),
    "German words": (
        "Tage;von;bis;Einspeisung MW\nMo bis Fr;11:00 Uhr;13:00 Uhr;6\nSa-So;09:00;14:59:59;0\n",
        {"export 2025-09-05 11:00": 6, "export 2025-09-07 14:45": 0, "export 2025-09-07 15:00": None},
    ),
    "bare hours, a direction a row": (
        "from,to,import_mw,export_mw\n6,8,1,\n12,14,,4\n",
        {"import 2025-09-03 06:00": 1, "export 2025-09-03 06:00": None, "export 2025-09-03 12:00": 4},
    ),
    "a season with its months, a title and a comment": (
        "Agreement for the 10 MW site\nseason,months,time,export_mw\nsummer,April bis September,10-16,2\n# none,,,\n",
        {"export 2025-09-30 15:45": 2, "export 2025-10-01 12:00": None},
    ),
}
REFUSED = {
    "season,days,from,to,export_mw\nsummer,all,09:00,15:00,3\n": "line 2, column 'season'.* seasons need months",
    "days,from,to,import_mw,exprot_mw\nall,11:00,15:00,9,0\n": "line 1: .*'exprot_mw'.* Did you mean export_mw",
    "days,from,to,exprot_mw\nall,11:00,15:00,0\n": "line 1: .*'exprot_mw'",
    "days,from,to,export_mw,ramp_mw_per_min\nall,0,24,7,2\n": "'ramp_mw_per_min'.* max_ramp_mw_per_minute",
    "series;start_utc;minutes;value\nexport_limit;2025-09-02T00:00:00Z;1.440;3\n": "line 2, column 'minutes'",
    "series,start_utc,minutes,value,until\nexport_limit,2025-09-02T00:00:00Z,15,3,2026\n": "'until' is not understood",
    workbook([WEEKLY, ["all", "09:00", "15:00", 0.4]], formats={"D2": "0%"}): "line 2, column 'export_mw': '40%'",
    workbook([[*PLAIN[:3], "valeu"], ["export_limit", "2025-09-02T06:00:00Z", 60, 0]]): "'valeu'.* Did you mean value",
    workbook([[*WEEKLY, "import_mw"], ["all", "9", "15", "=1-1", 5]]): "cell D2: the formula has never been calculated",
    workbook([WEEKLY, ["Sat", "9", "15", 0]], [["when", "export"], ["Sun", 0]]): "sheet 'Extra 1'",
    "date,day,from,to,export_mw\n2025-09-02,Wed,09:00,15:00,0\n": "line 2: .* leave no day",
    "from,to,import_mw,export_mw\n6,8,,\n": "line 2, .* is no limit in MW",
    "from,to,import_mw,export_mw\n6,8,5,-\n": "column 'export_mw': '-' is not a number",
    "from,to,import_mw,export_mw\n6,,5,5\n": "column 'to'",
    "from,to,import_mw,export_mw,reason\n6,8,2,5,0\n": "column 'reason'.* may have slipped",
    "from,to,import_mw,\n6,8,5,0\n": "line 2",
    "start,end,export_mw\n06/03/2025 08:00,06/04/2025 09:00,0\n06/04/2025 08:00,06/05/2025 09:00,0\n": "month first",
    "start_date,end_date,from,to,export_mw\n2025-09-02,2025-09-05,9,15,0\n": "one long limit, or a daily one",
    f"All values in kW\n{BAN}": "line 1: 'All values in kW' stands above the header",
    f"Sat-Sun,,,0\n{BAN}": "line 1: .* stands above the header",
    f"{BAN}No export on Sundays\n": "line 3",
}


@pytest.fixture
def put(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(content, name="mine"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Path(name)

    return write


@pytest.mark.parametrize(("content", "expected"), READ.values(), ids=READ)
def test_limits_are_read_in_their_ordinary_spellings(put, content, expected):
    frame = jointbid.read(put(content))
    assert {place: limit_at(frame, *place.split(" ", 1)) for place in expected} == expected


@pytest.mark.parametrize(("content", "fault"), REFUSED.items(), ids=REFUSED.values())
def test_what_is_not_understood_is_refused_in_either_folder(put, content, fault):
    for read in (jointbid.read, lambda path: read_limit_file(path, "mine")):
        with pytest.raises(InputError, match=f"^mine, .*{fault}" if fault[0] != "l" else f"^mine, {fault}"):
            read(put(content))


def test_tables_yaml_can_say_that_a_column_means_nothing_and_gives_the_order_of_dates(put):
    put("tables: [{files: mine, ignore: [Anlage], dates: month first}]", "tables.yaml")
    frame = jointbid.read(put("Anlage,start,end,export_mw\n7,09/02/2025 08:00,09/02/2025 09:00,0\n"))
    assert (len(frame), limit_at(frame, "export", "2025-09-02 08:00")) == (4, 0)


@pytest.mark.parametrize(
    ("text", "more", "fault"),
    [
        ("a,b,p,q\n2025-09-02 08:00,2025-09-02 09:00,0,3\n", "", "the column 'q' is not understood"),
        ("a,b,p,q\n2025-09-02 08:00,2025-09-02 09:00,2500,kW\n", "", "the column 'q' is not understood"),
        (
            "a,b,p,q\n2025-09-02 08:00,09:00,0,export\n2025-09-03 08:00,09:00,0,exprot\n",
            "where: {q: export},",
            "line 3",
        ),
    ],
)
def test_a_declared_table_of_limits_leaves_nothing_out_either(put, text, more, fault):
    values = "values: [{column: p, series: export_limit, unit: MW}]"
    put(f"tables: [{{files: mine, time: a, end: b, clock: UTC, {more} {values}}}]", "tables.yaml")
    with pytest.raises(InputError, match=fault):
        jointbid.read(put(text))


def test_a_timetable_is_said_back_before_its_rows(put):
    text = 'days,months,from,to,import_mw,export_mw\n"Mon-Wed, Sat",Nov-Feb,22:00,06:00,2.5,0\n'
    lines = CliRunner().invoke(main, ["read", str(put(text))]).output.splitlines()
    assert lines[1:3] == [
        "Note on mine: line 2 means import at most 2.5 MW and no export, from 22:00 to 06:00 on the next day, "
        "Monday to Wednesday and Saturday, in November to February.",
        "series,start_utc,minutes,value",
    ]


def test_long_and_many_limits_give_the_tightest_of_each_quarter_hour(put):
    rng, first = np.random.default_rng(1), pd.Timestamp("2025-01-01")
    starts, lengths, values = rng.integers(0, 500, 300), rng.integers(1, 2 ** rng.integers(1, 10, 300)), rng.random(300)
    expected = np.full(1100, np.inf)
    rows = [",".join(PLAIN)]
    for start, length, mw in zip(starts, lengths, values.round(2), strict=True):
        expected[start : start + length] = np.minimum(expected[start : start + length], mw)
        rows.append(f"import_limit,{first + pd.Timedelta(minutes=15 * start):%FT%TZ},{15 * length},{mw}")
    frame = jointbid.read(put("\n".join(rows) + "\n"))
    found = dict(zip((frame["start_utc"] - first) // pd.Timedelta(minutes=15), frame["value"], strict=True))
    assert found == {at: mw for at, mw in enumerate(expected) if mw < np.inf}


@pytest.mark.slow
def test_two_hundred_rows_that_hold_all_day_are_read(put):
    frame = jointbid.read(put("days,from,to,export_mw\n" + "".join(f"all,0,24,{mw}\n" for mw in range(205, 5, -1))))
    assert (len(frame), set(frame["value"])) == (7305 * 96, {6})


def test_a_packed_series_may_not_grow_beyond_what_real_data_does(put, monkeypatch):
    monkeypatch.setattr("jointbid.inputs.readers.tables.documents.LARGE_BYTES", 2**20)
    text = "series,start_utc,minutes,value\n" + "frequency,2025-09-02T00:00:00Z,1,50.01\n" * 50_000
    with pytest.raises(InputError, match=r"^mine: it holds more than the limit of 1 MiB"):
        jointbid.read(put(gzip.compress(text.encode())))


@pytest.mark.parametrize(
    "text",
    [
        "month,date,revenue_eur\n2025-04,2025-05-06,7000\n2025-05,2025-06-04,900\n",
        "Monat;revenue_eur\nApril 2025;7.000,00\nMai 2025;900,00\n",
        "Jahr;Monat;Erlös [EUR];Bemerkung\n2025;Apr;7000;vorläufig\n2025;Mai;900;\nSumme;;7900;\n",
        "month,market,revenue_eur\n2025-04,FCR,3500\n2025-04,aFRR,3500\n2025-04,Total,7000\n2025-05,FCR,900\n",
        "month,fcr_eur,wholesale_eur,revenue_eur\nApr-25,6000,1000,7000\nMay-25,900,,900\n",
    ],
)
def test_a_traders_months_are_read_in_their_ordinary_spellings(read, text):
    assert read(text)["trader_revenue"] == {"2025-03-31 22:00": 7000, "2025-04-30 22:00": 900}
    assert read.minutes == {30 * 1440, 31 * 1440}


@pytest.mark.parametrize(
    "text",
    [
        "Monat;Markt;Erlös EUR\n2025-04;PRL;1\n2025-04;SRL positiv;-20\n2025-04;SRL-Arbeit;300\n"
        "2025-04;Day-Ahead;4000\n2025-04;IDA1;50000\n2025-04;Summe;54281\n",
        "month,fcr_eur,afrr_eur,mfrr_eur,spot_eur,intraday_eur,revenue_eur\n2025-04,1,-20,300,4000,50000,54281\n",
    ],
)
def test_a_statements_markets_are_kept_beside_its_total(read, put, text):
    found = {name.partition(":")[2]: eur["2025-03-31 22:00"] for name, eur in read(text).items()}
    assert found == {"": 54_281, "fcr": 1, "afrr": -20, "other": 300, "trading": 54_000}
    assert jointbid.read(put(text))["value"].tolist() == [54_281]


def test_names_that_are_no_markets_give_only_a_total(read):
    assert list(read("month,product,revenue_eur\n2025-04,Floor,5\n2025-04,Upside,6\n")) == ["trader_revenue"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("date,revenue_eur\n2025-04-30,7000\n2025-05-31,900\n", "name the column `month`"),
        ("date,revenue_eur\n01/04/2025,7000\n01/05/2025,900\n", "the day or the month first"),
        ("month,revenue_eur\n2025-04,7000\n2025-04,900\n", "line 3.* given twice"),
        ("month,market,revenue_eur\n2025-04,FCR,70\n2025-04,Total,90\n", "line 3.* not the sum of its parts"),
        ("month,market,revenue_eur\n2025-04,FCR,70\n2025-04,aFRR,\n", "line 3.* incomplete"),
        ("month,revenue_eur,fee_eur\n2025-04,70,7\n", "the column 'fee_eur' is not understood"),
    ],
)
def test_a_statement_with_two_meanings_is_refused(read, text, fault):
    with pytest.raises(InputError, match=fault):
        read(text)


@pytest.mark.parametrize(("order", "days"), [("day first", [31, 28, 31]), ("month first", [1, 1, 1])])
def test_a_declared_order_of_dates_is_never_overruled(put, order, days):
    values = "values: [{column: Net, series: trader_revenue, unit: EUR}]"
    put(f"tables: [{{files: mine, time: Period, dates: {order}, {values}}}]", "tables.yaml")
    frame = jointbid.read(put("Period,Net\n01/01/2026,5\n01/02/2026,6\n01/03/2026,7\n"))
    assert ((frame["minutes"] / 1440).round().tolist(), frame["value"].tolist()) == (days, [5, 6, 7])


@pytest.mark.parametrize(
    "content",
    [
        "start_local,end_local,side,quantity_mw\n2025-09-02 02:00,2025-09-02 03:00,BUY,3.0\n"
        "2025-09-02 19:00,2025-09-02 20:00,SELL,2.7\n",
        "von;bis;Richtung;Menge [kW];Preis\n02.09.2025 02:00;02.09.2025 03:00;Kauf;3000;51,2\n"
        "02.09.2025 19:00;02.09.2025 20:00;Verkauf;-2700;140,5\n",
        workbook(
            [
                ["start_utc", "end_utc", "quantity_mw"],
                [datetime(2025, 9, 2, 0), datetime(2025, 9, 2, 1), 3],
                [datetime(2025, 9, 2, 17), datetime(2025, 9, 2, 18), -2.7],
            ]
        ),
    ],
    ids=["side", "German", "workbook"],
)
def test_a_sale_among_the_fills_is_negative(put, content):
    mw = read_fills(put(content), quarter_edges(date(2025, 9, 2)))
    assert mw == [{2: 3, 19: -2.7}.get(quarter // 4, 0) for quarter in range(96)]


@pytest.mark.parametrize(
    ("column", "cell", "fault"),
    [
        ("side", "BUY", "is negative"),
        ("side", "", "neither BUY nor SELL"),
        ("status", "rejected", "'status' is not understood"),
        ("market", "IDA1", "is not day_ahead"),
    ],
)
def test_fills_that_say_more_than_is_understood_are_refused(put, column, cell, fault):
    path = put(f"start_local,end_local,{column},quantity_mw\n2025-09-02 02:00,2025-09-02 03:00,{cell},-3\n")
    with pytest.raises(InputError, match=fault):
        read_fills(path, quarter_edges(date(2025, 9, 2)), "day_ahead")
