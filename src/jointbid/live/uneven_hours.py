"""Trading hourly products whose quarter hours differ, as after a trade in an auction, or beside a short outage.

The solver knows only each hour's mean. Its bounds are moved so that whatever keeps them suits every quarter hour.
"""

import numpy as np

from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.rolling_steps import Day
from jointbid.site.position import Position
from jointbid.site.room import Room, added_range_mw, room, soc_path_mwh
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats

NOISE_MW = 1e-8  # A position at its limit must not seem to be beyond it


def is_uneven(site: SiteDay, position: Position, span: int) -> bool:
    """Tell whether the schedule or the limits differ within any product, which has `span` quarter hours."""
    if span == 1:
        return False
    by_product = np.vstack([position.schedule_mw(site.quarters), site.connection_mw]).reshape(3, -1, span)
    return bool(np.ptp(by_product, axis=2).any())


def _fit_power(day: Day, left: Room, mean_mw: Floats, span: int) -> None:
    least_mw, most_mw = added_range_mw(left, span)
    day.products["charge_mw"] = (mean_mw + most_mw).clip(0) + NOISE_MW
    day.products["discharge_mw"] = (-mean_mw - least_mw).clip(0) + NOISE_MW
    day.worth.sides["most_mw"][:, ASK], day.worth.sides["most_mw"][:, BID] = mean_mw + most_mw, -mean_mw - least_mw


def _raised_floors_mwh(planned_mwh: Floats, needed_mwh: Floats, path_mwh: Floats) -> Floats:
    """Raise the SoC's floors at the hours' ends, so that its dips within each hour stay above `needed_mwh`.

    `path_mwh` is the SoC as [hour, edge of its quarter hours]. Where an end is too near the floor for that, the dip is
    only kept from getting deeper. With all signs reversed, this lowers the caps.
    """
    dips_mwh = (np.linspace(path_mwh[:, 0], path_mwh[:, -1], path_mwh.shape[1], axis=1) - path_mwh).max(axis=1)
    lacks_mwh = (needed_mwh - path_mwh[:, 1:-1].min(axis=1)).clip(0)
    ends_mwh = path_mwh[:, [0, -1]].T
    floors_mwh = np.where(ends_mwh.min(axis=0) >= needed_mwh + dips_mwh, needed_mwh + dips_mwh, ends_mwh + lacks_mwh)
    at_start, at_end = np.where(dips_mwh > 1e-9, floors_mwh, -np.inf)
    return np.asarray(np.maximum.reduce([planned_mwh, at_end, np.append(at_start[1:], -np.inf)]))


def _fit_soc(day: Day, site: SiteDay, left: Room, mean_mw: Floats, span: int) -> None:
    ends_mwh = soc_path_mwh(site, left.schedule_mw).reshape(-1, span)
    path_mwh = np.column_stack([np.append(site.initial_soc_mwh, ends_mwh[:-1, -1]), ends_mwh])
    products = day.products
    floors_mwh = _raised_floors_mwh(products["planned_min_mwh"], products["corridor_min_mwh"], path_mwh)
    caps_mwh = -_raised_floors_mwh(-products["planned_max_mwh"], -products["corridor_max_mwh"], -path_mwh)
    middle_mwh = ((floors_mwh + caps_mwh) / 2).clip(products["planned_min_mwh"], products["planned_max_mwh"])
    # Quarter hours that charge and discharge in turn lose more than their mean does.
    ahead_mwh = soc_path_mwh(site.in_periods_of(span * site.period_s), mean_mw) - ends_mwh[:, -1]
    products["planned_min_mwh"] = np.minimum(floors_mwh, middle_mwh) + ahead_mwh
    products["planned_max_mwh"] = np.maximum(caps_mwh, middle_mwh) + ahead_mwh
    day.limits["final_soc_mwh"] += ahead_mwh[-1]


def fit_to_quarters(day: Day, site: SiteDay, position: Position, span: int) -> None:
    """Adjust the solver's bounds on power and SoC in place, so that an hourly plan suits each quarter hour.

    `site` is by quarter hour, and a product has `span` of them. The bounds hold until the position or the SoC changes.
    """
    left = room(site, position)
    mean_mw = left.schedule_mw.reshape(-1, span).mean(axis=1)
    _fit_power(day, left, mean_mw, span)
    _fit_soc(day, site, left, mean_mw, span)
