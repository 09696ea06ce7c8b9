"""The MILP of stacking_milp.py, handed to HiGHS as one matrix. Building it in Pyomo takes longer than solving it."""

import highspy
import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.held import taken_mw
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.stacking import BLOCK_OF, FCR_POWER_SHARE, PERIOD_HOURS, PERIODS, Trading

# On a model this small, they take several times as long as the search.
NO_EXTRAS = dict.fromkeys(
    (f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")), False
) | {"mip_allow_restart": False}
BARE: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "mip_detect_symmetry": False,
}
EXACT = {"mip_rel_gap": 0, "mip_abs_gap": 1e-6, "mip_feasibility_tolerance": 1e-8, "mip_pscost_minreliable": 0}
RESERVES = 3 * BLOCKS  # The first variables


def _model(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> highspy.HighsLp:
    """An expression is a row of coefficients. Neighbours in a block that share a price are one period."""
    site, battery, level_mwh = trading.site, trading.site.battery, trading.level_mwh
    firsts = np.flatnonzero(np.append(True, (np.diff(trading.prices_eur_per_mwh) != 0) | (np.diff(BLOCK_OF) != 0)))
    hours, at, count = PERIOD_HOURS * np.diff(firsts, append=PERIODS)[:, None], BLOCK_OF[firsts], len(firsts)
    variables = np.eye(RESERVES + 3 * count + 1)
    reserves = fcr, up, down = variables[:RESERVES].reshape(3, BLOCKS, -1)
    charge, discharge, soc = np.split(variables[RESERVES:], [count, 2 * count])
    throughput = (hours * (charge + discharge)).sum(axis=0, keepdims=True)
    stored = hours * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    blocks, instants = np.array(sorted({(at[t], t + end) for t in range(count) for end in (0, 1)})).T
    (floor, cap), (empty_mwh, full_mwh) = site.soc_bounds_mwh(*reserves[:, blocks]), site.soc_bounds_mwh(0, 0, 0)
    rules = [  # The least, the expressions, and the most
        (-np.inf, FCR_POWER_SHARE * fcr + up + down, battery.power_mw),
        (-np.inf, charge + taken_mw(*reserves)[0][at], site.connection_mw[0, at]),
        (-np.inf, discharge + taken_mw(*reserves)[1][at], site.connection_mw[1, at]),
        (0, soc[1:] - soc[:-1] - stored, 0),
        (empty_mwh, soc[instants] - (floor - empty_mwh), np.inf),
        (-np.inf, soc[instants] - (cap - full_mwh), full_mwh),
        (-np.inf, throughput, 2 * battery.capacity_mwh * battery.cycles_per_day),
    ]
    bounds = np.tile([0, np.inf], (len(variables), 1))
    bounds[:BLOCKS], bounds[-len(soc) :] = fcr_range_mw.T, (battery.min_soc_mwh, battery.max_soc_mwh)
    bounds[[-len(soc), -1]] = level_mwh
    cash_eur = trading.prices_eur_per_mwh[firsts] @ (hours * (discharge - charge))
    reserves_eur = values_eur_per_mw.ravel() @ variables[:RESERVES]

    model, matrix, kinds = highspy.HighsLp(), np.vstack([rule[1] for rule in rules]), highspy.HighsVarType
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = battery.degradation_eur_per_mwh * throughput[0] - cash_eur - reserves_eur
    model.col_lower_, model.col_upper_ = bounds.T.tolist()
    model.row_lower_, model.row_upper_ = (np.hstack([np.full(len(r[1]), r[end]) for r in rules]) for end in (0, 2))
    model.integrality_ = [kinds.kInteger] * RESERVES + [kinds.kContinuous] * (len(variables) - RESERVES)
    columns, rows = np.nonzero(matrix.T)
    model.a_matrix_.start_ = np.searchsorted(columns, range(len(variables) + 1)).tolist()
    model.a_matrix_.index_, model.a_matrix_.value_ = rows.tolist(), matrix[rows, columns].tolist()
    return model


def best_allocation(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> Integers:
    """`fcr_range_mw` is [least or most, block]. If the least leaves no plan with its margin, it alone is the answer."""
    solver, status = highspy.Highs(), highspy.HighsModelStatus  # type: ignore[no-untyped-call]
    for name, value in (BARE | NO_EXTRAS | EXACT).items():
        solver.setOptionValue(name, value)
    solver.passModel(_model(trading, values_eur_per_mw, fcr_range_mw))
    solver.run()
    if solver.getModelStatus() in (status.kInfeasible, status.kUnboundedOrInfeasible):
        return np.pad(fcr_range_mw[:1], ((0, 2), (0, 0)))
    if solver.getModelStatus() != status.kOptimal:
        raise RuntimeError(f"HiGHS stopped on the stacking problem: {solver.getModelStatus().name}")
    return np.rint(solver.getSolution().col_value[:RESERVES]).astype(int).reshape(3, BLOCKS)
