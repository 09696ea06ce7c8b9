"""Solving the convex problem again by mending its last optimum.

From one minute to the next few orders change, so this is far less work than a new `sweep`.

While costs are convex, a feasible plan is optimal unless an exchange pays: to store more in one period and as much less
in another, as far as the SoC between them has room. On a tie the earlier period stores more, as in `sweep`, so both
find the same optimum. The plan lives in the problem's periods, and outlasts a solve.
"""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Integers, Record, Records, inner_kernel, kernel
from jointbid.optimizers.curves import PackedProblem, grid_mwh
from jointbid.optimizers.sweep import Merit, list_offers, start_of, sweep

NOISE_MWH = 1e-11
MOST_EXCHANGES = 40  # About the time of a sweep


class Node(NamedTuple):
    """What fixes the cost curves' convex envelopes at one node of the branch and bound.

    `signs` is the part of each period's curve that branching has left, and `multiplier` the price on throughput.
    `fresh` is scratch space for one period's envelope.
    """

    signs: Integers
    multiplier: float
    fresh: Records


@inner_kernel
def _place(problem: PackedProblem, node: Node, t: int, wanted_mwh: float) -> None:
    """Set period `t`'s plan to the point of its convex envelope that is nearest to storing `wanted_mwh`.

    The segments on either side of that point are noted in the period too.
    """
    period = problem.periods[t]
    stored_mwh, cost_eur = start_of(period, node.signs[t])
    throughput_mwh = abs(grid_mwh(problem.terms[0], stored_mwh))
    period.less_eur_per_mwh, period.more_eur_per_mwh = -np.inf, np.inf
    for k in range(list_offers(problem, t, node.signs[t], node.multiplier, node.fresh)):
        segment = problem.segments[t, node.fresh[k].segment]
        part_mwh = min(max(wanted_mwh - stored_mwh, 0.0), segment.length_mwh)
        stored_mwh += part_mwh
        cost_eur += part_mwh * segment.eur_per_mwh
        throughput_mwh += part_mwh * segment.grid_share
        if part_mwh > NOISE_MWH:
            period.less_mwh, period.less_eur_per_mwh = part_mwh, segment.eur_per_mwh
            period.less_grid_share = segment.grid_share
        if segment.length_mwh - part_mwh > NOISE_MWH:
            period.more_mwh, period.more_eur_per_mwh = segment.length_mwh - part_mwh, segment.eur_per_mwh
            period.more_grid_share = segment.grid_share
            break
    period.stored_mwh, period.cost_eur, period.throughput_mwh = stored_mwh, cost_eur, throughput_mwh


@inner_kernel
def _keep_path(problem: PackedProblem, node: Node) -> bool:
    """Fit the last plan to the present curves and limits, near to its old SoC path.

    Return False if the plan then breaks a limit.
    """
    terms, last = problem.terms[0], len(problem.periods) - 1
    soc_mwh = terms.initial_soc_mwh
    for t in range(terms.first, last + 1):
        period = problem.periods[t]
        aim_mwh = terms.final_soc_mwh if t == last else period.soc_mwh
        aim_mwh = min(max(aim_mwh, period.min_soc_mwh), period.max_soc_mwh)
        # A concave curve's envelope depends on the node.
        if period.is_concave or not abs(soc_mwh + period.stored_mwh - aim_mwh) <= NOISE_MWH:
            _place(problem, node, t, aim_mwh - soc_mwh)
        period.soc_mwh = soc_mwh = soc_mwh + period.stored_mwh
        outside_mwh = max(period.min_soc_mwh - soc_mwh, soc_mwh - period.max_soc_mwh)
        if max(outside_mwh, period.least_mwh - period.most_mwh) > NOISE_MWH:
            return False
    return bool(abs(soc_mwh - terms.final_soc_mwh) <= NOISE_MWH)


@inner_kernel
def _margin(period: Record, direction: int, multiplier: float) -> float:
    """Return the slope of a period's cost curve just above its plan if `direction` is 1, or else just below it."""
    if direction > 0:
        return period.more_eur_per_mwh + multiplier * period.more_grid_share
    return period.less_eur_per_mwh + multiplier * period.less_grid_share


@inner_kernel
def _room_mwh(period: Record, direction: int) -> float:
    """Return how far the planned SoC at a period's end can rise if `direction` is 1, or else how far it can fall."""
    return period.max_soc_mwh - period.soc_mwh if direction > 0 else period.soc_mwh - period.min_soc_mwh


@inner_kernel
def _best_exchange(problem: PackedProblem, multiplier: float) -> tuple[int, int, float]:
    """Find the exchange of stored energy between two periods that gains most per MWh.

    Return the later period, the direction, and the earlier period's slope. The direction is 1 if the earlier period
    stores more, -1 if it stores less, and 0 if no exchange pays.
    """
    cheapest, dearest = np.inf, -np.inf  # Among the earlier periods within reach
    best_gain, best = 0.0, (0, 0, 0.0)
    for t in range(problem.terms[0].first, len(problem.periods)):
        period = problem.periods[t]
        more, less = _margin(period, 1, multiplier), _margin(period, -1, multiplier)
        if less - cheapest >= best_gain:
            best_gain, best = less - cheapest, (t, 1, cheapest)
        if dearest - more > best_gain:
            best_gain, best = dearest - more, (t, -1, dearest)
        cheapest = min(cheapest, more) if _room_mwh(period, 1) > NOISE_MWH else np.inf
        dearest = max(dearest, less) if _room_mwh(period, -1) > NOISE_MWH else -np.inf
    return best


@inner_kernel
def _exchange(problem: PackedProblem, node: Node, later: int, direction: int, slope: float) -> None:
    """Carry out an exchange from `_best_exchange`, until a segment is used up or the SoC reaches a bound."""
    periods, earlier = problem.periods, later - 1
    moved_mwh = _room_mwh(periods[earlier], direction)
    while _margin(periods[earlier], direction, node.multiplier) != slope:
        earlier -= 1
        moved_mwh = min(moved_mwh, _room_mwh(periods[earlier], direction))
    taker, giver = (earlier, later) if direction > 0 else (later, earlier)
    moved_mwh = min(moved_mwh, periods[taker].more_mwh, periods[giver].less_mwh)
    _place(problem, node, taker, periods[taker].stored_mwh + moved_mwh)
    _place(problem, node, giver, periods[giver].stored_mwh - moved_mwh)
    for t in range(earlier, later):
        periods[t].soc_mwh += direction * moved_mwh


@kernel
def minimise(
    problem: PackedProblem, signs: Integers, multiplier: float, merit: Merit, schedule: Records, is_afresh: bool
) -> bool:
    """Write to `schedule` the plan with the least cost + multiplier x throughput. Return False if there is none.

    It mends the last plan where it can. `sweep` does the work instead if `is_afresh`, or if the last plan cannot be
    fitted to the limits or is far from the optimum.
    """
    node, first = Node(signs, multiplier, merit.fresh), problem.terms[0].first
    for _ in range(MOST_EXCHANGES if not is_afresh and _keep_path(problem, node) else 0):
        later, direction, slope = _best_exchange(problem, multiplier)
        if direction == 0:
            for t in range(first, len(schedule)):
                period, step = problem.periods[t], schedule[t]
                step.stored_mwh, step.cost_eur = period.stored_mwh, period.cost_eur
                step.throughput_mwh = period.throughput_mwh
            return True
        _exchange(problem, node, later, direction, slope)
    if not sweep(problem, signs, multiplier, merit, schedule):
        return False
    soc_mwh = problem.terms[0].initial_soc_mwh
    for t in range(first, len(schedule)):
        problem.periods[t].soc_mwh = soc_mwh = soc_mwh + schedule[t].stored_mwh
    return True
