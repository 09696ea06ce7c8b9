"""The present state of a delivery day, with its site and its position, for `jointbid day` and for live trading."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from jointbid.bidding.bid import FROM_SETTING, NO_FORECAST, STATED_LEVEL, FileLimit
from jointbid.bidding.hand_over import (
    Correction,
    DeliveryDay,
    describe_day,
    list_conflicts,
    list_corrections,
    local_time,
)
from jointbid.bidding.last_check import LastCheck
from jointbid.bidding.park_record import Forecast
from jointbid.bidding.park_schedule import forecast_warnings
from jointbid.bidding.record import Record, Sources
from jointbid.bidding.told_limits import failed_racks, grid_limits, lost_mwh
from jointbid.gates.corrections import corrections, overrun_mwh
from jointbid.markets.delivery import quarter_edges
from jointbid.markets.energy import CONTINUOUS
from jointbid.project.settings import Settings
from jointbid.site.calls import FROM_S, MW, UNTIL_S, cut_at, expected_until_s
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay
from jointbid.utils.arrays import Floats

DIRECTIONS = ("import", "export")


def as_array(limits: list[FileLimit], day: date) -> Floats:
    """Convert a list of grid limits into the tightest MW on a day, as [import or export, quarter hour].

    A quarter hour without a limit has infinity.
    """
    starts = quarter_edges(day)[:-1]
    limits_mw = np.full((2, len(starts)), NO_LIMIT)
    for each in limits:
        place = DIRECTIONS.index(each.direction), [each.start_local <= start < each.end_local for start in starts]
        limits_mw[place] = np.minimum(limits_mw[place], each.mw)
    return limits_mw


def expecting_at(site: SiteDay, settings: Settings, now_s: int) -> SiteDay:
    """Return a copy of the site in which a running aFRR call ends when a plan made at `now_s` expects it to.

    That is the end of the next product that can still be traded.
    """
    until_s = expected_until_s(now_s, 60 * settings.product_minutes, 60 * settings.gate_lead_minutes)
    return replace(site, calls=cut_at(site.calls, until_s))


@dataclass(frozen=True)
class Standing:
    """A delivery day as it now stands: its record, and the site and the position that follow from that."""

    settings: Settings
    record: Record
    site: SiteDay
    position: Position
    sources: Sources = field(default_factory=dict)
    limits: list[FileLimit] = field(default_factory=list)
    soc_source: str = FROM_SETTING
    warnings: list[str] = field(default_factory=list)  # About the project's files
    untold_limits_mw: Floats | None = None  # The site's limits without those that can be withdrawn
    solar_source: str = NO_FORECAST  # Whose forecast the site's park has
    unrecorded_use_mw: Floats | float = 0  # Of a park, by trades that the record does not have, as in a replay

    @property
    def has_lost(self) -> bool:
        """Whether live trading has noted a loss that exceeds what `max_live_loss_eur` now allows."""
        journal = self.record.journal
        return bool(journal and journal.loss_eur is not None and journal.loss_eur > self.settings.live_loss_eur)

    def with_fills(self) -> "Standing":
        """Return a copy whose position has the continuous trades, and any solar park's use, now on record."""
        traded, source = self.record.position({}, [CONTINUOUS])
        position = self.position.with_(CONTINUOUS, traded.continuous_mw)
        return replace(self, position=position, sources=self.sources | source)._with_park()

    def _with_park(self) -> "Standing":
        """Return a copy with a solar park's forecast and use as the record now has them, if there is a park."""
        if not (park := self.site.park):
            return self
        use_mw = self.record.use_mw(self.position, {*self.sources, CONTINUOUS})
        position = (
            self.position if use_mw is None else self.position.with_solar((use_mw + self.unrecorded_use_mw).round(9))
        )
        sun_mw, source = Forecast(park.expected_mw, self.solar_source).updated(self.record.journal)
        is_same = np.array_equal(sun_mw, park.expected_mw)
        site = self.site if is_same else replace(self.site, park=replace(park, expected_mw=sun_mw))
        return replace(self, site=site, position=position, solar_source=source)

    @property
    def park_warnings(self) -> list[str]:
        """The warnings if a solar park has no forecast, or only a stand-in for the user's own."""
        return forecast_warnings(self.settings, self.solar_source) if self.site.park else []

    def with_levels(self) -> "Standing":
        """Return a copy that plans from the newest measured SoC in the day's record, and the aFRR calls since then.

        The measurement is smoothed, so that a flickering meter causes no trades. If a SoC was given for the day's
        start, the copy uses that too.
        """
        site = replace(self.site, measured=self.record.steadied, calls=self.record.calls(self.position))
        if (expected_mwh := self.record.expected_soc_mwh) is None:
            return replace(self, site=site)
        return replace(self, site=replace(site, given_soc_mwh=expected_mwh), soc_source=STATED_LEVEL)

    def with_limits(self, limits: list[FileLimit]) -> "Standing":
        """Return a copy with further grid limits. Where limits overlap, the tightest counts."""
        site = replace(self.site, limits_mw=np.minimum(self.site.limits_mw, as_array(limits, self.record.day)))
        return replace(self, site=site, limits=self.limits + [each for each in limits if each not in self.limits])

    def with_told_limits(self) -> "Standing":
        """Return a copy in which the limits that a gateway or a person has reported are as the record now has them.

        Those are the limits with an id, which can be changed or withdrawn. The files' limits stay.
        """
        day, told = self.record.day, self.record.told_limits
        untold_mw = self.site.limits_mw if self.untold_limits_mw is None else self.untold_limits_mw
        missing_mwh = lost_mwh(failed_racks(told, day), day, self.settings.capacity_mwh)
        site = replace(self.site, limits_mw=untold_mw, lost_mwh=missing_mwh)
        untold = [each for each in self.limits if each.id is None]
        return replace(self, site=site, limits=untold, untold_limits_mw=untold_mw).with_limits(grid_limits(told, day))

    def expecting_at(self, now_s: int) -> "Standing":
        """Return a copy in which a running aFRR call ends when a plan made at `now_s` expects it to."""
        return replace(self, site=expecting_at(self.site, self.settings, now_s)) if len(self.site.calls) else self

    def check(self, position: Position | None = None) -> LastCheck:
        """Build the `LastCheck` of the day's position, or of another `position` on the same site."""
        site = self.site
        return LastCheck(
            self.settings,
            self.record.day,
            position or self.position,
            site.limits_mw,
            site.initial_soc_mwh,
            measured=site.measured,
            lost_mwh=site.lost_mwh,
            calls=site.calls,
            next_reserves_mw=site.next_reserves_mw,
            sun_mw=site.park.expected_mw if site.park else None,
        )

    def _corrections(self, now_s: int) -> list[Correction]:
        product_s, lead_s = 60 * self.settings.product_minutes, 60 * self.settings.gate_lead_minutes
        changes = corrections(self.site.in_periods_of(product_s), self.position, now_s + lead_s)
        battery_mw = changes.battery_mw if self.site.park else None
        return list_corrections(self.record.day, changes.bought_mw.round(9), product_s, lead_s, battery_mw)

    def award_for_call_mw(self, called_mw: float, now_s: int) -> int:
        """Return the MW of aFRR that are awarded at `now_s` in the direction of a call. Absorbing is positive."""
        _, up_mw, down_mw = self.position.reserves_mw[:, self.site.blocks[now_s // self.site.period_s]]
        return int(down_mw if called_mw > 0 else up_mw)

    def _cautions(self, now_s: int) -> Iterator[str]:
        """Yield a warning for a pause, for a stop after losses, and for a call of aFRR that is running or too large."""
        if paused_by := self.record.paused_by:
            yield f"live trading is paused by {paused_by}. `jointbid resume` ends that"
        if self.has_lost:
            yield "live trading has passed max_live_loss_eur, and only mends breaches"
        if len(calls := self.site.calls) and calls[-1, FROM_S] <= now_s < calls[-1, UNTIL_S]:
            until = local_time(self.record.day, int(calls[-1, UNTIL_S]))
            called_mw = calls[-1, MW]
            yield f"aFRR is called with {called_mw:g} MW, and this plan assumes that the call lasts until {until:%H:%M}"
            if abs(called_mw) > (awarded_mw := self.award_for_call_mw(called_mw, now_s)):
                yield f"that call is larger than the {awarded_mw} MW that the day's record has as awarded"

    def _overrun(self, now_s: int) -> Iterator[str]:
        """Yield a warning if the battery will be empty or full before any new trade is delivered."""
        site = self.site.in_periods_of(60 * self.settings.product_minutes)
        beyond_mwh = overrun_mwh(site, self.position, now_s + 60 * self.settings.gate_lead_minutes)
        if abs(beyond_mwh) > max(self.settings.soc_noise_mwh, 0.01):
            yield (
                f"the battery will be {'empty' if beyond_mwh < 0 else 'full'} before any new trade is delivered, and "
                f"{abs(beyond_mwh):.2f} MWh of its SoC's planned change cannot happen. Any trades shown count from "
                "there. The SoC that is shown, and its conflict, stay off by that much until you state a new SoC"
            )

    def describe(self, now: datetime) -> DeliveryDay:
        """Build the `DeliveryDay` that a person is shown, with its conflicts, warnings and needed trades.

        Its SoC follows from the newest reading as it was measured, with any noise.
        """
        now_s = self.record.present_s(now)
        site = self.site.measured_at(self.record.measured or self.site.measured)
        return replace(self, site=site).expecting_at(now_s)._describe(now, now_s)

    def _describe(self, now: datetime, now_s: int) -> DeliveryDay:
        check, day = self.check(), self.record.day
        conflicts = check.conflicts()
        # A measured SoC is held to less than the rounding that an auction's schedule is allowed.
        is_out = conflicts or (self.site.measured and check.to_a_product().conflicts())
        doubts = self.record.doubts(self.sources, now < quarter_edges(day)[-1])
        overrun = self._overrun(now_s) if is_out else ()
        described = describe_day(
            day,
            self.site,
            self.position,
            self.sources,
            conflicts=conflicts,
            warnings=[*doubts, *self._cautions(now_s), *overrun, *self.park_warnings, *self.warnings],
            simulated_inputs=self.settings.simulated_text,
            limits=self.limits,
            soc_source=self.soc_source,
            corrections=self._corrections(now_s) if is_out else (),
        )
        described.conflict_spans = list_conflicts(day, check.conflict_spans()) if conflicts else []
        described.failed_racks = failed_racks(self.record.told_limits, day)
        described.stated_prices = {market: each.prices for market, each in self.record.stated.items() if each.prices}
        described.solar_forecast_source = self.solar_source if self.site.park else None
        return described
