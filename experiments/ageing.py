"""How a battery's capacity fades, by NREL's fit to an LFP cell (doi:10.1016/j.est.2023.109042)."""

from functools import lru_cache
from math import exp

import numpy as np

from jointbid.utils.arrays import Floats

# The conditions at which the fit is taken: 25 °C, half charge, and cycles that are 90 % deep.
KELVIN, ANODE_VOLTS, DEPTH = 298.15, 0.123, 0.9
CALENDAR_POWER, CYCLE_POWER = 0.526, 0.828
CALENDAR_RATE = 83_700 * exp(-(5_210 + 3_560 * ANODE_VOLTS) / KELVIN)


def _cycle_rate(cycles_per_day: float) -> float:
    c_rate = 2 * cycles_per_day / 24  # The mean counts both directions, and the rests
    return (4.38 + 1.55 * DEPTH + 16.8 * c_rate) * 1e-8 * exp(2_190 / KELVIN)


@lru_cache(maxsize=256)  # A case asks for it again at each end of its revenue's interval
def _left_by_day(days: int, cycles_per_day: float) -> Floats:
    """Compute the share of the first capacity that is left after each number of days from 0 to `days`.

    A cycle of a faded cell moves less charge, and so wears it less. The loss is therefore added up day by day.
    """
    left, cycle_wear = [1.0], 0.0
    for day in range(1, days + 1):
        cycles = cycles_per_day * left[-1]
        # At a steady rate, this sum raised to the power is the fit's rate * cycles ** power.
        cycle_wear += _cycle_rate(cycles) ** (1 / CYCLE_POWER) * cycles
        left.append(max(1 - CALENDAR_RATE * day**CALENDAR_POWER - cycle_wear**CYCLE_POWER, 0))
    return np.array(left)


def capacity_left(years: Floats, cycles_per_day: float) -> Floats:
    """Return the share of the first capacity that is left after each number of years."""
    days = 365 * np.asarray(years, float)
    left = _left_by_day(int(np.ceil(days.max(initial=0))), float(cycles_per_day))
    return np.interp(days, np.arange(len(left)), left)
