import gzip
import json

import numpy as np
import pytest
from problems import assert_solution_holds, period, problem, random_problem

from jointbid.optimizers.intrinsic_fast import solve_fast
from jointbid.optimizers.intrinsic_milp import solve_milp
from jointbid.optimizers.problem import Problem

both_solvers = pytest.mark.parametrize("solve", [solve_fast, solve_milp])


@both_solvers
def test_with_8_mw_of_fcr_buying_2_mwh_at_20_and_selling_at_100_earns_160(solve):
    limits = {"max_power_mw": 2, "soc_mwh": (2, 8)}
    solution = solve(problem(period(asks=[(20, 5)], **limits), period(bids=[(100, 5)], **limits)))
    assert solution.objective_eur == pytest.approx(160)
    assert solution.positions_mw == pytest.approx([2, -2])


@both_solvers
def test_losses_and_wear_are_charged(solve):
    # 5 MWh bought store 4, which sell as 2: 2 x 100 - 5 x 10 - 7 x 4.
    terms = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "degradation_eur_per_mwh": 4}
    solution = solve(problem(period(asks=[(10, 5)]), period(bids=[(100, 5)]), **terms))
    assert solution.objective_eur == pytest.approx(122)


@both_solvers
def test_the_cycle_limit_keeps_the_best_spread(solve):
    periods = [period(asks=[(10, 2)]), period(bids=[(50, 2)]), period(asks=[(20, 2)]), period(bids=[(90, 2)])]
    # Three MWh in and out: two from 10 to 90, and one from 20 to 50.
    assert solve(problem(*periods, throughput_left_mwh=6)).objective_eur == pytest.approx(190)


@both_solvers
def test_a_period_cannot_burn_energy_by_charging_and_discharging_at_once(solve):
    only = period(bids=[(-501, 10)], asks=[(-500, 10)])
    solution = solve(problem(only, charge_efficiency=0.8, discharge_efficiency=0.8))
    assert (solution.objective_eur, solution.positions_mw) == (pytest.approx(0), pytest.approx([0]))


@both_solvers
def test_a_tie_gives_no_trade(solve):
    flat = period(bids=[(50, 5)], asks=[(50, 5)])
    assert solve(problem(flat, flat, flat)).positions_mw == pytest.approx([0, 0, 0])


@both_solvers
@pytest.mark.parametrize(
    "impossible",
    [
        problem(period(), final_soc_mwh=3),
        problem(period(asks=[(10, 5)]), final_soc_mwh=5, throughput_left_mwh=2.9),
        problem(period(position_mw=3, max_power_mw=2, bids=[(10, 0.5)]), final_soc_mwh=4.5),
        problem(period(soc_mwh=(6, 4), asks=[(10, 5)]), final_soc_mwh=5),
        problem(period(), throughput_left_mwh=-1),
    ],
)
def test_infeasible_problems_are_reported(solve, impossible):
    assert solve(impossible).status == "infeasible"


@pytest.mark.slow
def test_the_solvers_agree_on_random_problems():
    statuses = []
    for seed in range(200):
        case = random_problem(seed)
        fast, milp = solve_fast(case), solve_milp(case)
        statuses.append(milp.status)
        assert fast.status == milp.status, seed
        if milp.status == "optimal":
            assert fast.objective_eur == pytest.approx(milp.objective_eur, abs=0.002), seed
            assert_solution_holds(case, fast)
    assert min(statuses.count("optimal"), statuses.count("infeasible")) > 20


def test_past_the_node_budget_highs_gives_the_same_optimum():
    burning = period(bids=[(-401, 10)], asks=[(-400, 10)], max_power_mw=2)
    case = problem(*[burning] * 5, charge_efficiency=0.8, discharge_efficiency=0.8)
    # Three hours buy 6 MWh, and two give back 64 % of it.
    assert solve_fast(case, node_budget=1).objective_eur == pytest.approx(6 * 400 - 3.84 * 401)
    assert solve_fast(case).objective_eur == pytest.approx(6 * 400 - 3.84 * 401)


@both_solvers
@pytest.mark.slow
def test_the_reference_optima(solve, shared):
    with gzip.open(shared / "reference/intrinsic-cases.jsonl.gz") as lines:
        cases = [json.loads(line) for line in lines]
    assert len(cases) == 120
    for case in cases:
        solution = solve(Problem(**case))
        if case["optimum_eur"] is None:
            assert solution.status == "infeasible", case["id"]
        else:
            assert solution.objective_eur == pytest.approx(case["optimum_eur"], abs=0.01), case["id"]
            assert_solution_holds(Problem(**case), solution)


@both_solvers
@pytest.mark.parametrize(("hurdle", "earned"), [(4.9, 10), (5.1, 0)])
def test_a_hurdle_on_both_trades_stops_a_small_gain_and_is_never_paid(solve, hurdle, earned):
    periods = (period(asks=[(20, 1)]), period(bids=[(30, 1)]))
    hurdled = problem(*(each.model_copy(update={"hurdle_eur_per_mwh": hurdle}) for each in periods))
    assert solve(hurdled).objective_eur == pytest.approx(earned)


@pytest.mark.slow
def test_the_solvers_agree_under_hurdles_and_unequal_limits():
    feasible = 0
    for seed in range(60):
        rng, plain = np.random.default_rng(seed), random_problem(seed)
        hurdles = rng.exponential(8, len(plain.periods)) * rng.integers(2, size=len(plain.periods))
        periods = [
            each.model_copy(update={"hurdle_eur_per_mwh": hurdle, "max_charge_mw": up, "max_discharge_mw": down})
            for each, hurdle, (up, down) in zip(
                plain.periods, hurdles, rng.uniform(0, 9, (len(hurdles), 2)), strict=True
            )
        ]
        posed, searched_eur = plain.model_copy(update={"periods": periods}), []
        for solution in (solve_fast(posed), solve_milp(posed)):
            if solution.status == "optimal":
                assert_solution_holds(posed, solution)
                traded_mw = np.abs(np.subtract(solution.positions_mw, [each.position_mw for each in periods]))
                searched_eur.append(solution.objective_eur - posed.period_hours * traded_mw @ hurdles)
        assert searched_eur == [pytest.approx(max(searched_eur, default=0), abs=0.01)] * 2 * bool(searched_eur), seed
        feasible += bool(searched_eur)
    assert feasible >= 15
