import numpy as np
import pytest

from jointbid.optimizers import small_milp, stacking_milp
from jointbid.optimizers.stacking import Rivals, Trading
from jointbid.optimizers.stacking_fast import best_allocation
from jointbid.site.battery import Battery
from jointbid.site.block_site import Site

TWO_HOURS = Battery(capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10)
ANY_FCR = np.array([[0] * 6, [8] * 6])


def all_day(fcr, up, down):
    return np.repeat([[fcr], [up], [down]], 6, axis=1)


@pytest.mark.parametrize(
    ("values", "expected"),
    [((100, -1, -1), (8, 0, 0)), ((100, 81, -1), (0, 10, 0)), ((100, -1, 79), (8, 0, 0)), ((100, 70, 90), (0, 0, 10))],
)
def test_on_flat_prices_a_mw_of_fcr_must_beat_one_and_a_quarter_of_afrr(values, expected):
    trading = Trading(Site(TWO_HOURS), np.full(48, 50.0), 10)
    assert best_allocation(trading, all_day(*values), ANY_FCR).tolist() == all_day(*expected).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_by_the_fast_solver_no_other_split_of_any_block_earns_more(seed):
    rng = np.random.default_rng(seed)
    site = Site(Battery(4, 6, initial_soc_mwh=3, final_soc_mwh=3), 0.1, rng.choice([2, 3, np.inf], (2, 6)))
    trading, values = Trading(site, rng.uniform(20, 120, 48), 3), rng.uniform(0, 90, (3, 6))
    best = best_allocation(trading, values, np.array([[0] * 6, site.most_fcr_mw]))
    best_eur = trading.profit_eur(best) + (values * best).sum()
    assert (site.fault(best), best[1:].any(), np.isfinite(best_eur)) == (None, True, True)
    for block, *split in np.ndindex(6, 4, 5, 5):
        if np.dot(split, [1.25, 1, 1]) <= 4 and split[0] <= site.most_fcr_mw[block]:
            other = best.copy()
            other[:, block] = split
            assert trading.profit_eur(other) + (values * other).sum() <= best_eur + 1e-3


def odd_case(seed):
    """Batteries from 0.4 to 150 MW, behind any connection, on prices that are negative at times."""
    rng = np.random.default_rng(seed)
    power_mw = rng.choice([0.4, 1, 2.5, 10, 37.3, 150])
    capacity_mwh, share = power_mw * rng.choice([1, 2, 4]), rng.choice([0, 0.5, 0.8])
    battery = Battery(
        power_mw,
        capacity_mwh,
        cycles_per_day=rng.choice([0, 0.7, 2]),
        reserve_counts_losses=bool(seed % 2),
        max_fcr_share=share,
        max_export_mw=power_mw * rng.choice([0.6, 1]),
    )
    site = Site(battery, rng.choice([0, 0.15]), power_mw * rng.choice([0, 0.5, np.inf], (2, 6), p=[0.05, 0.15, 0.8]))
    trading = Trading(site, np.repeat(rng.normal(70, 50, 24), 2), capacity_mwh * rng.uniform(0.1, 0.9))
    won_mw = rng.integers(0, site.most_fcr_mw + 1)
    fcr_range_mw = np.array([won_mw, won_mw] if seed % 3 == 0 else [[0] * 6, site.most_fcr_mw])
    return trading, rng.uniform(-10, 120, (3, 6)), fcr_range_mw


@pytest.mark.parametrize("seed", range(30))
def test_the_compiled_search_finds_pyomos_optimum(seed):
    assert best_allocation(*odd_case(seed)).tolist() == stacking_milp.best_allocation(*odd_case(seed)).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_cuts_keep_the_optimum_of_a_battery_of_one_hour(seed):
    rng = np.random.default_rng(seed)
    battery = Battery(10, 10, initial_soc_mwh=rng.uniform(3, 7), final_soc_mwh=5, reserve_counts_losses=seed > 0)
    case = Trading(Site(battery, 0.15), np.repeat(rng.normal(70, 20, 12), 4)), rng.uniform(20, 120, (3, 6)), ANY_FCR
    assert best_allocation(*case).tolist() == stacking_milp.best_allocation(*case).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_leaving_out_rivals_that_cannot_win_keeps_each_groups_best(seed):
    rng = np.random.default_rng(seed)
    trading = Trading(Site(TWO_HOURS, 0.15), rng.normal(70, 50, 48))
    allocations = rng.integers(0, 3, (4, 1, 3, 6)).repeat(12, axis=1)
    allocations[:, 1:, 1:, 2] += rng.integers(0, 4, (4, 11, 2))
    allocations, values_eur = allocations.reshape(-1, 3, 6), rng.uniform(0, 200, 48)
    some_eur = trading.best_totals_eur(Rivals(allocations, np.arange(4).repeat(12), values_eur)).reshape(4, 12)
    all_eur = (trading.profits_eur(allocations) + values_eur).reshape(4, 12)
    assert some_eur.max(axis=1) == pytest.approx(all_eur.max(axis=1))
    assert np.isfinite(some_eur).sum() < np.isfinite(all_eur).sum()


def test_a_search_that_runs_out_of_pivots_hands_over_to_pyomo(monkeypatch):
    expected = best_allocation(*odd_case(4))
    monkeypatch.setattr(small_milp, "MOST_PIVOTS", 3)
    assert (best_allocation(*odd_case(4)).tolist(), expected.any()) == (expected.tolist(), True)


def test_fcr_that_leaves_no_plan_is_the_whole_answer():
    trading = Trading(Site(TWO_HOURS), np.full(48, 50.0), 1)  # 8 MW need 2 MWh at midnight
    assert best_allocation(trading, all_day(9, 9, 9), ANY_FCR[[1, 1]]).tolist() == all_day(8, 0, 0).tolist()


def test_what_the_battery_cannot_hold_is_named():
    assert Site(TWO_HOURS).fault(all_day(4, 3, 2)) is None
    assert "above the rated power" in Site(TWO_HOURS).fault(all_day(4, 3, 3))
    assert "grid limits" in Site(TWO_HOURS, 0, np.full((2, 6), 6.0)).fault(all_day(4, 3, 2))
    assert "no SoC suits" in Site(Battery()).fault(all_day(0, 3, 0))  # It holds 2 MWh at midnight
