"""What trading earns beside an allocation, which is whole MW as [FCR, aFRR up or aFRR down, block]."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.compiled import Floats, Integers, kernel
from jointbid.optimizers.curves import PackedProblem, empty_problem
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, OPTIMAL, Workspace, solve_packed, workspace_for
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.inequalities import SLACK, corridor_mwh, held_mwh, ramped_share, restoring_mw, taken_mw
from jointbid.site.position import Position
from jointbid.site.room import afrr_misfits
from jointbid.site.site_day import NO_LIMIT, USUAL_MARGIN_MWH_PER_MW, SiteDay

PERIODS, PERIOD_HOURS = 48, 0.5
BLOCK_OF = np.arange(PERIODS) * BLOCKS // PERIODS
ENDS = [0, BLOCKS - 1]  # The blocks that touch midnight
FCR_ACTIVATED_MWH_PER_MW = 0.3  # In a block, on average


def _working_battery(site: SiteDay) -> Battery:
    """Return the battery with the day's own levels at midnight. Racks that fail at any time are missing all day."""
    battery = replace(site.battery, initial_soc_mwh=site.initial_soc_mwh, final_soc_mwh=site.final_soc_mwh)
    if site.lost_mwh is None:
        return battery
    first, last, least = (max(site.working_share(t), SLACK) for t in (0, -1, int(site.lost_mwh.argmax())))
    return replace(
        battery,
        capacity_mwh=battery.capacity_mwh * least,
        initial_soc_mwh=min(battery.initial_soc_mwh / first, battery.max_soc_mwh) * least,
        final_soc_mwh=battery.final_soc_mwh / last * least,
    )


@dataclass(frozen=True)
class Site:
    """A `SiteDay` by block, as a policy gets it in `known.site`. Its battery has the day's own levels at midnight."""

    battery: Battery
    margin_mwh_per_mw: float = 0  # What a plan sets aside for each MW of FCR
    limits_mw: Floats = field(default_factory=lambda: np.full((2, BLOCKS), NO_LIMIT))  # [import or export, block]
    most_midnight_margin_mwh_per_mw: float = np.inf  # What the levels at midnight leave beside the largest offer

    @classmethod
    def of(cls, site: SiteDay) -> "Site":
        battery, top_mw = _working_battery(site), max(site.rules.top_fcr_mw, 1)
        levels_mwh = np.array([battery.initial_soc_mwh, battery.final_soc_mwh])
        lowest_mwh, highest_mwh = corridor_mwh(battery, top_mw)
        spare_mwh = max(min(*(levels_mwh - lowest_mwh), *(highest_mwh - levels_mwh)), 0)
        return cls(
            replace(battery, max_import_mw=battery.connection_mw[0], max_export_mw=battery.connection_mw[1]),
            USUAL_MARGIN_MWH_PER_MW if site.learnt_margin_mwh_per_mw else site.rules.corridor_margin_mwh / top_mw,
            site.tightest_by_block(site.limits_mw),
            float(spare_mwh / top_mw),
        )

    @cached_property
    def _by_block(self) -> SiteDay:
        limits_mw = np.fmin(self.limits_mw, NO_LIMIT)  # A policy's own may have NaN
        return SiteDay(self.battery, TradingRules(), np.arange(BLOCKS), 3600 * BLOCK_HOURS, limits_mw)

    @property
    def connection_mw(self) -> Floats:
        """The most power that the connection carries, as [import or export, block]."""
        return self._by_block.connection_mw

    @property
    def most_fcr_mw(self) -> Integers:
        """The largest offer of FCR that the connection allows in each block."""
        return np.array(self._by_block.most_fcr_mw)

    @property
    def least_ramped_share(self) -> float:
        """The share of any power that a block can trade with in spite of the ramp. Less power keeps more."""
        return float(ramped_share(self.battery, self.battery.power_mw, BLOCK_HOURS))

    @property
    def fcr_wear_eur_per_mw(self) -> float:
        return self.battery.degradation_eur_per_mwh * FCR_ACTIVATED_MWH_PER_MW if self.battery.reserve_wear else 0

    def soc_bounds_mwh(self, fcr_mw: Any, up_mw: Any, down_mw: Any, is_midnight: Any = False) -> tuple[Any, Any]:
        """Return the lowest and the highest SoC that a plan may have beside these reserves."""
        lacking_mwh_per_mw = max(self.margin_mwh_per_mw - self.most_midnight_margin_mwh_per_mw, 0)
        margin_mwh_per_mw = self.margin_mwh_per_mw - lacking_mwh_per_mw * is_midnight
        return held_mwh(self.battery, fcr_mw, up_mw, down_mw, margin_mwh_per_mw * fcr_mw)

    def ceilings_mw(self, won_fcr_mw: Integers) -> tuple[Floats, Floats]:
        """Return the most that may be taken of [import or export, block], and the most restoring power by block.

        FCR that is won stands, even if a later limit leaves no room for it. It then takes its whole block.
        """
        both_ways_mw = self.connection_mw.min(axis=0)
        connection_mw = np.where(won_fcr_mw > both_ways_mw, won_fcr_mw, self.connection_mw)
        return connection_mw, np.maximum(both_ways_mw, restoring_mw(won_fcr_mw, 0, 0))

    def fault(self, mw: Any) -> str | None:
        """Return why the battery could not hold an allocation's aFRR, or None if it can."""
        position = Position(*map(tuple, np.asarray(mw).tolist()))
        return next(map(str, afrr_misfits(self._by_block, position)), None)


@kernel
def _trade_beside(problem: PackedProblem, work: Workspace, prices: Floats, left_mw: Floats, soc_mwh: Floats) -> float:
    """Return the best profit. `left_mw` is [charge or discharge, block], and `soc_mwh` [floor or cap, block]."""
    for t, period in enumerate(problem.periods):
        own, following = t * BLOCKS // PERIODS, min((t + 1) * BLOCKS // PERIODS, BLOCKS - 1)
        period.charge_limit_mw, period.discharge_limit_mw = left_mw[0, own], left_mw[1, own]
        period.min_soc_mwh = max(soc_mwh[0, own], soc_mwh[0, following])
        period.max_soc_mwh = min(soc_mwh[1, own], soc_mwh[1, following])
    # The margin gives way to the level at midnight, which the caller has checked.
    last, final_mwh = problem.periods[PERIODS - 1], problem.terms[0].final_soc_mwh
    last.min_soc_mwh, last.max_soc_mwh = min(last.min_soc_mwh, final_mwh), max(last.max_soc_mwh, final_mwh)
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

    def __init__(self, site: Site, prices_eur_per_mwh: Floats, level_mwh: float | None = None) -> None:
        """The day starts and ends at the site's own levels, or else both times at `level_mwh`."""
        self.site, self.prices_eur_per_mwh, battery = site, prices_eur_per_mwh, site.battery
        self.level_mwh = battery.initial_soc_mwh if level_mwh is None else level_mwh
        self.final_mwh = battery.final_soc_mwh if level_mwh is None else level_mwh
        self._problem: PackedProblem = empty_problem(PERIODS, depth=1)
        self._problem.terms[0] = (
            PERIOD_HOURS,
            battery.charge_efficiency,
            battery.discharge_efficiency,
            battery.degradation_eur_per_mwh,
            self.level_mwh,
            self.final_mwh,
            battery.throughput_mwh,
            0,  # The ramp is allowed for in the power
            0,
            0,
        )
        self._work = workspace_for(self._problem)

    def _fits(self, fcr_mw: Integers, up_mw: Integers, down_mw: Integers) -> Any:
        """Return for each allocation whether it suits the connection and both levels at midnight."""
        site, levels_mwh = self.site, np.array([self.level_mwh, self.final_mwh])
        lowest, highest = site.soc_bounds_mwh(fcr_mw[:, ENDS], up_mw[:, ENDS], down_mw[:, ENDS], is_midnight=True)
        has_power = restoring_mw(fcr_mw, up_mw, down_mw) <= site.connection_mw.min(axis=0) + SLACK
        has_power &= np.maximum(up_mw, down_mw) <= site.battery.most_afrr_mw
        has_soc = (lowest - SLACK <= levels_mwh) & (levels_mwh <= highest + SLACK)
        return (has_power | (up_mw + down_mw == 0)).all(axis=1) & has_soc.all(axis=1)

    def profits_eur(self, allocations: Integers) -> Floats:
        """Return the profit beside each of many allocations, or minus infinity where the battery cannot hold it."""
        return self.profits_on_eur([self.prices_eur_per_mwh], allocations)[0]

    def profits_on_eur(self, paths_eur_per_mwh: Sequence[Floats], allocations: Integers) -> Floats:
        """Return those profits on other paths of prices than its own, as [path, allocation]."""
        mw, battery = allocations.swapaxes(0, 1), self.site.battery
        lowest, highest = self.site.soc_bounds_mwh(*mw)
        soc_mwh = np.stack([np.maximum(lowest, battery.min_soc_mwh), np.minimum(highest, battery.max_soc_mwh)], axis=1)
        left_mw = self.site.connection_mw - np.stack(taken_mw(*mw), axis=1)
        left_mw = np.where(left_mw.min(axis=1, keepdims=True) < 0, 0, left_mw)  # An overdrawn block is not traded
        left_mw = left_mw * ramped_share(battery, left_mw, BLOCK_HOURS)
        profits_eur = np.tile(np.where(self._fits(*mw), 0, -np.inf), (len(paths_eur_per_mwh), 1))
        left_mw, soc_mwh = np.ascontiguousarray(left_mw, float), np.ascontiguousarray(soc_mwh, float)
        for prices, row in zip(paths_eur_per_mwh, profits_eur, strict=True):
            _trade_beside_each(self._problem, self._work, np.ascontiguousarray(prices, float), left_mw, soc_mwh, row)
        return profits_eur - self.site.fcr_wear_eur_per_mw * mw[0].sum(axis=1)

    def profit_eur(self, mw: Any) -> float:
        """Return the profit beside one allocation."""
        return float(self.profits_eur(np.array([mw]))[0])
