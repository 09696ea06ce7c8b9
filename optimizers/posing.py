"""From a site and the room that its position leaves, to the intrinsic problem."""

import numpy as np

from jointbid.optimizers.curves import PackedProblem, empty_problem
from jointbid.site.room import Room
from jointbid.site.site_day import SiteDay


def unquoted_problem(site: SiteDay, left: Room, step_s: int, depth: int) -> PackedProblem:
    """Return the whole day's problem in steps of `step_s`, with no position yet, and space for `depth` quotes a side.

    Power is constant within a step, so the SoC's bounds at its end are enough.
    """
    battery, lot_mw, span = site.battery, site.rules.lot_mw, step_s // site.period_s
    problem = empty_problem(len(site.blocks) // span, depth)
    problem.terms[0] = (
        step_s / 3600,
        battery.charge_efficiency,
        battery.discharge_efficiency,
        battery.degradation_eur_per_mwh,
        site.initial_soc_mwh,
        left.final_soc_mwh,
        battery.throughput_mwh,
        5 * battery.max_ramp_mw_per_minute if battery.has_ramp else 0,
        lot_mw,
        0,
    )
    for name, mw in (("charge_limit_mw", left.charge_mw), ("discharge_limit_mw", left.discharge_mw)):
        problem.periods[name] = np.floor(mw.reshape(-1, span).min(axis=1) / lot_mw + 1e-6) * lot_mw
    for name, mwh in zip(("min_soc_mwh", "max_soc_mwh"), left.planned_mwh, strict=True):
        problem.periods[name] = mwh[span - 1 :: span]
    return problem
