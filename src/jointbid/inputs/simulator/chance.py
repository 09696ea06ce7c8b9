"""Random numbers for the simulator, which depend only on the seed, the day and a topic."""

import zlib
from datetime import date

import numpy as np

from jointbid.optimizers.compiled import Floats, kernel
from jointbid.utils.days import DAY


def generator(seed: int, day: date, topic: str) -> np.random.Generator:
    """Create a random generator whose stream is independent for each seed, day and topic."""
    return np.random.default_rng([seed, day.toordinal(), zlib.crc32(topic.encode())])


def lingering(seed: int, day: date, topic: str, days: int) -> float:
    """Draw a day's standard normal value, which is correlated with those of nearby days.

    It is a weighted sum of the shocks of the last `days` days, including this one.
    """
    weights = np.linspace(1, 0, days, endpoint=False)
    shocks = [generator(seed, day - age * DAY, topic).standard_normal() for age in range(days)]
    return float(weights @ shocks / np.linalg.norm(weights))


@kernel
def _accumulate(rows: Floats, correlation: float) -> None:
    fresh = np.sqrt(1 - correlation**2)
    for row in range(rows.shape[0]):
        for k in range(1, rows.shape[1]):
            rows[row, k] = correlation * rows[row, k - 1] + fresh * rows[row, k]


def correlated(noise: Floats, correlation: float) -> Floats:
    """Turn independent standard normal values into an AR(1) process along the last axis."""
    process = noise.copy()
    _accumulate(process.reshape(-1, noise.shape[-1]), correlation)
    return process
