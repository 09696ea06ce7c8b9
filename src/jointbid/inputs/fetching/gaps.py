"""Which hours and FCR blocks no file of the data folder holds."""

from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.inventory import InputFile
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.delivery import BLOCK_HOURS, local_to_utc
from jointbid.markets.energy import IDA1_SINCE, QUARTER_HOURS_SINCE
from jointbid.markets.inputs import TABLE_OF_SERIES
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import GERMAN_PRICE, IDA1_PRICE


def is_sold_in_quarters(series: str, starts_utc: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """For each hour, whether the battery could trade this series only by the quarter hour."""
    since = {GERMAN_PRICE: QUARTER_HOURS_SINCE, IDA1_PRICE: IDA1_SINCE}.get(series)
    return np.asarray(starts_utc >= local_to_utc(since)) if since else np.zeros(len(starts_utc), bool)


def held_starts(rows: pd.DataFrame, series: str, means_ok: bool = False) -> pd.DatetimeIndex:
    """The hours or blocks that the rows fill. An hourly mean of traded quarters fills nothing unless `means_ok`."""
    own = rows[rows["series"] == series]
    if is_by_block(series):
        return pd.DatetimeIndex(own["start_utc"])
    if not means_ok:
        own = own[(own["minutes"] == 15) | ~is_sold_in_quarters(series, pd.DatetimeIndex(own["start_utc"]))]
    minutes = own.groupby(own["start_utc"].dt.floor("h"))["minutes"].sum()
    return pd.DatetimeIndex(minutes.index[minutes == 60])


def _missing(rows: pd.DataFrame, series: str, days: list[date], means_ok: bool) -> pd.DatetimeIndex:
    """A day whose forecast is complete for DE-LU does not need the one for DE."""
    if is_by_block(series):
        due = pd.DatetimeIndex([local_to_utc(day, hour) for day in days for hour in range(0, 24, BLOCK_HOURS)])
    else:
        due = pd.date_range(local_to_utc(days[0]), local_to_utc(days[-1], 24), freq="h", inclusive="left")
        due = due[due >= local_to_utc(IDA1_SINCE)] if series == IDA1_PRICE else due
    missing = due.difference(held_starts(rows, series, means_ok))
    if "forecast" not in series:
        return missing
    open_days = local_days(due.difference(held_starts(rows, f"{series}-LU")).to_numpy())
    return missing[pd.Index(local_days(missing.to_numpy())).isin(open_days)]


def missing_starts(
    files: list[InputFile], wanted: list[str], days: list[date], traded: Collection[str] = ()
) -> dict[str, pd.DatetimeIndex]:
    """By series, in UTC. Those in `traded` are needed as their auction sells them."""
    rows = {
        table: merged_series(files, table, days) for table in dict.fromkeys(TABLE_OF_SERIES[name] for name in wanted)
    }
    return {series: _missing(rows[TABLE_OF_SERIES[series]], series, days, series not in traded) for series in wanted}
