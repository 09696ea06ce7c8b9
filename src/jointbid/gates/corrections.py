"""What must still be traded on the continuous market, so that every reserve stays deliverable."""

from dataclasses import replace

import numpy as np

from jointbid.optimizers.auction import Plan, least_changes
from jointbid.optimizers.solvers import Solvers
from jointbid.site.calls import called_mwh
from jointbid.site.position import Position
from jointbid.site.room import room, soc_path_mwh, with_racks_and_next_day
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats


def _first_open(site: SiteDay, closed_until_s: int) -> int:
    return max(closed_until_s // site.period_s + 1, 0)


def overrun_mwh(site: SiteDay, position: Position, closed_until_s: int) -> float:
    """Compute how far the planned SoC lies beyond the battery's bounds when the first open product starts.

    The result is negative below the lower bound. A real battery stops at its bound, so `corrections` plans from there.
    """
    if not 0 < (first := _first_open(site, closed_until_s)) < len(site.blocks):
        return 0.0
    soc_mwh = soc_path_mwh(site, room(site, position, has_margin=False).schedule_mw)[first - 1]
    return float(soc_mwh - np.clip(soc_mwh, site.battery.min_soc_mwh, site.battery.max_soc_mwh))


def corrections(site: SiteDay, position: Position, closed_until_s: int) -> Plan:
    """Find the changes to the battery's power and a park's use that keep the reserves deliverable with least trading.

    Each change comes as late as it can. Products that start no later than `closed_until_s` after midnight are past
    their gates, and do not change.
    """
    left, first = room(site, position, has_margin=False), _first_open(site, closed_until_s)
    if first >= len(site.blocks):
        return Plan(np.zeros(len(site.blocks)), np.zeros(len(site.blocks)))
    soc_mwh = soc_path_mwh(site, left.schedule_mw)[first - 1] if first else site.initial_soc_mwh
    soc_mwh = min(max(soc_mwh, site.battery.min_soc_mwh), site.battery.max_soc_mwh)
    soc_mwh += called_mwh(site.battery, site.calls, first * site.period_s, (first + 1) * site.period_s)
    left = replace(left, planned_mwh=with_racks_and_next_day(site, left.end_mwh))
    return least_changes(site, left, first, soc_mwh, Solvers(site.rules))


def corrections_mw(site: SiteDay, position: Position, closed_until_s: int) -> Floats:
    """Return the MW to trade in each period to keep the reserves deliverable. A purchase is positive."""
    return corrections(site, position, closed_until_s).bought_mw.round(9)
