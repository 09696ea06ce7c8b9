"""Reading a file of fills, which says what an energy market bought and sold for the battery on one day.

It has the columns `start_local`, `end_local` and `quantity_mw`, like the market's bid, and perhaps a `side`.
"""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointbid.inputs.readers.own.declaration import layouts_for, with_declared_spellings
from jointbid.inputs.readers.own.own_tables import whole_rows
from jointbid.inputs.readers.own.power_cells import UNIT_COLUMN, powers_mw
from jointbid.inputs.readers.tables.containers import require_no_other_sheet, tables_in
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import to_utc
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.energy import CONTINUOUS, LATER_MARKETS
from jointbid.utils.errors import InputError

COLUMNS = ("start_local", "end_local", "quantity_mw")
START, END = (
    f"(delivery|liefer)?({words})(local|utc)?" for words in ("start|from|von|beginn", "end|to|until|bis|ende")
)
QUANTITY = "(filled|executed)?(quantity|volume|menge)(in)?(mw|kw)?|filled(mw|kw)"
SIDE, MARKET = "side|direction|buysell|seite|richtung|kaufverkauf", "market|auction|markt|auktion"
PRICE = "(clearing)?(price|preis)(in)?(eur(per|je)?mwh)?"
# Prices do not change a schedule, and the others are the labels of a bid's own CSV.
WITHOUT_EFFECT = (
    "(clearing|forecast|limit)?(price|preis)?(in)?eur(per|je)?mwh|price|preis"
    "|deliverydate|policy|strategyid|mlflowrunid|looksahead|simulatedinputs|restson"
)
SIGNS = dict.fromkeys(("buy", "b", "bought", "purchase", "kauf", "kaufen"), 1)
SIGNS |= dict.fromkeys(("sell", "s", "sold", "sale", "verkauf", "verkaufen"), -1)


class Fills(NamedTuple):
    """What one market has traded for a day."""

    mw: list[float]  # Bought in each quarter hour
    cash_eur: float | None = None  # Sales less purchases, if every fill has its price
    traded_mwh: float | None = None  # Bought and sold, if that is known apart from `mw`


def _recognises(keys: list[str]) -> bool:
    return sum(any(re.fullmatch(pattern, name) for name in keys) for pattern in (START, END, QUANTITY)) >= 2


def _table(path: Path) -> Table:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Fills are a CSV like the bid's, or `none`.")
    document = Document.of_file(path)
    tables = [with_declared_spellings(each, layouts_for(path)) for each in tables_in(document, _recognises)]
    if not tables:
        document.fail(f"no header in it has the columns {', '.join(COLUMNS)}")
    require_no_other_sheet(document, tables[:1])
    return tables[0]


def _signed_mw(rows: Rows, quantity: int, side: int | None) -> NDArray[np.float64]:
    (mw,) = powers_mw(rows, [quantity], decimal=".")
    rows.require(~np.isnan(mw), quantity, "is no quantity; type 0 for none")
    if side is None:
        return mw
    signs = rows.lookup(side, lambda text: SIGNS.get(key(text)) if text else 0, "is neither BUY nor SELL")
    rows.require((signs != 0) | (mw == 0), side, "is neither BUY nor SELL")
    rows.require((mw >= 0) | (signs < 0), quantity, "is negative, which is a sale, but the row's side is a purchase")
    return signs * np.abs(mw) + 0.0


def read_fills(path: Path, edges: Sequence[datetime], auction: str = "") -> list[float]:
    """Read a file of fills, and return the MW bought in each quarter hour. A sale is negative.

    `edges` are the starts of the day's quarter hours, and its end. A quarter hour without a row gets 0.
    """
    return read_priced_fills(path, edges, auction).mw


def read_priced_fills(path: Path, edges: Sequence[datetime], auction: str = "") -> Fills:
    """Read a file of fills, and return the MW bought in each quarter hour, with the money and the energy traded.

    `edges` are the starts of the day's quarter hours, and its end. The money is read only for the markets after IDA1,
    whose prices the study does not have. The continuous market can trade a product many times, so its rows add up.
    """
    table = _table(path)
    start, end, quantity, side, market, unit = map(table.find, (START, END, QUANTITY, SIDE, MARKET, UNIT_COLUMN))
    others = [at for at, name in enumerate(table.keys) if re.fullmatch(WITHOUT_EFFECT, name)]
    rows = whole_rows(table, [start, end, quantity, side, market, unit, *others], (*COLUMNS, "side"))
    start, end, quantity = (table.need(*each) for each in zip((START, END, QUANTITY), COLUMNS, strict=True))
    if market is not None and auction:
        rows.lookup(market, lambda text: key(text) == key(auction) or None, f"is not {auction}, which it is stated for")

    mw, places = _signed_mw(rows, quantity, side), []
    edges_utc = np.array([1000 * round(each.timestamp()) for each in edges], "M8[ms]")
    for column in (start, end):
        zone = "UTC" if table.keys[column].endswith("utc") else table.clock or LOCAL_ZONE
        times = to_utc(rows, column, stamps(rows, column), zone)
        is_within = (edges_utc[0] <= times) & (times <= edges_utc[-1])
        rows.require(is_within, column, f"is on another day than {edges[0]:%F}, which it is stated for")
        rows.require(np.isin(times, edges_utc), column, f"is no full quarter hour of {edges[0]:%F}")
        places.append(np.searchsorted(edges_utc, times))
    rows.require(places[0] < places[1], end, "is not after the start")
    covers = (places[0][:, None] <= np.arange(len(edges) - 1)) & (np.arange(len(edges) - 1) < places[1][:, None])
    if auction != CONTINUOUS:
        rows.require((covers * covers.cumsum(axis=0)).max(axis=1) == 1, start, "overlaps an earlier row")
    mwh, cash_eur = mw * (places[1] - places[0]) / 4, np.nan
    if auction in LATER_MARKETS and (price := table.find(PRICE)) is not None:
        cash_eur = -np.where(mwh != 0, mwh * numbers(rows, [price], decimal=".")[0], 0).sum()
    return Fills((mw @ covers).round(9).tolist(), None if np.isnan(cash_eur) else float(cash_eur), np.abs(mwh).sum())
