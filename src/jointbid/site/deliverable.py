"""How much of its awards the battery could deliver, under grid limits and failed racks that came after them."""

import numpy as np

from jointbid.site.inequalities import SLACK, corridor_mwh
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats

SHARES = np.linspace(0, 1, 101)[1:, None]  # What failed racks leave is found to a hundredth


def _held_share(site: SiteDay, reserves_mw: Floats, lost_mwh: Floats) -> Floats:
    """Return for each period the largest share of the reserves whose energy the working racks can hold."""
    fcr_mw, up_mw, down_mw = (SHARES * mw for mw in reserves_mw)
    lowest_mwh, highest_mwh = corridor_mwh(site.battery, fcr_mw, 0, up_mw, down_mw, lost_mwh)
    return np.where(lost_mwh > 0, (lowest_mwh <= highest_mwh + SLACK).mean(axis=0), 1)


def deliverable_mw(site: SiteDay, position: Position) -> Floats:
    """Compute how many MW of the awarded reserves could be delivered, as [FCR, aFRR up or aFRR down, period].

    FCR needs both directions of the connection, and has the first claim on them. aFRR gets what is left of its own
    direction. Where racks have failed, all three shrink to the share whose energy the working racks can hold.
    """
    (fcr_mw, up_mw, down_mw), (import_mw, export_mw) = position.reserves_mw[:, site.blocks], site.limits_mw
    fcr_mw = np.minimum(fcr_mw, np.minimum(import_mw, export_mw))
    carried_mw = np.array([fcr_mw, np.minimum(up_mw, export_mw - fcr_mw), np.minimum(down_mw, import_mw - fcr_mw)])
    return carried_mw if site.lost_mwh is None else carried_mw * _held_share(site, carried_mw, site.lost_mwh)
