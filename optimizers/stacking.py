"""What trading earns beside an allocation, which is whole MW as [FCR, aFRR up or aFRR down, block]."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.compiled import Floats, Integers, kernel
from jointbid.optimizers.curves import PackedProblem
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, Workspace, solve_packed, workspace_for
from jointbid.optimizers.posing import problem_for
from jointbid.site.block_site import BlockRoom, Site

PERIODS, PERIOD_HOURS = 48, 0.5
PERIODS_A_BLOCK = PERIODS // BLOCKS
BLOCK_OF = np.arange(PERIODS) // PERIODS_A_BLOCK


@kernel
def _pose_beside(problem: PackedProblem, left: BlockRoom, row: int) -> None:
    """Give each period the power and the SoC that one allocation leaves."""
    for t, period in enumerate(problem.periods):
        block = t // PERIODS_A_BLOCK
        lowest_mwh, highest_mwh = left.planned_mwh if (t + 1) % PERIODS_A_BLOCK else left.end_mwh
        period.charge_limit_mw, period.discharge_limit_mw = left.left_mw[0, row, block], left.left_mw[1, row, block]
        period.min_soc_mwh, period.max_soc_mwh = lowest_mwh[row, block], highest_mwh[row, block]
    # The margin gives way to the level at midnight, which the allocation suits.
    last, final_mwh = problem.periods[PERIODS - 1], problem.terms[0].final_soc_mwh
    last.min_soc_mwh, last.max_soc_mwh = min(last.min_soc_mwh, final_mwh), max(last.max_soc_mwh, final_mwh)


@kernel
def _best_profit_eur(problem: PackedProblem, work: Workspace, prices: Floats) -> float:
    """Return the most that the problem earns on some prices, or minus infinity if it has no solution."""
    quote_all(problem, prices, 0.0)
    if solve_packed(problem, work, NODE_BUDGET) != OPTIMAL:
        return -np.inf
    eur_per_hour = 0.0
    for t, mw in enumerate(work.positions_mw):
        eur_per_hour -= mw * prices[t] + problem.terms[0].degradation_eur_per_mwh * abs(mw)
    return PERIOD_HOURS * eur_per_hour


@kernel
def _trade_beside_each(
    problem: PackedProblem, work: Workspace, paths: Floats, left: BlockRoom, profits_eur: Floats
) -> None:
    """Fill `profits_eur`, which is [path of prices, allocation], wherever the allocation fits."""
    for path in range(len(paths)):
        for row in range(len(left.fits)):
            if left.fits[row]:
                _pose_beside(problem, left, row)
                profits_eur[path, row] = _best_profit_eur(problem, work, paths[path])


class Trading:
    """What trading earns beside an allocation, on one path of half-hourly prices."""

    def __init__(self, site: Site, prices_eur_per_mwh: Floats, level_mwh: float | None = None) -> None:
        """The day starts and ends at the site's own levels, or else both times at `level_mwh`."""
        if level_mwh is not None:
            site = replace(site, battery=replace(site.battery, initial_soc_mwh=level_mwh, final_soc_mwh=level_mwh))
        self.site, self.prices_eur_per_mwh = site, prices_eur_per_mwh
        self.level_mwh, self.final_mwh = site.battery.initial_soc_mwh, site.battery.final_soc_mwh
        # It has no ramp, because the room allows for that in the power.
        self._problem = problem_for(site.battery, PERIODS, PERIOD_HOURS, (self.level_mwh, self.final_mwh), depth=1)
        self._work = workspace_for(self._problem)

    def profits_eur(self, allocations: Integers) -> Floats:
        """Return the profit beside each of many allocations, or minus infinity where the battery cannot hold it."""
        return self.profits_on_eur([self.prices_eur_per_mwh], allocations)[0]

    def profits_on_eur(self, paths_eur_per_mwh: Sequence[Floats] | Floats, allocations: Integers) -> Floats:
        """Return those profits on other paths of prices than its own, as [path, allocation]."""
        paths = np.ascontiguousarray(paths_eur_per_mwh, float)
        profits_eur = np.full((len(paths), len(allocations)), -np.inf)
        _trade_beside_each(self._problem, self._work, paths, self.site.room(allocations), profits_eur)
        return profits_eur - self.site.fcr_wear_eur_per_mw * allocations[:, 0].sum(axis=1)

    def profit_eur(self, mw: Any) -> float:
        """Return the profit beside one allocation."""
        return float(self.profits_eur(np.array([mw]))[0])
