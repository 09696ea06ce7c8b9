"""The best split of each block among FCR, aFRR and trading, as a MILP in Pyomo.

It checks stacking_fast.py, and takes over when that gives up.
"""

import numpy as np
import pyomo.environ as pyo

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.highs import solve_to_optimality
from jointbid.optimizers.stacking import BLOCK_OF, PERIOD_HOURS, PERIODS, Trading
from jointbid.site.block_site import BlockPark
from jointbid.site.inequalities import restoring_mw, taken_mw

# On a model this small, they take several times as long as the search.
NO_EXTRAS = dict.fromkeys(
    (f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")), False
) | {"mip_allow_restart": False}


def _add_park(m: pyo.ConcreteModel, trading: Trading, park: BlockPark, won_fcr_mw: Integers) -> pyo.Expression:
    """Add the use of the park's output and the shared connection's limits, and return that output's revenue."""
    periods, at, sun_mw = range(PERIODS), BLOCK_OF.tolist(), park.expected_mw.tolist()
    import_mw, export_mw = np.maximum(park.connection_mw, won_fcr_mw).tolist()
    m.used_mw = pyo.Var(periods, bounds=lambda _, t: (0, sun_mw[t]))
    bought = [m.charge_mw[t] - m.discharge_mw[t] - m.used_mw[t] for t in periods]
    taken = [taken_mw(m.fcr_mw[b], m.up_mw[b], m.down_mw[b]) for b in at]
    m.site_import = pyo.Constraint(periods, rule=lambda _, t: bought[t] + taken[t][0] <= import_mw[at[t]])
    m.site_export = pyo.Constraint(
        periods, rule=lambda _, t: (0 if park.yields else taken[t][1]) - bought[t] <= export_mw[at[t]]
    )
    return PERIOD_HOURS * sum(price * m.used_mw[t] for t, price in enumerate(trading.prices_eur_per_mwh.tolist()))


def build_model(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> pyo.ConcreteModel:
    """Build the MILP that maximises the reserves' value plus the profit of trading.

    `values_eur_per_mw` is [FCR, aFRR up or aFRR down, block], and `fcr_range_mw` is [least or most, block]. The
    constraints are those of site/inequalities.py, with the position split into charging and discharging.
    """
    site, battery, m = trading.site, trading.site.battery, pyo.ConcreteModel("stacking")
    blocks, periods = range(BLOCKS), range(PERIODS)
    (import_mw, export_mw), most_restoring_mw = (each.tolist() for each in site.ceilings_mw(fcr_range_mw[0]))
    m.fcr_mw = pyo.Var(blocks, within=pyo.Integers, bounds=lambda _, b: tuple(fcr_range_mw[:, b].tolist()))
    m.up_mw, m.down_mw = (pyo.Var(blocks, within=pyo.Integers, bounds=(0, battery.most_afrr_mw)) for _ in range(2))
    m.charge_mw, m.discharge_mw = (pyo.Var(periods, within=pyo.NonNegativeReals) for _ in range(2))
    m.soc_mwh = pyo.Var(range(PERIODS + 1), bounds=(battery.min_soc_mwh, battery.max_soc_mwh))
    m.soc_mwh[0].fix(trading.level_mwh)
    m.soc_mwh[PERIODS].fix(trading.final_mwh)

    m.reserve_power = pyo.Constraint(
        blocks, rule=lambda m, b: restoring_mw(m.fcr_mw[b], m.up_mw[b], m.down_mw[b]) <= most_restoring_mw[b]
    )
    at, share = BLOCK_OF.tolist(), site.least_ramped_share
    taken = [taken_mw(m.fcr_mw[b], m.up_mw[b], m.down_mw[b]) for b in at]
    m.charge_limit = pyo.Constraint(periods, rule=lambda m, t: m.charge_mw[t] / share + taken[t][0] <= import_mw[at[t]])
    m.discharge_limit = pyo.Constraint(
        periods, rule=lambda m, t: m.discharge_mw[t] / share + taken[t][1] <= export_mw[at[t]]
    )

    def energy_balance(m: pyo.ConcreteModel, t: int) -> pyo.Expression:
        stored_mw = battery.charge_efficiency * m.charge_mw[t] - m.discharge_mw[t] / battery.discharge_efficiency
        return m.soc_mwh[t + 1] == m.soc_mwh[t] + PERIOD_HOURS * stored_mw

    m.energy_balance = pyo.Constraint(periods, rule=energy_balance)
    instants = sorted({(at[t], t + end) for t in periods for end in (0, 1)})
    bounds = {(b, t): site.soc_bounds_mwh(m.fcr_mw[b], m.up_mw[b], m.down_mw[b], t % PERIODS == 0) for b, t in instants}
    m.soc_floor = pyo.Constraint(instants, rule=lambda m, b, t: m.soc_mwh[t] >= bounds[b, t][0])
    m.soc_cap = pyo.Constraint(instants, rule=lambda m, b, t: m.soc_mwh[t] <= bounds[b, t][1])
    throughput_mwh = PERIOD_HOURS * sum(m.charge_mw[t] + m.discharge_mw[t] for t in periods)
    m.cycle_limit = pyo.Constraint(expr=throughput_mwh <= battery.throughput_mwh)

    sold = zip(values_eur_per_mw.tolist(), (m.fcr_mw, m.up_mw, m.down_mw), strict=True)
    reserves_eur = sum(values[b] * mw[b] for values, mw in sold for b in blocks)
    cash_eur = PERIOD_HOURS * sum(
        price * (m.discharge_mw[t] - m.charge_mw[t]) for t, price in enumerate(trading.prices_eur_per_mwh.tolist())
    )
    if site.park:
        cash_eur += _add_park(m, trading, site.park, fcr_range_mw[0])
    m.profit_eur = pyo.Objective(
        expr=reserves_eur + cash_eur - battery.degradation_eur_per_mwh * throughput_mwh, sense=pyo.maximize
    )
    return m


def best_allocation(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> Integers:
    """Find with HiGHS the reserves that earn most together with trading, as [FCR, aFRR up or aFRR down, block].

    The arguments are those of `build_model`. If even the least FCR leaves no plan that keeps its margin, the answer is
    that FCR and no aFRR.
    """
    model = build_model(trading, values_eur_per_mw, fcr_range_mw)
    if not solve_to_optimality(model, **NO_EXTRAS):
        return np.pad(fcr_range_mw[:1], ((0, 2), (0, 0)))
    return np.array([[round(mw.value) for mw in each.values()] for each in (model.fcr_mw, model.up_mw, model.down_mw)])
