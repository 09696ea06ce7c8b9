"""Random numbers that belong to a day."""

import zlib
from datetime import date

import numpy as np
from scipy.signal import lfilter

from jointbid.delivery import DAY
from jointbid.optimizers.compiled import Floats


def generator(seed: int, day: date, topic: str) -> np.random.Generator:
    """An independent stream for each seed, day and topic."""
    return np.random.default_rng([seed, day.toordinal(), zlib.crc32(topic.encode())])


def lingering(seed: int, day: date, topic: str, days: int) -> float:
    """A standard normal value that resembles those of the `days` before it."""
    weights = np.linspace(1, 0, days, endpoint=False)
    shocks = [generator(seed, day - age * DAY, topic).standard_normal() for age in range(days)]
    return float(weights @ shocks / np.linalg.norm(weights))


def correlated(noise: Floats, correlation: float) -> Floats:
    """Turn independent standard normal values into an AR(1) process along the last axis."""
    shocks = noise * np.sqrt(1 - correlation**2)
    shocks[..., 0] = noise[..., 0]
    return np.asarray(lfilter([1], [1, -correlation], shocks))
