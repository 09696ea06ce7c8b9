"""Splitting each block among FCR, aFRR and trading. An allocation is MW as [FCR, up or down, block]."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.battery import Battery
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.curves import PackedProblem, empty_problem
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, solve_packed, workspace_for

PERIODS, PERIOD_HOURS = 48, 0.5
BLOCK_OF = np.arange(PERIODS) * BLOCKS // PERIODS
FCR_POWER_SHARE = 1.25  # Room to restore the SoC during a long activation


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
        return np.floor(self.battery.max_fcr_share * self.connection_mw.min(axis=0) + 1e-9).astype(int)

    def soc_bounds_mwh(self, fcr_mw: Any, up_mw: Any, down_mw: Any) -> tuple[Any, Any]:
        return self.battery.held_mwh(fcr_mw, up_mw, down_mw, self.margin_mwh_per_mw * fcr_mw)

    def fault(self, mw: Integers) -> str | None:
        """Why the battery could not hold an allocation, with no margin."""
        (fcr, up, down), battery = mw, self.battery
        lowest, highest = battery.corridor_mwh(fcr, 0, up, down)
        floors = np.concatenate([[battery.initial_soc_mwh], lowest, [battery.final_soc_mwh]])
        caps = np.concatenate([[battery.initial_soc_mwh], highest, [battery.final_soc_mwh]])
        is_stuck = np.maximum(floors[:-1], floors[1:]) > np.minimum(caps[:-1], caps[1:]) + 1e-9
        causes = {
            "1.25 FCR + up + down is above the rated power": FCR_POWER_SHARE * fcr + up + down
            > battery.power_mw + 1e-9,
            "the grid limits leave no room": (fcr + np.array([down, up]) > self.connection_mw + 1e-9).any(axis=0),
            "no SoC suits both it and what lies next to it": is_stuck[:-1] | is_stuck[1:],
        }
        faults = (
            f"in block {block + 1}, {cause}"
            for cause, bad in causes.items()
            for block in np.flatnonzero(bad & (up + down > 0))
        )
        return next(faults, None)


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
        self._periods, self._work = np.asarray(self._problem.periods), workspace_for(self._problem)

    def profit_eur(self, mw: Integers) -> float:
        """Minus infinity if the battery cannot hold it."""
        (fcr, up, down), battery, periods = mw, self.site.battery, self._periods
        lowest, highest = self.site.soc_bounds_mwh(fcr, up, down)
        lowest, highest = np.maximum(lowest, battery.min_soc_mwh), np.minimum(highest, battery.max_soc_mwh)
        left_mw, next_block = self.site.connection_mw - fcr - np.array([down, up]), np.append(BLOCK_OF[1:], BLOCKS - 1)
        if left_mw.min() < 0 or not lowest[0] - 1e-9 <= self.level_mwh <= highest[0] + 1e-9:
            return -np.inf
        periods["charge_limit_mw"], periods["discharge_limit_mw"] = left_mw[:, BLOCK_OF]
        periods["min_soc_mwh"] = np.maximum(lowest[BLOCK_OF], lowest[next_block])
        periods["max_soc_mwh"] = np.minimum(highest[BLOCK_OF], highest[next_block])
        quote_all(self._problem, self.prices_eur_per_mwh, 0.0)
        if solve_packed(self._problem, self._work, NODE_BUDGET) != OPTIMAL:
            return -np.inf
        mwh = PERIOD_HOURS * self._work.positions_mw
        return float(-mwh @ self.prices_eur_per_mwh - battery.degradation_eur_per_mwh * np.abs(mwh).sum())
