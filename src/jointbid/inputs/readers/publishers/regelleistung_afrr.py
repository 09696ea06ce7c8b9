"""The aFRR capacity overview of regelleistung.net. Of its columns for many countries, only Germany's are read."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.publishers.regelleistung import blocks_utc
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.table import Table, key
from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS
from jointbid.markets.reserves import AFRR_MARKETS, product_name

PRODUCTS = {
    key(product_name(market, block)): (market, BLOCK_HOURS * (block - 1))
    for market in AFRR_MARKETS
    for block in range(1, BLOCKS + 1)
}
COLUMNS = {"marginal": "MARGINAL", "mean": "AVERAGE"}  # Of Germany. TOTAL includes other countries


def recognises(keys: list[str]) -> bool:
    return "datefrom" in keys and any("marginalcapacityprice" in name for name in keys)


def read(table: Table) -> pd.DataFrame:
    """Read Germany's marginal and mean aFRR capacity prices in both directions, in EUR/MW for each hour."""
    day, product = table.need("datefrom", "DATE_FROM"), table.need("product(name)?", "PRODUCT")
    reserve, tender = (
        table.need("typeofreserves?|producttype|reservetype", "TYPE_OF_RESERVES"),
        table.find("tendernumber"),
    )
    prices = [
        table.need(f"(de|germany){word.lower()}capacityprice.*", f"GERMANY_{word}_CAPACITY_PRICE")
        for word in COLUMNS.values()
    ]
    if unknown := [at for at in prices if not re.search("priceeurmwh?$", table.keys[at])]:
        table.pass_over(f"the unit of {table.header[unknown[0]]!r} is neither (EUR/MW)/h nor EUR/MW")
    rows = table.rows(day, product, reserve, tender, *prices)
    rows.require(rows.matches(reserve, "^(afrr|srl|mfrr|mrl)$"), reserve, "is neither aFRR nor mFRR")
    for column, pattern, what in (
        (reserve, "^m", "rows of mFRR"),
        (product, r"^(pos|neg)\W?_?\d{3}$", "quarter-hour products, such as POS_001,"),
        *([] if tender is None else [(tender, "^0*[2-9]", "rows of later tenders")]),
    ):
        if (is_other := rows.matches(column, pattern)).any():
            table.document.note(f"{is_other.sum():,} {what} are left out, from line {rows.lines[is_other][0]}")
            rows = rows.where(~is_other)
    texts, which = rows.distinct(product)
    if (is_unknown := np.array([key(text) not in PRODUCTS for text in texts], bool)[which]).any():
        first, line = texts[which[is_unknown][0]][:40], rows.lines[is_unknown][0]
        table.document.note(f"{is_unknown.sum():,} unknown products, such as {first!r}, are left out, from line {line}")
        rows = rows.where(~is_unknown)
    if not rows:
        return combine([])
    markets, hours = rows.lookup(product, lambda text: PRODUCTS.get(key(text)), "is not a product such as POS_00_04").T
    start_utc, minutes = blocks_utc(rows, day, hours.astype(int))
    frames = []
    for kind, at, values in zip(COLUMNS, prices, numbers(rows, prices, grouping=".,"), strict=True):
        if table.keys[at].endswith("eurmw"):
            table.document.note("its prices are for a block, and are divided by the hours of each")
            values = values * 60 / minutes
        frames.append(series_frame(pd.Series(markets).add(f"_{kind}_price:DE").to_numpy(), start_utc, minutes, values))
    return combine(frames)
