"""The choice between the compiled solver and HiGHS."""

from collections.abc import Callable

import numpy as np

from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.curves import PackedProblem
from jointbid.optimizers.intrinsic_fast import (
    NODE_BUDGET,
    OPTIMAL,
    Workspace,
    hand_to_highs,
    solve_packed,
    workspace_for,
)
from jointbid.optimizers.packing import unpack
from jointbid.optimizers.problem import Problem, Solution
from jointbid.optimizers.ramp_lp import RampModel
from jointbid.optimizers.ramp_path import plan_has_path
from jointbid.optimizers.recovery import loosen_to_feasible
from jointbid.site.battery import TradingRules


class Solvers:
    """Solves intrinsic problems with the fast compiled solver, and hands to HiGHS those that it cannot finish.

    HiGHS gets a problem that exceeds the node budget or whose answer breaks the ramp limit, and every problem if the
    rules say `milp`. The counters hold the problems given to `loosen_and_optimise`, those among them that were
    infeasible, and all that were handed over.
    """

    def __init__(self, rules: TradingRules, solve: Callable[[Problem], Solution] = hand_to_highs) -> None:
        self.node_budget, self.solve = NODE_BUDGET if rules.solver == "fast" else 0, solve
        self.solves = self.recovery_solves = self.handed_over = 0
        self._ramp_model: RampModel | None = None

    def hand_over(self, problem: PackedProblem) -> list[float]:
        """Solve a feasible problem with the second solver, and return the best positions in its open periods."""
        positions_mw = self.solve(unpack(problem)).positions_mw
        if positions_mw is None:
            raise RuntimeError(f"No solution to a problem made feasible: {unpack(problem)!r}")
        self.handed_over += 1
        return positions_mw

    def finish(self, problem: PackedProblem, work: Workspace) -> None:
        """Solve a problem that the fast solver could not finish, or whose answer breaks the ramp limit.

        The best positions are written to `work.positions_mw`.
        """
        if not problem.terms["ramp_mw"][0]:
            work.positions_mw[problem.terms[0].first :] = self.hand_over(problem)
            return
        self._ramp_model = self._ramp_model or RampModel(problem)
        work.positions_mw[:] = self._ramp_model.solve(problem)
        self.handed_over += 1

    def optimise(self, problem: PackedProblem) -> Floats:
        """Solve one feasible problem, unaffected by any that came before, and return its best positions in MW."""
        work = workspace_for(problem, is_plain=True)
        if solve_packed(problem, work, self.node_budget) != OPTIMAL or not plan_has_path(problem, work.positions_mw):
            self.finish(problem, work)
            self._ramp_model = None  # A warm start picks among equal optima, and a bid must pick as the backtest does
        return work.positions_mw

    def loosen_and_optimise(self, problem: PackedProblem) -> Floats:
        """Loosen a problem's limits by the least that makes it feasible, and return its best positions."""
        self.solves += 1
        self.recovery_solves += loosen_to_feasible(problem, np.zeros((len(problem.periods), 2)))
        return self.optimise(problem)
