"""The input series that give a solar park's output and forecasts, and how each is scaled to MW for each MWp."""

from typing import NamedTuple

from jointbid.markets.inputs import NATIONAL_SOLAR, PARK_FORECASTS, SOLAR_PROFILES
from jointbid.markets.national_solar import COUNTED_KWH_PER_KWP
from jointbid.markets.series import GERMAN_ZONES, PARK_FORECAST, TYPICAL_PER_MWP
from jointbid.project.settings import Settings

OUTPUT = "output"


class SolarSeries(NamedTuple):
    """One series that staging.solar_series takes from a raw table."""

    table: str
    series: str
    meaning: str  # `output`, or a forecast as the column forecast_source names it
    mwp: float | None  # What its MW are divided by, or None if the settings do not say
    is_national: bool = False  # Then `mwp` counts for each MWp that the nation has installed


def files_mwp(s: Settings) -> float | None:
    """Return the size of the park that the user's files in MW describe, or None if the settings do not say.

    Only a park's own meter is taken to be of solar_mwp. Any other profile stays the same when that setting is varied.
    """
    if s.solar_profile_mwp != "none":
        return s.solar_profile_mwp
    return s.solar_mwp if s.used_solar_profile == "files" else None


def solar_series(s: Settings) -> list[SolarSeries]:
    """List the series of the park's output and of its forecasts, or none without a park.

    Forecasts from the folder forecasts_dir are not among them.
    """
    if not s.solar_mwp:
        return []
    is_simulated = s.used_solar_profile == "simulated"
    own_mwp, national_mwp = 1.0 if is_simulated else files_mwp(s), COUNTED_KWH_PER_KWP / s.solar_kwh_per_kwp
    profile = next(each for each in SOLAR_PROFILES if each in s.sources)
    if profile is NATIONAL_SOLAR:
        found = [SolarSeries(profile.table, name, OUTPUT, national_mwp, is_national=True) for name in profile.series]
    else:
        found = [
            SolarSeries(profile.table, name, OUTPUT, 1.0 if name == TYPICAL_PER_MWP else own_mwp)
            for name in profile.series
        ]
    meaning = "a simulated forecast" if is_simulated else "your forecast"
    found.append(SolarSeries(PARK_FORECASTS.table, PARK_FORECAST, meaning, own_mwp))
    for zone in GERMAN_ZONES if s.solar_forecast_stands_in else ():
        found.append(
            SolarSeries("forecasts", f"solar_forecast:{zone}", "the TSOs' forecast", national_mwp, is_national=True)
        )
    return found
