"""Valid limits and fills, with columns and rows renamed, added, emptied and merged at random.

Each case knows what its changed table says, from its own arithmetic. The reader must give just that, or refuse.
"""

import csv
import io
import os
import random
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from own_tables import workbook

from jointbid.inputs.readers.own.fills import read_fills
from jointbid.inputs.readers.registry import read_file, read_limit_file
from jointbid.markets.delivery import quarter_edges
from jointbid.utils.errors import InputError

CASES = int(os.environ.get("JOINTBID_CHANGED_TABLES", "150"))
MONDAY, HOURS = datetime(2025, 9, 1), 14 * 24
DAYS = {"Mon-Fri": range(5), "Sa-So": (5, 6), "Wed": (2,), "": range(7)}
SYNONYMS = {
    "days": ["Tage", "Weekdays"],
    "from": ["von", "Start"],
    "to": ["bis", "until"],
    "start": ["Beginn", "from"],
    "end": ["Ende", "To"],
    "import_mw": ["Bezug [MW]", "max import MW"],
    "export_mw": ["Einspeisung (MW)", "Export limit MW"],
    "valid_to": ["gültig bis", "last_day"],
    "start_local": ["von", "Delivery start"],
    "end_local": ["bis", "Delivery end"],
    "side": ["Richtung", "Buy/Sell"],
    "quantity_mw": ["Volume [MW]", "Menge MW"],
}
EXTRA_COLUMNS = {"limit_2": "0", "unit_of_value": "kW", "curtailed_mw": "1", "": "0", "cancelled": "yes", "tz": "UTC"}


def text_of(hour):
    return f"{MONDAY + timedelta(hours=hour):%F %R}"


def valid_rows(kind, chance):
    def amounts():
        mw = [str(chance.randrange(9)), str(chance.randrange(9) + 0.5)]
        return dict(zip(("import_mw", "export_mw"), chance.choice([mw, mw, [mw[0], ""], ["", mw[1]]]), strict=True))

    for hour in chance.sample(range(0, 22, 3), chance.randint(1, 4)):
        if kind == "timetable":
            times = {"from": f"{hour:02}:00", "to": f"{(hour + chance.randint(1, 9)) % 24:02}:00"}
            yield {
                "days": chance.choice([*DAYS]),
                **times,
                **amounts(),
                "valid_to": f"2025-09-{chance.randint(7, 13):02}",
            }
        elif kind == "outages":
            yield {"start": text_of(9 * hour), "end": text_of(9 * hour + chance.randint(1, 40)), **amounts()}
        else:
            times = {"start_local": text_of(hour), "end_local": text_of(hour + chance.randint(1, 2))}
            yield {**times, "side": chance.choice(["BUY", "SELL"]), "quantity_mw": str(chance.randint(1, 9))}


def hours_of(row):
    """Those since MONDAY in which a row holds. A KeyError or ValueError means that it says nothing clear."""
    if "days" not in row:
        start, end = (datetime.fromisoformat(row[name]) for name in list(row)[:2])
        return range((start - MONDAY) // timedelta(hours=1), (end - MONDAY) // timedelta(hours=1))
    start, end = (0, 0) if row["from"] == row["to"] == "" else (int(row[name][:2]) for name in ("from", "to"))
    last = (date.fromisoformat(row["valid_to"] or "2039-12-31") - MONDAY.date()).days
    days = [day for day in range(-1, min(last + 1, 14)) if day % 7 in DAYS[row["days"]]]
    return [24 * day + start + step for day in days for step in range((end - start - 1) % 24 + 1)]


def meaning(rows):
    """[import or export, hour] for limits, and [hour] for fills."""
    if "side" in rows[0]:
        mw = np.zeros(24)
        for row in rows:
            mw[list(hours_of(row))] = {"BUY": 1, "SELL": -1}[row["side"]] * float(row["quantity_mw"])
        return mw
    limits_mw = np.full((2, HOURS), np.inf)
    for row in rows:
        hours = [hour for hour in hours_of(row) if 0 <= hour < HOURS]
        for side, name in enumerate(("import_mw", "export_mw")):
            limits_mw[side, hours] = np.minimum(limits_mw[side, hours], float(row[name] or "inf"))
    return limits_mw


@dataclass
class Sheet:
    """`rows` are what the table says, and `header` and `cells` how it is written."""

    rows: list
    header: list
    cells: list
    merged: tuple = ()
    above: tuple = ()
    below: tuple = ()
    must_be: str = ""  # `read` or `refused`, if only one of them is right


def change(sheet, chance):
    names, kind = list(sheet.rows[0]), chance.randrange(11)
    at, line = chance.randrange(len(names)), chance.randrange(len(sheet.rows))
    if kind == 0:
        sheet.header, sheet.must_be = [chance.choice([name, *SYNONYMS[name]]) for name in names], "read"
    elif kind == 1:  # A slip of the pen, or no name at all
        name, place = names[at], chance.randrange(len(names[at]) - 1)
        swapped = name[:place] + name[place + 1] + name[place] + name[place + 2 :]
        sheet.header[at] = chance.choice([swapped, name[:place] + name[place + 1 :], name + "x", ""])
    elif kind in (2, 3):
        name, cell = chance.choice([*EXTRA_COLUMNS.items()]) if kind == 2 else ("Bemerkung", "Trafo 2, bis 12:00")
        sheet.header.insert(at + 1, name)
        sheet.cells = [[*row[: at + 1], cell, *row[at + 1 :]] for row in sheet.cells]
        sheet.must_be = "refused" if kind == 2 else "read"
    elif kind in (4, 5):  # A cell, or all of a column
        for number in [line] if kind == 4 else range(len(sheet.rows)):
            sheet.rows[number][names[at]] = sheet.cells[number][at] = ""
    elif kind == 6 and line:  # Merged with the cell above
        sheet.rows[line][names[at]], sheet.cells[line][at] = sheet.rows[line - 1][names[at]], ""
        sheet.merged = [f"{'ABCDEF'[at]}{line + 1}:{'ABCDEF'[at]}{line + 2}"]
    elif kind == 7 and at:  # Two columns become one
        for row in (sheet.header, *sheet.cells):
            row[at - 1 : at + 1] = [" ".join(row[at - 1 : at + 1]).strip()]
    elif kind == 8:  # A row stands above the header, or has slipped to the right
        row = sheet.cells.pop(line)
        sheet.above, sheet.below = ([row], ()) if chance.random() < 0.5 else ((), [["", *row]])
    elif kind == 9:
        sheet.cells.insert(line, [""] * len(names))
        sheet.above, sheet.below, sheet.must_be = [["Site North"]], [["Source: our own notes"]], "read"
    elif kind == 10 and line:  # Two rows become one
        sheet.cells[line - 1 : line + 1] = [sheet.cells[line - 1] + sheet.cells[line]]


def saved(sheet, chance):
    lines = [*sheet.above, sheet.header, *sheet.cells, *sheet.below]
    if sheet.merged or chance.random() < 0.2:
        return workbook(lines, merged=sheet.merged)
    csv.writer(text := io.StringIO(), delimiter=chance.choice(",;\t")).writerows(lines)
    return text.getvalue().encode()


def as_read(path, kind):
    if kind == "fills":
        return np.array(read_fills(path, quarter_edges(MONDAY.date()))[::4])
    frame, limits_mw = read_limit_file(path, path.name)[0], np.full((2, HOURS), np.inf)
    hours = (frame["start_utc"] + pd.Timedelta(hours=2) - MONDAY) / pd.Timedelta(hours=1)
    own = hours.isin(range(HOURS))
    limits_mw[(frame["series"][own] == "export_limit").astype(int), hours[own].astype(int)] = frame["value"][own]
    if len(elsewhere := read_file(path)[0]):  # The data folder passes over a table that it does not know
        pd.testing.assert_frame_equal(elsewhere, frame)
    return limits_mw


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["timetable", "outages", "fills"])
def test_a_changed_table_gives_what_it_says_or_is_refused(tmp_path, kind):
    outcomes = []
    for seed in range(CASES):
        rows = list(valid_rows(kind, chance := random.Random(seed)))
        change(sheet := Sheet(rows, list(rows[0]), [list(row.values()) for row in rows]), chance)
        (path := tmp_path / "mine").write_bytes(saved(sheet, chance))
        try:
            found = as_read(path, kind)
        except InputError as error:
            found, refusal = None, str(error)
        outcomes.append("refused" if found is None else "read")
        assert sheet.must_be in ("", outcomes[-1]), (seed, sheet, found is None and refusal)
        assert "mine" in refusal if found is None else np.array_equal(found, meaning(sheet.rows)), (seed, sheet)
    assert min(outcomes.count("read"), outcomes.count("refused")) > CASES / 5
