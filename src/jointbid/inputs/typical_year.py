"""A typical year of a solar park, laid over the days of a study."""

from datetime import date

import pandas as pd

from jointbid.inputs.inventory import InputFile
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.inputs import TYPICAL_YEAR
from jointbid.utils.errors import InputError


def preferred_years(files: list[InputFile]) -> list[InputFile]:
    """Select, among the files that hold a typical year, those that tables.yaml prefers most.

    No other file fills their gaps, because it may describe another park.
    """
    holders = [file for file in files if TYPICAL_YEAR.table in file.digests]
    return [file for file in holders if file.rank == min(each.rank for each in holders)]


def _time_of_year(utc: "pd.Series[pd.Timestamp]") -> "pd.Series[int]":
    """Convert each time to a number that is the same for that date and time of day in every year.

    It goes by UTC, because the sun knows no clock change. 29 February counts as the 28th.
    """
    day = (100 * utc.dt.month + utc.dt.day).replace(229, 228)
    return day * 1440 + utc.dt.hour * 60 + utc.dt.minute


def _one_year(files: list[InputFile]) -> pd.DataFrame:
    rows = combine(pd.read_parquet(file.parquet(TYPICAL_YEAR.table)).assign(file=file.label) for file in files)
    rows = rows[(rows["start_utc"].dt.month != 2) | (rows["start_utc"].dt.day != 29)]
    rows = rows.assign(time=_time_of_year(rows["start_utc"])).drop_duplicates(["series", "time", "minutes", "value"])
    if rows["time"].duplicated().any() or len(rows.drop_duplicates(["series", "minutes"])) > 1:
        raise InputError(
            f"{' and '.join(rows['file'].unique()[:3])}: there is more than one typical year. Keep one in the data "
            "folder, or say under `prefer` in tables.yaml which file counts."
        )
    return rows[["series", "time", "minutes", "value"]]


def laid_over(files: list[InputFile], days: list[date]) -> pd.DataFrame:
    """Repeat the files' typical year on the given days, and return the rows for the raw table."""
    if not days or not (holders := preferred_years(files)):
        return combine([])
    starts = pd.date_range(local_to_utc(min(days)), local_to_utc(max(days), 24), freq="15min", inclusive="left")
    calendar = pd.DataFrame({"start_utc": starts.as_unit("ms"), "delivery_date": local_days(starts.to_numpy())})
    calendar = calendar[calendar["delivery_date"].isin(pd.DatetimeIndex(days))]
    rows = calendar.assign(time=_time_of_year(calendar["start_utc"])).merge(_one_year(holders), on="time")
    return rows[["series", "start_utc", "minutes", "value", "delivery_date"]]
