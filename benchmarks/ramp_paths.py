"""A check, independent of jointbid's solvers, that a battery with a ramp limit can follow a schedule."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from jointbid.utils.arrays import Floats


def least_miss_mw(schedule_mw: Floats, import_mw: Floats, export_mw: Floats, ramp_mw_per_minute: float) -> float:
    """Return by how many MW a battery with a ramp limit must miss a schedule in its worst quarter hour.

    A linear programme finds the path of power whose quarter-hour means come closest to the schedule. The path is linear
    between points five minutes apart, starts and ends at zero, and keeps within `import_mw` and `export_mw`. All arrays
    are by quarter hour, and positive power charges.
    """
    quarters, points = len(schedule_mw), 3 * len(schedule_mw) + 1
    bounds, means = np.zeros((2, points + 1)), np.zeros((quarters, points + 1))  # The last variable is the gap
    bounds[0, 1:-2], bounds[1, 1:-2], bounds[1, -1] = -np.inf, np.inf, np.inf
    for quarter in range(quarters):
        own = slice(3 * quarter, 3 * quarter + 4)
        means[quarter, own] = np.array([0.5, 1, 1, 0.5]) / 3
        bounds[:, own] = bounds[:, own].clip(-export_mw[quarter], import_mw[quarter])
    gap, steps = np.eye(points + 1)[-1], np.diff(np.eye(points + 1)[:-1], axis=0)
    rules = [
        LinearConstraint(sparse.csr_array(means + gap), lb=schedule_mw),
        LinearConstraint(sparse.csr_array(means - gap), ub=schedule_mw),
        LinearConstraint(sparse.csr_array(steps), -5 * ramp_mw_per_minute, 5 * ramp_mw_per_minute),
    ]
    return float(milp(gap, constraints=rules, bounds=Bounds(*bounds)).fun)
