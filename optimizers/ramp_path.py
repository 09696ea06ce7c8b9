"""Checking whether a schedule can be run along a path of power that obeys the ramp limit.

The path is straight between points five minutes apart, from zero at midnight to zero at midnight, and stays within the
power that the reserves leave. A quarter hour's mean is the trapezoid of its four points. The powers that the path can
have at the end of a quarter hour form an interval, so one pass decides.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats, inner_kernel, kernel
from jointbid.optimizers.curves import PackedProblem

EPSILON_MW = 1e-6


@inner_kernel
def _highest_end_mw(least_start_mw: float, floor_mw: float, mean_mw: float, step_mw: float) -> float:
    """Return the highest power at which a quarter hour's path can end if its mean is at most `mean_mw`.

    Such a path stays as low as it can, and leaves that for a straight climb at one of its four points.
    """
    highest_mw, low_sum_mw = np.inf, 0.0
    for leaves in range(4):
        climb_weight = climb_drop_mw = 0.0
        for point in range(leaves, 4):
            weight = 0.5 if point in (0, 3) else 1.0
            climb_weight += weight
            climb_drop_mw += weight * (3 - point) * step_mw
        highest_mw = min(highest_mw, (3 * mean_mw - low_sum_mw + climb_drop_mw) / climb_weight)
        low_sum_mw += (1.0 if leaves else 0.5) * max(floor_mw, least_start_mw - leaves * step_mw)
    return highest_mw


@inner_kernel
def _is_tradable(problem: PackedProblem, t: int) -> bool:
    return bool(t >= problem.terms[0].first and problem.periods[t].segments > 0)


@inner_kernel
def _has_path(problem: PackedProblem, planned_mw: Floats, is_held: bool) -> bool:
    """Tell whether a schedule can be run within the ramp limit.

    The schedule is `planned_mw` in the tradable periods and the held position in all others, or everywhere if
    `is_held`. A held position has been rounded, so the path's mean may miss it by one lot. A plan has yet to be
    rounded, and gets no such slack.
    """
    terms = problem.terms[0]
    least_mw = most_mw = 0.0
    for t, period in enumerate(problem.periods):
        is_planned = _is_tradable(problem, t) and not is_held
        mean_mw = planned_mw[t] if is_planned else period.position_mw
        slack_mw = EPSILON_MW + (0.0 if is_planned else terms.lot_mw)
        floor_mw, cap_mw = -period.discharge_limit_mw, period.charge_limit_mw
        for _ in range(round(4 * terms.period_hours)):
            least_mw, most_mw = max(least_mw, floor_mw), min(most_mw, cap_mw)
            if least_mw > most_mw:
                return False
            lowest_mw = -_highest_end_mw(-most_mw, -cap_mw, slack_mw - mean_mw, terms.ramp_mw)
            highest_mw = _highest_end_mw(least_mw, floor_mw, mean_mw + slack_mw, terms.ramp_mw)
            least_mw = max(lowest_mw, floor_mw, least_mw - 3 * terms.ramp_mw)
            most_mw = min(highest_mw, cap_mw, most_mw + 3 * terms.ramp_mw)
    return bool(least_mw <= 0 <= most_mw)


@kernel
def plan_has_path(problem: PackedProblem, planned_mw: Floats) -> bool:
    """Tell whether the planned positions can be run within the ramp limit. Without a limit they always can."""
    return bool(not problem.terms[0].ramp_mw or _has_path(problem, planned_mw, False))


@kernel
def held_has_path(problem: PackedProblem) -> bool:
    """Tell whether the held positions can be run within the ramp limit as they are. Without a limit they always can."""
    return bool(not problem.terms[0].ramp_mw or _has_path(problem, problem.periods.position_mw, True))
