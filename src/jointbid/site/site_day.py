"""What the battery can do on one delivery day, before it has promised anything."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCKS, QUARTER_S, quarter_blocks
from jointbid.markets.strategies import most_fcr_mw
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.calls import no_calls
from jointbid.site.inequalities import SLACK, corridor_mwh
from jointbid.site.park import ParkDay
from jointbid.utils.arrays import Floats, Integers

NO_LIMIT = np.inf
USUAL_MARGIN_MWH_PER_MW = 0.15  # About what `corridor_margin_mwh: auto` learns
WIDEST_MARGIN_SHARE = 0.45  # Of the corridor, on each side


class Measurement(NamedTuple):
    """A measurement of the SoC at some time during the delivery day."""

    at_s: int  # Since midnight
    soc_mwh: float


@lru_cache(maxsize=16)
def _widest_margin_mwh_per_mw(battery: Battery, top_mw: int) -> float:
    lowest_mwh, highest_mwh = corridor_mwh(battery, top_mw)
    return float(WIDEST_MARGIN_SHARE * (highest_mwh - lowest_mwh) / top_mw)


@dataclass(frozen=True)
class SiteDay:
    """The battery behind its grid connection on one day.

    The day is divided into periods of equal length, which are quarter hours unless the battery trades hours.
    """

    battery: Battery
    rules: TradingRules
    blocks: Integers  # [period]: the block of four hours that it lies in, from 0
    period_s: int
    limits_mw: Floats  # [import or export, period]: the day's own grid limits, or NO_LIMIT
    learnt_margin_mwh_per_mw: float = 0  # For each MW of FCR, under `corridor_margin_mwh: auto`
    given_soc_mwh: float | None = None  # The SoC at the day's start, where that is known better than from the settings
    measured: Measurement | None = None  # From its time on, the SoC follows from this
    lost_mwh: Floats | None = None  # [period]: the capacity of racks that have failed, if any have
    calls: Floats = field(default_factory=no_calls)  # Of aFRR. They move the SoC beside the schedule
    next_reserves_mw: tuple[int, ...] = (0, 0, 0)  # The FCR, aFRR up and aFRR down of the next day's first block
    park: ParkDay | None = None  # A solar park behind the same connection. The periods are then quarter hours

    @classmethod
    def of(
        cls,
        day: date,
        battery: Battery,
        rules: TradingRules,
        limits_mw: Floats | None = None,
        learnt_margin_mwh_per_mw: float = 0,
        given_soc_mwh: float | None = None,
        park: ParkDay | None = None,
    ) -> "SiteDay":
        """Build the site for a calendar day, in quarter hours, of which the day has 92, 96 or 100."""
        blocks = np.array(quarter_blocks(day))
        limits_mw = np.full((2, len(blocks)), NO_LIMIT) if limits_mw is None else limits_mw
        return cls(battery, rules, blocks, QUARTER_S, limits_mw, learnt_margin_mwh_per_mw, given_soc_mwh, park=park)

    def in_periods_of(self, period_s: int) -> "SiteDay":
        """Return the same day in longer periods, each with the tightest limit within it."""
        span = period_s // self.period_s
        limits_mw = self.limits_mw.reshape(2, -1, span).min(axis=2)
        lost_mwh = None if self.lost_mwh is None else self.lost_mwh.reshape(-1, span).max(axis=1)
        return replace(self, blocks=self.blocks[::span], period_s=period_s, limits_mw=limits_mw, lost_mwh=lost_mwh)

    def measured_at(self, measured: Measurement | None) -> "SiteDay":
        return replace(self, measured=measured)

    def at_gate(self, gate: str) -> "SiteDay":
        """Return the day with what was known of its park at a gate. Without a park, nothing differs."""
        return self if self.park is None else replace(self, park=self.park.at_gate(gate))

    @property
    def is_green(self) -> bool:
        """Whether the battery never charges from the grid."""
        return self.battery.max_import_mw == 0

    @property
    def quarters(self) -> int:
        return len(self.blocks) * self.period_s // QUARTER_S

    @cached_property
    def connection_mw(self) -> Floats:
        """The power that the battery can use, as [import or export, period].

        It is the least of the rated power, the connection's size and the day's grid limits.
        """
        battery = self.battery
        usual_mw = np.array(battery.connection_mw)[:, None]
        return np.minimum(usual_mw, self.limits_mw)

    @cached_property
    def export_mw(self) -> Floats:
        """The most that the battery and a park can export together in each period. It may exceed the rated power."""
        return np.minimum(self.battery.max_export_mw, self.limits_mw[1])

    @cached_property
    def reserve_limits_mw(self) -> Floats:
        """The day's grid limits as they apply to reserves, as [import or export, period].

        Unless a park yields to reserves, its expected output has the first claim on the export.
        """
        if self.park is None or self.park.terms.solar_yields_to_reserves:
            return self.limits_mw
        return np.array([self.limits_mw[0], np.maximum(self.export_mw - self.park.expected_mw, 0)])

    def tightest_by_block(self, mw: Floats) -> Floats:
        """Reduce limits by period to the least in each block. Both arrays have a row for import and one for export."""
        if len(self.blocks) == BLOCKS:
            return mw.copy()
        tightest_mw = np.full((2, BLOCKS), NO_LIMIT)
        for row, own in zip(tightest_mw, mw, strict=True):
            np.minimum.at(row, self.blocks, own)
        return tightest_mw

    @cached_property
    def block_connection_mw(self) -> Floats:
        """The power that the connection carries for reserves throughout each block, as [import or export, block]."""
        return self.tightest_by_block(np.minimum(self.connection_mw, self.reserve_limits_mw))

    @cached_property
    def most_fcr_mw(self) -> list[int]:
        """The largest offer of FCR in each block that the connection and the working racks allow.

        If the day's first SoC is given, the first block's offer must also suit that.
        """
        tightest_mw = self.block_connection_mw.min(axis=0, initial=self.battery.power_mw)
        most_mw = most_fcr_mw(tightest_mw, self.battery.max_fcr_share)
        if self.lost_mwh is None and self.given_soc_mwh is None:
            return most_mw
        lost_mwh = np.zeros(BLOCKS)
        if self.lost_mwh is not None:
            np.maximum.at(lost_mwh, self.blocks, self.lost_mwh)
        # Where two blocks meet, the SoC must suit both.
        near_mwh = np.maximum.reduce([lost_mwh, np.append(lost_mwh[1:], 0), np.append(0, lost_mwh[:-1])])
        for block in np.flatnonzero(near_mwh):
            offers_mw = np.arange(1, most_mw[block] + 1)
            margins_mwh = self.rules.corridor_margin_mwh + self.margin_mwh_per_mw * offers_mw
            lowest_mwh, highest_mwh = corridor_mwh(self.battery, offers_mw, margins_mwh, lost_mwh=near_mwh[block])
            most_mw[block] = int(np.sum(lowest_mwh <= highest_mwh + SLACK))
        if self.given_soc_mwh is not None:
            lowest_mwh, highest_mwh = corridor_mwh(self.battery, np.arange(1, most_mw[0] + 1), lost_mwh=lost_mwh[0])
            most_mw[0] = int(
                np.sum(np.maximum(lowest_mwh - self.given_soc_mwh, self.given_soc_mwh - highest_mwh) <= SLACK)
            )
        return most_mw

    @cached_property
    def margin_mwh_per_mw(self) -> float:
        """The learnt margin for each MW of FCR, cut to fit the corridor of the largest offer. It is 0 without one."""
        top_mw = self.rules.top_fcr_mw
        if not (top_mw and self.learnt_margin_mwh_per_mw):
            return 0
        return min(self.learnt_margin_mwh_per_mw, _widest_margin_mwh_per_mw(self.battery, top_mw))

    @cached_property
    def _midnight_mwh(self) -> tuple[float, float]:
        top_mw = self.rules.top_fcr_mw
        lowest_mwh, highest_mwh = corridor_mwh(self.battery, top_mw, self.margin_mwh_per_mw * top_mw)
        return float(lowest_mwh), float(highest_mwh)

    def _inside_margin_mwh(self, level_mwh: float) -> float:
        """Move a SoC at midnight inside the corridor of the largest offer of FCR, narrowed by the learnt margin.

        The largest offer counts because the next day may sell any amount. Without a learnt margin the SoC stays.
        """
        if not self.margin_mwh_per_mw:
            return level_mwh
        lowest_mwh, highest_mwh = self._midnight_mwh
        return float(min(max(level_mwh, lowest_mwh), highest_mwh))

    def working_share(self, period: int) -> float:
        """Return the share of the capacity that has not failed in a period. The SoC at midnight shrinks with it."""
        return 1 if self.lost_mwh is None else float(1 - self.lost_mwh[period] / self.battery.capacity_mwh)

    @cached_property
    def initial_soc_mwh(self) -> float:
        """The SoC at the day's start."""
        if self.given_soc_mwh is not None:
            return self.given_soc_mwh
        return self._inside_margin_mwh(self.battery.initial_soc_mwh) * self.working_share(0)

    @cached_property
    def final_soc_mwh(self) -> float:
        """The SoC that the day should end at. Any gap to it is paid for."""
        return self._inside_margin_mwh(self.battery.final_soc_mwh) * self.working_share(-1)
