"""The price around which simulated orders are placed, for each product and minute.

It starts from the day-ahead price and has no drift, so no strategy can profit from predicting it.
"""

from datetime import date

import numpy as np

from jointbid.inputs.simulator.chance import correlated
from jointbid.markets.delivery import local_to_utc
from jointbid.optimizers.compiled import Floats
from jointbid.utils.days import DAY

OPENING_HOUR = 16
# Calibrated so that intraday profits on the real day-ahead prices of 2023 and 2024 are near the paper's.
SAWTOOTH = 0.6  # Step from one quarter to the next, as a share of the step between hours
OPENING_NOISE_EUR = 14.0
FAR_VOLATILITY_EUR = 0.25  # Per square root of a minute
NEAR_VOLATILITY_EUR = 4.5
NEAR_MINUTES = 90
SHARED_VARIANCE = 0.5  # The part of a move that neighbouring products share
SPIKES_PER_DAY = 0.3
SPIKE_EUR = 250


def nearness(minutes_left: Floats) -> Floats:
    """Compute how near delivery is, as a weight that is 1 at delivery and falls towards 0 the further away it is."""
    return np.exp(-np.maximum(minutes_left, 0) / NEAR_MINUTES)


def minutes_to_delivery(day: date, quarters: int) -> Floats:
    """Compute the minutes left until delivery, as [minute since the books opened, quarter hour of the day]."""
    first = (local_to_utc(day) - local_to_utc(day - DAY, OPENING_HOUR)).total_seconds() // 60
    starts = first + 15 * np.arange(quarters)
    return np.asarray(starts - np.arange(starts[-1])[:, None])


def _nervousness(quarter_prices: Floats) -> Floats:
    """Compute a factor for how much each quarter hour's price moves.

    It is larger at both ends of the merit order, and largest in the evening.
    """
    hours = np.linspace(0, 24, len(quarter_prices))
    by_price = 0.8 + np.minimum(np.abs(quarter_prices - 70) / 150, 2)
    return np.asarray(by_price * np.interp(hours, (0, 10, 15, 19, 24), (0.5, 0.6, 1.2, 2.4, 1.4)))


def opening_prices(quarter_prices: Floats, rng: np.random.Generator) -> Floats:
    """Simulate each quarter hour's price at the opening of the books: its day-ahead price with noise, in EUR/MWh.

    An hour with a single price also gets a sawtooth: within a rising hour, the first quarter is the cheapest.
    """
    by_hour = quarter_prices.reshape(-1, 4)
    is_flat = np.ptp(by_hour, axis=1) == 0
    sawtooth = SAWTOOTH * np.outer(is_flat * np.gradient(by_hour.mean(axis=1)), np.arange(4) - 1.5)
    noise = OPENING_NOISE_EUR * _nervousness(quarter_prices) * rng.standard_normal(len(quarter_prices))
    return np.asarray((by_hour + sawtooth).ravel() + noise)


def _add_spikes(moves: Floats, minutes_left: Floats, rng: np.random.Generator) -> None:
    quarters = np.arange(moves.shape[1])
    for _ in range(rng.poisson(SPIKES_PER_DAY)):
        centre = int(rng.triangular(0.3, 0.8, 1) * len(quarters))  # Most come in the afternoon and evening
        minute = np.argmax(minutes_left[:, centre] <= rng.uniform(30, 150))
        size_eur = rng.choice([-1, 1]) * SPIKE_EUR * rng.lognormal(0, 0.8)
        moves[minute] += size_eur * np.exp(-(((quarters - centre) / 2) ** 2))


def fair_prices(quarter_prices: Floats, minutes_left: Floats, rng: np.random.Generator) -> Floats:
    """Simulate the fair price in EUR/MWh, as [minute since the books opened, quarter hour].

    It starts near the day-ahead `quarter_prices`, and moves more as the `minutes_left` until delivery run out.
    """
    opening = opening_prices(quarter_prices, rng)
    shared, own = rng.standard_normal((2, *minutes_left.shape))
    moves = np.sqrt(SHARED_VARIANCE) * correlated(shared, 0.9) + np.sqrt(1 - SHARED_VARIANCE) * own
    moves *= FAR_VOLATILITY_EUR + NEAR_VOLATILITY_EUR * nearness(minutes_left)
    moves *= _nervousness(quarter_prices) * rng.lognormal(0, 0.25)
    _add_spikes(moves, minutes_left, rng)
    return np.asarray(np.clip(opening + np.cumsum(moves, axis=0), -9000, 9000))
