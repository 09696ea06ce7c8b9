"""Our own layout for order book snapshots from any vendor. docs/inputs.md describes it."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jointbid.inputs.readers.publishers.order_cells import SIDES, codes, is_blank, prices_and_quantities, utc_times
from jointbid.inputs.readers.tables.numbers import whole_numbers
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import local_days

NEEDED = ("snapshot_utc", "delivery_start_utc", "minutes", "side", "price_eur_per_mwh", "quantity_mw")


def recognises(keys: list[str]) -> bool:
    return "snapshotutc" in keys


def _identities(rows: Rows, column: int) -> pa.Array:
    """Read a column of order ids as text, with an empty text for a blank one.

    pandas writes 17 as 17.0 in a column that has gaps, so that ending is removed.
    """
    return pc.if_else(is_blank(rows, column), "", pc.replace_substring_regex(rows.cells[column], r"^(\d+)\.0$", r"\1"))


def _snapshots(rows: Rows, columns: list[int], identity: int | None) -> pa.Table:
    snapshot, delivery, length, side, price, quantity = columns
    if (is_block := whole_numbers(rows, length) > 60).any() and not is_block.all():
        rows.table.document.note("products longer than an hour are left out")
        rows = rows.where(~is_block)
    start, minutes = utc_times(rows, delivery), whole_numbers(rows, length)
    rows.require(np.isin(minutes, (15, 30, 60)), length, "is not 15, 30 or 60")
    rows.require(start.astype(np.int64) % (60_000 * minutes) == 0, delivery, "is not the start of such a product")
    is_order = ~(rows.matches(side, "^$") & rows.matches(price, "^$") & rows.matches(quantity, "^(0([.,]0*)?)?$"))
    rows.require(~is_order | ~rows.matches(side, "^$"), side, "is neither BUY nor SELL")
    prices, quantities = prices_and_quantities(rows, price, quantity, needed=is_order)
    return pa.table(
        {
            "delivery_date": local_days(start),
            "snapshot_utc": utc_times(rows, snapshot),
            "delivery_start_utc": start,
            "minutes": minutes,
            "side": codes(rows, side, SIDES | {"": ""}, "is neither BUY nor SELL"),
            "price_eur_per_mwh": prices,
            "quantity_mw": quantities,
            "identity": pa.repeat("", len(rows)) if identity is None else _identities(rows, identity),
        }
    )


def read(table: Table) -> Iterator[pa.Table]:
    """Read a table of order book snapshots, and give its rows a part at a time."""
    columns, identity = [table.need(key(name), name) for name in NEEDED], table.find("orderid")
    return (_snapshots(rows, columns, identity) for rows in table.chunks(*columns, identity) if rows)
