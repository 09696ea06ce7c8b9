"""The recovery problem: an infeasible problem with its limits loosened by the least that will do.

The corridor comes first, period by period from the earliest, then the end level, then the cycle limit.
Either solver then finds the most profit within what is left.
"""

from jointbid.optimizers.compiled import Floats, inner_kernel, kernel
from jointbid.optimizers.curves import EPSILON_MWH, PackedProblem, grid_mwh


@inner_kernel
def loosen_soc_limits(problem: PackedProblem) -> float:
    """Move each SoC bound that is out of reach, and the final SoC, to the nearest level within reach.

    Return the MWh by which they have moved in total.
    """
    terms = problem.terms[0]
    lowest_mwh = highest_mwh = terms.initial_soc_mwh
    moved_mwh = 0.0
    for t in range(terms.first, len(problem.periods)):
        period = problem.periods[t]
        lowest_mwh += period.least_mwh
        highest_mwh += period.most_mwh
        moved_mwh += max(period.min_soc_mwh - highest_mwh, lowest_mwh - period.max_soc_mwh, 0.0)
        period.min_soc_mwh = min(period.min_soc_mwh, highest_mwh)
        period.max_soc_mwh = max(period.max_soc_mwh, lowest_mwh)
        lowest_mwh, highest_mwh = max(lowest_mwh, period.min_soc_mwh), min(highest_mwh, period.max_soc_mwh)
    final_mwh = min(max(terms.final_soc_mwh, lowest_mwh), highest_mwh)
    moved_mwh += abs(final_mwh - terms.final_soc_mwh)
    terms.final_soc_mwh = final_mwh
    return moved_mwh


@inner_kernel
def _least_throughput_mwh(problem: PackedProblem, viable_mwh: Floats) -> float:
    """Compute the least throughput of any schedule that keeps the SoC's bounds. `viable_mwh` is scratch space.

    It is that of the schedule which charges or discharges only when it must.
    """
    terms = problem.terms[0]
    floor_mwh = cap_mwh = terms.final_soc_mwh
    for t in range(len(problem.periods) - 1, terms.first - 1, -1):
        period = problem.periods[t]
        viable_mwh[t, 0], viable_mwh[t, 1] = (
            max(floor_mwh, period.min_soc_mwh),
            min(cap_mwh, period.max_soc_mwh),
        )
        floor_mwh, cap_mwh = viable_mwh[t, 0] - period.most_mwh, viable_mwh[t, 1] - period.least_mwh
    soc_mwh, throughput_mwh = terms.initial_soc_mwh, 0.0
    for t in range(terms.first, len(problem.periods)):
        next_mwh = min(max(soc_mwh + problem.periods[t].turn_mwh, viable_mwh[t, 0]), viable_mwh[t, 1])
        throughput_mwh += abs(grid_mwh(terms, next_mwh - soc_mwh))
        soc_mwh = next_mwh
    return throughput_mwh


@kernel
def loosen_to_feasible(problem: PackedProblem, scratch: Floats) -> bool:
    """Loosen a problem's limits in place by the least that makes it feasible, and tell whether any had to move.

    `scratch` is an array of shape [period, 2].
    """
    terms = problem.terms[0]
    moved_mwh = loosen_soc_limits(problem)
    lacking_mwh = _least_throughput_mwh(problem, scratch) - terms.throughput_left_mwh
    if lacking_mwh > 0:
        terms.throughput_left_mwh += lacking_mwh
    return bool(max(moved_mwh, lacking_mwh) > EPSILON_MWH)
