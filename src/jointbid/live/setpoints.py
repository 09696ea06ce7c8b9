"""Telling a gateway how to run a site with a solar park, whose battery does not follow from the fills alone."""

from datetime import UTC
from typing import Any

import numpy as np

from jointbid.bidding.park_schedule import SiteSchedule, site_schedule
from jointbid.bidding.standing import Standing
from jointbid.markets.delivery import QUARTER_S, quarter_edges
from jointbid.utils.arrays import Floats


class Setpoints:
    """Tracks the site's plan that the gateway has been sent, so that each reply carries only the changes.

    This is kept in memory alone, so a new process sends the whole plan again.
    """

    def __init__(self) -> None:
        self._standing: Standing | None = None
        self._told_mw: Floats | float = np.nan

    def changed(self, standing: Standing, now_s: int) -> list[dict[str, Any]]:
        """List the setpoints that have changed since the last call, for the quarter hours that have not ended."""
        if standing is self._standing:
            return []
        rows_mw = np.array(site_schedule(standing.site, standing.position)).T
        quarters = np.flatnonzero((rows_mw != self._told_mw).any(axis=1))
        self._standing, self._told_mw, edges = standing, rows_mw, quarter_edges(standing.record.day)
        return [
            {"delivery_start_utc": f"{edges[quarter].astimezone(UTC):%FT%TZ}"}
            | dict(zip(SiteSchedule._fields, rows_mw[quarter].tolist(), strict=True))
            for quarter in quarters[quarters >= now_s // QUARTER_S].tolist()
        ]
