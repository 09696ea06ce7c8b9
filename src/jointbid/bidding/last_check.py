"""The last check: whether the battery can deliver all that it has promised, quarter hour by quarter hour.

This restates the battery's rules on purpose, as plain arithmetic on the settings. It shares none of them with the core,
whose bids it checks.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from jointbid.bidding.ramp_check import beyond_ramp_mw
from jointbid.markets.delivery import BLOCK_HOURS, quarter_blocks, quarter_edges
from jointbid.markets.energy import SCHEDULED_MARKETS
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import Measurement
from jointbid.utils.arrays import Flags, Floats

SLACK = 1e-6
SOLAR, SURPLUS = "solar", "surplus"  # The codes of a park's own rules


class Rule(NamedTuple):
    """One rule of the check: an amount in each quarter hour that must not be above its limit, or else not below."""

    text: str  # The message, with a placeholder for the amount and one for the limit
    amounts: Floats
    limits: Floats
    sign: int = 1  # -1 if it must not be below
    slack: Floats | float = SLACK
    is_named_alone: bool = False  # It follows from others, so it is named only in a block where they hold
    code: str = "power"  # What kind of conflict it is, for a program

    @property
    def excess(self) -> Floats:
        """How far the amount is beyond its limit in each quarter hour, and 0 where the rule holds."""
        return np.maximum(self.sign * (self.amounts - self.limits), 0)


class Span(NamedTuple):
    """An unbroken run of quarter hours in which one rule is broken."""

    code: str
    first: int
    end: int  # The one after the last
    text: str  # It describes the worst of them
    by_block: tuple[str, ...]  # Such a text for each block that they lie in


@dataclass(frozen=True)
class LastCheck:
    """The check of one position on one delivery day against the limits on power, ramp and SoC.

    Arrays are by quarter hour. One with two rows has the import first, and then the export.
    """

    settings: Settings
    day: date
    position: Position
    limits_mw: Floats  # The day's own pair, with infinity where there is none
    initial_soc_mwh: float
    step_quarters: int = 1  # The fewest quarter hours that a trade covers
    measured: Measurement | None = None  # The SoC follows from this, and what lies before it is past
    soc_slack_mwh: Floats | float | None = None  # How far the planned SoC may be out. Else it is a lot for an hour
    lost_mwh: Floats | None = None  # The capacity of racks that have failed
    calls: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # Of aFRR, each with its start, its end and its MW
    next_reserves_mw: tuple[int, ...] = (0, 0, 0)  # Those of the next day's first block
    sun_mw: Floats | None = None  # A solar park's forecast, if there is a park. The schedule is then the battery's

    @cached_property
    def reserves_mw(self) -> Floats:
        return self.position.reserves_mw.astype(float)[:, quarter_blocks(self.day)]

    @cached_property
    def schedule_mw(self) -> Floats:
        return self.position.schedule_mw(len(quarter_blocks(self.day)))

    @cached_property
    def connection_mw(self) -> Floats:
        """The most that the battery may import and export, by its rated power, its connection and the day's limits."""
        s = self.settings
        usual = [[s.power_mw if mw == "rated" else min(mw, s.power_mw)] for mw in (s.max_import_mw, s.max_export_mw)]
        return np.minimum(usual, self.limits_mw)

    @cached_property
    def room_mw(self) -> Floats:
        """The import and export that the reserves leave free. It is negative where they no longer fit."""
        fcr, up, down = self.reserves_mw
        return self.connection_mw - np.array([fcr + down, fcr + up])

    @cached_property
    def site_export_mw(self) -> Floats:
        """The most that the battery and a park may export together."""
        s = self.settings
        return np.minimum(s.power_mw if s.max_export_mw == "rated" else s.max_export_mw, self.limits_mw[1])

    def _battery_room_mw(self, lot_mw: float = SLACK) -> Floats:
        """Compute the most that the battery's schedule may charge and discharge beside the reserves.

        On top of the import, it may charge a solar park's output in whole lots of `lot_mw`.
        """
        if self.sun_mw is None:
            return self.room_mw
        (fcr, _, down), sun_mw = self.reserves_mw, lot_mw * np.floor(self.sun_mw / lot_mw + SLACK)
        charge_mw = np.minimum(self.settings.power_mw - fcr - down, self.room_mw[0].clip(0) + sun_mw)
        return np.array([charge_mw, self.room_mw[1]])

    @cached_property
    def is_in_conflict(self) -> Flags:
        """For each quarter hour, whether the reserves alone exceed the connection."""
        return np.asarray((self.room_mw < -SLACK).any(axis=0))

    def _bounds_mwh(self, reserves_mw: Floats) -> tuple[Floats, Floats]:
        s, (fcr, up, down) = self.settings, reserves_mw
        capacity_mwh = s.capacity_mwh - (np.zeros(len(self.schedule_mw)) if self.lost_mwh is None else self.lost_mwh)
        empty_mwh, full_mwh = s.min_soc_share * s.capacity_mwh, s.max_soc_share * capacity_mwh
        up_mwh, down_mwh = ((fcr * s.fcr_reserve_minutes + mw * s.afrr_reserve_minutes) / 60 for mw in (up, down))
        if s.reserve_counts_losses:
            return empty_mwh + up_mwh / s.discharge_efficiency, full_mwh - down_mwh * s.charge_efficiency
        return np.maximum(up_mwh, empty_mwh), np.minimum(capacity_mwh - down_mwh, full_mwh)

    @cached_property
    def soc_bounds_mwh(self) -> tuple[Floats, Floats]:
        """The lowest and the highest SoC at which the reserves can be delivered, by quarter hour."""
        return self._bounds_mwh(self.reserves_mw)

    def called_mwh(self, from_s: float, until_s: float) -> float:
        """Compute the energy that the aFRR calls add to the SoC between two times, in seconds since midnight."""
        seconds = (np.minimum(self.calls[:, 1], until_s) - np.maximum(self.calls[:, 0], from_s)).clip(0)
        return float(self._stored_mwh(self.calls[:, 2]) @ seconds / 900)

    def _stored_mwh(self, mw: Floats) -> Floats:
        return np.where(mw > 0, mw * self.settings.charge_efficiency, mw / self.settings.discharge_efficiency) / 4

    @cached_property
    def planned_soc_mwh(self) -> Floats:
        """The SoC that the schedule leads to: at midnight, and at the end of each quarter hour."""
        stored_mwh, start_mwh, first = self._stored_mwh(self.schedule_mw), self.initial_soc_mwh, self.past_quarters
        if self.measured:
            start_mwh, stored_mwh[:first] = self.measured.soc_mwh, 0
            stored_mwh[first : first + 1] *= 1 - self.measured.at_s % 900 / 900
        if len(self.calls):
            from_s = self.measured.at_s if self.measured else 0
            for quarter in range(first, min(int(self.calls[-1, 1] // 900) + 1, len(stored_mwh))):
                stored_mwh[quarter] += self.called_mwh(max(900 * quarter, from_s), 900 * (quarter + 1))
        return start_mwh + np.append(0, stored_mwh.cumsum())

    @property
    def past_quarters(self) -> int:
        return self.measured.at_s // 900 if self.measured else 0

    def _ramped_mw(self) -> Floats:
        """Compute the most power that the ramp allows in each quarter hour, whatever the other blocks do.

        That is what can be reached by ramping up from zero, and back down, within the quarter hour's own block.
        """
        blocks, ramp = np.array(quarter_blocks(self.day)), self.settings.max_ramp_mw_per_minute
        quarters = np.arange(len(blocks))
        to_edge = np.minimum(
            quarters - np.searchsorted(blocks, blocks), np.searchsorted(blocks, blocks, "right") - 1 - quarters
        )
        return np.full(len(blocks), np.inf) if ramp == "none" else 15 * ramp * (to_edge + 0.5)

    def _reach_mwh(self) -> tuple[Floats, Floats]:
        """Compute the lowest and the highest SoC that a schedule can reach while it keeps the bounds as well as it can.

        Each array has a value for midnight, and one for the end of each quarter hour.
        """
        room_mw = self._battery_room_mw(self.settings.lot_mw).clip(0)
        room_mw = room_mw.reshape(2, -1, self.step_quarters).min(axis=2).repeat(self.step_quarters, axis=1)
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
        """Build the two rules that keep the SoC above its floor and below its cap.

        `lowest_mwh` and `highest_mwh` give the range that the SoC can have at the edges of the quarter hours, and
        `verb` goes into the messages. The bounds hold at both ends of a quarter hour. At midnight, those of the next
        day's awards hold too.
        """
        fullest_mwh, emptiest_mwh = (
            np.minimum(highest_mwh[:-1], highest_mwh[1:]),
            np.maximum(lowest_mwh[:-1], lowest_mwh[1:]),
        )
        floors, caps = (each.copy() for each in self.soc_bounds_mwh)
        if any(self.next_reserves_mw):
            floor, cap = (each[-1] for each in self._bounds_mwh(np.array(self.next_reserves_mw, float)[:, None]))
            if floor - highest_mwh[-1] > floors[-1] - fullest_mwh[-1]:
                fullest_mwh[-1], floors[-1] = highest_mwh[-1], floor
            if lowest_mwh[-1] - cap > emptiest_mwh[-1] - caps[-1]:
                emptiest_mwh[-1], caps[-1] = lowest_mwh[-1], cap
        text = f"the SoC {verb} {{:.2f}} MWh, "
        return [
            Rule(text + "below its floor of {:.2f} MWh", fullest_mwh, floors, -1, slack, code="soc_low"),
            Rule(text + "above its cap of {:.2f} MWh", emptiest_mwh, caps, 1, slack, code="soc_high"),
        ]

    def _flows_and_limits_mw(self) -> tuple[Floats, Floats]:
        """Return the import and the export with all reserves called, and their limits."""
        reserved_mw = self.connection_mw - self.room_mw
        used_mw = reserved_mw + np.array([self.schedule_mw, -self.schedule_mw]).clip(0)
        if self.sun_mw is None:
            return used_mw, self.connection_mw
        bought_mw = self.position.traded_mw(len(self.sun_mw))
        # A park that yields is curtailed in a call. The battery's own export must fit in either case.
        export_mw = (-bought_mw).clip(0) + reserved_mw[1] * (not self.settings.solar_yields_to_reserves)
        is_site = export_mw - self.site_export_mw >= used_mw[1] - self.connection_mw[1]
        return (
            np.array([reserved_mw[0] + bought_mw.clip(0), np.where(is_site, export_mw, used_mw[1])]),
            np.array([self.connection_mw[0], np.where(is_site, self.site_export_mw, self.connection_mw[1])]),
        )

    def _park_rules(self) -> list[Rule]:
        """Return the rules for a park's use, and for a battery that charges more than the site imports."""
        if self.sun_mw is None:
            return []
        (fcr, _, down), none = self.reserves_mw, np.zeros(len(self.sun_mw))
        use_mw, step = self.schedule_mw - self.position.traded_mw(len(none)), self.step_quarters
        mean_sun_mw = self.sun_mw.reshape(-1, step).mean(axis=1).repeat(step)
        return [
            Rule(
                "{:g} MW of charging and reserves are above the rated power of {:g} MW",
                fcr + down + self.schedule_mw.clip(0),
                none + self.settings.power_mw,
                code="charging",
            ),
            # Plans count a forecast that is a hair below a whole lot as that lot.
            Rule(
                "{:g} MW of the park are needed, and {:g} MW are expected",
                use_mw,
                mean_sun_mw,
                1,
                10 * SLACK,
                code=SOLAR,
            ),
            Rule("{:g} MW more are bought than the battery takes", -use_mw, none, code=SURPLUS),
        ]

    def _crowding_rule(self, sun_mw: Floats) -> Rule:
        fcr, up, _ = self.reserves_mw
        text = "{:g} MW of reserves are above the {:g} MW of export that the park leaves"
        return Rule(text, fcr + up, (self.site_export_mw - sun_mw).clip(0), code="export")

    def crowding_beyond(self, before: "LastCheck") -> list[str]:
        """Describe where more reserves are offered than fit into the export that a solar park leaves.

        Only an excess beyond that in `before` counts, and none does if the park yields to reserves. This holds only for
        an offer. If the forecast rises after the award, the park is curtailed.
        """
        if self.sun_mw is None or self.settings.solar_yields_to_reserves:
            return []
        return list(self._faults([self._crowding_rule(self.sun_mw)], [before._crowding_rule(self.sun_mw).excess]))

    @cached_property
    def power_rules(self) -> list[Rule]:
        """All rules on power: those of the reserves, the import and export, any solar park, and the ramp."""
        (fcr, up, down), rated_mw = self.reserves_mw, np.full(len(self.schedule_mw), self.settings.power_mw)
        used_mw, most_mw = self._flows_and_limits_mw()
        return [
            Rule("1.25 FCR + aFRR is {:g} MW, above the rated power of {:g} MW", 1.25 * fcr + up + down, rated_mw),
            Rule(
                "{:g} MW of aFRR are above the {:g} MW of max_afrr_share",
                np.maximum(up, down),
                self.settings.max_afrr_share * rated_mw,
                code="afrr_share",
            ),
            Rule("{:g} MW of import are above the limit of {:g} MW", used_mw[0], most_mw[0], code="import"),
            Rule("{:g} MW of export are above the limit of {:g} MW", used_mw[1], most_mw[1], code="export"),
            Rule(
                "1.25 FCR + aFRR needs {:g} MW in both directions to restore the SoC, and the connection has {:g} MW",
                1.25 * fcr + up + down,
                self.connection_mw.min(axis=0),
                is_named_alone=True,
                code="restoring",
            ),
            *self._park_rules(),
            *self.ramp_rules,
        ]

    @cached_property
    def ramp_rules(self) -> list[Rule]:
        """The two rules of the ramp limit, for aFRR and then for the schedule, or none without such a limit.

        FCR is taken to be exempt.
        """
        s, (_, up, down), none = self.settings, self.reserves_mw, np.zeros(len(self.schedule_mw))
        if (ramp := s.max_ramp_mw_per_minute) == "none":
            return []
        most_afrr_mw = none + (np.inf if s.ramp_exempts_afrr else 5 * ramp)
        # Power beyond the connection is reported by other rules, so it is no fault of the ramp.
        room_mw = np.maximum(self._battery_room_mw(), [self.schedule_mw, -self.schedule_mw]).clip(0)
        misses_mw = beyond_ramp_mw(self.schedule_mw, room_mw, ramp, s.lot_mw + 10 * SLACK)
        return [
            Rule(
                "{:g} MW of aFRR are above the {:g} MW that the ramp reaches in five minutes",
                np.maximum(up, down),
                most_afrr_mw,
                code="afrr_ramp",
            ),
            Rule(
                f"the schedule is {{:.2f}} MW beyond what a ramp of {ramp:g} MW a minute can follow",
                misses_mw,
                none,
                code="ramp",
            ),
        ]

    @cached_property
    def reach_rules(self) -> list[Rule]:
        """The rules for the SoC's floor and cap, applied to the best SoC that any schedule could reach."""
        return self._soc_rules("can at best be", *self._reach_mwh(), SLACK)

    @cached_property
    def soc_rules(self) -> list[Rule]:
        """The rules for the SoC's floor and cap, applied to the planned SoC.

        While the day has no schedule, no measurement and no call, they are the `reach_rules`.
        """
        if not (self.measured or len(self.calls) or any(map(self.position.has, SCHEDULED_MARKETS))):
            return self.reach_rules
        lot_mwh = self.settings.lot_mw / self.settings.discharge_efficiency  # Rounding leaves up to a lot for an hour
        slack_mwh = lot_mwh if self.soc_slack_mwh is None else self.soc_slack_mwh
        return self._soc_rules("is planned at", self.planned_soc_mwh, self.planned_soc_mwh, slack_mwh)

    def _overs(self, rules: list[Rule], allowed: Sequence[Floats | float]) -> Floats:
        """Compute by how much each rule is broken beyond its slack and what is `allowed`, as [rule, quarter hour].

        Only a positive value is a fault. Quarter hours that are past have 0.
        """
        overs = np.array([rule.excess - free - rule.slack for rule, free in zip(rules, allowed, strict=True)])
        overs[:, : self.past_quarters] = 0
        return overs

    def _describe(self, rule: Rule, quarter: int) -> str:
        block = quarter_blocks(self.day)[quarter]
        place = f"block {block + 1} ({BLOCK_HOURS * block:02} to {BLOCK_HOURS * (block + 1):02})"
        cause = rule.text.format(round(rule.amounts[quarter], 6), round(rule.limits[quarter], 6))
        return f"in {place}, at {quarter_edges(self.day)[quarter]:%H:%M}, {cause}"

    def _faults(self, rules: list[Rule], allowed: Sequence[Floats | float]) -> Iterator[str]:
        """Describe for each block and rule the worst quarter hour in which it is broken by more than is `allowed`."""
        blocks, overs = np.array(quarter_blocks(self.day)), self._overs(rules, allowed)
        for block in np.unique(blocks[(overs > 0).any(axis=0)]):
            is_named = False
            for rule, over in zip(rules, np.where(blocks == block, overs, 0), strict=True):
                if over[worst := int(over.argmax())] > 0 and not (is_named and rule.is_named_alone):
                    is_named = True
                    yield self._describe(rule, worst)

    def conflicts(self) -> list[str]:
        """Describe all that cannot be delivered, with one text for each block and broken rule."""
        return list(self._faults(rules := self.power_rules + self.soc_rules, [0] * len(rules)))

    def _span(self, rule: Rule, overs: Floats, first: int, end: int) -> Span:
        def worst(quarters: Iterable[int]) -> str:
            return self._describe(rule, max(quarters, key=lambda quarter: overs[quarter].round(9)))

        by_block = groupby(range(first, end), quarter_blocks(self.day).__getitem__)
        return Span(rule.code, first, end, worst(range(first, end)), tuple(worst(same) for _, same in by_block))

    def conflict_spans(self) -> list[Span]:
        """List each unbroken span of quarter hours in which a rule is broken, in order of their starts."""
        rules, spans = self.power_rules + self.soc_rules, list[Span]()
        overs = self._overs(rules, [0] * len(rules))
        for place in np.flatnonzero((overs > 0).any(axis=1)).tolist():
            rule, is_out, end = rules[place], overs[place] > 0, 0
            if rule.is_named_alone:
                is_out &= ~(overs[:place] > 0).any(axis=0)
            for is_broken, same in groupby(is_out.tolist()):
                first, end = end, end + len(list(same))
                if is_broken:
                    spans.append(self._span(rule, overs[place], first, end))
        return sorted(spans, key=lambda span: span.first)

    def faults_beyond(self, before: "LastCheck", mends_soc: bool) -> list[str]:
        """Describe the conflicts that a bid adds or makes worse. `before` is the check without that bid.

        With `mends_soc`, as in an auction, the bid also has to bring the SoC within its bounds, as far as any schedule
        can.
        """
        allowed: list[Floats | float] = [rule.excess for rule in before.power_rules + before.soc_rules]
        if mends_soc:
            allowed[-2:] = [max(rule.excess.max() for rule in self.reach_rules)] * 2
        return self.faults_over(allowed)

    def power_beyond(self, other: "LastCheck") -> list[str]:
        """Describe where the import, export, charging or a solar park's use breaks a limit by more than in `other`."""
        codes = ("import", "export", "charging", SOLAR, SURPLUS)
        ours, theirs = ([rule for rule in each.power_rules if rule.code in codes] for each in (self, other))
        return list(self._faults(ours, [rule.excess for rule in theirs]))

    def faults_over(self, allowed: Sequence[Floats | float]) -> list[str]:
        """Describe where a rule is broken by more than is allowed.

        `allowed` has the excess that is tolerated for each of `power_rules`, and then for each of `soc_rules`.
        """
        return list(self._faults(self.power_rules + self.soc_rules, allowed))

    def quarters_over(self, allowed: Sequence[Floats | float]) -> Flags:
        """Tell for each quarter hour whether any rule is broken by more than is `allowed`, as in `faults_over`."""
        return np.asarray((self._overs(self.power_rules + self.soc_rules, allowed) > 0).any(axis=0))

    def to_a_product(self, more_mwh: Floats | float = 0) -> "LastCheck":
        """Return a copy of the check with the tolerance on the SoC that suits continuous trading.

        That is the energy of one lot for the length of one product, plus `more_mwh`.
        """
        s = self.settings
        return replace(self, soc_slack_mwh=s.lot_mw / s.discharge_efficiency * s.product_minutes / 60 + more_mwh)
