"""Parsing the columns that order histories and book snapshots share: codes, times, prices and quantities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times, stamps
from jointbid.inputs.readers.tables.table import Rows, key
from jointbid.inputs.readers.tables.zones import to_utc

SIDES = {"buy": "BUY", "bid": "BUY", "sell": "SELL", "ask": "SELL"}
BLANKS = pa.array(["", "0", "0.0", "0,0", "0.00", "0,00", "nan", "NaN", "NaT", "<NA>", "NA", "None", "null", "NULL"])
MAX_PRICE_EUR_PER_MWH = 9999  # The exchange's own limit


def codes(rows: Rows, column: int, meanings: Mapping[str, Any], cause: str) -> pa.Array:
    """Translate a column of codes, in any letter case. An unknown one is an error."""
    texts, which = rows.distinct(column)
    names = [key(text) or text for text in texts]
    rows.require(np.array([name in meanings for name in names])[which], column, cause)
    values = sorted(set(meanings.values()))
    return pa.DictionaryArray.from_arrays(np.array([values.index(meanings[n]) for n in names], np.int8)[which], values)


def is_blank(rows: Rows, column: int) -> NDArray[np.bool_]:
    """Tell for each row whether an id or a time is absent, which pandas and spreadsheets also write as 0 or NaN."""
    return np.asarray(pc.is_in(rows.cells[column], BLANKS).to_numpy(zero_copy_only=False))


def utc_times(rows: Rows, column: int, *, optional: bool = False) -> Times:
    """Read a column of times, which are UTC unless they state an offset. If `optional`, a blank cell gives NaT."""
    if not optional:
        return to_utc(rows, column, stamps(rows, column, is_exact=True), "UTC")
    is_given = ~is_blank(rows, column)
    times = np.full(len(rows), np.datetime64("NaT", "ms"))
    times[is_given] = utc_times(Rows(rows.table, {column: rows.cells[column]}, rows.lines).where(is_given), column)
    return times


def prices_and_quantities(
    rows: Rows, price: int, quantity: int, needed: NDArray[np.bool_]
) -> tuple[pa.Array, pa.Array]:
    """Read the columns of prices in EUR/MWh and of quantities in MW.

    `needed` marks the rows that put an order into the book. Only the other rows may have empty cells.
    """
    prices, quantities = numbers(rows, [price, quantity], decimal=".")
    rows.require((np.abs(prices) <= MAX_PRICE_EUR_PER_MWH) | ~needed, price, "is not a price from -9,999 to 9,999")
    rows.require((quantities >= 0) & (quantities < 1e6) | ~needed, quantity, "is not a quantity in MW")
    return pa.array(prices, from_pandas=True), pa.array(quantities, from_pandas=True)
