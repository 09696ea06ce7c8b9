"""Simulated IDA1 prices and indices. They are read off the fair prices that the simulated books follow."""

from datetime import date

import numpy as np

from jointbid.inputs.simulator.chance import generator
from jointbid.inputs.simulator.fair_prices import fair_prices, minutes_to_delivery, opening_prices
from jointbid.optimizers.compiled import Floats

# The trades that an index averages, in minutes before delivery.
INDEX_WINDOWS = {"id_aep_price:DE": (5, 10), "id1_price:DE": (30, 60)}


def split_hours(seed: int, day: date, hourly: Floats) -> Floats:
    """Split hourly day-ahead prices into simulated quarter-hour prices, whose means are the hourly ones."""
    by_hour = opening_prices(np.repeat(hourly, 4), generator(seed, day, "quarters")).reshape(-1, 4)
    return np.asarray(hourly[:, None] + (by_hour - by_hour.mean(axis=1, keepdims=True)) / 2).ravel()


def intraday_prices(seed: int, day: date, series: str, day_ahead: Floats, ida1: Floats | None = None) -> Floats:
    """Simulate one day of IDA1 prices or of an intraday index, in EUR/MWh for each quarter hour.

    If `ida1` is given, an index starts from it instead of the simulated opening prices, because it may be real.
    """
    opening = opening_prices(day_ahead, generator(seed, day, "orders"))
    if series not in INDEX_WINDOWS:
        return opening
    (last, first), minutes_left = INDEX_WINDOWS[series], minutes_to_delivery(day, len(day_ahead))
    fair = fair_prices(day_ahead, minutes_left, generator(seed, day, "orders"))
    index = fair.mean(axis=0, where=(last <= minutes_left) & (minutes_left <= first))
    return np.asarray(index if ida1 is None else ida1 + index - opening)
