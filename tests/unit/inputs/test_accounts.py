"""The folder of accounts as users type it. Each table is read right, or left out by name. Every row is made up."""

import random
from datetime import date, timedelta

import pytest
from click.testing import CliRunner
from own_tables import workbook
from studies import code_blocks

from jointbid.cli import main
from jointbid.inputs.readers.own.accounts import read_accounts

HEADER = "date,item,eur\n"
REFUSED = {
    "a cost that is positive": (f"{HEADER}2025-06-10,fees,12\n", "line 2, column 'eur': '12' is positive"),
    "an unknown item": (f"{HEADER}2025-06-10,mfrr,12\n", "line 2, column 'item': 'mfrr' is not one of afrr_energy"),
    "an unknown column": ("date,fees_eur,tax_eur\n2025-06-10,-1,-2\n", "the column 'tax_eur' is not understood"),
    "another unit": ("date,item,keur\n2025-06-10,fees,-1\n", "the column 'keur' is not understood"),
    "another unit in the title": (f"All in kEUR\n{HEADER}2025-06-10,fees,-1\n", "line 1: 'All in kEUR' stands above"),
    "no amount": (f"{HEADER}2025-06-10,fees,\n", "line 2, column 'eur': '' is no amount"),
    "a time": (f"{HEADER}2025-06-10 12:00,fees,-1\n", "is not a delivery day"),
    "a month": ("month,item,eur\n2025-06,fees,-1\n", "Put a month's amount on one of its days"),
    "a row twice": (
        HEADER + "2025-06-10,fees,-1\n" * 2,
        "line 3, column 'date': '2025-06-10' starts a row that repeats",
    ),
    "a decimal comma that slips": (f"{HEADER}2025-06-10,fees,-1,5\n", "line 2: 4 fields where the header has 3"),
    "both layouts": ("date,item,eur,fees_eur\n2025-06-10,other,1,-1\n", "Use one of the two layouts"),
    "no table": ("Dear desk,\nthe invoice follows.\n", "no header in it has the columns date, item and eur"),
    "a copy of another file": (f"{HEADER}2025-06-09,imbalance,5\n", "a.csv has the same amount for that day and item"),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "accounts").mkdir()
    return tmp_path / "accounts"


def amounts(folder):
    rows, faults = read_accounts(folder.parent)
    return {(f"{day:%F}", item): eur for day, item, eur in rows.itertuples(index=False)}, faults


@pytest.mark.parametrize("name", REFUSED)
def test_a_faulty_table_is_named_and_costs_no_other(folder, name):
    (folder / "a.csv").write_text(f"{HEADER}2025-06-09,imbalance,5\n")
    (folder / "b.csv").write_text(REFUSED[name][0])
    read, (fault,) = amounts(folder)
    assert (read, "b.csv" in fault) == ({("2025-06-09", "imbalance"): 5}, True)
    assert REFUSED[name][1] in fault


def test_german_tables_and_workbooks_add_up_and_read_prints_them(folder):
    text = "Datum;Posten;Betrag in EUR;Bemerkung\n13.06.2025;Gebühren;-1.234,50;Börse\n13.06.2025;Pönale;-7;\n"
    (folder / "a.csv").write_bytes(text.encode("cp1252"))
    (folder / "b.xlsx").write_bytes(workbook([["date", "fees_eur", "other_eur"], [date(2025, 6, 13), -0.5, None]]))
    (folder / "README.md").write_text("Invoices go here.")
    assert amounts(folder) == ({("2025-06-13", "fees"): -1235, ("2025-06-13", "penalties"): -7}, [])
    printed = CliRunner().invoke(main, ["read", str(folder / "a.csv")]).stdout
    assert printed == "delivery_date,item,eur\n2025-06-13,fees,-1234.5\n2025-06-13,penalties,-7\n"


@pytest.mark.parametrize("seed", range(20))
def test_either_layout_gives_every_amount_whatever_its_remarks(folder, seed):
    rng, items = random.Random(seed), ["afrr_energy", "imbalance", "fees"]
    days = [str(date(2025, 1, 1) + timedelta(days=number)) for number in range(rng.choice([1, 9, 70, 200]))]
    expected = {(day, item): -rng.randrange(10**6) / 100 for day in days for item in items}
    separator, remarks = rng.choice(",;\t"), ["", "plain", '"two\nlines"', '"a ""quoted""\r\n\nword, and 3 more"']
    rows = [["date", "item", "eur"], *([day, item, f"{eur:.2f}"] for (day, item), eur in expected.items())]
    if seed % 2:
        rows = [["date", *(f"{item}_eur" for item in items)]]
        rows += [[day, *(f"{expected[day, item]:.2f}" for item in items)] for day in days]
    lines = [separator.join([*row, rng.choice(remarks) if number else "remark"]) for number, row in enumerate(rows)]
    (folder / "a.csv").write_text("\n".join(lines) + rng.choice(["", "\n"]), newline="")
    assert amounts(folder) == (expected, [])


def test_the_manuals_table_is_read(folder):
    (folder / "june.csv").write_text(code_blocks("accounts.md", "csv")[0])
    assert [*amounts(folder)[0].values()] == [1240.5, -310.2, -500, -84.1]
