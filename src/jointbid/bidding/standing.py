"""A delivery day as it stands, for `jointbid day` and for live trading."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from jointbid.bidding.bid import FROM_SETTING, STATED_LEVEL, FileLimit
from jointbid.bidding.hand_over import Correction, DeliveryDay, describe_day, list_corrections
from jointbid.bidding.last_check import LastCheck
from jointbid.bidding.record import Record, Sources
from jointbid.core.arrays import Floats
from jointbid.gates.corrections import corrections_mw
from jointbid.markets.delivery import quarter_edges
from jointbid.markets.energy import CONTINUOUS
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay

DIRECTIONS = ("import", "export")


def as_array(limits: list[FileLimit], day: date) -> Floats:
    """Return the tightest limits as [import or export, quarter hour]."""
    starts = quarter_edges(day)[:-1]
    limits_mw = np.full((2, len(starts)), NO_LIMIT)
    for each in limits:
        place = DIRECTIONS.index(each.direction), [each.start_local <= start < each.end_local for start in starts]
        limits_mw[place] = np.minimum(limits_mw[place], each.mw)
    return limits_mw


@dataclass(frozen=True)
class Standing:
    """A day's record, with the site and the position that follow from it."""

    settings: Settings
    record: Record
    site: SiteDay
    position: Position
    sources: Sources = field(default_factory=dict)
    limits: list[FileLimit] = field(default_factory=list)
    soc_source: str = FROM_SETTING
    warnings: list[str] = field(default_factory=list)  # About the project's files

    def with_fills(self) -> "Standing":
        """Return it with the trades that the record's journal has by now."""
        traded, source = self.record.position({}, [CONTINUOUS])
        position = self.position.with_(CONTINUOUS, traded.continuous_mw)
        return replace(self, position=position, sources=self.sources | source)

    def with_levels(self) -> "Standing":
        """Return a copy with the record's newest measured SoC, and any SoC that it has for the day's start."""
        site = self.site.measured_at(self.record.measured)
        if (expected_mwh := self.record.expected_soc_mwh) is None:
            return replace(self, site=site)
        return replace(self, site=replace(site, given_soc_mwh=expected_mwh), soc_source=STATED_LEVEL)

    def with_limits(self, limits: list[FileLimit]) -> "Standing":
        site = replace(self.site, limits_mw=np.minimum(self.site.limits_mw, as_array(limits, self.record.day)))
        return replace(self, site=site, limits=self.limits + [each for each in limits if each not in self.limits])

    def check(self, position: Position | None = None) -> LastCheck:
        """Return the last check of its own position, or of another on the same site."""
        site, position = self.site, position or self.position
        return LastCheck(
            self.settings, self.record.day, position, site.limits_mw, site.initial_soc_mwh, measured=site.measured
        )

    def _corrections(self, now: datetime) -> list[Correction]:
        """A past day is a rehearsal, in which it is the time of the last measurement."""
        settings, edges = self.settings, quarter_edges(self.record.day)
        product_s, lead_s = 60 * settings.product_minutes, 60 * settings.gate_lead_minutes
        times_s = [int((now - edges[0]).total_seconds()) if now < edges[-1] else -lead_s - 1]
        times_s += [self.site.measured.at_s] if self.site.measured else []
        trades_mw = corrections_mw(self.site.in_periods_of(product_s), self.position, max(times_s) + lead_s)
        return list_corrections(self.record.day, trades_mw, product_s, lead_s)

    def describe(self, now: datetime) -> DeliveryDay:
        check, day = self.check(), self.record.day
        conflicts = check.conflicts()
        # A measured SoC is held to less than the rounding that an auction's schedule is allowed.
        is_out = conflicts or (self.site.measured and check.to_a_product().conflicts())
        return describe_day(
            day,
            self.site,
            self.position,
            self.sources,
            conflicts=conflicts,
            warnings=[*self.record.doubts(self.sources, now < quarter_edges(day)[-1]), *self.warnings],
            simulated_inputs=self.settings.simulated_text,
            limits=self.limits,
            soc_source=self.soc_source,
            corrections=self._corrections(now) if is_out else (),
        )
