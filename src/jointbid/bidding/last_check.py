"""Whether the battery can deliver what it holds, quarter hour by quarter hour.

This restates the battery's rules on purpose, as plain arithmetic on the settings. It shares none of them with the
core, whose bids it checks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointbid.bidding.ramp_check import beyond_ramp_mw
from jointbid.core.arrays import Flags, Floats
from jointbid.markets.delivery import BLOCK_HOURS, quarter_blocks, quarter_edges
from jointbid.markets.energy import SCHEDULED_MARKETS
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import Measurement

SLACK = 1e-6


class Rule(NamedTuple):
    """By quarter hour, an amount that must not be above a limit."""

    text: str  # With a place for each of the two
    amounts: Floats
    limits: Floats
    sign: int = 1  # -1 if it must not be below
    slack: Floats | float = SLACK
    is_named_alone: bool = False  # It follows from others, so it is named only in a block where they hold

    @property
    def excess(self) -> Floats:
        return np.maximum(self.sign * (self.amounts - self.limits), 0)


@dataclass(frozen=True)
class LastCheck:
    """A position on one delivery day. Arrays are by quarter hour, and a pair is the import and the export."""

    settings: Settings
    day: date
    position: Position
    limits_mw: Floats  # The day's own pair, with infinity where there is none
    initial_soc_mwh: float
    step_quarters: int = 1  # How many a trade covers at least
    measured: Measurement | None = None  # The SoC follows from this, and what lies before it is past
    soc_slack_mwh: Floats | float | None = None  # How far the planned SoC may be out. Else it is a lot for an hour

    @cached_property
    def reserves_mw(self) -> Floats:
        return self.position.reserves_mw.astype(float)[:, quarter_blocks(self.day)]

    @cached_property
    def schedule_mw(self) -> Floats:
        return self.position.schedule_mw(len(quarter_blocks(self.day)))

    @cached_property
    def connection_mw(self) -> Floats:
        s = self.settings
        usual = [[s.power_mw if mw == "rated" else min(mw, s.power_mw)] for mw in (s.max_import_mw, s.max_export_mw)]
        return np.minimum(usual, self.limits_mw)

    @cached_property
    def room_mw(self) -> Floats:
        """What the reserves leave of the connection. It is negative where they no longer fit."""
        fcr, up, down = self.reserves_mw
        return self.connection_mw - np.array([fcr + down, fcr + up])

    @cached_property
    def is_in_conflict(self) -> Flags:
        return np.asarray((self.room_mw < -SLACK).any(axis=0))

    @cached_property
    def soc_bounds_mwh(self) -> tuple[Floats, Floats]:
        s, (fcr, up, down) = self.settings, self.reserves_mw
        empty_mwh, full_mwh = s.min_soc_share * s.capacity_mwh, s.max_soc_share * s.capacity_mwh
        up_mwh, down_mwh = ((fcr * s.fcr_reserve_minutes + mw * s.afrr_reserve_minutes) / 60 for mw in (up, down))
        if s.reserve_counts_losses:
            return empty_mwh + up_mwh / s.discharge_efficiency, full_mwh - down_mwh * s.charge_efficiency
        return np.maximum(up_mwh, empty_mwh), np.minimum(s.capacity_mwh - down_mwh, full_mwh)

    def _stored_mwh(self, mw: Floats) -> Floats:
        return np.where(mw > 0, mw * self.settings.charge_efficiency, mw / self.settings.discharge_efficiency) / 4

    @cached_property
    def planned_soc_mwh(self) -> Floats:
        """The SoC that the schedule leads to: at midnight, and at the end of each quarter hour."""
        stored_mwh, start_mwh, first = self._stored_mwh(self.schedule_mw), self.initial_soc_mwh, self.past_quarters
        if self.measured:
            start_mwh, stored_mwh[:first] = self.measured.soc_mwh, 0
            stored_mwh[first : first + 1] *= 1 - self.measured.at_s % 900 / 900
        return start_mwh + np.append(0, stored_mwh.cumsum())

    @property
    def past_quarters(self) -> int:
        return self.measured.at_s // 900 if self.measured else 0

    def _ramped_mw(self) -> Floats:
        """Return the power that each quarter hour can have whatever the other blocks do, by ramping within its own."""
        blocks, ramp = np.array(quarter_blocks(self.day)), self.settings.max_ramp_mw_per_minute
        quarters = np.arange(len(blocks))
        to_edge = np.minimum(
            quarters - np.searchsorted(blocks, blocks), np.searchsorted(blocks, blocks, "right") - 1 - quarters
        )
        return np.full(len(blocks), np.inf) if ramp == "none" else 15 * ramp * (to_edge + 0.5)

    def _reach_mwh(self) -> tuple[Floats, Floats]:
        """Return the lowest and the highest SoC that any schedule within the bounds can have, at the same times."""
        room_mw = self.room_mw.clip(0).reshape(2, -1, self.step_quarters).min(axis=2).repeat(self.step_quarters, axis=1)
        room_mw = np.minimum(room_mw, self._ramped_mw())
        moves_mw = np.array([-room_mw[1], room_mw[0]])
        is_frozen = self.is_in_conflict.reshape(-1, self.step_quarters).any(axis=1).repeat(self.step_quarters)
        moves_mw = np.where(is_frozen, self.schedule_mw.clip(*moves_mw), moves_mw)  # No bid trades in a conflict
        floors, caps = self.soc_bounds_mwh
        floors, caps = np.maximum(floors, np.append(floors[1:], 0)), np.minimum(caps, np.append(caps[1:], np.inf))
        reach = [np.full(2, self.initial_soc_mwh)]
        for moves_mwh, floor, cap in zip(self._stored_mwh(moves_mw).T, floors, caps, strict=True):
            reach.append(np.clip([floor, cap], *(reach[-1] + moves_mwh)))
        return np.array(reach)[:, 0], np.array(reach)[:, 1]

    def _soc_rules(self, verb: str, lowest_mwh: Floats, highest_mwh: Floats, slack: Floats | float) -> list[Rule]:
        """The bounds hold at both ends of a quarter hour."""
        fullest_mwh, emptiest_mwh = (
            np.minimum(highest_mwh[:-1], highest_mwh[1:]),
            np.maximum(lowest_mwh[:-1], lowest_mwh[1:]),
        )
        floors, caps = self.soc_bounds_mwh
        return [
            Rule(f"the SoC {verb} {{:.2f}} MWh, below its floor of {{:.2f}} MWh", fullest_mwh, floors, -1, slack),
            Rule(f"the SoC {verb} {{:.2f}} MWh, above its cap of {{:.2f}} MWh", emptiest_mwh, caps, 1, slack),
        ]

    @cached_property
    def power_rules(self) -> list[Rule]:
        (fcr, up, down), rated_mw = self.reserves_mw, np.full(len(self.schedule_mw), self.settings.power_mw)
        used_mw = self.connection_mw - self.room_mw + np.array([self.schedule_mw, -self.schedule_mw]).clip(0)
        return [
            Rule("1.25 FCR + aFRR is {:g} MW, above the rated power of {:g} MW", 1.25 * fcr + up + down, rated_mw),
            Rule(
                "{:g} MW of aFRR are above the {:g} MW of max_afrr_share",
                np.maximum(up, down),
                self.settings.max_afrr_share * rated_mw,
            ),
            Rule("{:g} MW of import are above the limit of {:g} MW", used_mw[0], self.connection_mw[0]),
            Rule("{:g} MW of export are above the limit of {:g} MW", used_mw[1], self.connection_mw[1]),
            Rule(
                "1.25 FCR + aFRR needs {:g} MW in both directions to restore the SoC, and the connection has {:g} MW",
                1.25 * fcr + up + down,
                self.connection_mw.min(axis=0),
                is_named_alone=True,
            ),
            *self.ramp_rules,
        ]

    @cached_property
    def ramp_rules(self) -> list[Rule]:
        """The rules of the ramp limit, for aFRR and last for the schedule. FCR is taken to be exempt."""
        s, (_, up, down), none = self.settings, self.reserves_mw, np.zeros(len(self.schedule_mw))
        if (ramp := s.max_ramp_mw_per_minute) == "none":
            return []
        most_afrr_mw = none + (np.inf if s.ramp_exempts_afrr else 5 * ramp)
        room_mw = np.maximum(self.room_mw, [self.schedule_mw, -self.schedule_mw]).clip(0)  # Other rules name an excess
        misses_mw = beyond_ramp_mw(self.schedule_mw, room_mw, ramp, s.lot_mw + 10 * SLACK)
        return [
            Rule(
                "{:g} MW of aFRR are above the {:g} MW that the ramp reaches in five minutes",
                np.maximum(up, down),
                most_afrr_mw,
            ),
            Rule(f"the schedule is {{:.2f}} MW beyond what a ramp of {ramp:g} MW a minute can follow", misses_mw, none),
        ]

    @cached_property
    def reach_rules(self) -> list[Rule]:
        return self._soc_rules("can at best be", *self._reach_mwh(), SLACK)

    @cached_property
    def soc_rules(self) -> list[Rule]:
        """The SoC's bounds on the schedule, or before any auction on the best schedule that there could be."""
        if not (self.measured or any(map(self.position.has, SCHEDULED_MARKETS))):
            return self.reach_rules
        lot_mwh = self.settings.lot_mw / self.settings.discharge_efficiency  # Rounding leaves up to a lot for an hour
        slack_mwh = lot_mwh if self.soc_slack_mwh is None else self.soc_slack_mwh
        return self._soc_rules("is planned at", self.planned_soc_mwh, self.planned_soc_mwh, slack_mwh)

    def _faults(self, rules: list[Rule], allowed: Sequence[Floats | float]) -> Iterator[str]:
        """Describe the worst quarter hour of each block and rule, if it is out by more than is allowed."""
        blocks, starts = np.array(quarter_blocks(self.day)), quarter_edges(self.day)
        overs = np.array([rule.excess - free - rule.slack for rule, free in zip(rules, allowed, strict=True)])
        overs[:, : self.past_quarters] = 0
        for block in np.unique(blocks[(overs > 0).any(axis=0)]):
            is_named = False
            for rule, over in zip(rules, np.where(blocks == block, overs, 0), strict=True):
                if over[worst := int(over.argmax())] > 0 and not (is_named and rule.is_named_alone):
                    is_named = True
                    place = f"block {block + 1} ({BLOCK_HOURS * block:02} to {BLOCK_HOURS * (block + 1):02})"
                    cause = rule.text.format(round(rule.amounts[worst], 6), round(rule.limits[worst], 6))
                    yield f"in {place}, at {starts[worst]:%H:%M}, {cause}"

    def conflicts(self) -> list[str]:
        """Return all that cannot be delivered as the day stands."""
        return list(self._faults(rules := self.power_rules + self.soc_rules, [0] * len(rules)))

    def faults_beyond(self, before: "LastCheck", mends_soc: bool) -> list[str]:
        """Return what a bid adds to the conflicts that were there without it.

        A bid for an auction also has to bring the SoC within its bounds, as far as any schedule can.
        """
        allowed: list[Floats | float] = [rule.excess for rule in before.power_rules + before.soc_rules]
        if mends_soc:
            allowed[-2:] = [max(rule.excess.max() for rule in self.reach_rules)] * 2
        return self.faults_over(allowed)

    def faults_over(self, allowed: Sequence[Floats | float]) -> list[str]:
        """Return what is out by more than is allowed for each rule, first those of power and then those of the SoC."""
        return list(self._faults(self.power_rules + self.soc_rules, allowed))

    def to_a_product(self, more_mwh: Floats | float = 0) -> "LastCheck":
        """Return the same check with the slack of continuous trading, which is a lot for one product."""
        s = self.settings
        return replace(self, soc_slack_mwh=s.lot_mw / s.discharge_efficiency * s.product_minutes / 60 + more_mwh)
