"""Reading the folder `accounts`, which has real income and costs beyond the bids, such as aFRR energy or a penalty.

A table has `date`, `item` and `eur`, or else `date` and a column such as `fees_eur` for each item.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.declaration import NAMES, layouts_for, with_declared_spellings
from jointbid.inputs.readers.own.own_tables import whole_rows
from jointbid.inputs.readers.own.trader_revenue import DAY
from jointbid.inputs.readers.tables.containers import require_no_other_sheet, tables_in
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.project.folder import account_files
from jointbid.utils.errors import InputError

AFRR_ENERGY = "afrr_energy"
# Each item, by the names that it may have. `key` drops an umlaut, and reads the sign of the euro as nothing.
ITEMS = {
    AFRR_ENERGY: "afrrenergy|(srl|afrr|regel)arbeit",
    "imbalance": "imbalances?|ausgleichsenergie",
    "fees": "fees?|geb(ue)?hr(en)?",
    "penalties": "penalty|penalties|p(oe)?nalen?|vertragsstrafen?",
    "other": "other|sonstiges",
}
COSTS = ("fees", "penalties")
ITEM, AMOUNT = "item|posten", "(amount|betrag)?(in)?eur"
COLUMNS = ["delivery_date", "item", "eur"]
MOST_EUR = 1e9


def _item_meant(name: str, ending: str = "") -> str | None:
    return next((item for item, pattern in ITEMS.items() if re.fullmatch(f"({pattern}){ending}", key(name))), None)


def _recognises(keys: list[str]) -> bool:
    has_amounts = any(re.fullmatch(f"{ITEM}|{AMOUNT}", name) or _item_meant(name, "(in)?(eur)?") for name in keys)
    return has_amounts and any(re.fullmatch(f"{DAY}|month|monat", name) for name in keys)


def _days(rows: Rows, column: int) -> NDArray[np.datetime64]:
    wall = stamps(rows, column, keeps_offsets=True).wall
    rows.require(wall == wall.astype("datetime64[D]"), column, "is not a delivery day")
    return wall.astype("datetime64[D]")


def _amounts(rows: Rows, column: int, items: NDArray[np.str_], eur: NDArray[np.float64]) -> pd.DataFrame:
    rows.require(~(np.abs(eur) > MOST_EUR), column, "is no amount in EUR")
    cause = "is positive, but what you pay is negative. A refund is the item `other`"
    rows.require(~(np.isin(items, COSTS) & (eur > 0)), column, cause)
    return pd.DataFrame({"item": items, "eur": eur + 0.0, "line": rows.lines})


def _read_table(table: Table) -> pd.DataFrame:
    day, item, amount = map(table.find, (DAY, ITEM, AMOUNT))
    by_item = {at: name for at, text in enumerate(table.keys) if (name := _item_meant(text, "(in)?eur"))}
    if day is None:
        table.fail("the column date is missing. Put a month's amount on one of its days")
    if by_item and (item, amount) != (None, None):
        table.fail("it has a column for one item beside `item` or `eur`. Use one of the two layouts")
    rows = whole_rows(
        table,
        [day, item, amount, *by_item],
        ("date", "item", "eur", *(f"{name}_eur" for name in ITEMS)),
        may_be_empty=True,
    )
    columns = list(by_item) or [table.need(AMOUNT, "eur")]
    if not len(rows):
        return pd.DataFrame(columns=[*COLUMNS, "line"])
    days, amounts_eur = _days(rows, day), numbers(rows, columns, **table.declared_marks)
    rows.require(np.asarray(~np.isnan(amounts_eur).all(axis=0)), columns[0], "is no amount; type 0 for none")
    rows.require(
        ~rows.repeats(), day, "starts a row that repeats an earlier one. If both are meant, add a remark to one"
    )
    if by_item:
        items = [np.full(len(rows), name) for name in by_item.values()]
    else:
        items = [rows.lookup(table.need(ITEM, "item"), _item_meant, f"is not one of {', '.join(ITEMS)}")]
    parts = (_amounts(rows, *each).assign(delivery_date=days) for each in zip(columns, items, amounts_eur, strict=True))
    return pd.concat(parts).dropna(subset="eur")[[*COLUMNS, "line"]]


def read_account_file(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """Read a file's amounts in EUR by day and item, with their line numbers, and the notes on how it was read.

    Money that comes in is positive.
    """
    document, layouts = Document.of_file(path), layouts_for(path)
    tables = [with_declared_spellings(each, layouts) for each in tables_in(document, _recognises)]
    if not tables:
        document.fail("no header in it has the columns date, item and eur")
    require_no_other_sheet(document, tables)
    return pd.concat(map(_read_table, tables), ignore_index=True), document.notes


def _require_no_copy(path: Path, amounts: pd.DataFrame, earlier: dict[Path, pd.DataFrame]) -> None:
    for other, theirs in earlier.items():
        if len(same := amounts[amounts["eur"] != 0].merge(theirs[COLUMNS])):
            raise InputError(
                f"{path}, line {same['line'].iloc[0]}: {other} has the same amount for that day and item, so one may "
                "be a copy of the other. If both are meant, put them into one file"
            )


def read_accounts(project: Path = Path()) -> tuple[pd.DataFrame, list[str]]:
    """Read the folder `accounts`, and return the EUR of each day and item, and a message for each faulty file.

    No bid rests on these tables, so a faulty file is left out, and stops nothing.
    """
    read, faults = dict[Path, pd.DataFrame](), []
    for path in account_files(project):
        if path.name in NAMES or path.suffix == ".md":
            continue
        try:
            if len(amounts := read_account_file(path)[0]):
                _require_no_copy(path, amounts, read)
                read[path] = amounts
        except InputError as error:
            faults.append(f"a table of accounts is left out of the scorecard: {error}")
    rows = pd.concat(read.values()) if read else pd.DataFrame(columns=COLUMNS)
    return rows.groupby(COLUMNS[:2], as_index=False)["eur"].sum(), faults
