"""The one shape in which every reader returns forecasts, and the checks that each row goes through."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers.tables.stamps import Times
from jointbid.inputs.readers.tables.table import Rows
from jointbid.inputs.readers.tables.zones import MINUTE, local_days, localize
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.forecast_series import NAMED_FORECASTS, PRICE_FORECASTS, WEATHER_FORECASTS, forecast_name
from jointbid.markets.series import PARK_FORECAST
from jointbid.utils.arrays import Flags, Floats

SCHEMA = pa.schema(
    {
        "series": pa.string(),
        "start_utc": pa.timestamp("ms"),
        "minutes": pa.float64(),
        "value": pa.float64(),
        "issued_utc": pa.timestamp("ms"),
        "delivery_date": pa.date32(),
    }
)
# Outside these a value has the wrong unit or a misplaced decimal mark. A driver can be nearly anything.
PLAUSIBLE = dict.fromkeys(PRICE_FORECASTS.values(), (-1e4, 1e5)) | dict.fromkeys(WEATHER_FORECASTS, (-1e3, 1e6))
ANY_DRIVER = (-1e12, 1e12)
# Vendors write these for a value that they lack. The positive ones could be the weather's true MW.
PLACEHOLDERS = (-9999, -999, 9999, 99999)

Require = Callable[[Flags, str], None]  # Refuses the first row for which a condition does not hold, with a cause


class Values(NamedTuple):
    """Forecast values of one series, each with its interval of delivery and its time of issue."""

    series: str
    starts_utc: Times
    minutes: Floats
    values: Floats  # NaN where a cell is empty
    issued_utc: Times


def requiring(rows: Rows, column: int) -> Require:
    """Return a check whose refusal names the line and the cell of one column."""
    return lambda holds, cause: rows.require(holds, column, cause)


def not_a_forecast(text: str) -> str:
    """Explain why a series cannot be in the folder of forecasts, in words that follow its name in a message."""
    quantity, _, zone = text.partition(":")
    if meant := forecast_name(f"{quantity.replace('_marginal', '')}_forecast:{zone}"):
        return f"is a published series, which a forecast never stands in for. Its forecast is called {meant}"
    return f"is none of {', '.join((*NAMED_FORECASTS, PARK_FORECAST))}, nor driver: and a name of letters, digits and _"


def _true_minutes(starts_utc: Times, minutes: Floats) -> Floats:
    """Return each row's true length in minutes, or NaN if the row is no interval of the market.

    People write 240 for every block and 1440 for every day, though a clock change makes one an hour longer or shorter.
    """
    since_hour = (starts_utc - starts_utc.astype("datetime64[h]")) / MINUTE
    is_short = np.isin(minutes, (15, 30, 60))
    true_minutes = np.where(is_short & (since_hour % np.where(is_short, minutes, 1) == 0), minutes, np.nan)
    for hours in (BLOCK_HOURS, 24):
        if (is_long := np.isin(minutes - 60 * hours, (-60, 0, 60)) & (since_hour == 0)).any():
            wall = pd.DatetimeIndex(starts_utc[is_long]).tz_localize("UTC").tz_convert(LOCAL_ZONE).tz_localize(None)
            lengths = (localize((wall + pd.Timedelta(hours=hours)).to_numpy()) - starts_utc[is_long]) / MINUTE
            true_minutes[is_long] = np.where(wall.hour % hours == 0, lengths, np.nan)
    return true_minutes


def checked_rows(rows: Values, require_time: Require, require_value: Require) -> pa.Table:
    """Refuse an impossible interval or value, and return the rows that have a value as a table in `SCHEMA`."""
    minutes, has_value = _true_minutes(rows.starts_utc, rows.minutes), ~np.isnan(rows.values)
    require_time(
        ~np.isnan(minutes) | ~has_value,
        "starts no quarter hour, half hour, hour, four-hour block or day of German time that is as long as its row",
    )
    low, high = PLAUSIBLE.get(rows.series, ANY_DRIVER)
    require_value(
        ((low <= rows.values) & (rows.values <= high)) | ~has_value,
        f"is not between {low:g} and {high:g} in the unit of {rows.series}",
    )
    if rows.series in PLAUSIBLE:
        is_placeholder = np.isin(rows.values, PLACEHOLDERS) & ((rows.values < 0) | ("price" in rows.series))
        require_value(~is_placeholder, "stands for a missing value. Leave such a cell empty")
    columns = [rows.starts_utc, minutes, rows.values + 0.0, rows.issued_utc, local_days(rows.starts_utc)]
    return pa.table(
        [pa.repeat(rows.series, int(has_value.sum())), *(each[has_value] for each in columns)], SCHEMA.names
    ).cast(SCHEMA)
