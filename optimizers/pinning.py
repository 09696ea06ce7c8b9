"""Pinning products to their held positions, where thin books let no plan obey the ramp limit exactly.

The linear programme of ramp_lp.py then minimises the total miss of the ramp. Once rounded, its plan can miss by more
than the held schedule in some quarter hour. A product is pinned by removing its quotes. It then keeps its position, and
the tolerance of one lot that a held position has.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.curves import draw_curve
from jointbid.optimizers.reasons import NOISE_MW, more_ramp_miss_mw
from jointbid.optimizers.rolling_steps import Day
from jointbid.optimizers.rounding import round_to_lots

NEIGHBOURS = 2  # Of the products that the plan trades, so many are pinned for each miss


def pin_where_ramp_worsens(day: Day, optimum_mw: Floats) -> bool:
    """Pin the traded products near each period in which the rounded optimum misses the ramp by more than before.

    Their quotes are removed for this solve only. Return True if the caller must solve again, and False if the optimum
    does not worsen the total miss.
    """
    problem, lot_mw, first = day.problem, float(day.limits["lot_mw"][0]), int(day.problem.terms["first"][0])
    if not round_to_lots(problem, optimum_mw, lot_mw, day.slots, day.trade_lots):
        return False
    if more_ramp_miss_mw(problem, day.worth, day.trade_lots, lot_mw) <= NOISE_MW:
        return False
    traded, (held_mw, after_mw) = first + np.flatnonzero(day.trade_lots[first:]), day.worth.ramp_misses_mw
    for worse in np.flatnonzero(after_mw > held_mw + NOISE_MW / len(held_mw)):
        for t in traded[np.argsort(np.abs(traded - worse), kind="stable")[:NEIGHBOURS]].tolist():
            period = problem.periods[t]
            problem.quotes["quantity_mw"][t], day.book.changed[t] = 0, True  # The next solve quotes it again
            period.charge_limit_mw = max(period.charge_limit_mw, period.position_mw)
            period.discharge_limit_mw = max(period.discharge_limit_mw, -period.position_mw)
            draw_curve(problem, t)
    return True
