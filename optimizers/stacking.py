"""Estimating what trading energy earns beside an allocation of reserves.

An allocation is the reserves that are held, in whole MW, as [FCR, aFRR up or aFRR down, block].
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.compiled import Floats, Integers, inner_kernel, kernel, plain
from jointbid.optimizers.curves import PackedProblem, trade_cost_eur, with_park
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, Workspace, solve_packed, workspace_for
from jointbid.optimizers.posing import problem_for
from jointbid.site.battery import Battery
from jointbid.site.block_site import BlockRoom, Site

PERIODS, PERIOD_HOURS = 48, 0.5
PERIODS_A_BLOCK = PERIODS // BLOCKS
BLOCK_OF = np.arange(PERIODS) // PERIODS_A_BLOCK
FEW_ALLOCATIONS = 2


class Rivals(NamedTuple):
    """Allocations that compete in groups, where only the best of each group matters. A group's rows are adjacent."""

    mw: Integers  # [allocation, reserve, block]
    groups: Integers
    values_eur: Floats  # What each earns besides trading


@inner_kernel
def _pose_beside(problem: PackedProblem, left: BlockRoom, row: int) -> None:
    """Set each period's power limits and SoC bounds to what the allocation in `row` of `left` leaves for trading."""
    for t, period in enumerate(problem.periods):
        block = t // PERIODS_A_BLOCK
        lowest_mwh, highest_mwh = left.planned_mwh if (t + 1) % PERIODS_A_BLOCK else left.end_mwh
        period.charge_limit_mw, period.discharge_limit_mw = left.left_mw[0, row, block], left.left_mw[1, row, block]
        period.min_soc_mwh, period.max_soc_mwh = lowest_mwh[row, block], highest_mwh[row, block]
        if len(problem.park):
            site = problem.site_periods[t]
            site.charge_limit_mw, site.discharge_limit_mw = left.site_mw[0, row, block], left.site_mw[1, row, block]
    # The margin gives way to the level at midnight, which the allocation suits.
    last, final_mwh = problem.periods[PERIODS - 1], problem.terms[0].final_soc_mwh
    last.min_soc_mwh, last.max_soc_mwh = min(last.min_soc_mwh, final_mwh), max(last.max_soc_mwh, final_mwh)


@inner_kernel
def _best_profit_eur(problem: PackedProblem, work: Workspace, prices: Floats) -> float:
    """Return the most that the problem earns on some prices, or minus infinity if it has no solution."""
    quote_all(problem, prices, 0.0)
    budget: Any = np.int64(NODE_BUDGET)  # For a plain constant, the solver would be compiled anew
    if solve_packed(problem, work, budget) != OPTIMAL:
        return -np.inf
    eur_per_hour = 0.0
    for t, mw in enumerate(work.positions_mw):
        # Beside a park this is what the battery adds, because its quotes start from the park's best use without it.
        cost = trade_cost_eur(problem, t, mw) / PERIOD_HOURS if len(problem.park) else mw * prices[t]
        eur_per_hour -= cost + problem.terms[0].degradation_eur_per_mwh * abs(mw)
    return PERIOD_HOURS * eur_per_hour


@kernel
def _trade_beside_each(
    problem: PackedProblem, work: Workspace, paths: Floats, left: BlockRoom, profits_eur: Floats
) -> None:
    """Write to `profits_eur` the trading profit for each [path of prices, allocation], wherever the allocation fits."""
    for path in range(len(paths)):
        for row in range(len(left.fits)):
            if left.fits[row]:
                _pose_beside(problem, left, row)
                profits_eur[path, row] = _best_profit_eur(problem, work, paths[path])


@inner_kernel
def _holds_no_more(one: Integers, other: Integers) -> bool:
    for reserve in range(len(one)):
        for block in range(BLOCKS):
            if one[reserve, block] > other[reserve, block]:
                return False
    return True


@kernel
def _trade_beside_rivals(
    problem: PackedProblem, work: Workspace, prices: Floats, left: BlockRoom, rivals: Rivals, profits_eur: Floats
) -> None:
    """Write to `profits_eur` the trading profit of each allocation that fits and may beat its group's earlier ones.

    More reserves leave less room, so an allocation trades no better than any that holds less.
    """
    first, best_eur = 0, -np.inf
    for row in range(len(left.fits)):
        if rivals.groups[row] != rivals.groups[first]:
            first, best_eur = row, -np.inf
        bound_eur = np.inf
        for earlier in range(first, row):
            if profits_eur[earlier] > -np.inf and _holds_no_more(rivals.mw[earlier], rivals.mw[row]):
                bound_eur = min(bound_eur, profits_eur[earlier])
        if left.fits[row] and bound_eur + rivals.values_eur[row] > best_eur:
            _pose_beside(problem, left, row)
            profits_eur[row] = _best_profit_eur(problem, work, prices)
            best_eur = max(best_eur, profits_eur[row] + rivals.values_eur[row])


@lru_cache(maxsize=32)
def _usual_room(battery: Battery, margins_mwh_per_mw: tuple[float, float], limits_mw: bytes, mw: bytes) -> BlockRoom:
    """Compute `Site.room` from hashable arguments, so that it can be cached.

    Most days have the same site, and ask about the same few allocations.
    """
    site = Site(battery, margins_mwh_per_mw[0], np.frombuffer(limits_mw).reshape(2, BLOCKS), margins_mwh_per_mw[1])
    return site.room(np.frombuffer(mw, np.int64).reshape(-1, 3, BLOCKS))


def _room(site: Site, allocations: Integers) -> BlockRoom:
    if len(allocations) > FEW_ALLOCATIONS or allocations.dtype != np.int64 or site.park:
        return site.room(allocations)
    margins_mwh_per_mw = site.margin_mwh_per_mw, site.most_midnight_margin_mwh_per_mw
    limits_mw, mw = np.asarray(site.limits_mw, float).tobytes(), allocations.tobytes()
    return _usual_room(site.battery, margins_mwh_per_mw, limits_mw, mw)


class Trading:
    """Computes the profit of trading a day's half-hourly prices beside any allocation of reserves.

    If the site has a park, the profit is what the battery adds to that of the park.
    """

    def __init__(self, site: Site, prices_eur_per_mwh: Floats, level_mwh: float | None = None) -> None:
        """Set up a day that starts and ends at the site's own SoC, or both times at `level_mwh` if that is given."""
        if level_mwh is not None:
            site = replace(site, battery=replace(site.battery, initial_soc_mwh=level_mwh, final_soc_mwh=level_mwh))
        self.site, self.prices_eur_per_mwh = site, prices_eur_per_mwh
        self.level_mwh, self.final_mwh = site.battery.initial_soc_mwh, site.battery.final_soc_mwh
        # It has no ramp, because the room allows for that in the power.
        self._problem = problem_for(site.battery, PERIODS, PERIOD_HOURS, (self.level_mwh, self.final_mwh), depth=1)
        if site.park:  # Without the premium, which is small beside the error of prices that are expected so early
            self._problem = with_park(self._problem, can_bend=False)
            plain(self._problem.park)["available_mw"] = site.park.expected_mw
        self._work = workspace_for(self._problem, is_plain=True)

    def profits_eur(self, allocations: Integers) -> Floats:
        """Compute the trading profit beside each allocation, or minus infinity where the battery cannot hold it.

        `allocations` is [allocation, reserve, block]. The wear that FCR causes is deducted.
        """
        return self.profits_on_eur([self.prices_eur_per_mwh], allocations)[0]

    def profits_on_eur(self, paths_eur_per_mwh: Sequence[Floats] | Floats, allocations: Integers) -> Floats:
        """Compute `profits_eur` for each of some other paths of prices, as [path, allocation]."""
        paths = np.ascontiguousarray(paths_eur_per_mwh, float)
        profits_eur = np.full((len(paths), len(allocations)), -np.inf)
        _trade_beside_each(self._problem, self._work, paths, _room(self.site, allocations), profits_eur)
        return profits_eur - self._fcr_wear_eur(allocations)

    def best_totals_eur(self, rivals: Rivals) -> Floats:
        """Compute each allocation's trading profit plus its other earnings, as far as needed to find each group's best.

        An allocation that does not fit, or is ruled out without a solve, gets minus infinity. It is quickest if each
        group begins with its smallest allocation, and goes on with the most valuable.
        """
        prices, wear_eur = np.ascontiguousarray(self.prices_eur_per_mwh, float), self._fcr_wear_eur(rivals.mw)
        profits_eur, worn = np.full(len(rivals.mw), -np.inf), rivals._replace(values_eur=rivals.values_eur - wear_eur)
        _trade_beside_rivals(self._problem, self._work, prices, self.site.room(rivals.mw), worn, profits_eur)
        return profits_eur - wear_eur + rivals.values_eur

    def _fcr_wear_eur(self, allocations: Integers) -> Floats:
        return self.site.fcr_wear_eur_per_mw * allocations[:, 0].sum(axis=1)

    def profit_eur(self, mw: Any) -> float:
        """Compute the trading profit beside one allocation, or minus infinity if the battery cannot hold it."""
        return float(self.profits_eur(np.array([mw]))[0])
