"""Building the intrinsic problem from a site, and from the power and SoC that its position leaves for trading."""

import numpy as np

from jointbid.optimizers.compiled import Floats, plain
from jointbid.optimizers.curves import PackedProblem, empty_problem, with_park
from jointbid.site.battery import Battery
from jointbid.site.park import ParkDay, ParkRoom
from jointbid.site.room import Room
from jointbid.site.site_day import SiteDay


def problem_for(
    battery: Battery, periods: int, hours: float, levels_mwh: tuple[float, float], depth: int
) -> PackedProblem:
    """Allocate a problem with the battery's losses, wear and cycle limit, and space for `depth` quotes a side.

    The periods are left empty. `hours` is a period's length, and `levels_mwh` are the SoC at the start and at the end.
    """
    problem = empty_problem(periods, depth)
    losses = battery.charge_efficiency, battery.discharge_efficiency, battery.degradation_eur_per_mwh
    problem.terms[0] = (hours, *losses, *levels_mwh, battery.throughput_mwh, 0, 0, 0)
    return problem


def in_whole_lots_mw(mw: Floats, lot_mw: float) -> Floats:
    """Round powers down to whole lots."""
    return np.floor(mw / lot_mw + 1e-6) * lot_mw


def _beside_park(problem: PackedProblem, site: SiteDay, park: ParkDay, left: ParkRoom, span: int) -> PackedProblem:
    """Add a park and the shared connection to a problem whose steps are `span` quarter hours long.

    Each step gets the park's mean output and the tightest limits within it.
    """
    premiums_eur_per_mwh, lot_mw = park.premiums_eur_per_mwh().reshape(-1, span).mean(axis=1), site.rules.lot_mw
    problem = with_park(problem, can_bend=bool(premiums_eur_per_mwh.any()) and not site.is_green)
    rows, site_periods = plain(problem.park), plain(problem.site_periods)
    rows["available_mw"] = in_whole_lots_mw(park.expected_mw.reshape(-1, span).mean(axis=1), lot_mw)
    rows["premium_eur_per_mwh"], rows["is_green"] = premiums_eur_per_mwh, site.is_green
    rows["imbalance_eur_per_mwh"], rows["closing_bid_eur_per_mwh"] = site.rules.shortfall_price_eur_per_mwh, np.nan
    for name, mw in (("charge_limit_mw", left.import_mw), ("discharge_limit_mw", left.export_mw)):
        site_periods[name] = in_whole_lots_mw(mw.reshape(-1, span).min(axis=1), lot_mw)
    return problem


def unquoted_problem(site: SiteDay, left: Room, step_s: int, depth: int) -> PackedProblem:
    """Build the whole day's problem in steps of `step_s`, with the limits of `left` but no position or quotes yet.

    Each side has space for `depth` quotes. Power is constant within a step, so the SoC's bounds at its end are enough.
    """
    battery, lot_mw, span = site.battery, site.rules.lot_mw, step_s // site.period_s
    levels_mwh = site.initial_soc_mwh, left.final_soc_mwh
    problem = problem_for(battery, len(site.blocks) // span, step_s / 3600, levels_mwh, depth)
    terms, periods = plain(problem.terms), plain(problem.periods)
    terms["lot_mw"], terms["ramp_mw"] = lot_mw, 5 * battery.max_ramp_mw_per_minute if battery.has_ramp else 0
    for name, mw in (("charge_limit_mw", left.charge_mw), ("discharge_limit_mw", left.discharge_mw)):
        periods[name] = in_whole_lots_mw(mw if span == 1 else mw.reshape(-1, span).min(axis=1), lot_mw)
    periods["min_soc_mwh"], periods["max_soc_mwh"] = (mwh[span - 1 :: span] for mwh in left.planned_mwh)
    return _beside_park(problem, site, site.park, left.park, span) if site.park and left.park else problem
