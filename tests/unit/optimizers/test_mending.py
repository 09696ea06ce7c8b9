"""The mended plan against the sweep, which knows nothing of it."""

import numpy as np
import pytest
from problems import period, problem, random_problem

from jointbid.optimizers.curves import draw_curve
from jointbid.optimizers.intrinsic_fast import NODE_BUDGET, solve_packed, workspace_for
from jointbid.optimizers.mending import minimise
from jointbid.optimizers.packing import pack
from jointbid.optimizers.sweep import sweep


@pytest.mark.slow
def test_after_any_change_exchanges_end_at_the_sweeps_schedule_even_on_ties():
    mended = 0
    for seed in range(300):
        packed, rng = pack(random_problem(seed)), np.random.default_rng(seed)
        work, other = workspace_for(packed), workspace_for(packed)
        for _ in range(8):
            t, multiplier = rng.integers(len(packed.periods)), rng.choice([0.0, 3.0, 50.0])
            packed.quotes[t].price_eur_per_mwh += rng.choice([-40, 0, 20])
            packed.quotes[t].quantity_mw *= rng.choice([0.5, 1, 2])
            packed.terms.initial_soc_mwh += rng.normal(0, 0.05)
            draw_curve(packed, t)
            signs = packed.periods.is_concave * rng.choice([-1, 0, 0, 0, 0, 1], len(packed.periods))
            work.merit.offers.slope = np.nan  # Only a sweep writes here
            is_feasible = sweep(packed, signs, multiplier, other.merit, other.schedules[0])
            assert minimise(packed, signs, multiplier, work.merit, work.schedules[0], False) == is_feasible
            if is_feasible:
                np.testing.assert_allclose(work.schedules[0].tolist(), other.schedules[0].tolist(), atol=1e-8)
                mended += np.isnan(work.merit.offers.slope).all()
    assert mended > 500


@pytest.mark.slow
def test_among_equal_optima_the_pick_does_not_depend_on_the_last_plan():
    for seed in range(150):
        rng, picks = np.random.default_rng(seed), []
        # Evenly spaced prices, so that many cycles pay alike.
        books = [period([(mid - 1, 1.3)], [(mid + 1, 1.7)]) for mid in 10.1 * rng.integers(12, size=24)]
        tied = problem(*books, throughput_left_mwh=rng.uniform(2, 20), degradation_eur_per_mwh=0.7)
        for path_mwh in (2.0, 3.1, 6.3):
            packed = pack(tied)
            packed.periods.soc_mwh = path_mwh
            solve_packed(packed, work := workspace_for(packed), NODE_BUDGET)
            picks.append(work.positions_mw)
        np.testing.assert_allclose(picks[1:], picks[:-1], atol=1e-8)
