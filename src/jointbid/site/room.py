"""The room that a position leaves: the power and the SoC that the battery can still trade with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCK_HOURS, QUARTER_S
from jointbid.site.battery import Battery
from jointbid.site.calls import called_mwh
from jointbid.site.inequalities import SLACK, corridor_mwh, ramped_share, restoring_mw, stored_mw, taken_mw
from jointbid.site.park import ParkRoom
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Flags, Floats, Integers

Bounds = tuple[Floats, Floats]  # The lowest and the highest SoC, by period
DEAD_BAND_MWH_PER_MW = 0.025  # intermediate.corridor_margins adds as much to the margin


@dataclass(frozen=True)
class Room:
    """The power and the range of SoC that a position leaves for trading.

    Arrays are by the site's periods. Power is positive for a purchase.
    """

    fcr_mw: Floats
    schedule_mw: Floats  # What is already traded
    charge_mw: Floats  # The most that any schedule may buy beside the reserves
    discharge_mw: Floats  # The most that it may sell
    is_overdrawn: Flags  # Whether a limit that came after the awards leaves less than they take
    corridor_mwh: Bounds  # What the reserves need throughout the period
    planned_mwh: Bounds  # What plans keep to at the period's end, with the margin
    final_soc_mwh: float  # Where plans end: the site's level, moved inside the last of those bounds
    dead_band_mwh_per_mw: float  # Drift up to this is left unmended
    # With a park, the schedule and the power above are the battery's, and this is the site's.
    park: ParkRoom | None = None

    @property
    def end_mwh(self) -> Bounds:
        """The lowest and the highest SoC that the reserves allow at each period's end, without any margin."""
        return at_ends(self.corridor_mwh)

    @property
    def left_to_buy_mw(self) -> Floats:
        """The power that can still be bought in each period. A sale can always be bought back, whatever the limits."""
        return (self.charge_mw - self.schedule_mw).clip(0)

    @property
    def left_to_sell_mw(self) -> Floats:
        """The power that can still be sold in each period. A purchase can always be sold back, whatever the limits."""
        return (self.discharge_mw + self.schedule_mw).clip(0)


def at_ends(bounds_mwh: Bounds) -> Bounds:
    """Convert SoC bounds that hold throughout each period into bounds at each period's end.

    A period's end is the next one's start, so it must obey the bounds of both.
    """
    lowest, highest = bounds_mwh[0].copy(), bounds_mwh[1].copy()
    lowest[..., :-1] = np.maximum(lowest[..., :-1], lowest[..., 1:])
    highest[..., :-1] = np.minimum(highest[..., :-1], highest[..., 1:])
    return lowest, highest


def power_left(connection_mw: Floats, reserves_mw: Floats) -> tuple[Floats, Flags]:
    """Compute the import and export power that reserves leave for trading, and flag where they take too much."""
    spare_mw = connection_mw - taken_mw(*reserves_mw)
    return np.maximum(spare_mw, 0), (spare_mw < -SLACK).any(axis=0)


def two_lots_mwh(site: SiteDay) -> float:
    """Return the energy of two lots for one period, which is what rounding a plan to lots can leave over."""
    return 2 * site.rules.lot_mw * site.period_s / 3600


def _viable_mwh(bounds_mwh: Bounds, moves_mwh: Floats) -> Bounds:
    """Compute the lowest and the highest SoC at each period's end from which all later bounds can still be kept.

    `moves_mwh` is the most energy that the battery can move, as [stored or released, period].
    """
    (floor_mwh, cap_mwh), (stored, released) = bounds_mwh, moves_mwh.cumsum(axis=1)
    return (
        np.maximum.accumulate((floor_mwh - stored)[::-1])[::-1] + stored,
        np.minimum.accumulate((cap_mwh + released)[::-1])[::-1] - released,
    )


def _lost_mwh(site: SiteDay) -> Floats | float:
    return 0 if site.lost_mwh is None else site.lost_mwh


def with_racks_and_next_day(site: SiteDay, planned: Bounds) -> Bounds:
    """Adjust the planned SoC bounds for the next day's awards and for failed racks.

    The last period's bounds, which are changed in place, must also suit the next day's first block. Where no SoC suits
    both of a period's bounds, they meet in the middle, within what the working racks can hold.
    """
    if site.lost_mwh is None and not any(site.next_reserves_mw):
        return planned
    (lowest, highest), (fcr_mw, up_mw, down_mw) = planned, site.next_reserves_mw
    lost_mwh = np.broadcast_to(_lost_mwh(site), len(lowest))
    floor_mwh, cap_mwh = corridor_mwh(site.battery, fcr_mw, 0, up_mw, down_mw, lost_mwh[-1])
    lowest[-1], highest[-1] = max(lowest[-1], floor_mwh), min(highest[-1], cap_mwh)
    middle = ((lowest + highest) / 2).clip(*at_ends(corridor_mwh(site.battery, 0 * lost_mwh, lost_mwh=lost_mwh)))
    return np.minimum(lowest, middle), np.maximum(highest, middle)


def _planned_mwh(site: SiteDay, sold_mw: Floats, corridor: Bounds, left_mw: Floats, has_margin: bool) -> Bounds:
    """Compute the lowest and the highest SoC that plans may have at each period's end, with the margins."""
    (fcr_mw, up_mw, down_mw), battery = sold_mw, site.battery
    fixed_mwh, mwh_per_mw = (site.rules.corridor_margin_mwh, site.margin_mwh_per_mw) if has_margin else (0, 0)
    margin_mwh = fixed_mwh + mwh_per_mw * fcr_mw
    lowest, highest = at_ends(corridor_mwh(battery, fcr_mw, margin_mwh, up_mw, down_mw, _lost_mwh(site)))
    if not np.count_nonzero(sold_mw[1:]):
        return lowest, highest

    # aFRR's edges are kept clear of what rounding leaves, and of drift from the hour before, which is mended late.
    lately_mw = np.append(np.zeros(3600 // site.period_s), fcr_mw)[: len(fcr_mw)]
    clearance_mwh = two_lots_mwh(site) + np.maximum(mwh_per_mw * lately_mw, fixed_mwh * (lately_mw > 0))
    clear = at_ends((corridor[0] + clearance_mwh * (up_mw > 0), corridor[1] - clearance_mwh * (down_mw > 0)))
    lowest, highest = np.maximum(lowest, clear[0]), np.minimum(highest, clear[1])

    # Where the margins leave nothing between them, plans keep to the middle.
    needed = at_ends(corridor)
    middle = ((lowest + highest) / 2).clip(*needed)
    lowest, highest = np.minimum(lowest, middle), np.maximum(highest, middle)

    # A margin gives way where keeping it would put a later award's own bounds out of reach.
    efficiencies = [[battery.charge_efficiency], [1 / battery.discharge_efficiency]]
    floor, cap = _viable_mwh(
        needed, left_mw * ramped_share(battery, left_mw, BLOCK_HOURS) * efficiencies * site.period_s / 3600
    )
    return np.where(lowest > cap + SLACK, cap, lowest), np.where(highest < floor - SLACK, floor, highest)


def shared_left_mw(import_mw: Floats, export_mw: Floats, reserves_mw: Floats, park_yields: bool) -> Floats:
    """Return the import and the export that reserves leave to a site with a park.

    A park that yields is curtailed in a call, so it may use the export that the reserves hold.
    """
    bought_mw, sold_mw = taken_mw(*reserves_mw)
    return np.maximum([import_mw - bought_mw, export_mw - sold_mw * (not park_yields)], 0)


def battery_charge_mw(battery: Battery, reserves_mw: Floats) -> Floats:
    """Return the rated power that reserves leave for charging, whether from the grid or from a park."""
    return np.maximum(battery.power_mw - taken_mw(*reserves_mw)[0], 0)


def with_expected_sun(left: Room, site: SiteDay) -> Room:
    """Return the room with a charging limit that includes the park's expected output, if the site has a park.

    The SoC's bounds never count on that output.
    """
    if not (site.park and left.park):
        return left
    return replace(left, charge_mw=np.minimum(left.park.battery_charge_mw, left.park.import_mw + site.park.expected_mw))


def reserved_room(site: SiteDay, position: Position, has_margin: bool = True) -> Room:
    """Compute the power and the range of SoC that a position's reserves leave, as if no energy were traded yet.

    Without `has_margin`, plans may go right up to the edges of FCR's corridor.
    """
    fcr_mw, up_mw, down_mw = sold_mw = position.reserves_mw.astype(float)[:, site.blocks]
    left_mw, is_overdrawn = power_left(site.connection_mw, sold_mw)
    park = None
    if site.park:
        import_mw, export_mw = shared_left_mw(
            site.connection_mw[0], site.export_mw, sold_mw, site.park.terms.solar_yields_to_reserves
        )
        park = ParkRoom(import_mw, export_mw, battery_charge_mw(site.battery, sold_mw), np.zeros(len(fcr_mw)))
    corridor = corridor_mwh(site.battery, fcr_mw, 0, up_mw, down_mw, _lost_mwh(site))
    planned = with_racks_and_next_day(site, _planned_mwh(site, sold_mw, corridor, left_mw, has_margin))
    reserved = Room(
        fcr_mw,
        schedule_mw=np.zeros(len(fcr_mw)),
        charge_mw=left_mw[0],
        discharge_mw=left_mw[1],
        is_overdrawn=is_overdrawn,
        corridor_mwh=corridor,
        planned_mwh=planned,
        final_soc_mwh=float(min(max(site.final_soc_mwh, planned[0][-1]), planned[1][-1])),
        dead_band_mwh_per_mw=min(DEAD_BAND_MWH_PER_MW, site.margin_mwh_per_mw / 4),
        park=park,
    )
    return with_expected_sun(reserved, site)


def with_schedule(reserved: Room, site: SiteDay, position: Position, is_added_to: bool = False) -> Room:
    """Add a position's energy schedule to a room from `reserved_room`. Trading changes nothing else of a room.

    `is_added_to` says that further trades will be added to the schedule in whole periods, as on the continuous market.
    A period of several quarter hours then has only the power that its fullest quarter hour leaves.
    """
    if site.period_s == QUARTER_S:
        park = reserved.park and reserved.park._replace(traded_mw=position.traded_mw(site.quarters))
        return replace(reserved, schedule_mw=position.schedule_mw(site.quarters), park=park)
    quarters_mw = position.schedule_mw(site.quarters).reshape(-1, site.period_s // QUARTER_S)
    left = replace(reserved, schedule_mw=quarters_mw.mean(axis=1))
    if not is_added_to:
        return left
    above_mw, below_mw = quarters_mw.max(axis=1) - left.schedule_mw, left.schedule_mw - quarters_mw.min(axis=1)
    return replace(
        left, charge_mw=(left.charge_mw - above_mw).clip(0), discharge_mw=(left.discharge_mw - below_mw).clip(0)
    )


def room(site: SiteDay, position: Position, has_margin: bool = True, is_added_to: bool = False) -> Room:
    """Compute the power and the range of SoC that a position leaves for trading.

    An award is a fact, so it stands even where it no longer fits. Without `has_margin`, plans may go right up to the
    edges of FCR's corridor. `with_schedule` explains `is_added_to`.
    """
    return with_schedule(reserved_room(site, position, has_margin), site, position, is_added_to)


def added_range_mw(left: Room, span: int) -> tuple[Floats, Floats]:
    """Return the least and the most MW that can be added to the schedule in each product of `span` periods.

    A purchase is positive. Power that a limit forbids must be traded back, as far as that pushes no other period of the
    product beyond its own limit.
    """
    least_mw = (-left.discharge_mw - left.schedule_mw).reshape(-1, span).max(axis=1)
    most_mw = (left.charge_mw - left.schedule_mw).reshape(-1, span).min(axis=1)
    return np.minimum(least_mw, most_mw.clip(min=0)), np.maximum(most_mw, least_mw.clip(max=0))


def soc_path_mwh(site: SiteDay, schedule_mw: Floats) -> Floats:
    """Compute the SoC at each period's end that follows from a schedule and the site's calls of aFRR.

    If the site has a measurement, the path goes on from that. Drift that has not been measured is left out.
    """
    battery = site.battery
    stored_mwh = stored_mw(battery, schedule_mw) * site.period_s / 3600
    path_mwh = site.initial_soc_mwh + stored_mwh.cumsum()
    if site.measured:
        t = min(site.measured.at_s // site.period_s, len(path_mwh) - 1)
        to_come = max(t + 1 - site.measured.at_s / site.period_s, 0)
        path_mwh[t:] += site.measured.soc_mwh + to_come * stored_mwh[t] - path_mwh[t]
    if len(site.calls):
        from_s, ends_s = site.measured.at_s if site.measured else 0, site.period_s * np.arange(1, len(path_mwh) + 1)
        path_mwh += called_mwh(battery, site.calls, from_s, ends_s.clip(from_s))
    return path_mwh


def rounding_mwh(site: SiteDay) -> float:
    """Return the error in the SoC that is tolerated from rounding a schedule to lots: one lot for an hour."""
    return site.rules.lot_mw / site.battery.discharge_efficiency


def outside_mwh(site: SiteDay, left: Room, schedule_mw: Floats) -> float:
    """Return the furthest that a schedule takes the SoC outside the reserves' corridor, or 0 if it stays inside."""
    soc_mwh, (lowest_mwh, highest_mwh) = soc_path_mwh(site, schedule_mw), left.end_mwh
    return float(np.maximum.reduce(np.maximum(lowest_mwh - soc_mwh, soc_mwh - highest_mwh), initial=0))


def site_excess_mw(site: SiteDay, left: Room) -> Floats:
    """Return by period how far the held schedule exceeds the shared connection or the park's expected output.

    It is 0 where the schedule fits, and for a site without a park.
    """
    if not (site.park and left.park):
        return np.zeros(len(left.schedule_mw))
    traded_mw, used_mw = left.park.traded_mw, left.schedule_mw - left.park.traded_mw
    beyond_mw = [traded_mw - left.park.import_mw, -traded_mw - left.park.export_mw, used_mw - site.park.expected_mw]
    return np.maximum.reduce(beyond_mw).clip(0)


def is_deliverable(site: SiteDay, left: Room) -> bool:
    """Return whether the schedule that is held fits beside the reserves, and ends the day where it should."""
    outside_mw = np.maximum(left.schedule_mw - left.charge_mw, -left.schedule_mw - left.discharge_mw).max()
    outside_mw = max(outside_mw, site_excess_mw(site, left).max())
    gap_mwh = abs(soc_path_mwh(site, left.schedule_mw)[-1] - left.final_soc_mwh)
    return bool(outside_mw <= SLACK and max(outside_mwh(site, left, left.schedule_mw), gap_mwh) <= rounding_mwh(site))


class Misfit(NamedTuple):
    """A block whose aFRR the site cannot hold."""

    block_number: int
    cause: str

    def __str__(self) -> str:
        return f"in block {self.block_number}, {self.cause}"


ONE_WAY = "the grid limits leave no room to restore the SoC, which takes 1.25 FCR + up + down in both directions"


def _is_stuck(site: SiteDay, corridor: Bounds) -> Flags:
    """Tell for each block whether no SoC suits both its corridor and that of a neighbour, or the level at midnight."""
    (lowest, highest), first_mwh = corridor, site.initial_soc_mwh
    floor, cap = at_ends(corridor)
    floor[..., -1] = np.maximum(floor[..., -1], site.final_soc_mwh)
    cap[..., -1] = np.minimum(cap[..., -1], site.final_soc_mwh)
    at_end = floor > cap + SLACK
    at_start = np.maximum(lowest[..., :1], first_mwh) > np.minimum(highest[..., :1], first_mwh) + SLACK
    return at_end | np.concatenate([at_start, at_end[..., :-1]], axis=-1)


def misfit_flags(site: SiteDay, reserves_mw: Floats | Integers) -> dict[str, Flags]:
    """Flag the blocks whose aFRR the site cannot hold beside their FCR, under the wording of each possible cause.

    No margin is counted. `reserves_mw` is [FCR, aFRR up or aFRR down, block], and may have an axis of allocations
    before the blocks.
    """
    (fcr, up, down), battery = reserves_mw, site.battery
    import_mw, export_mw = site.block_connection_mw
    needed_mw, (bought_mw, sold_mw) = restoring_mw(fcr, up, down), taken_mw(fcr, up, down)
    allows = "max_afrr_share and the ramp allow" if battery.has_ramp else "max_afrr_share allows"
    causes = {
        "1.25 FCR + up + down is above the rated power": needed_mw > battery.power_mw + SLACK,
        "the grid limits leave no room": (bought_mw > import_mw + SLACK) | (sold_mw > export_mw + SLACK),
        ONE_WAY: needed_mw > np.minimum(import_mw, export_mw) + SLACK,
        f"it is above what {allows}": np.maximum(up, down) > battery.most_afrr_mw,
        "no SoC suits both it and what lies next to it": _is_stuck(site, corridor_mwh(battery, fcr, 0, up, down)),
    }
    has_afrr = up + down > 0
    return {cause: is_bad & has_afrr for cause, is_bad in causes.items()}


def afrr_misfits(site: SiteDay, position: Position) -> Iterator[Misfit]:
    """Yield each reason why the site cannot hold a position's aFRR beside its FCR, with no margin."""
    for cause, is_bad in misfit_flags(site, position.reserves_mw).items():
        for block in is_bad.nonzero()[0].tolist():
            yield Misfit(block + 1, cause)
