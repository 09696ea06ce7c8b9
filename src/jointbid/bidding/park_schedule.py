"""The schedule of a site with a solar park, in the one form that a bid, `jointbid day` and live trading all show."""

from datetime import date
from typing import NamedTuple

import numpy as np

from jointbid.bidding.bid import NO_FORECAST, ParkPlan, SiteQuarter
from jointbid.markets.delivery import quarter_edges
from jointbid.project.settings import Settings
from jointbid.site.inequalities import SLACK
from jointbid.site.position import Position
from jointbid.site.room import shared_left_mw
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats


class SiteSchedule(NamedTuple):
    """A site's net trades, battery power, expected sun and curtailment, each in MW by quarter hour.

    Buying and charging are positive, as in `SiteQuarter`.
    """

    schedule_mw: Floats
    battery_mw: Floats
    solar_mw: Floats
    curtailed_mw: Floats

    def quarter_hours(self, day: date) -> list[SiteQuarter]:
        """Convert the schedule into a `SiteQuarter` for each quarter hour of a day."""
        rows = zip(quarter_edges(day)[:-1], *(mw.tolist() for mw in self), strict=True)
        return [SiteQuarter(**dict(zip(SiteQuarter.model_fields, row, strict=True))) for row in rows]


def site_schedule(site: SiteDay, position: Position) -> SiteSchedule:
    """Split a position into the site's net trades, the battery's power, the expected sun and its curtailment.

    The park's output never exceeds what the connection allows, whatever has been sold.
    """
    assert site.park, "Only a site with a park has more than the battery's schedule"
    sun_mw, yields = site.park.expected_mw, site.park.terms.solar_yields_to_reserves
    traded_mw, battery_mw = position.traded_mw(site.quarters), position.schedule_mw(site.quarters)
    reserves_mw = position.reserves_mw.astype(float)[:, site.blocks]
    most_mw = (shared_left_mw(site.connection_mw[0], site.export_mw, reserves_mw, yields)[1] + battery_mw).clip(0)
    unused_mw = (sun_mw - (battery_mw - traded_mw).clip(0, most_mw)).clip(0)
    # Less than a lot cannot be sold. It flows all the same, as far as the connection has room.
    curtailed_mw = np.where(unused_mw < site.rules.lot_mw - SLACK, (sun_mw - most_mw).clip(0), unused_mw)
    return SiteSchedule(*(mw.round(6) + 0.0 for mw in (traded_mw, battery_mw, sun_mw, curtailed_mw)))


def park_plan(day: date, site: SiteDay, source: str, held: Position, planned: Position | None) -> ParkPlan | None:
    """Build the `ParkPlan` that is stored with a bid, or return None if the site has no solar park.

    `held` is the position before the bid, and `planned` the one after all its orders are filled. Only an auction's bid
    has a `planned` position.
    """
    if not site.park:
        return None
    plan = ParkPlan(forecast_source=source, forecast_mw=site.park.expected_mw.round(9).tolist())
    if planned:
        plan.use_mw, plan.held_use_mw = list(planned.solar_mw), list(held.solar_mw or [0.0] * site.quarters)
        plan.quarter_hours = site_schedule(site, planned).quarter_hours(day)
    return plan


def forecast_warnings(settings: Settings, source: str) -> list[str]:
    """Return a warning if real trades rest on no forecast of the park, or on one that stands in for the user's."""
    remedy = "Put yours into the folder of forecasts, as the series solar_output_forecast"
    if source == NO_FORECAST:
        return [
            "there is NO FORECAST OF THE PARK, so none of its output is sold, no export is kept free for it, and all "
            "of it is to be curtailed. A later bid or a `solar` message in live trading can still bring one"
        ]
    if source.startswith("recent days"):
        return [
            {
                "typical_year": f"the park's forecast is A TYPICAL YEAR, which knows nothing of this day. {remedy}",
                "national": f"the park's forecast is THE NATION'S OUTPUT OF RECENT DAYS, scaled. {remedy}",
            }.get(settings.used_solar_profile, f"the park's forecast is only the mean of recent days. {remedy}")
        ]
    if source.startswith("the TSOs'"):
        return [f"the park's forecast is THE TSOS' FOR THE NATION, scaled, and not one of this park. {remedy}"]
    return []


def most_trade_mw(settings: Settings) -> float:
    """Return the size of the largest trade that is plausible for the site.

    It is twice the site's power, because one trade can turn a full sale into a full purchase.
    """
    return 2 * max(settings.power_mw, settings.site_connection_mw[1])
