"""Damaged files give a result or an InputError, in little time and memory. JOINTBID_DAMAGE_CASES sets how many."""

import gzip
import io
import json
import os
import random
import re
import resource
import signal
import traceback
import zipfile
from contextlib import contextmanager, suppress
from datetime import date, datetime
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from market_files import a44_series, a44_text, afrr_text, epex_row, epex_text, fcr_text, plain_text

import jointbid
from jointbid.utils.errors import InputError

CASES, BATCHES = int(os.environ.get("JOINTBID_DAMAGE_CASES", "400")), 8
MOST_PROCESSOR_S, MOST_MORE_BYTES = 30, 2**30
DAY, PRICE = date(2024, 10, 27), "day_ahead_price:DE-LU"
ODD_CELLS = [
    *("", " ", "-", "0", "-1", "24", "99", "1e999", "nan", "inf", "9" * 30, "0.0000001", "1e-320", "1.2.3", "\u0663"),
    *("0001-01-01", "9999-12-31T23:59Z", "1600-02-30 00:00", "24:00", "99:99", "+99:00", "H99Q9", "PT0M", "P9999Y"),
    *('"', "'", "\\", "\0", "\ufeff", "\u20ac", "{}", "[]", "null", "true", "<", "&x;", "%s", "{0}", "(", "x" * 5000),
]
CELL = re.compile(r'[^,;\t\n<>"\[\]{}]+')


def lines(header, row, count=6):
    return "\n".join([header, *(row.format(n=n, m=n + 1) for n in range(3, 3 + count)), ""])


def entry(keys, series=PRICE, unit="EUR/MWh"):
    values = f"values: [{{column: p, series: '{series}', unit: {unit}}}]"
    return f"tables: [{{files: t, clock: Europe/Berlin, {keys}, {values}}}]"


def area(n):
    span = {"deliveryStart": f"2024-10-27T0{n}:00:00Z", "deliveryEnd": f"2024-10-27T0{n + 1}:00:00Z"}
    return span | {"entryPerArea": {"GER": n}}


@cache
def layouts():
    """Each text, with the declaration that it needs."""
    noon, seconds = datetime(2024, 10, 27, 10), [*range(1_730_000_000, 1_730_000_030)]
    known = [
        plain_text(PRICE, DAY, range(25)),
        plain_text("import_limit", DAY, range(8), 15),
        plain_text("frequency", DAY, [50.01] * 9, 1),
        fcr_text({DAY: range(6)}),
        afrr_text(DAY, range(12)),
        a44_text(a44_series({1: 10, 2: 11, 6: -12}, sequence=1)),
        epex_text([epex_row(n, "SELL", noon, datetime(2024, 10, 26, 14), 80, 1) for n in range(1, 6)]),
        lines("Datum von;Datum bis;Deutschland/Luxemburg [€/MWh]", "27.10.2024 0{n}:00;27.10.2024 0{m}:00;{n},5"),
        lines("Date (GMT+1),Day Ahead Auction (DE-LU)", "2024-10-27T0{n}:00+01:00,{n}"),
        lines("MTU (CET/CEST),Day-ahead Price [EUR/MWh],BZN|DE-LU", "27.10.2024 0{n}:00 - 27.10.2024 0{m}:00,{n},"),
        lines("DATE;TIME;FREQUENCY_[HZ]", "27.10.2024;12:00:0{n};50,01{n}"),
        lines(
            "Datum von;(Uhrzeit) von;Zeitzone;(Uhrzeit) bis;Zeitzone;ID AEP in €/MWh",
            "2024-10-27;0{n}:00;UTC;0{n}:15;UTC;-{n},940",
        ),
        lines("# Prices - germany_luxembourg\nDelivery day,Hour 1,Hour 2,Hour 3A,Hour 3B", "1{n}/10/2024,1,2,{n},"),
        lines("days,months,from,to,export_mw", "Mon-Tue,May,0{n}:00,0{n}:30,{n}", 2),
        lines("month,revenue_eur", "2024-0{n},{n}000.5"),
        json.dumps({"market": "DayAhead", "currency": "EUR", "multiAreaEntries": [area(n) for n in range(4)]}),
        json.dumps({"unix_seconds": seconds, "data": [50.01] * 30, "deprecated": False}),
    ]
    declared = [
        (lines("t;p\n;EUR/MWh", "27.10.2024 0{n}:00 - 27.10.2024 0{m}:00;{n}"), entry("time: t")),
        (lines("d,n,p", "2024-10-27,H0{n}Q1,{n}"), entry("time: [d, n], first_period: 1")),
        (lines("d,hour,z,p", "2024-10-27,{n},DE,{n}"), entry("time: [d, hour], first_period: 1, where: {z: DE}")),
        (lines("a,b,p", "2024-10-27 0{n}:10,0{m}:05,{n}"), entry("time: a, end: b", "import_limit", "MW")),
        (json.dumps([{"t": 1_729_980_000 + 3600 * n, "p": n} for n in range(5)]), entry("time: t")),
    ]
    return [(text, "") for text in known] + declared + [(text, "") for text, _ in declared]


def damaged(parts, chance, odd):
    """A list of bytes, cells or lines."""
    parts = list(parts)
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, other = (chance.randrange(len(parts) or 1) for _ in range(2))
        kind = chance.choice(("cut", "drop", "repeat", "swap", "garble", "garble"))
        if kind == "cut":
            parts = parts[:at]
        elif kind == "swap" and parts:
            parts[at], parts[other] = parts[other], parts[at]
        else:
            own = parts[at : at + 1]
            parts[at : at + 1] = {"drop": [], "repeat": own * chance.choice((2, 50))}.get(kind, [chance.choice(odd)])
    return parts


def with_damaged_cells(text, chance):
    cells = iter(damaged(CELL.findall(text), chance, ODD_CELLS))
    return CELL.sub(lambda _: next(cells, ""), text)


def as_workbook(text, chance):
    book, plain, packed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for line in re.sub(r"[\x00-\x08]", "", text).splitlines():
        book.active.append(line.split(";" if ";" in text else ","))
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(packed, "w") as target:
        victim = chance.choice([*source.namelist(), *["xl/worksheets/sheet1.xml", ""] * 6])
        for name in source.namelist():
            xml = source.read(name).decode()
            target.writestr(zipfile.ZipInfo(name), with_damaged_cells(xml, chance) if name == victim else xml)
    return packed.getvalue()


def as_parquet(text):
    with suppress(Exception):  # Not every text is a table
        return pd.read_csv(io.StringIO(text), sep=";" if ";" in text else ",").to_parquet()
    return text.encode()


def case(seed):
    chance = random.Random(seed)
    text, declaration = layouts()[seed % len(layouts())]
    level = chance.choice(("cells", "cells", "cells", "lines", "bytes", "entry" if declaration else "bytes"))
    text = with_damaged_cells(text, chance) if level == "cells" else text
    text = "\n".join(damaged(text.split("\n"), chance, ODD_CELLS)) if level == "lines" else text
    declaration = with_damaged_cells(declaration, chance) if level == "entry" else declaration
    packings = [lambda text: gzip.compress(text.encode(), mtime=0), lambda text: as_workbook(text, chance), as_parquet]
    content = chance.choice([str.encode] * 5 + [lambda text: text.encode("utf-16"), *packings])(text)
    return bytes(damaged(content, chance, range(256))) if level == "bytes" else content, declaration


@contextmanager
def capped():
    def stop(*arguments):
        pytest.fail(f"more than {MOST_PROCESSOR_S} s of processor time")

    def peak_bytes():
        return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    before_bytes, usual = peak_bytes(), signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, MOST_PROCESSOR_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, usual)
    assert peak_bytes() - before_bytes < MOST_MORE_BYTES


def outcome(content, declaration):
    Path("t").write_bytes(content)
    Path("tables.yaml").write_text(declaration, "utf-8")
    with capped():
        try:
            return jointbid.read("t")
        except InputError as error:
            return str(error)


def test_each_layout_is_read_while_it_is_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = [outcome(text.encode(), declaration) for text, declaration in layouts()]
    assert [each for each in found[:-5] if isinstance(each, str)] == []
    assert ["tables:" in each for each in found[-5:]] == [True] * 5


def test_json_without_any_table_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert outcome(b'[{"t": 1, "p": 0}, {"t": 2, "p": 1}]\n-1', "").startswith("t: ")


def test_parquet_text_that_is_not_utf_8_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = pd.read_csv(io.StringIO(plain_text(PRICE, DAY, range(25)))).to_parquet(compression=None)
    assert "damaged" in outcome(whole.replace(b"T05:", b"T0\xb5:"), "")


@pytest.mark.parametrize("batch", range(BATCHES))
def test_damage_ends_in_a_result_or_a_message_that_names_the_file(tmp_path, monkeypatch, batch):
    monkeypatch.chdir(tmp_path)
    faults = []
    for seed in range(batch * CASES // BATCHES, (batch + 1) * CASES // BATCHES):
        try:
            found = outcome(*case(seed))
            assert not isinstance(found, str) or re.match(r"t\b|\S*tables\.yaml", found), found
        except (Exception, pytest.fail.Exception) as error:
            faults.append(f"seed {seed}: {error!r:.200} in {traceback.extract_tb(error.__traceback__)[-1].name}")
    assert not faults, "\n".join(faults)
