"""Our own layout, `series,start_utc,minutes,value`, which `jointbid read` prints."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.own_tables import whole_rows
from jointbid.inputs.readers.own.power_cells import UNIT_COLUMN, powers_mw
from jointbid.inputs.readers.publishers.areas import zone_name
from jointbid.inputs.readers.tables.frames import NO_LIMIT, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import to_utc
from jointbid.markets.forecast_series import forecast_name
from jointbid.markets.inputs import GRID_LIMITS, TABLE_OF_SERIES
from jointbid.markets.series import FORECASTS, FREQUENCY, TRADER_REVENUE

NAMES = ("series", "start_utc", "minutes", "value")
ISSUED = "issued_utc"  # The further column of a forecast
# Beside the series of the registry, what other readers give and no study uses.
PRICES = r"(day_ahead|fcr|exaa|ida[123]|id[13]|id_aep)_price(_sequence_\d+)?"
QUANTITY = rf"{PRICES}|{'|'.join(FORECASTS)}|\w+_(actual|intraday_forecast)"


def recognises(keys: list[str]) -> bool:
    return {"series", "startutc"} <= set(keys)


def series_name(text: str) -> str | None:
    """Convert a text to our spelling of a time series, such as day_ahead_price:DE-LU, or return None if it is none."""
    quantity, _, zone = (part.strip() for part in text.partition(":"))
    name = f"{quantity.lower()}:{zone_name(zone)}" if zone else text.lower()
    return name if name in TABLE_OF_SERIES or (zone and re.fullmatch(QUANTITY, quantity.lower())) else None


def _own_numbers(rows: Rows, names: NDArray[np.str_], length: int, value: int) -> list[NDArray[np.float64]]:
    """Return the minutes and values of a table that has limits or revenue, and perhaps a column of units."""
    is_limit, unit = np.isin(names, GRID_LIMITS.series), rows.table.find(UNIT_COLUMN)
    if rows.table.is_known_as_limits:
        rows.require(is_limit, rows.table.need("series", "series"), "is neither import_limit nor export_limit")
    if unit is not None:
        rows.require((names != TRADER_REVENUE) | rows.matches(unit, "^(eur|€)$"), unit, "is not EUR")
    # 1.440 is a day in Germany, and nobody means a limit of 1.44 minutes.
    may_be_thousands = rows.matches(length, r"^[1-9]\d{0,2}[.,]\d{3}$").any()
    minutes, values = np.empty((2, len(rows)))
    if not is_limit.all():
        minutes[~is_limit], values[~is_limit] = numbers(rows.where(~is_limit), [length, value], decimal=".")
    if is_limit.any():
        limits = rows.where(is_limit)
        (values[is_limit],) = powers_mw(limits, [value], "mw", decimal=".")
        minutes[is_limit] = numbers(limits, [length, value] if may_be_thousands else [length])[0]
        limits.require(~np.isnan(values[is_limit]), value, NO_LIMIT)
    return [minutes, values]


def read(table: Table) -> pd.DataFrame:
    """Read the time series of a table in our own layout. One with limits or revenue may have no unknown column."""
    if key(ISSUED) in table.keys:
        table.pass_over(f"it has the column {ISSUED}, so it belongs into the folder of forecasts")
    rows = None
    if table.is_own:  # First, so that a misspelt column is named as such
        rows = whole_rows(table, [table.find(name) for name in (*map(key, NAMES), UNIT_COLUMN)], NAMES)
    series, start, length, value = (table.need(key(name), name) for name in NAMES)
    rows = rows or table.rows(series, start, length, value)
    unknown = "is not a series such as day_ahead_price:DE-LU or frequency"
    is_forecast = any(forecast_name(text) and not series_name(text) for text in rows.distinct(series)[0])
    names = rows.lookup(series, series_name, unknown + f". A forecast needs the column {ISSUED}" * is_forecast)
    if table.is_own:
        minutes, values = _own_numbers(rows, names, length, value)
    elif {*GRID_LIMITS.series, TRADER_REVENUE} & set(map(series_name, rows.distinct(series)[0])):
        table.is_own = True
        return read(table)
    else:
        minutes, values = numbers(rows, [length, value], decimal=".," if (names == FREQUENCY).all() else ".")
    rows.require(minutes > 0, length, "is not a length in minutes")
    minutes = np.where(minutes < 1, np.round(minutes * 600) / 600, minutes)  # 0.0167 is a second
    return series_frame(names, to_utc(rows, start, stamps(rows, start), "UTC"), minutes, values).assign(is_named=True)
