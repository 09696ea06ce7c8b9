from itertools import combinations, product

import numpy as np
import pytest

from jointbid.optimizers.pool import select_pool


def test_the_pool_is_complementary_and_not_the_best_on_average():
    profits = np.array([[10, 9, 0], [10, 9, 0], [0, 0, 12]], float)
    assert select_pool(profits, 2) == [0, 2]


@pytest.mark.parametrize("seed", range(40))
def test_the_milp_finds_the_pool_that_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    days, strategies = rng.integers(1, 50), rng.integers(4, 13)
    size = rng.integers(1, 5)
    profits = rng.normal(0, 300, (days, 3)) @ rng.random((3, strategies)) + rng.normal(0, 50, (days, strategies))
    profits = profits.round(-2 if seed % 3 == 0 else 2)  # Coarse profits give ties
    best = max(profits[:, pool].max(axis=1).sum() for pool in combinations(range(strategies), size))
    pool = select_pool(profits, size)
    assert len(set(pool)) == size
    assert profits[:, pool].max(axis=1).sum() == pytest.approx(best)


def test_the_best_pair_among_every_combination_of_levels():
    rng = np.random.default_rng(0)
    offers_mw = np.array(list(product((0, 5, 8), repeat=6)))
    profits = rng.normal(5, 30, (40, 6)) @ offers_mw.T + rng.normal(0, 20, (40, 729))
    best = max(np.maximum(profits, column[:, None]).sum(axis=0).max() for column in profits.T)
    assert profits[:, select_pool(profits, 2)].max(axis=1).sum() == pytest.approx(best)
