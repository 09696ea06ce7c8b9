"""The pool of strategies that earns most if each day's best member is chosen (the paper's equations 8a to 8f)."""

from typing import TYPE_CHECKING

from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.pool_screening import alike_days_joined, contenders

if TYPE_CHECKING:  # Pyomo is slow to import, and screening may leave it nothing to do
    import pyomo.environ as pyo


def build_model(profits_eur: Floats, size: int) -> "pyo.ConcreteModel":
    """Build the MILP that picks a pool of `size` strategies from a table of profits by [day, strategy].

    It maximises sum(w_Xd pi_d(X)) with w_Xd <= z_X, sum_X(w_Xd) = 1 and sum(z_X) = S. Here z_X says whether strategy X
    is in the pool, w_Xd whether it is chosen on day d, and pi_d(X) is its profit.
    """
    import pyomo.environ as pyo

    model = pyo.ConcreteModel("pool")
    model.days = pyo.RangeSet(0, profits_eur.shape[0] - 1)
    model.strategies = pyo.RangeSet(0, profits_eur.shape[1] - 1)
    model.in_pool = pyo.Var(model.strategies, within=pyo.Binary)
    model.chosen = pyo.Var(model.days, model.strategies, bounds=(0, 1))
    model.only_from_pool = pyo.Constraint(
        model.days, model.strategies, rule=lambda m, d, x: m.chosen[d, x] <= m.in_pool[x]
    )
    model.one_a_day = pyo.Constraint(model.days, rule=lambda m, d: sum(m.chosen[d, x] for x in m.strategies) == 1)
    model.pool_size = pyo.Constraint(expr=pyo.quicksum(model.in_pool.values()) == size)
    model.profit_eur = pyo.Objective(
        expr=pyo.quicksum(float(profits_eur[index]) * w for index, w in model.chosen.items()),
        sense=pyo.maximize,
    )
    return model


def select_pool(profits_eur: Floats, size: int) -> list[int]:
    """Find the `size` strategies that earn most if each day's best of them is chosen.

    `profits_eur` is [day, strategy]. The result lists its columns, in rising order.
    """
    if not 1 <= size <= profits_eur.shape[1]:
        raise ValueError(f"No pool of {size} can be made from {profits_eur.shape[1]} strategies.")
    columns = contenders(profits_eur, size)
    if len(columns) == size:
        return columns
    from jointbid.optimizers.highs import solve_to_optimality

    model = build_model(alike_days_joined(profits_eur[:, columns], size), size)
    solve_to_optimality(model, presolve="off", mip_heuristic_run_feasibility_jump=False)  # Neither helps here
    return [columns[x] for x, z in model.in_pool.items() if z.value > 0.5]
