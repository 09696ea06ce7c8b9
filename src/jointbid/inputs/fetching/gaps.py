"""Which hours and FCR blocks no file of the data folder holds."""

from datetime import date

import pandas as pd

from jointbid.inputs.inventory import TABLE_OF_SERIES, InputFile
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.delivery import BLOCK_HOURS, local_to_utc
from jointbid.markets.series import FCR_PRICE


def _lacking(rows: pd.DataFrame, series: str, days: list[date]) -> pd.DatetimeIndex:
    own = rows[rows["series"] == series]
    if series == FCR_PRICE:
        blocks = [local_to_utc(day, hour) for day in days for hour in range(0, 24, BLOCK_HOURS)]
        return pd.DatetimeIndex(blocks).difference(own["start_utc"])
    minutes = own.groupby(own["start_utc"].dt.floor("h"))["minutes"].sum()
    hours = pd.date_range(local_to_utc(days[0]), local_to_utc(days[-1], 24), freq="h", inclusive="left")
    return hours.difference(minutes.index[minutes == 60])


def _missing(rows: pd.DataFrame, series: str, days: list[date]) -> pd.DatetimeIndex:
    """A day whose forecast is complete for DE-LU does not need the one for DE."""
    missing = _lacking(rows, series, days)
    if "forecast" not in series:
        return missing
    open_days = local_days(_lacking(rows, f"{series}-LU", days).to_numpy())
    return missing[pd.Index(local_days(missing.to_numpy())).isin(open_days)]


def missing_starts(files: list[InputFile], wanted: list[str], days: list[date]) -> dict[str, pd.DatetimeIndex]:
    """By series, in UTC."""
    rows = {
        table: merged_series(files, table, days) for table in dict.fromkeys(TABLE_OF_SERIES[name] for name in wanted)
    }
    return {series: _missing(rows[TABLE_OF_SERIES[series]], series, days) for series in wanted}
