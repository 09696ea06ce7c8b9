"""Which hours and blocks no file of the data folder holds, and how they group into requests."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.inventory import InputFile
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.readers.publishers.suspects import is_suspect
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.delivery import BLOCK_HOURS, local_to_utc
from jointbid.markets.energy import IDA1_SINCE, QUARTER_HOURS_SINCE
from jointbid.markets.inputs import TABLE_OF_SERIES
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import GERMAN_PRICE, GERMAN_SOLAR, IDA1_PRICE

INDEX_SERIES, WHOLE_INDEX_SHARE = "id_aep_price:DE", 0.9


def days_of(starts_utc: "pd.DatetimeIndex | pd.Series[pd.Timestamp]") -> list[date]:
    """List the delivery days in which the times lie, newest first, because tomorrow's bid needs those most."""
    return sorted(np.unique(local_days(starts_utc.to_numpy()).astype("datetime64[D]")).tolist(), reverse=True)


def by_month(starts_utc: pd.DatetimeIndex) -> list[list[date]]:
    """Group the delivery days in which the times lie by month, with the newest month and day first."""
    return [list(days) for _, days in groupby(days_of(starts_utc), lambda day: (day.year, day.month))]


def in_spans(days: Iterable[date], most_days: int) -> Iterator[tuple[date, date]]:
    """Group days into spans of at most `most_days`, and yield the first and last day of each, newest span first."""
    left = sorted(days, reverse=True)
    while left:
        own = [day for day in left[:most_days] if (left[0] - day).days < most_days]
        left = left[len(own) :]
        yield own[-1], own[0]


def is_sold_in_quarters(series: str, starts_utc: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Tell for each hour whether the auction behind a price series sold it as quarter hours."""
    since = {GERMAN_PRICE: QUARTER_HOURS_SINCE, IDA1_PRICE: IDA1_SINCE}.get(series)
    return np.asarray(starts_utc >= local_to_utc(since)) if since else np.zeros(len(starts_utc), bool)


def _hours_of_closed_days(index: pd.DataFrame) -> pd.DatetimeIndex:
    """List all hours of the days on which the intraday index is final, even though it may have gaps.

    A quarter hour with too few trades never gets an index. So a nearly whole day is final once it is over.
    """
    hours = []
    for day, own in index.groupby(local_days(index["start_utc"].to_numpy())):
        due = pd.date_range(local_to_utc(day.date()), local_to_utc(day.date(), 24), freq="h", inclusive="left")
        is_over = index["start_utc"].max() >= due[-1] + pd.Timedelta(minutes=45)
        hours += [*due] if is_over and own["minutes"].sum() >= WHOLE_INDEX_SHARE * 60 * len(due) else []
    return pd.DatetimeIndex(hours)


def held_starts(rows: pd.DataFrame, series: str, means_ok: bool = False) -> pd.DatetimeIndex:
    """Return the starts of the hours or blocks that the rows of a series fill.

    Where the auction sold quarter hours, an hourly mean fills nothing unless `means_ok`.
    """
    own = rows[rows["series"] == series]
    if is_by_block(series):
        return pd.DatetimeIndex(own["start_utc"])
    if not means_ok:
        own = own[(own["minutes"] == 15) | ~is_sold_in_quarters(series, pd.DatetimeIndex(own["start_utc"]))]
    minutes = own.groupby(own["start_utc"].dt.floor("h"))["minutes"].sum()
    held = pd.DatetimeIndex(minutes.index[minutes >= 60])
    return held.union(_hours_of_closed_days(own)) if series == INDEX_SERIES else held


def _missing(rows: pd.DataFrame, series: str, days: list[date], means_ok: bool) -> pd.DatetimeIndex:
    """Return the starts of the hours or blocks of `days` that the rows of a series leave unfilled.

    A day whose forecast or solar output is complete for DE-LU does not need the one for DE.
    """
    if is_by_block(series):
        due = pd.DatetimeIndex([local_to_utc(day, hour) for day in days for hour in range(0, 24, BLOCK_HOURS)])
    else:
        due = pd.date_range(local_to_utc(days[0]), local_to_utc(days[-1], 24), freq="h", inclusive="left")
        due = due[due >= local_to_utc(IDA1_SINCE)] if series == IDA1_PRICE else due
    missing = due.difference(held_starts(rows, series, means_ok))
    if "forecast" not in series and series != GERMAN_SOLAR:
        return missing
    open_days = local_days(due.difference(held_starts(rows, f"{series}-LU")).to_numpy())
    return missing[pd.Index(local_days(missing.to_numpy())).isin(open_days)]


def stored_rows(files: list[InputFile], wanted: Iterable[str], days: list[date]) -> pd.DataFrame:
    """Read from the files the rows, on some days, of every raw table that holds one of the `wanted` series."""
    tables = dict.fromkeys(TABLE_OF_SERIES[name] for name in wanted)
    return combine(merged_series(files, table, days) for table in tables)


def missing_in(rows: pd.DataFrame, series: str, days: list[date], is_traded: bool) -> pd.DatetimeIndex:
    """Return the starts, in UTC, of the hours or blocks of `days` for which the rows lack a series.

    If the battery trades in the series' auction, it needs quarter hours wherever the auction sold those.
    """
    return _missing(rows, series, days, not is_traded) if days else pd.DatetimeIndex([])


def missing_starts(
    files: list[InputFile], wanted: list[str], days: list[date], traded: Collection[str] = ()
) -> dict[str, pd.DatetimeIndex]:
    """Return for each wanted series the starts, in UTC, of the hours or blocks that the files lack.

    A suspect day, one with a flat placeholder, counts as missing.
    """
    rows = stored_rows(files, wanted, days)
    return {series: missing_in(rows[~is_suspect(rows)], series, days, series in traded) for series in wanted}
