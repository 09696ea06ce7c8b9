"""The MILP of stacking_milp.py as one matrix, solved exactly by a compiled search."""

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.small_milp import maximise
from jointbid.optimizers.stacking import BLOCK_OF, PERIOD_HOURS, PERIODS, Trading
from jointbid.site.inequalities import restoring_mw, taken_mw

RESERVES = 3 * BLOCKS  # The first variables


def _model(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> tuple[Floats, Floats, Floats]:
    """An expression is a row of coefficients. Neighbours in a block that share a price are one period."""
    site, battery = trading.site, trading.site.battery
    connection_mw, most_restoring_mw = site.ceilings_mw(fcr_range_mw[0])
    firsts = np.flatnonzero(np.append(True, (np.diff(trading.prices_eur_per_mwh) != 0) | (np.diff(BLOCK_OF) != 0)))
    hours, at, count = PERIOD_HOURS * np.diff(firsts, append=PERIODS)[:, None], BLOCK_OF[firsts], len(firsts)
    variables = np.eye(RESERVES + 3 * count + 1)
    reserves = fcr, up, down = variables[:RESERVES].reshape(3, BLOCKS, -1)
    charge, discharge, soc = np.split(variables[RESERVES:], [count, 2 * count])
    throughput = (hours * (charge + discharge)).sum(axis=0, keepdims=True)
    stored = hours * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    blocks, instants = np.array(sorted({(at[t], t + end) for t in range(count) for end in (0, 1)})).T
    floor, cap = site.soc_bounds_mwh(fcr[blocks], up[blocks], down[blocks], is_midnight=instants[:, None] % count == 0)
    empty_mwh, full_mwh = site.soc_bounds_mwh(0, 0, 0)
    rules = [  # The least, the expressions, and the most
        (0, restoring_mw(*reserves), most_restoring_mw),
        (0, charge / site.least_ramped_share + taken_mw(*reserves)[0][at], connection_mw[0, at]),
        (0, discharge / site.least_ramped_share + taken_mw(*reserves)[1][at], connection_mw[1, at]),
        (0, soc[1:] - soc[:-1] - stored, 0),
        (empty_mwh, soc[instants] - (floor - empty_mwh), battery.capacity_mwh),
        (0, soc[instants] - (cap - full_mwh), full_mwh),
        (0, throughput, battery.throughput_mwh),
    ]
    bounds = np.tile([0.0, np.ceil(battery.power_mw)], (len(variables), 1))
    bounds[:BLOCKS], bounds[-len(soc) :] = fcr_range_mw.T, (battery.min_soc_mwh, battery.max_soc_mwh)
    bounds[BLOCKS:RESERVES, 1] = battery.most_afrr_mw
    bounds[-len(soc)], bounds[-1] = trading.level_mwh, trading.final_mwh
    row_bounds = [np.column_stack(np.broadcast_arrays(least, most, rows[:, 0])[:2]) for least, rows, most in rules]
    cash_eur = trading.prices_eur_per_mwh[firsts] @ (hours * (discharge - charge))
    reserves_eur = values_eur_per_mw.ravel() @ variables[:RESERVES]
    profit_eur = reserves_eur + cash_eur - battery.degradation_eur_per_mwh * throughput[0]
    return profit_eur, np.vstack([rule[1] for rule in rules]), np.vstack([bounds, *row_bounds])


def best_allocation(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> Integers:
    """`fcr_range_mw` is [least or most, block]. If the least leaves no plan with its margin, it alone is the answer."""
    if (mw := maximise(*_model(trading, values_eur_per_mw, fcr_range_mw), RESERVES)) is None:
        from jointbid.optimizers import stacking_milp  # Pyomo takes a second to load

        return stacking_milp.best_allocation(trading, values_eur_per_mw, fcr_range_mw)
    return np.pad(fcr_range_mw[:1], ((0, 2), (0, 0))) if np.isnan(mw).any() else mw.astype(int).reshape(3, BLOCKS)
