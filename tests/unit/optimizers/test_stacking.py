import numpy as np
import pytest

from jointbid.optimizers.battery import Battery
from jointbid.optimizers.stacking import Site, Trading
from jointbid.optimizers.stacking_milp import best_allocation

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


def test_what_the_battery_cannot_hold_is_named():
    assert Site(TWO_HOURS).fault(all_day(4, 3, 2)) is None
    assert "above the rated power" in Site(TWO_HOURS).fault(all_day(4, 3, 3))
    assert "grid limits" in Site(TWO_HOURS, 0, np.full((2, 6), 6.0)).fault(all_day(4, 3, 2))
    assert "no SoC suits" in Site(Battery()).fault(all_day(0, 3, 0))  # It holds 2 MWh at midnight
