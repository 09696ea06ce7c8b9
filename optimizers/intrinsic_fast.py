"""The exact compiled solver of the intrinsic problem, which finds the best trades at the prices of one moment.

`sweep` solves the problem without its cycle limit, and without the binaries that forbid charging and discharging at
once. A Lagrange multiplier on throughput restores the first, and branching on the sign of a period's position restores
the second. `minimise` saves most sweeps by adjusting the last optimum.
"""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, Records, inner_kernel, kernel, layout, plain_records, records
from jointbid.optimizers.curves import (
    EPSILON_MWH,
    PackedProblem,
    curve_eur,
    grid_mwh,
    site_of,
    stored_mwh,
    trade_cost_eur,
)
from jointbid.optimizers.mending import NOISE_MWH, minimise
from jointbid.optimizers.packing import flow_range_mw, pack
from jointbid.optimizers.park_quotes import best_uses_mw
from jointbid.optimizers.problem import ParkSolution, Problem, Solution
from jointbid.optimizers.sweep import ABOVE_BEND, BELOW_BEND, CHARGE, DISCHARGE, EITHER, OFFER, STEP, Merit
from jointbid.site.park import fed_with_premium_mw

OPTIMAL, INFEASIBLE, TOO_MANY_NODES = 0, 1, 2
NODE_BUDGET = 20_000  # About the time that HiGHS needs for a hard problem
GAP_EUR = 1e-6
# Above any slope that valid prices give, so a sweep at this multiplier has the least throughput.
MAX_MULTIPLIER = 1e7
NUDGE = 1e-7
TIE_EUR = 1e-3

BRANCH = layout("bound_eur multiplier", "period flipped sign_before")


class Workspace(NamedTuple):
    """The solver's scratch space and its result. One workspace serves any number of problems of the same size."""

    merit: Merit
    schedules: Records  # [3, period]: the trial, and the best ones over and under the cycle limit
    signs: Integers  # [period]: the side of zero that branching has fixed
    branches: Records  # [depth]: the path from the root to the present node
    multiplier: Floats  # One value: the last solve's price on throughput, where the next one starts
    positions_mw: Floats  # [period]: the optimum


def workspace_for(problem: PackedProblem, is_plain: bool = False) -> Workspace:
    """Allocate the workspace that `solve_packed` needs for a problem.

    With `is_plain`, Python cannot read its fields as attributes, but it is quicker to make and to pass to a kernel.
    """
    (periods, segments), made = problem.segments.shape, plain_records if is_plain else records
    return Workspace(
        Merit(made(periods * segments, OFFER), made(segments, OFFER)),
        made((3, periods), STEP),
        np.zeros(periods, np.int64),
        made(2 * periods, BRANCH),
        np.zeros(1),
        np.zeros(periods),
    )


@inner_kernel
def _totals(schedule: Records, first: int) -> tuple[float, float]:
    cost_eur = throughput_mwh = 0.0
    for t in range(first, len(schedule)):
        cost_eur += schedule[t].cost_eur
        throughput_mwh += schedule[t].throughput_mwh
    return cost_eur, throughput_mwh


@inner_kernel
def _blend(schedule: Records, other: Records, weight: float, first: int) -> None:
    for t in range(first, len(schedule)):
        schedule[t].stored_mwh += weight * (other[t].stored_mwh - schedule[t].stored_mwh)
        schedule[t].cost_eur += weight * (other[t].cost_eur - schedule[t].cost_eur)


@inner_kernel
def _is_one_exchange_apart(schedule: Records, other: Records, first: int) -> bool:
    unlike = 0
    for t in range(first, len(schedule)):
        unlike += abs(schedule[t].stored_mwh - other[t].stored_mwh) > EPSILON_MWH
    return unlike <= 2


@inner_kernel
def _solve_relaxation(
    problem: PackedProblem, work: Workspace, start: float, cutoff_eur: float, is_afresh: bool
) -> tuple[float, int, float]:
    """Find the least cost within the cycle limit, with each cost curve relaxed to its convex envelope.

    Return that cost, the row of `work.schedules` that holds its schedule, and the multiplier on throughput. The cost is
    infinite if there is no schedule, or none below `cutoff_eur`.

    Each schedule's cost is a straight line as a function of the multiplier. From `start`, the search brackets the limit
    with two schedules, tries the multiplier where their lines meet, and blends them once nothing better lies between.

    Where more than two lines meet, or one is as good as the blend, rounding picks among equal optima. The cost is then
    NaN unless `is_afresh`, which sweeps each time, so that the pick does not depend on earlier plans.
    """
    first, limit_mwh = problem.terms[0].first, problem.terms[0].throughput_left_mwh
    trial, over, under = 0, 1, 2
    over_eur = over_mwh = under_eur = under_mwh = np.nan
    bound_eur, meeting_eur = -np.inf, np.inf
    # The last optimum is a breakpoint, and often still the right one: look at both sides of it first.
    multiplier, stride = max(start - NUDGE, 0.0), 2 * NUDGE if start > 0 else 2.0
    while minimise(problem, work.signs, multiplier, work.merit, work.schedules[trial], is_afresh):
        cost_eur, throughput_mwh = _totals(work.schedules[trial], first)
        last_bound_eur = bound_eur
        bound_eur = max(bound_eur, cost_eur + multiplier * (throughput_mwh - limit_mwh - EPSILON_MWH))
        if bound_eur >= cutoff_eur:
            break
        if meeting_eur - bound_eur <= TIE_EUR and not is_afresh:
            return np.nan, trial, multiplier
        if throughput_mwh > limit_mwh + EPSILON_MWH:
            is_new = not abs(throughput_mwh - over_mwh) <= NOISE_MWH
            over, trial, over_eur, over_mwh = trial, over, cost_eur, throughput_mwh
        elif multiplier * (limit_mwh - throughput_mwh) <= GAP_EUR:
            return cost_eur, trial, multiplier
        else:
            is_new = not abs(throughput_mwh - under_mwh) <= NOISE_MWH
            under, trial, under_eur, under_mwh = trial, under, cost_eur, throughput_mwh

        if np.isnan(under_mwh):
            if multiplier >= MAX_MULTIPLIER:
                break
            multiplier += stride
        elif np.isnan(over_mwh):
            multiplier = max(multiplier - stride, 0.0)
        else:
            weight = (limit_mwh - under_mwh) / (over_mwh - under_mwh)
            cost_eur = under_eur + weight * (over_eur - under_eur)
            multiplier = max((under_eur - over_eur) / (over_mwh - under_mwh), 0.0)
            stalled = not is_new and bound_eur <= last_bound_eur  # Only rounding error is left
            if cost_eur - bound_eur <= GAP_EUR + multiplier * EPSILON_MWH or stalled:
                _blend(work.schedules[under], work.schedules[over], weight, first)
                return cost_eur, under, multiplier
            is_plain = _is_one_exchange_apart(work.schedules[under], work.schedules[over], first)
            meeting_eur = np.inf if is_plain and under_eur - cost_eur > 2 * GAP_EUR else cost_eur
        stride = max(4 * stride, 2.0)
    return np.inf, trial, multiplier


@inner_kernel
def _envelope_gap(problem: PackedProblem, signs: Integers, schedule: Records) -> tuple[float, int]:
    """Return how much more a schedule really costs than on the convex envelopes, and the period that adds most.

    The period is -1 if none adds anything.
    """
    gap_eur, widest_eur, widest = 0.0, 0.0, -1
    for t in range(problem.terms[0].first, len(schedule)):
        if problem.periods[t].is_concave and signs[t] in (EITHER, BELOW_BEND):
            excess_eur = curve_eur(problem, t, schedule[t].stored_mwh) - schedule[t].cost_eur
            gap_eur += excess_eur
            if excess_eur > widest_eur:
                widest_eur, widest = excess_eur, t
    return gap_eur, widest


@inner_kernel
def _next_node(work: Workspace, depth: int, cutoff_eur: float) -> int:
    """Backtrack to the deepest branch whose other side may still be better, and switch to that side.

    Return the new depth, which is 0 if no such branch is left.
    """
    while depth > 0:
        branch = work.branches[depth - 1]
        if not branch.flipped and branch.bound_eur < cutoff_eur:
            branch.flipped = True
            work.signs[branch.period] *= -1
            break
        work.signs[branch.period] = branch.sign_before
        depth -= 1
    return depth


@inner_kernel
def _likelier_side(problem: PackedProblem, t: int, sign: int, planned_mwh: float) -> int:
    """Choose the side of a branch on period `t` to try first.

    It is the side of the held position, which was the last solve's optimum, or of `planned_mwh` if nothing is held.
    """
    period = problem.periods[t]
    leaning_mwh = stored_mwh(problem.terms[0], period.position_mw) or planned_mwh
    if period.bend and sign == EITHER:
        return ABOVE_BEND if leaning_mwh > period.bend_mwh else BELOW_BEND
    return CHARGE if leaning_mwh > 0 else DISCHARGE


@kernel
def solve_packed(problem: PackedProblem, work: Workspace, node_budget: int) -> int:
    """Solve a problem by depth-first branch and bound, and write the best positions to `work.positions_mw`.

    Return OPTIMAL, INFEASIBLE, or TOO_MANY_NODES if `node_budget` runs out first.
    """
    terms = problem.terms[0]
    work.signs[:] = EITHER
    best_eur, depth = np.inf, 0
    for _ in range(node_budget):
        start = work.branches[depth - 1].multiplier if depth else work.multiplier[0]
        for is_afresh in (False, True):
            bound_eur, row, multiplier = _solve_relaxation(problem, work, start, best_eur - GAP_EUR, is_afresh)
            if not np.isnan(bound_eur):
                break
        if bound_eur < np.inf:
            schedule = work.schedules[row]
            if depth == 0:
                work.multiplier[0] = multiplier
            # Only its cost was relaxed, so every node's schedule is feasible.
            gap_eur, t = _envelope_gap(problem, work.signs, schedule)
            if bound_eur + gap_eur < best_eur:
                best_eur = bound_eur + gap_eur
                for k in range(terms.first, len(schedule)):
                    work.positions_mw[k] = grid_mwh(terms, schedule[k].stored_mwh) / terms.period_hours
            if gap_eur > GAP_EUR:
                branch = work.branches[depth]
                branch.bound_eur, branch.multiplier = bound_eur, multiplier
                branch.period, branch.flipped, branch.sign_before = t, False, work.signs[t]
                work.signs[t] = _likelier_side(problem, t, work.signs[t], schedule[t].stored_mwh)
                depth += 1
                continue
        depth = _next_node(work, depth, best_eur - GAP_EUR)
        if depth == 0:
            return OPTIMAL if best_eur < np.inf else INFEASIBLE
    return TOO_MANY_NODES


def hand_to_highs(problem: Problem) -> Solution:
    """Solve a problem as a MILP with HiGHS. Pyomo takes a second to load, so it is imported only now."""
    from jointbid.optimizers.intrinsic_milp import solve_milp

    return solve_milp(problem)


def solve_fast(problem: Problem, node_budget: int = NODE_BUDGET) -> Solution:
    """Solve an intrinsic problem with the compiled solver, or with HiGHS if it needs more than `node_budget` nodes."""
    if problem.has_park and any(least > most + EPSILON_MWH for least, most in map(flow_range_mw, problem.periods)):
        return Solution("infeasible")
    packed = pack(problem)
    work = workspace_for(packed)
    status = solve_packed(packed, work, node_budget)
    if status == TOO_MANY_NODES:
        return hand_to_highs(problem)
    if status == INFEASIBLE:
        return Solution("infeasible")
    powers_mw, uses_mw, premium_eur = work.positions_mw, np.zeros(len(problem.periods)), 0.0
    if problem.has_park:
        best_uses_mw(packed, powers_mw, uses_mw)
        fed_mw = fed_with_premium_mw(packed.park["is_green"], powers_mw, uses_mw)
        premium_eur = problem.period_hours * float(packed.park["premium_eur_per_mwh"] @ fed_mw)
    site = site_of(packed)
    cash_eur = -sum(trade_cost_eur(site, t, mw) for t, mw in enumerate(powers_mw - uses_mw - site.periods.position_mw))
    wear_eur = problem.degradation_eur_per_mwh * problem.period_hours * np.abs(powers_mw).sum()
    optimum = float(cash_eur + premium_eur - wear_eur), powers_mw.tolist()
    return ParkSolution("optimal", *optimum, uses_mw.tolist()) if problem.has_park else Solution("optimal", *optimum)
