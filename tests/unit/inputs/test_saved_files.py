"""Files as people save them give the clean file's values, or a message that names the cause."""

import gzip
import io
import random
import zipfile
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from market_files import a44_series, a44_text, plain_text

from jointbid.inputs.readers.tables import delimited, documents
from jointbid.utils.errors import InputError

HEADER = ["Datum von", "Datum bis", "Deutschland/Luxemburg [€/MWh] Originalauflösungen"]
STARTS = [datetime(2024, 5, 6) + timedelta(hours=hour) for hour in range(30)]
PRICES = [1234.5, -0.07, *range(28)]
CLEAN = {
    "day_ahead_price:DE-LU": {f"{at - timedelta(hours=2):%F %H:%M}": p for at, p in zip(STARTS, PRICES, strict=True)}
}
TEXT = plain_text("day_ahead_price:DE-LU", date(2024, 5, 6), [f"{price:.2f}" for price in PRICES])

DATES = ["%d.%m.%Y %H:%M", "%Y-%m-%dT%T", "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%b %d, %Y %I:%M %p", "%d-%b-%y %T"]
NUMBERS = ["{:.2f}".format, "{:,.2f}".format, lambda v: f"{v:,.2f}".translate(str.maketrans(",.-", ".,\u2212"))]


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_habits_gives_the_same_values(read, monkeypatch, seed):
    pick = random.Random(seed).choice
    monkeypatch.setattr(delimited, "BLOCK_BYTES", pick([64, 700, 2**20]))
    stamp, number, case, separator = pick(DATES), pick(NUMBERS), pick([str, str.upper, str.lower]), pick(";,\t|")
    rows = [[f"{at:{stamp}}", "", number(price)] for at, price in zip(STARTS, PRICES, strict=True)][:: pick([1, -1])]
    rows.insert(pick(range(30)), pick([[], ["", "", ""], list(map(case, HEADER))]))
    rows = [*pick([[], [["Großhandelspreise"], []]]), list(map(case, HEADER)), *rows, *pick([[], [["Quelle: SMARD"]]])]
    order, pad = pick([(0, 1, 2), (2, 0, 1)]), pick(["", " "])
    lines = (
        separator.join(
            f'"{cell}"' if separator in cell else pad + cell
            for cell in (row if len(row) < 3 else [row[n] for n in order])
        )
        for row in rows
    )
    ending = pick(["\n", "\r\n", "\r"])
    text = ending.join(lines) + pick(["", ending])
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"])
    data = (text if "utf" in encoding else text.replace("\u2212", "-")).encode(encoding)
    assert read(pick([bytes, gzip.compress, lambda content: zipped(inner=content)])(data)) == CLEAN


def test_a_round_trip_through_a_workbook_or_parquet(read):
    frame, book = pd.DataFrame(dict(zip(HEADER, (STARTS, STARTS, PRICES), strict=True))), io.BytesIO()
    frame.to_excel(book, index=False, startrow=2)
    assert read(book.getvalue(), "prices.xlsx") == CLEAN
    serials = frame.assign(**{HEADER[0]: [45418 + hour / 24 for hour in range(30)]})
    assert read(serials.to_csv(index=False)) == CLEAN
    assert read(pd.read_csv(io.StringIO(TEXT), parse_dates=["start_utc"]).to_parquet()) == CLEAN


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("06/05/2024 00:00;;1\n06/05/2024 01:00;;2\n", "line 2, column 'Datum von': .* day or the month first"),
        ("06.05.2024 00:00;;1,5\n06.05.2024 01:00;;2.5\n", "line 2, .* decimal comma, but line 3 has a decimal point"),
        ("06.05.2024 00:00;;1\n06.05.2024 01:00;;12x\n", "line 3, .*'12x' is not a number"),
        ("06.05.2024 00:00;;1\n31.02.2024 01:00;;1\n", "line 3, .* is not a date"),
        ("31.03.2024 01:00;;1\n31.03.2024 02:00;;1\n", "line 3, .* clocks skip that hour"),
        ("06.05.2024 00:00;;1;5\n06.05.2024 01:00;;1\n", "line 2: 4 fields"),
        ("06.05.2024 00:00;;1\n06.05.2024 01:00;;1\n06.05.2024 01:00;;2\n", "given twice"),
        ('06.05.2024 00:00;;"1\n06.05.2024 01:00;;1\n', "line 2: a quotation mark"),
        ("", "no rows"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused_with_its_place(read, rows, message):
    with pytest.raises(InputError, match=f"^download.csv.*{message}"):
        read(";".join(HEADER) + "\n" + rows)


def test_last_rows_with_a_spreadsheets_serial_dates_are_no_footer(read):
    text = "series,start_utc,minutes,value\nload_forecast:DE,45418.5,60,1\nsolar_forecast:DE,45418.5,60,2\n"
    assert read(text)["solar_forecast:DE"] == {"2024-05-06 12:00": 2}


def test_a_comma_before_three_digits_is_not_guessed(read):
    with pytest.raises(InputError, match="decimals or a thousands separator"):
        read("series;start_utc;minutes;value\nload_forecast:DE;2024-05-06T00:00Z;60;41,792\n")


@pytest.mark.parametrize(
    "damaged",
    [
        TEXT[:-2],
        TEXT[:-15],
        TEXT[:900] + "\0" * 50 + TEXT[900:],
        gzip.compress(TEXT.encode())[:-20],
        zipped(a=TEXT)[:-30],
        zipped(a=TEXT)[:60] + b"x" * 20 + zipped(a=TEXT)[80:],
        zipped(**{"xl/workbook.xml": "<"}),
        b"PAR1 and no more",
        a44_text(a44_series({1: 1}))[:-40],
    ],
)
def test_a_truncated_or_corrupt_file_is_named(read, damaged):
    with pytest.raises(InputError, match=r"^Jörg's \"new\" file.*(cut off|damaged)"):
        read(damaged, 'Jörg\'s "new" file')


def test_limits(read, monkeypatch):
    entities = a44_text("&a;").replace("?>", '?><!DOCTYPE x [<!ENTITY a SYSTEM "secret.txt">]>')
    centuries = a44_text(a44_series({1: 1}, span=("2000-01-01T00:00Z", "2199-01-01T00:00Z")))
    for content, message in (
        (gzip.compress(bytes(40 * 2**20)), "more than the limit of 11 MiB"),
        (zipped(a=bytes(40 * 2**20)), "300 times its size"),
        (zipped(a=zipped(b=zipped(c=zipped(d=TEXT)))), "nested deeper"),
        (TEXT + "x" * 70_000 + "\n", "line 32: the line is longer"),
        (a44_text("<a>" * 40 + "</a>" * 40), "nested deeper"),
        (entities, "entities"),
        (centuries, "limit of 5,000,000 points"),
    ):
        with pytest.raises(InputError, match=message):
            read(content)
    monkeypatch.setattr(documents, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="more than the limit"):
        read(zipped(a=TEXT))


@pytest.mark.parametrize(
    "content", [b"", b"# Notes\n", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), b"<html></html>", b"a,b\n1,2\n"]
)
def test_other_files_hold_nothing(read, content):
    assert read(content) == {}


@pytest.mark.parametrize("content", [TEXT, a44_text(a44_series({1: 10, 5: 20}))])
def test_random_damage_never_crashes_a_reader(read, content):
    rng, refusals = random.Random(1), 0
    for _ in range(150):
        data, at = bytearray(content.encode()), rng.randrange(len(content))
        data[at : at + rng.choice([0, 1, 9])] = rng.choice([b"", b'"', b"\n", b",", b"\xff", b"9", b"-", b" "])
        try:
            read(bytes(data))
        except InputError:
            refusals += 1
    assert refusals > 30
