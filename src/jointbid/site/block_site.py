"""The site by four-hour block, as a policy sees it, and the power and SoC that reserves leave it for trading.

An allocation is the reserves that are held, in whole MW, as [FCR, aFRR up or aFRR down, block]. Many allocations are
judged at once, by the rules of room.py. Only the margin differs: a policy's plan sets aside the usual one, whereas the
day is then traded with the one that has been learnt.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.inequalities import SLACK, corridor_mwh, held_mwh, ramped_share, restoring_mw
from jointbid.site.park import ParkDay
from jointbid.site.position import Position
from jointbid.site.room import Bounds, afrr_misfits, at_ends, misfit_flags, power_left, shared_left_mw
from jointbid.site.site_day import NO_LIMIT, USUAL_MARGIN_MWH_PER_MW, SiteDay
from jointbid.utils.arrays import Flags, Floats, Integers

ENDS = [0, BLOCKS - 1]  # The blocks that touch midnight
FCR_ACTIVATED_MWH_PER_MW = 0.3  # In a block, on average


class BlockRoom(NamedTuple):
    """The power and the range of SoC that each of many allocations of reserves leaves for trading."""

    fits: Flags  # [allocation]: whether the battery can hold it at all
    left_mw: Floats  # [charge or discharge, allocation, block]
    planned_mwh: Bounds  # Each [allocation, block]: throughout the block, with the margin
    end_mwh: Bounds  # At the block's end
    site_mw: Floats = np.zeros((2, 0, BLOCKS))  # With a park, [import or export, allocation, block]: the site's


class BlockPark(NamedTuple):
    """A solar park as a policy sees it: its expected output, and the connection that it shares with the battery."""

    expected_mw: Floats  # [half hour of the local clock]: the forecast of its available power
    connection_mw: Floats  # [import or export, block]: what the battery and the park can use together
    yields: bool  # To reserves. If not, the site's `limits_mw` leave out the export that the park is expected to need

    @classmethod
    def of(cls, site: SiteDay, park: ParkDay) -> "BlockPark":
        """Convert a park's day by quarter hour into its output by half hour and its connection by block."""
        # On the days of a clock change the first block has an hour more or less, in which the sun is down.
        last_mw = np.append(np.zeros(4), park.expected_mw)[-96:]
        connection_mw = site.tightest_by_block(np.array([site.connection_mw[0], site.export_mw]))
        return cls(last_mw.reshape(-1, 2).mean(axis=1), connection_mw, park.terms.solar_yields_to_reserves)


def _working_battery(site: SiteDay) -> Battery:
    """Return the battery with the day's own SoC at both midnights, and without the capacity of failed racks.

    Racks that fail at any time of the day count as missing all day.
    """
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
    """The battery and its grid limits on one day, by block. A policy gets it as `known.site`.

    It is made from a `SiteDay`. Its `battery` has that day's own SoC at both midnights.
    """

    battery: Battery
    margin_mwh_per_mw: float = 0  # What a plan sets aside for each MW of FCR
    limits_mw: Floats = field(default_factory=lambda: np.full((2, BLOCKS), NO_LIMIT))  # [import or export, block]
    most_midnight_margin_mwh_per_mw: float = np.inf  # What the levels at midnight leave beside the largest offer
    park: BlockPark | None = None

    @classmethod
    def of(cls, site: SiteDay) -> "Site":
        """Summarise a site's day by block. Each block gets the tightest grid limit within it."""
        battery, top_mw = _working_battery(site), max(site.rules.top_fcr_mw, 1)
        levels_mwh = battery.initial_soc_mwh, battery.final_soc_mwh
        lowest_mwh, highest_mwh = map(float, corridor_mwh(battery, top_mw))
        spare_mwh = max(min(min(levels_mwh) - lowest_mwh, highest_mwh - max(levels_mwh)), 0)
        return cls(
            replace(battery, max_import_mw=battery.connection_mw[0], max_export_mw=battery.connection_mw[1]),
            USUAL_MARGIN_MWH_PER_MW if site.learnt_margin_mwh_per_mw else site.rules.corridor_margin_mwh / top_mw,
            site.tightest_by_block(site.reserve_limits_mw),
            spare_mwh / top_mw,
            BlockPark.of(site, site.park) if site.park else None,
        )

    @cached_property
    def _by_block(self) -> SiteDay:
        limits_mw = np.fmin(self.limits_mw, NO_LIMIT)  # A policy's own may have NaN
        return SiteDay(self.battery, TradingRules(), np.arange(BLOCKS), 3600 * BLOCK_HOURS, limits_mw)

    @property
    def connection_mw(self) -> Floats:
        """The most power that the connection carries for reserves, as [import or export, block]."""
        return self._by_block.connection_mw

    @property
    def battery_mw(self) -> Floats:
        """The most power that the battery can use, as [charge or discharge, block].

        Beside a park this can be more than `connection_mw`, because the park can supply the battery or be curtailed.
        """
        if self.park is None:
            return self.connection_mw
        return np.minimum([np.full(BLOCKS, np.inf), self.park.connection_mw[1]], self.battery.power_mw)

    @property
    def most_fcr_mw(self) -> Integers:
        """The largest offer of FCR that the connection allows in each block."""
        return np.array(self._by_block.most_fcr_mw)

    @cached_property
    def least_ramped_share(self) -> float:
        """The share of the rated power that a block can trade with on average under the ramp limit.

        A lower power keeps a larger share, so this one is safe for any power.
        """
        return float(ramped_share(self.battery, self.battery.power_mw, BLOCK_HOURS))

    @property
    def fcr_wear_eur_per_mw(self) -> float:
        """The expected cost of wear from holding one MW of FCR for a block. It is 0 unless `reserve_wear` is set."""
        return self.battery.degradation_eur_per_mwh * FCR_ACTIVATED_MWH_PER_MW if self.battery.reserve_wear else 0

    def soc_bounds_mwh(self, fcr_mw: Any, up_mw: Any, down_mw: Any, is_midnight: Any = False) -> tuple[Any, Any]:
        """Return the lowest and the highest SoC that a plan may have beside these reserves, with the margin.

        Where `is_midnight`, the margin shrinks to what the day's first and last SoC have room for.
        """
        lacking_mwh_per_mw = max(self.margin_mwh_per_mw - self.most_midnight_margin_mwh_per_mw, 0)
        margin_mwh_per_mw = self.margin_mwh_per_mw - lacking_mwh_per_mw * is_midnight
        return held_mwh(self.battery, fcr_mw, up_mw, down_mw, margin_mwh_per_mw * fcr_mw)

    def ceilings_mw(self, won_fcr_mw: Integers) -> tuple[Floats, Floats]:
        """Return the ceilings on the power that reserves and trading may use together, and on `restoring_mw`.

        The first is [import or export, block], and the second is by block. FCR that has been won stands, even if a
        later grid limit leaves no room for it. The ceilings then rise just enough to hold it, so it takes its whole
        block.
        """
        both_ways_mw = self.connection_mw.min(axis=0)
        battery_mw = np.where(won_fcr_mw > self.battery_mw.min(axis=0), won_fcr_mw, self.battery_mw)
        return battery_mw, np.maximum(both_ways_mw, restoring_mw(won_fcr_mw, 0, 0))

    def fault(self, mw: Any) -> str | None:
        """Return why the battery could not hold an allocation's aFRR, or None if it can."""
        position = Position(*map(tuple, np.asarray(mw).tolist()))
        return next(map(str, afrr_misfits(self._by_block, position)), None)

    def _suits_midnight(self, reserves_mw: Floats) -> Flags:
        """Tell for each allocation whether the SoC at both midnights lies within the bounds that its reserves set.

        The bounds include as much of the margin as those two levels have room for.
        """
        levels_mwh = np.array([self.battery.initial_soc_mwh, self.battery.final_soc_mwh])
        fcr_mw, up_mw, down_mw = reserves_mw[..., ENDS]
        lowest, highest = self.soc_bounds_mwh(fcr_mw, up_mw, down_mw, is_midnight=True)
        return ((lowest - SLACK <= levels_mwh) & (levels_mwh <= highest + SLACK)).all(axis=-1)

    def room(self, allocations: Integers) -> BlockRoom:
        """Compute the power and the range of SoC that each allocation leaves for trading.

        `allocations` is [allocation, reserve, block]. A block whose reserves take more power than there is gets none
        for trading.
        """
        fcr_mw, up_mw, down_mw = reserves_mw = np.ascontiguousarray(allocations.swapaxes(0, 1), float)
        fits = self._suits_midnight(reserves_mw)
        if np.count_nonzero(reserves_mw[1:]):
            fits &= ~reduce(np.logical_or, misfit_flags(self._by_block, reserves_mw).values()).any(axis=-1)
        left_mw, is_overdrawn = power_left(self.battery_mw[:, None], reserves_mw)
        left_mw = np.where(is_overdrawn, 0, left_mw * ramped_share(self.battery, left_mw, BLOCK_HOURS))
        planned_mwh = corridor_mwh(self.battery, fcr_mw, self.margin_mwh_per_mw * fcr_mw, up_mw, down_mw)
        left = BlockRoom(fits, left_mw, planned_mwh, at_ends(planned_mwh))
        if (park := self.park) is None:
            return left
        return left._replace(
            site_mw=shared_left_mw(park.connection_mw[0], park.connection_mw[1], reserves_mw, park.yields)
        )
