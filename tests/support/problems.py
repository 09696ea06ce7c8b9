"""Random intrinsic problems, and a check of a solution that shares no code with the solvers."""

import numpy as np
import pytest

from jointbid.optimizers.problem import Period, Problem


def period(bids=(), asks=(), position_mw=0, max_power_mw=10, soc_mwh=(0, 10)):
    return Period(
        position_mw=position_mw,
        max_power_mw=max_power_mw,
        min_soc_mwh=soc_mwh[0],
        max_soc_mwh=soc_mwh[1],
        bids=list(bids),
        asks=list(asks),
    )


def problem(*periods, **changes):
    """Lossless hourly products from 2 MWh back to 2 MWh, unless changed."""
    terms = {
        "period_hours": 1,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "degradation_eur_per_mwh": 0,
        "initial_soc_mwh": 2,
        "final_soc_mwh": 2,
        "throughput_left_mwh": 100,
    }
    return Problem(**terms | changes, periods=list(periods))


def random_problem(seed):
    """Negative prices, ties, thin and empty books, positions past the power limit, and tight cycle limits."""
    rng = np.random.default_rng(seed)
    count, tick = rng.integers(1, 30), rng.choice([0.01, 20])
    mids = rng.choice([80, 0, -300]) + rng.choice([5, 60]) * np.cumsum(rng.standard_normal(count))
    depth = rng.choice([2, 5, 9])

    def side(mid, direction):
        prices = np.round((mid + direction * rng.exponential(6, rng.integers(depth // 4, depth))) / tick) * tick
        return [(float(price), float(np.round(rng.exponential(4), 1))) for price in prices]

    periods = []
    for mid in mids:
        fcr_mw = float(rng.choice([0, 5, 8]))
        position_mw = float(np.round(rng.uniform(-1.05, 1.05) * (10 - fcr_mw), 1) * (rng.random() < 0.3))
        corridor = (fcr_mw / 4, 10 - fcr_mw / 4)
        periods.append(period(side(mid, -1), side(mid, 1), position_mw, 10 - fcr_mw, corridor))
    return problem(
        *periods,
        period_hours=float(rng.choice([0.25, 1])),
        charge_efficiency=float(rng.choice([0.8, 0.95, 1])),
        discharge_efficiency=float(rng.choice([0.9, 0.95, 1])),
        degradation_eur_per_mwh=float(rng.choice([0, 4, 15])),
        initial_soc_mwh=float(rng.uniform(1, 6)),
        final_soc_mwh=float(rng.choice([2, 3])),
        throughput_left_mwh=float(rng.choice([rng.uniform(0, 20), 1000])),
    )


def assert_solution_holds(problem, solution):
    """The positions obey every limit, and earn the objective that is claimed."""
    soc, throughput, cash = problem.initial_soc_mwh, 0, 0
    for each, mw in zip(problem.periods, solution.positions_mw, strict=True):
        assert abs(mw) <= each.max_power_mw + 1e-6
        assert (limit := each.max_charge_mw if mw > 0 else each.max_discharge_mw) is None or abs(mw) <= limit + 1e-6
        energy = mw * problem.period_hours
        soc += energy * problem.charge_efficiency if mw > 0 else energy / problem.discharge_efficiency
        assert each.min_soc_mwh - 1e-5 <= soc <= each.max_soc_mwh + 1e-5
        throughput += abs(energy)
        buying, left = mw > each.position_mw, abs(mw - each.position_mw)
        for price, quantity in sorted(each.asks) if buying else sorted(each.bids, reverse=True):
            cash += (-1 if buying else 1) * price * min(left, quantity) * problem.period_hours
            left -= min(left, quantity)
        assert left < 1e-6
    assert soc == pytest.approx(problem.final_soc_mwh, abs=1e-5)
    assert throughput <= problem.throughput_left_mwh + 1e-5
    assert cash - problem.degradation_eur_per_mwh * throughput == pytest.approx(solution.objective_eur, abs=0.005)
