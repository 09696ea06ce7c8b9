"""Splitting each block among FCR, aFRR and trading. An allocation is a `Held` as an array."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.held import Held, taken_mw
from jointbid.markets.strategies import most_fcr_mw
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.battery import Battery
from jointbid.optimizers.compiled import Floats, Integers, kernel
from jointbid.optimizers.curves import PackedProblem, empty_problem
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, Workspace, solve_packed, workspace_for

PERIODS, PERIOD_HOURS = 48, 0.5
BLOCK_OF = np.arange(PERIODS) * BLOCKS // PERIODS
FCR_POWER_SHARE = 1.25  # Room to restore the SoC during a long activation
FCR_ACTIVATED_MWH_PER_MW = 0.3  # In a block, on average


@dataclass(frozen=True)
class Site:
    """The battery as a plan for one day sees it."""

    battery: Battery
    margin_mwh_per_mw: float = 0  # Of FCR
    limits_mw: Floats = field(default_factory=lambda: np.full((2, BLOCKS), np.inf))  # [import or export, block]

    @cached_property
    def connection_mw(self) -> Floats:
        usual = np.minimum(self.battery.power_mw, [[self.battery.max_import_mw], [self.battery.max_export_mw]])
        return np.fmin(usual, self.limits_mw)

    @cached_property
    def most_fcr_mw(self) -> Integers:
        return np.array(most_fcr_mw(self.connection_mw.min(axis=0), self.battery.max_fcr_share))

    @property
    def fcr_wear_eur_per_mw(self) -> float:
        return self.battery.degradation_eur_per_mwh * FCR_ACTIVATED_MWH_PER_MW if self.battery.reserve_wear else 0

    def soc_bounds_mwh(self, fcr_mw: Any, up_mw: Any, down_mw: Any) -> tuple[Any, Any]:
        return self.battery.held_mwh(fcr_mw, up_mw, down_mw, self.margin_mwh_per_mw * fcr_mw)

    def fault(self, mw: Held | Integers) -> str | None:
        """Why the battery could not hold an allocation, with no margin."""
        (fcr, up, down), battery = np.asarray(mw), self.battery
        lowest, highest = battery.corridor_mwh(fcr, 0, up, down)
        floors = np.concatenate([[battery.initial_soc_mwh], lowest, [battery.final_soc_mwh]])
        caps = np.concatenate([[battery.initial_soc_mwh], highest, [battery.final_soc_mwh]])
        is_stuck = np.maximum(floors[:-1], floors[1:]) > np.minimum(caps[:-1], caps[1:]) + 1e-9
        causes = {
            "1.25 FCR + up + down is above the rated power": FCR_POWER_SHARE * fcr + up + down
            > battery.power_mw + 1e-9,
            "the grid limits leave no room": (taken_mw(fcr, up, down) > self.connection_mw + 1e-9).any(axis=0),
            "it is above what max_afrr_share allows": np.maximum(up, down) > battery.most_afrr_mw,
            "no SoC suits both it and what lies next to it": is_stuck[:-1] | is_stuck[1:],
        }
        faults = (
            f"in block {block + 1}, {cause}"
            for cause, bad in causes.items()
            for block in np.flatnonzero(bad & (up + down > 0))
        )
        return next(faults, None)


@kernel
def _trade_beside(problem: PackedProblem, work: Workspace, prices: Floats, left_mw: Floats, soc_mwh: Floats) -> float:
    """The best schedule's profit. `left_mw` is [charge or discharge, block], and `soc_mwh` [floor or cap, block]."""
    for t, period in enumerate(problem.periods):
        own, following = t * BLOCKS // PERIODS, min((t + 1) * BLOCKS // PERIODS, BLOCKS - 1)
        period.charge_limit_mw, period.discharge_limit_mw = left_mw[0, own], left_mw[1, own]
        period.min_soc_mwh = max(soc_mwh[0, own], soc_mwh[0, following])
        period.max_soc_mwh = min(soc_mwh[1, own], soc_mwh[1, following])
    quote_all(problem, prices, 0.0)
    if solve_packed(problem, work, NODE_BUDGET) != OPTIMAL:
        return -np.inf
    eur_per_hour = 0.0
    for t, mw in enumerate(work.positions_mw):
        eur_per_hour -= mw * prices[t] + problem.terms[0].degradation_eur_per_mwh * abs(mw)
    return PERIOD_HOURS * eur_per_hour


@kernel
def _trade_beside_each(
    problem: PackedProblem, work: Workspace, prices: Floats, left_mw: Floats, soc_mwh: Floats, profits_eur: Floats
) -> None:
    for row in range(len(profits_eur)):
        if profits_eur[row] > -np.inf:
            profits_eur[row] = _trade_beside(problem, work, prices, left_mw[row], soc_mwh[row])


class Trading:
    """What trading earns beside an allocation, on one path of half-hourly prices."""

    def __init__(self, site: Site, prices_eur_per_mwh: Floats, level_mwh: float) -> None:
        self.site, self.prices_eur_per_mwh, self.level_mwh = site, prices_eur_per_mwh, level_mwh
        battery = site.battery
        self._problem: PackedProblem = empty_problem(PERIODS, depth=1)
        efficiencies = battery.charge_efficiency, battery.discharge_efficiency
        throughput_mwh = 2 * battery.capacity_mwh * battery.cycles_per_day
        self._problem.terms[0] = (
            PERIOD_HOURS,
            *efficiencies,
            battery.degradation_eur_per_mwh,
            level_mwh,
            level_mwh,
            throughput_mwh,
            0,
        )
        self._work = workspace_for(self._problem)

    def profits_eur(self, allocations: Integers) -> Floats:
        """For each of many. Minus infinity if the battery cannot hold it."""
        mw, battery = allocations.swapaxes(0, 1), self.site.battery
        lowest, highest = self.site.soc_bounds_mwh(*mw)
        soc_mwh = np.stack([np.maximum(lowest, battery.min_soc_mwh), np.minimum(highest, battery.max_soc_mwh)], axis=1)
        left_mw = self.site.connection_mw - np.stack(taken_mw(*mw), axis=1)
        starts_inside = (soc_mwh[:, 0, 0] - 1e-9 <= self.level_mwh) & (self.level_mwh <= soc_mwh[:, 1, 0] + 1e-9)
        fits = (left_mw.min(axis=(1, 2)) >= 0) & (mw[1:].max(axis=(0, 2)) <= battery.most_afrr_mw)
        profits_eur = np.where(starts_inside & fits, 0, -np.inf)
        arrays = (np.ascontiguousarray(each, float) for each in (self.prices_eur_per_mwh, left_mw, soc_mwh))
        _trade_beside_each(self._problem, self._work, *arrays, profits_eur)  # type: ignore[call-arg]
        return profits_eur - self.site.fcr_wear_eur_per_mw * mw[0].sum(axis=1)

    def profit_eur(self, mw: Held | Integers) -> float:
        return float(self.profits_eur(np.array([mw]))[0])
