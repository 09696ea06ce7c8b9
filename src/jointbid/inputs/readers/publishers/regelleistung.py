"""The FCR result overview of regelleistung.net, with its old or new column names."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times, stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE, localize
from jointbid.markets.delivery import BLOCK_HOURS
from jointbid.markets.series import FCR_PRICE

FIRST_HOURS = {f"negpos{hour:02}{hour + BLOCK_HOURS:02}": hour for hour in range(0, 24, BLOCK_HOURS)}
WHOLE_DAY = -1  # The one daily product that was sold until June 2020
PRICE = "(de|germany)settlementcapacityprice"


def blocks_utc(rows: Rows, day: int, first_hours: NDArray[np.int64]) -> tuple[Times, NDArray[np.float64]]:
    """Compute the start in UTC and the minutes of each row's block, from its date and its first local hour."""
    wall = stamps(rows, day, day_first_marks="-").wall.astype("datetime64[D]") + first_hours.astype("timedelta64[h]")
    start_utc = localize(wall.astype("datetime64[ms]"))
    return start_utc, (
        localize((wall + np.timedelta64(BLOCK_HOURS, "h")).astype("datetime64[ms]")) - start_utc
    ) / MINUTE


def recognises(keys: list[str]) -> bool:
    return "datefrom" in keys and any(re.search("settlementcapacityprice", name) for name in keys)


def read(table: Table) -> pd.DataFrame:
    """Read Germany's FCR clearing prices, in EUR/MW for a whole block."""
    day, product = table.need("datefrom", "DATE_FROM"), table.need("product(name)?", "PRODUCTNAME")
    price = table.need(f"{PRICE}.*", "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]")
    tender, demand = table.find("tendernumber"), table.find("(de|germany)demandmw")
    unit = re.sub(PRICE, "", table.keys[price])
    if unit not in ("eurmw", "eurmwh"):
        table.pass_over(f"the unit of {table.header[price]!r} is neither EUR/MW nor (EUR/MW)/h")

    rows = table.rows(day, product, price, tender, demand)
    products = FIRST_HOURS | {"negpos0024": WHOLE_DAY}
    hours = rows.lookup(product, lambda text: products.get(key(text)), "is not an FCR product such as NEGPOS_00_04")
    if (hours == WHOLE_DAY).any():
        table.document.note("the whole-day product NEGPOS_00_24 is left out")
        rows, hours = rows.where(hours != WHOLE_DAY), hours[hours != WHOLE_DAY]
    if not rows:
        return combine([])
    present = [column for column in (price, tender, demand) if column is not None]
    values: dict[int | None, np.ndarray[tuple[int, ...], np.dtype[np.float64]]] = {None: np.ones(len(rows))}
    values.update(zip(present, numbers(rows, present, grouping=".,"), strict=True))

    start_utc, minutes = blocks_utc(rows, day, hours)
    prices = values[price]
    if unit == "eurmwh":
        table.document.note("its prices are per hour, and are multiplied by the hours of each block")
        prices = prices * minutes / 60
    # A second tender usually buys nothing in Germany, but it holds the result if the first one failed.
    frame = series_frame(FCR_PRICE, start_utc, minutes, np.where(values[demand] <= 0, np.nan, prices))
    tenders = pd.Series(values[tender]).fillna(1)[frame.index]
    return frame[tenders == tenders.groupby(frame["start_utc"]).transform("min")]
