"""The check of a solar park's files before a run. It needs the park's size, which no reader knows."""

from collections.abc import Iterator

import pandas as pd

from jointbid.inputs.forecast_folder import ForecastFolder
from jointbid.inputs.inventory import InputFile
from jointbid.inputs.solar_faults import profile_fault
from jointbid.inputs.typical_year import preferred_years
from jointbid.markets.inputs import PARK_FORECASTS, SOLAR_PROFILES, TYPICAL_YEAR
from jointbid.markets.national_solar import INSTALLED_GWP
from jointbid.markets.series import PARK_FORECAST, TYPICAL_PER_MWP
from jointbid.project.settings import Settings
from jointbid.project.solar_series import files_mwp
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

MOST_FAULTS = 10


def _size(settings: Settings, series: str) -> tuple[float | None, str]:
    """Return the MWp that a solar series stands for, or None if that is unknown, and the size in words."""
    if series == TYPICAL_PER_MWP:
        return 1, "each MWp of the size in its header"
    if ":" in series:  # The bounds are so wide that any recent year's size will do
        return 1000 * INSTALLED_GWP[0], "Germany's solar power"
    mwp, setting = files_mwp(settings), "solar_mwp" if settings.solar_profile_mwp == "none" else "solar_profile_mwp"
    return mwp, f"a park of {mwp or 0:g} MWp ({setting})"


def _faults(settings: Settings, label: str, rows: pd.DataFrame) -> Iterator[str]:
    for series, own in rows.groupby("series"):
        mwp, size = _size(settings, str(series))
        if mwp is None:
            yield (
                f"{label}: its {series} is in MW, and it does not say how large that park is. Set solar_profile_mwp "
                "in config.yaml to its size in MWp."
            )
        elif fault := profile_fault(own, mwp, size):
            yield f"{label}, {fault}."


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError("\n".join(faults[:MOST_FAULTS]))


def _from_first_day(settings: Settings, rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows from before the study, when the park may have been smaller.

    Rows after the study's last day stay, because bids use them.
    """
    return rows[pd.to_datetime(rows["delivery_date"]) >= pd.Timestamp(settings.first_day - DAY)]


def require_plausible_sun(settings: Settings, files: list[InputFile]) -> None:
    """Refuse a file of the data folder whose solar output is plainly wrong, or is of a park of unknown size."""
    faults: list[str] = []
    for each in (each for each in (*SOLAR_PROFILES, PARK_FORECASTS) if settings.sources.get(each) == "files"):
        for file in preferred_years(files) if each is TYPICAL_YEAR else files:
            if each.table in file.digests:
                rows = pd.read_parquet(file.parquet(each.table))
                faults += _faults(
                    settings, file.label, rows if each is TYPICAL_YEAR else _from_first_day(settings, rows)
                )
    _refuse(faults)


def require_plausible_forecasts(settings: Settings, folder: ForecastFolder) -> None:
    """Refuse a file of the folder of forecasts whose forecast of the park's output is plainly wrong.

    Only the newest issue for each interval is checked.
    """
    found = folder.newest_issues(PARK_FORECAST) if settings.solar_mwp else ()
    _refuse([fault for label, rows in found for fault in _faults(settings, label, _from_first_day(settings, rows))])
