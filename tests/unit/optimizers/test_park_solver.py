"""The intrinsic problem beside a solar park: on paper, and the compiled solver against the MILP."""

import numpy as np
import pytest
from problems import period, problem, random_problem

from jointbid.optimizers.intrinsic_fast import INFEASIBLE, OPTIMAL, solve_fast, solve_packed, workspace_for
from jointbid.optimizers.intrinsic_milp import solve_milp
from jointbid.optimizers.packing import pack
from jointbid.optimizers.problem import ParkPeriod


def hour(price, solar_mw=0, max_import_mw=10, **park):
    park = ParkPeriod(solar_mw=solar_mw, max_import_mw=max_import_mw, max_export_mw=5, **park)
    return period([(price, 99)], [(price, 99)]).model_copy(update={"park": park})


GREEN = {"max_import_mw": 0, "is_green": True}
ON_PAPER = {
    # 5 MW are sold at 90, and the other 3 are stored for 60.
    "clipped sun is stored": ([hour(90, 8), hour(60)], 5 * 90 + 3 * 60, [3, -3], [8, 0]),
    # The battery takes 5 MW from the grid, and is paid for them.
    "negative prices curtail": ([hour(-20, 8), hour(60)], 5 * 20 + 5 * 60, [5, -5], [0, 0]),
    "green stores its own sun": ([hour(-20, 3, **GREEN), hour(60, **GREEN)], 3 * 60, [3, -3], [3, 0]),
    # Stored, 3 MW would gain 5 each and lose the premium of 8. With 2 more from the grid that is 25 against 24.
    "grey forgoes the premium": ([hour(50, 3, premium_eur_per_mwh=8), hour(55)], 3 * 50 + 25, [5, -5], [3, 0]),
    "grey keeps it": ([hour(50, 3, premium_eur_per_mwh=9), hour(55)], 3 * 59, [0, 0], [3, 0]),
    "green earns it later": (
        [hour(50, 3, premium_eur_per_mwh=9, **GREEN), hour(55, premium_eur_per_mwh=9, **GREEN)],
        3 * 64,
        [3, -3],
        [3, 0],
    ),
}


@pytest.mark.parametrize("solve", [solve_fast, solve_milp])
@pytest.mark.parametrize("case", ON_PAPER)
def test_on_paper(solve, case):
    periods, eur, battery_mw, used_mw = ON_PAPER[case]
    solution = solve(problem(*periods))
    assert solution.objective_eur == pytest.approx(eur)
    assert solution.positions_mw == pytest.approx(battery_mw, abs=1e-6)
    assert solution.solar_used_mw == pytest.approx(used_mw, abs=1e-6)


def random_park_problem(seed):
    """Books of every kind, or one deep price near zero, with sun above the export limit and a premium."""
    rng, bare = np.random.default_rng([seed, 1]), random_problem(seed)
    import_mw, export_mw = float(rng.choice([0, 3, 10])), float(rng.choice([4, 10, 14]))
    premium, is_deep, periods = float(rng.choice([0, 8, 40, 40])), rng.random() < 0.6, []
    for each in bare.periods[:20]:
        park = ParkPeriod(
            solar_mw=float(rng.choice([0, rng.uniform(0, 5), rng.uniform(0, 18)])),
            max_import_mw=import_mw,
            max_export_mw=export_mw,
            premium_eur_per_mwh=premium * (rng.random() < 0.8),
            is_green=import_mw == 0,
        )
        changes = {"park": park, "position_mw": float(np.clip(each.position_mw, -export_mw, import_mw))}
        if is_deep:
            price = float(rng.normal(10, 40))
            changes |= {"bids": [(price - 1, 30.0)], "asks": [(price + 1, 30.0)], "min_soc_mwh": 0, "max_soc_mwh": 10}
        periods.append(each.model_copy(update=changes))
    return bare.model_copy(update={"periods": periods})


def test_the_compiled_solver_equals_the_milp():
    solved = bent = 0
    for seed in range(120):
        posed = random_park_problem(seed)
        packed = pack(posed)
        assert solve_packed(packed, workspace_for(packed), 10**6) in (OPTIMAL, INFEASIBLE)
        fast, milp = solve_fast(posed, node_budget=10**6), solve_milp(posed)
        assert fast.status == milp.status, seed
        if fast.status == "optimal":
            assert fast.objective_eur == pytest.approx(milp.objective_eur, abs=0.01), seed
            for each, mw, used_mw in zip(posed.periods, fast.positions_mw, fast.solar_used_mw, strict=True):
                assert -1e-6 <= used_mw <= each.park.solar_mw + 1e-6, seed
                assert -each.park.max_export_mw - 1e-6 <= mw - used_mw <= each.park.max_import_mw + 1e-6, seed
            solved, bent = solved + 1, bent + packed.periods.bend.any()
    assert solved > 60
    assert bent > 24
