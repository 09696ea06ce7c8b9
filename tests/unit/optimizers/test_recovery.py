import numpy as np
import pyomo.environ as pyo
import pytest
from problems import period, problem, random_problem

from jointbid.optimizers.highs import solve_to_optimality
from jointbid.optimizers.intrinsic_fast import solve_fast
from jointbid.optimizers.intrinsic_milp import build_model, solve_milp
from jointbid.optimizers.packing import pack, unpack
from jointbid.optimizers.recovery import loosen_to_feasible


def loosened(case):
    packed = pack(case)
    return loosen_to_feasible(packed, np.zeros((len(case.periods), 2))), unpack(packed)


def test_the_corridor_comes_before_the_end_level_and_the_cycles():
    # Only 1 of the 2 MWh that the corridor needs can be bought. None can be sold again, and no cycles are left.
    case = problem(period(asks=[(900, 1)], soc_mwh=(4, 8)), period(), throughput_left_mwh=0)
    changed, recovery = loosened(case)
    assert changed
    assert (recovery.periods[0].min_soc_mwh, recovery.final_soc_mwh, recovery.throughput_left_mwh) == (3, 3, 1)
    assert solve_fast(recovery).objective_eur == pytest.approx(-900)


def test_a_recovery_takes_the_cheapest_way():
    case = problem(period(asks=[(90, 5)]), period(asks=[(30, 5)]), final_soc_mwh=4, throughput_left_mwh=0)
    assert solve_fast(loosened(case)[1]).positions_mw == pytest.approx([0, 2])


@pytest.mark.slow
def test_only_infeasible_problems_are_loosened_and_the_cycles_by_the_least():
    stretched = 0
    for seed in range(1000, 1100):
        case = random_problem(seed)
        if any(abs(each.position_mw) > each.max_power_mw for each in case.periods):
            continue  # The loop never exceeds the power limit
        changed, recovery = loosened(case)
        assert changed == (solve_milp(case).status == "infeasible"), seed
        assert solve_fast(recovery).objective_eur == pytest.approx(solve_milp(recovery).objective_eur, abs=0.002), seed
        if recovery.throughput_left_mwh > case.throughput_left_mwh:
            model = build_model(recovery)
            model.cycle_limit.deactivate()
            model.objective.expr = -model.throughput_mwh
            assert solve_to_optimality(model)
            assert recovery.throughput_left_mwh == pytest.approx(pyo.value(model.throughput_mwh), abs=1e-5), seed
            stretched += 1
    assert stretched > 3
