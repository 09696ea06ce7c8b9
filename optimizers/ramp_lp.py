"""The intrinsic problem under a ramp limit, as a linear programme that HiGHS keeps warm between solves.

It is the problem of intrinsic_milp.py, and the path of ramp_path.py. Only costs and bounds change from one solve to
the next, which is why it bypasses Pyomo. There is always a solution. The ramp is broken only if no trade can mend
it, and then by the least. Of the other limits the corridor costs most to break, then the end level and the cycle limit,
and each more than any trade can gain.
"""

import highspy
import numpy as np

from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.curves import ASK, BID, PackedProblem
from jointbid.optimizers.highs_threads import own_scheduler
from jointbid.optimizers.problem import TIE_BREAK_EUR_PER_MWH

CORRIDOR_EUR_PER_MWH, END_EUR_PER_MWH, CYCLES_EUR_PER_MWH = 4e5, 1e5, 4e4
BOTH_WAYS_MW = NOISE_MW = 1e-6

Terms = list[tuple[Integers, float | Floats]]  # Columns and their coefficients, by row


class RampModel:
    """The linear programme in HiGHS. One model solves any number of problems of the same size and battery."""

    def __init__(self, problem: PackedProblem) -> None:
        periods, _, depth = problem.quotes.shape
        self._span = round(4 * problem.terms["period_hours"][0])  # Quarter hours in a period
        self._count, quarters = 0, periods * self._span
        self._matched = self._columns(periods, 2, depth)
        self._charge, self._discharge, self._soc = self._columns(3, periods)
        self._soc_miss, self._end_miss = self._columns(2, periods), self._columns(2, 1)
        self._power, self._mean_miss = self._columns(3 * quarters + 1), self._columns(2, quarters)
        self._cycles_miss = self._columns(1)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(self._count, np.zeros(self._count), np.zeros(self._count))
        self._add_constraints(problem)
        self._bounds, self._costs = np.zeros((2, self._count)), np.zeros(self._count)
        self._row_bounds = np.full((2, self._highs.getNumRow()), np.nan)

    def _columns(self, *shape: int) -> Integers:
        first, self._count = self._count, self._count + int(np.prod(shape))
        return np.arange(first, self._count).reshape(shape)

    def _rows(self, terms: Terms) -> Integers:
        columns = np.column_stack([each for each, _ in terms])
        values = np.column_stack([np.broadcast_to(value, len(columns)) for _, value in terms]).astype(float)
        first, (count, width), zeros = self._highs.getNumRow(), columns.shape, np.zeros(len(columns))
        self._highs.addRows(
            count, zeros, zeros, columns.size, width * np.arange(count), columns.ravel(), values.ravel()
        )
        return first + np.arange(count)

    def _add_constraints(self, problem: PackedProblem) -> None:
        terms, charge, discharge, power = problem.terms[0], self._charge, self._discharge, self._power
        hours, (over, under) = terms["period_hours"], self._soc_miss
        # charge - discharge + sold - bought = the position held
        trades: Terms = [(level, sign) for side, sign in ((BID, 1), (ASK, -1)) for level in self._matched[:, side].T]
        self._position_rows = self._rows([(charge, 1), (discharge, -1), *trades])
        # SoC - the SoC before - what is stored = 0, where the SoC is its part within the bounds and its miss
        level: Terms = [(self._soc, 1), (over, 1), (under, -1)]
        stored: Terms = [
            (charge, -hours * terms["charge_efficiency"]),
            (discharge, hours / terms["discharge_efficiency"]),
        ]
        self._first_soc_row = self._rows([(columns[:1], value) for columns, value in level + stored])
        before: Terms = [(columns[:-1], -value) for columns, value in level]
        self._soc_rows = self._rows([(columns[1:], value) for columns, value in level + stored] + before)
        last: Terms = [(columns[-1:], value) for columns, value in level]
        self._end_row = self._rows([*last, (self._end_miss[0], 1), (self._end_miss[1], -1)])
        both_ways: Terms = [(column, hours) for column in np.append(charge, discharge)[:, None]]
        self._cycles_row = self._rows([*both_ways, (self._cycles_miss, -1)])
        # Each quarter hour's trapezoid is its period's position, and no step is steeper than the ramp.
        points: Terms = [(power[k::3][: len(power) // 3], weight / 6) for k, weight in enumerate((1, 2, 2, 1))]
        held: Terms = [(charge.repeat(self._span), -1), (discharge.repeat(self._span), 1)]
        self._mean_rows = self._rows([*points, *held, (self._mean_miss[0], 1), (self._mean_miss[1], -1)])
        self._step_rows = self._rows([(power[1:], 1), (power[:-1], -1)])

    def _column_terms(self, problem: PackedProblem) -> tuple[Floats, Floats]:
        """Compute the variables' bounds for a problem, as [least or most, column], and their costs."""
        terms, periods, quotes = (each.view(np.ndarray) for each in (problem.terms, problem.periods, problem.quotes))
        first, hours, held_mw = terms["first"][0], terms["period_hours"][0], periods["position_mw"]
        bounds = np.array([np.zeros(self._count), np.full(self._count, np.inf)])
        most = bounds[1]
        costs, tolls = np.zeros(self._count), periods["hurdle_eur_per_mwh"][:, None, None] + TIE_BREAK_EUR_PER_MWH
        most[self._matched] = quotes["quantity_mw"]
        most[self._matched[:first]] = 0
        prices = np.where(quotes["quantity_mw"] > 0, quotes["price_eur_per_mwh"], 0)
        costs[self._matched] = hours * (prices * [[-1], [1]] + tolls)
        for columns, limit, sign in ((self._charge, "charge_limit_mw", 1), (self._discharge, "discharge_limit_mw", -1)):
            most[columns], costs[columns] = periods[limit], hours * terms["degradation_eur_per_mwh"][0]
            bounds[:, columns[:first]] = (sign * held_mw[:first]).clip(0)
        bounds[:, self._soc] = periods["min_soc_mwh"], periods["max_soc_mwh"]
        bounds[:, self._soc[:first]], most[self._soc_miss[:, :first]] = terms["initial_soc_mwh"][0], 0
        for row, limit_mw in enumerate((-periods["discharge_limit_mw"], periods["charge_limit_mw"])):
            steps_mw = np.pad(np.abs(limit_mw).repeat(3 * self._span), 1)  # Zero at both midnights
            bounds[row, self._power] = (2 * row - 1) * np.minimum(steps_mw[:-1], steps_mw[1:])
        most[self._mean_miss], costs[self._soc_miss] = 0, CORRIDOR_EUR_PER_MWH
        costs[self._end_miss], costs[self._cycles_miss] = END_EUR_PER_MWH, CYCLES_EUR_PER_MWH
        return bounds, costs

    def _row_terms(self, problem: PackedProblem) -> Floats:
        terms, periods = problem.terms.view(np.ndarray)[0], problem.periods.view(np.ndarray)
        first, held_mw, bounds = terms["first"], periods["position_mw"], np.zeros_like(self._row_bounds)
        bounds[:, self._position_rows] = held_mw
        bounds[:, self._first_soc_row], bounds[:, self._end_row] = terms["initial_soc_mwh"], terms["final_soc_mwh"]
        bounds[:, np.append(self._first_soc_row, self._soc_rows)[:first]] = [[-np.inf], [np.inf]]
        closed_mwh = terms["period_hours"] * np.abs(held_mw[:first]).sum()
        bounds[:, self._cycles_row] = [[-np.inf], [terms["throughput_left_mwh"] + closed_mwh]]
        is_fixed = (np.arange(len(periods)) < first) | (periods["segments"] == 0)
        bounds[:, self._mean_rows] = np.outer([-1, 1], terms["lot_mw"] * is_fixed.repeat(self._span))
        bounds[:, self._step_rows] = [[-terms["ramp_mw"]], [terms["ramp_mw"]]]
        return bounds

    def _run(self, bounds: Floats, costs: Floats, may_be_infeasible: bool = False) -> bool:
        """Solve with these bounds and costs of the variables, and tell whether there is an optimum.

        Unless `may_be_infeasible`, the lack of one raises RuntimeError.
        """
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0))
        self._highs.changeColsBounds(len(changed), changed, *bounds[:, changed])
        changed = np.flatnonzero(costs != self._costs)
        self._highs.changeColsCost(len(changed), changed, costs[changed])
        self._bounds, self._costs = bounds.copy(), costs
        for _ in range(2):  # A warm start can lose its precision, and the second try is a cold one
            with own_scheduler():
                self._highs.run()
            is_optimal = (status := self._highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal
            if is_optimal or may_be_infeasible:
                return is_optimal
            self._highs.clearSolver()
        raise RuntimeError(f"HiGHS stopped on the ramp problem: {status.name}")

    def _values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def _best(self, bounds: Floats, costs: Floats) -> Floats:
        """Solve the programme, and return every variable's value.

        If the ramp cannot be kept, its least miss is found first, and the cost is then minimised with no greater miss.
        A price on missing the ramp will not do: a tiny miss in one quarter hour can buy a large change hours later.
        """
        if not self._run(bounds, costs, may_be_infeasible=True):
            loose, only_misses = bounds.copy(), np.zeros(self._count)
            loose[1, self._mean_miss], only_misses[self._mean_miss] = np.inf, 1
            self._run(loose, only_misses)
            loose[1, self._mean_miss] = self._values()[self._mean_miss] + NOISE_MW
            self._run(loose, costs)
        return self._values()

    def solve(self, problem: PackedProblem) -> Floats:
        """Find the best position in each period under the ramp limit, in MW.

        At negative prices the programme would charge and discharge at once. Such a period keeps only its larger side,
        which is deliverable, and nearly always the best.
        """
        (bounds, costs), row_bounds = self._column_terms(problem), self._row_terms(problem)
        for row in np.flatnonzero((row_bounds != self._row_bounds).any(axis=0)).tolist():
            self._highs.changeRowBounds(row, *row_bounds[:, row])
        self._row_bounds = row_bounds
        while True:
            values = self._best(bounds, costs)
            charge_mw, discharge_mw = values[self._charge], values[self._discharge]
            if not (is_both := np.minimum(charge_mw, discharge_mw) > BOTH_WAYS_MW).any():
                return charge_mw - discharge_mw
            bounds[1, np.where(charge_mw > discharge_mw, self._discharge, self._charge)[is_both]] = 0
