"""Our own layout, `series,start_utc,minutes,value`, which `jointbid read` prints."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.areas import zone_name
from jointbid.inputs.readers.frames import NO_LIMIT, series_frame
from jointbid.inputs.readers.numbers import numbers
from jointbid.inputs.readers.stamps import stamps
from jointbid.inputs.readers.table import Table
from jointbid.inputs.readers.zones import to_utc
from jointbid.markets.inputs import TABLE_OF_SERIES
from jointbid.markets.series import FORECASTS, FREQUENCY

# Beside the series of the registry, what other readers give and no study uses.
PRICES = r"(day_ahead|fcr|exaa|ida[123]|id[13]|id_aep)_price(_sequence_\d+)?"
QUANTITY = rf"{PRICES}|{'|'.join(FORECASTS)}|\w+_(actual|intraday_forecast)"


def recognises(keys: list[str]) -> bool:
    return {"series", "startutc"} <= set(keys)


def series_name(text: str) -> str | None:
    quantity, _, zone = (part.strip() for part in text.partition(":"))
    name = f"{quantity.lower()}:{zone_name(zone)}" if zone else text.lower()
    return name if name in TABLE_OF_SERIES or (zone and re.fullmatch(QUANTITY, quantity.lower())) else None


def read(table: Table) -> pd.DataFrame:
    series, start = table.need("series", "series"), table.need("startutc", "start_utc")
    length, value = table.need("minutes", "minutes"), table.need("value", "value")
    rows = table.rows(series, start, length, value)
    names = rows.lookup(series, series_name, "is not a series such as day_ahead_price:DE-LU or frequency")
    minutes, values = numbers(rows, [length, value], decimal=".," if (names == FREQUENCY).all() else ".")
    rows.require(minutes > 0, length, "is not a length in minutes")
    rows.require(~(rows.matches(series, "_limit") & np.isnan(values)), value, NO_LIMIT)
    minutes = np.where(minutes < 1, np.round(minutes * 600) / 600, minutes)  # 0.0167 is a second
    return series_frame(names, to_utc(rows, start, stamps(rows, start), "UTC"), minutes, values).assign(is_named=True)
