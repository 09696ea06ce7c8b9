"""The price impact of our own trade: the whole trade is settled at the market's price plus a slope times its MW."""

import numpy as np

from jointbid.optimizers.compiled import inner_kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem

RUNGS = 12


@inner_kernel
def spread_into_ladder(problem: PackedProblem, t: int, slope_eur_per_mwh_per_mw: float, lot_mw: float) -> None:
    """Model price impact in period `t` by replacing each side's single quote with a ladder of ever worse quotes.

    The ladder's cost is exact at the end of each rung. Rungs are whole lots, and are narrowest at first, where a steep
    slope puts the optimum.
    """
    period, rungs = problem.periods[t], problem.quotes.shape[2]
    range_mw = period.charge_limit_mw + period.discharge_limit_mw
    for side, direction in ((BID, -1), (ASK, 1)):
        price, is_open = problem.quotes[t, side, 0].price_eur_per_mwh, problem.quotes[t, side, 0].quantity_mw > 0
        from_mw = 0.0
        for rung in range(rungs):
            quote, to_mw = (
                problem.quotes[t, side, rung],
                np.ceil(range_mw * ((rung + 1) / rungs) ** 2 / lot_mw) * lot_mw,
            )
            quote.price_eur_per_mwh = price + direction * slope_eur_per_mwh_per_mw * (from_mw + to_mw)
            quote.quantity_mw, from_mw = (to_mw - from_mw) * is_open, to_mw
