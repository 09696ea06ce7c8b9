"""Solving a Pyomo model with HiGHS."""

import threading

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from jointbid.optimizers.highs_threads import own_scheduler

# Pyomo redirects the whole process's output during a solve, so threads take turns.
_TURN = threading.Lock()
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_to_optimality(model: pyo.ConcreteModel, **options: str | float) -> bool:
    """Solve a bounded model with HiGHS, load the proven optimum into it, and return True, or False if it is infeasible.

    Raise RuntimeError if HiGHS stops for any other reason.
    """
    with _TURN, own_scheduler():
        result = Highs().solve(
            model,
            threads=1,
            rel_gap=0,  # The default of 0.01 % is several euros on a good day
            abs_gap=1e-6,
            solver_options={"mip_feasibility_tolerance": 1e-8, **options},
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    if result.termination_condition in _INFEASIBLE:
        return False
    if result.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        raise RuntimeError(f"HiGHS stopped on the {model.name} problem: {result.termination_condition.name}")
    result.solution_loader.load_vars()
    return True
