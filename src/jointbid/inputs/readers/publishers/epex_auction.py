"""EPEX SPOT's auction prices, with a row for each day and a column for each hour or quarter hour."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.publishers.areas import region_in
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import stamps
from jointbid.inputs.readers.tables.table import Table, key
from jointbid.inputs.readers.tables.zones import localize

# Hour 3 starts at 02:00. Its B is the hour that autumn repeats.
PRODUCT = re.compile(r"hour(\d\d?)([ab]?)(?:q([1-4]))?")


def recognises(keys: list[str]) -> bool:
    return "deliveryday" in keys and any(map(PRODUCT.fullmatch, keys))


def _series_name(table: Table) -> str:
    """Work out the series of a table from its sheet, title and file name, or pass the table over.

    The header cannot tell, because it is the same for volumes, and for every zone and auction.
    """
    about = key(f"{table.sheet} {table.title} {table.document.name}")
    if "price" not in key(table.sheet) and ("volume" in about or "price" not in about):
        table.pass_over("neither its title nor its name says that it holds prices")
    if not (zone := region_in(table.sheet) or region_in(table.title) or region_in(table.document.name)):
        table.pass_over("neither its title nor its name says which bidding zone it is")
    if not (ida := re.search("ida[123]", about)) and re.search("intraday|call", about):
        table.pass_over("it is of an intraday auction, but not of IDA1, IDA2 or IDA3")
    return f"{ida[0] if ida else 'day_ahead'}_price:{'DE-LU' if zone == 'DE' else zone}"


def read(table: Table) -> pd.DataFrame:
    """Read the prices of one of EPEX's auctions, in EUR/MWh. A sheet of volumes gives no rows."""
    if re.search("volum|menge|quantit", key(table.sheet)):  # Whatever its title says
        table.document.note(f"the sheet {table.sheet!r} holds no prices, and is left out")
        return combine([])
    series, day = _series_name(table), table.need("deliveryday", "Delivery day")
    products = {at: found.groups() for at, name in enumerate(table.keys) if (found := PRODUCT.fullmatch(name))}
    rows = table.rows(day, *products)
    midnights, frames = stamps(rows, day, day_first_marks="/").wall, []
    for (at, (hour, turn, quarter)), prices in zip(
        products.items(), numbers(rows, [*products], decimal="."), strict=True
    ):
        wall = midnights + np.timedelta64(60 * (int(hour) - 1) + 15 * (int(quarter or 1) - 1), "m")
        starts = localize(wall, summer=turn != "b")
        exists = starts > localize(wall) if turn == "b" else ~np.isnat(starts)
        rows.require(exists | np.isnan(prices) | (prices == 0), at, "stands in an hour that this day does not have")
        frames.append(series_frame(series, starts[exists], 15 if quarter else 60, prices[exists]))
    return combine(frames)
