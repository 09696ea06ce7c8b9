"""The simulated sun: over the nation, and over one park of 1 MWp that shares the nation's weather."""

from datetime import date

import numpy as np
import pandas as pd

from jointbid.inputs.simulator.chance import correlated, generator, lingering
from jointbid.markets.series import PARK_FORECAST, PARK_OUTPUT
from jointbid.optimizers.compiled import Floats

NATION_MWP = 54_000  # With this, the simulated park yields about 1,000 kWh for each kWp in a year


def summer_share(day: date) -> float:
    """Return the season, from -1 in midwinter to 1 in midsummer."""
    return float(-np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365))


def national_solar_mw(seed: int, day: date, local_hours: Floats, clearer: float | Floats = 0.0) -> Floats:
    """Return the nation's solar power at some times of the day. `clearer` is added to the log-odds of a clear sky."""
    summer = summer_share(day)
    daylight = np.cos(np.clip((local_hours - 12.9 - 0.4 * summer) / (12 + 4 * summer), -0.5, 0.5) * np.pi) ** 2
    clear_sky = 1 / (1 + np.exp(-1 - lingering(seed, day, "clouds", 3) - clearer))
    return np.asarray((33_000 + 21_000 * summer) * clear_sky * daylight)


def park_mw(seed: int, day: date, local_starts: pd.DatetimeIndex) -> dict[str, Floats]:
    """Simulate the output of a park of 1 MWp and its forecast, in MW for each quarter hour, by series name.

    The forecast knows how the park's sky differs from the nation's. It misses a front that lasts some hours, and every
    passing cloud.
    """
    hours = (local_starts.hour + (local_starts.minute + 7.5) / 60).to_numpy()
    region, front, clouds = generator(seed, day, "park").standard_normal((3, len(hours)))
    foreseen = 0.5 * correlated(region, 0.98)
    missed = 0.8 * correlated(front, 0.97) + 0.5 * correlated(clouds, 0.6)
    return {
        PARK_OUTPUT: national_solar_mw(seed, day, hours, foreseen + missed) / NATION_MWP,
        # Odds that scatter give less sun on average than their mean does, and a forecaster allows for that.
        PARK_FORECAST: national_solar_mw(seed, day, hours, foreseen - 0.14) / NATION_MWP,
    }
