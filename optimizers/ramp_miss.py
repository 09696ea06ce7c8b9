"""By how much a schedule in whole lots misses the ramp limit, so that the order rules can tell better from worse.

ramp_path.py describes the path. Here it follows the schedule as nearly as it can, and after a miss goes on from there.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, inner_kernel, kernel
from jointbid.optimizers.curves import PackedProblem
from jointbid.optimizers.ramp_path import EPSILON_MW

Points = tuple[float, float, float, float]  # A quarter hour's power, every five minutes


@inner_kernel
def _limit_mw(problem: PackedProblem, trade_lots: Integers, lot_mw: float, t: int, sign: int) -> float:
    """Return the most power that the path may charge with in period `t`, or discharge with if `sign` is -1.

    A position beyond the period's limit raises it. Outside the day it is 0.
    """
    if not 0 <= t < len(problem.periods):
        return 0.0
    period = problem.periods[t]
    position_mw = period.position_mw + (t >= problem.terms[0].first) * trade_lots[t] * lot_mw
    return max(period.charge_limit_mw if sign > 0 else period.discharge_limit_mw, sign * position_mw)


@inner_kernel
def _most_mw(problem: PackedProblem, trade_lots: Integers, lot_mw: float, point: int, sign: int) -> float:
    """Return the most power at a five-minute point from which the path can still ramp down to every later limit."""
    terms, most_mw, ahead = problem.terms[0], np.inf, 0
    points = round(12 * terms.period_hours)
    while ahead * terms.ramp_mw < most_mw:
        for t in ((point + ahead - 1) // points, (point + ahead) // points):
            most_mw = min(most_mw, _limit_mw(problem, trade_lots, lot_mw, t, sign) + ahead * terms.ramp_mw)
        ahead += 1
    return most_mw


@inner_kernel
def _furthest(problem: PackedProblem, trade_lots: Integers, lot_mw: float, point: int, sign: int, mw: float) -> Points:
    """Return a quarter hour's path that climbs as fast as it may from `mw` at `point`.

    If `sign` is -1, all powers count discharging as positive.
    """
    step_mw = problem.terms[0].ramp_mw
    second = min(mw + step_mw, _most_mw(problem, trade_lots, lot_mw, point + 1, sign))
    third = min(second + step_mw, _most_mw(problem, trade_lots, lot_mw, point + 2, sign))
    return mw, second, third, min(third + step_mw, _most_mw(problem, trade_lots, lot_mw, point + 3, sign))


@inner_kernel
def _mean_mw(path: Points) -> float:
    return (path[0] / 2 + path[1] + path[2] + path[3] / 2) / 3


@inner_kernel
def _end_mw(opposite: Points, furthest_mw: float, mean_mw: float, step_mw: float) -> float:
    """Return the furthest power at which a quarter hour's path can end if its mean is at most `mean_mw`.

    Such a path follows `opposite`, the extreme path in the other direction, and then leaves it for a straight climb.
    The result is at most `furthest_mw`.
    """
    end_mw, low_sum_mw = furthest_mw, 0.0
    for leaves in range(4):
        climb_weight, climb_drop_mw = (3.0, 2.5, 1.5, 0.5)[leaves], (4.5, 3.0, 1.0, 0.0)[leaves] * step_mw
        end_mw = min(end_mw, (3 * mean_mw - low_sum_mw + climb_drop_mw) / climb_weight)
        low_sum_mw -= (1.0 if leaves else 0.5) * opposite[leaves]
    return max(end_mw, -opposite[3])


@kernel
def ramp_miss_mw(problem: PackedProblem, trade_lots: Integers, lot_mw: float, misses_mw: Floats) -> float:
    """Compute by how many MW the schedule misses the ramp limit after `trade_lots`, summed over its quarter hours.

    Each period's own miss is written to `misses_mw`. A `lot_mw` of 0 gives the miss of the held schedule. A difference
    of up to one lot comes from rounding, and is no miss.
    """
    terms, point, up_mw, down_mw = problem.terms[0], 0, 0.0, 0.0
    slack_mw, total_mw = terms.lot_mw + EPSILON_MW, 0.0
    for t, period in enumerate(problem.periods):
        mean_mw, misses_mw[t] = period.position_mw + (t >= terms.first) * trade_lots[t] * lot_mw, 0.0
        for _ in range(round(4 * terms.period_hours)):
            highest = _furthest(problem, trade_lots, lot_mw, point, 1, up_mw)
            lowest = _furthest(problem, trade_lots, lot_mw, point, -1, down_mw)
            misses_mw[t] += max(mean_mw - slack_mw - _mean_mw(highest), -mean_mw - slack_mw - _mean_mw(lowest), 0.0)
            up_mw = _end_mw(lowest, highest[3], slack_mw + mean_mw, terms.ramp_mw)
            down_mw = _end_mw(highest, lowest[3], slack_mw - mean_mw, terms.ramp_mw)
            point += 3
        total_mw += misses_mw[t]
    return total_mw
