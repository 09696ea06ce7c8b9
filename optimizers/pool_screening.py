"""Rule out strategies that cannot be in the best pool, so that its MILP stays small.

Give each day any threshold. No pool earns more than the thresholds plus what each of its members earns
above them (the Lagrangian bound of the rule "one strategy a day"). A strategy is out if that bound, with
it in the pool, is below a pool that is already known.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats

ROUNDS = 300


def _good_pool_eur(profits_eur: Floats, size: int) -> float:
    """Return the profit of a good pool, which is a lower bound on that of the best.

    The pool is built greedily, and its members are then replaced in turn for a few rounds.
    """
    pool: list[int] = []
    total_eur = -np.inf
    for _ in range(4 * size):
        pool = pool[1:] if len(pool) == size else pool
        others_eur = profits_eur[:, pool].max(axis=1, initial=-np.inf)
        totals_eur = np.maximum(profits_eur, others_eur[:, None]).sum(axis=0)
        pool.append(int(totals_eur.argmax()))
        total_eur = totals_eur.max()
    return float(total_eur)


def contenders(profits_eur: Floats, size: int) -> list[int]:
    """List the columns of a [day, strategy] table that may be in a best pool. No member of a best pool is left out."""
    known_eur = _good_pool_eur(profits_eur, size)
    slack_eur = 1e-9 * np.abs(profits_eur).max(axis=1).sum() + 1e-9
    alive = np.arange(profits_eur.shape[1])
    thresholds_eur = profits_eur.max(axis=1)
    for round_number in range(ROUNDS):
        above_eur = np.maximum(profits_eur[:, alive] - thresholds_eur[:, None], 0)
        gains_eur = above_eur.sum(axis=0)
        top = np.argsort(-gains_eur, kind="stable")[:size]
        known_eur = max(known_eur, profits_eur[:, alive[top]].max(axis=1).sum())
        excess_eur = thresholds_eur.sum() + gains_eur[top].sum() - known_eur
        alive = alive[gains_eur[top[-1]] - gains_eur <= excess_eur + slack_eur]
        # A subgradient step: raise the threshold of a day that is served twice, lower that of one not served.
        served = np.count_nonzero(above_eur[:, top], axis=1) - 1
        if len(alive) <= size or not served.any():
            break
        thresholds_eur = thresholds_eur + 1.5 * 0.99**round_number * excess_eur * served / (served @ served)
    return [int(column) for column in alive]


def alike_days_joined(profits_eur: Floats, size: int) -> Floats:
    """Shrink a [day, strategy] table by adding up the days that rank the strategies alike.

    Such days choose the same member of any pool of `size`, so their sum can stand for them.
    """
    # No pool's best member is among a day's last `size` - 1.
    rankings = np.argsort(-profits_eur, axis=1, kind="stable")[:, : profits_eur.shape[1] - size + 1]
    kinds, kind_of_day = np.unique(rankings, axis=0, return_inverse=True)
    joined_eur = np.zeros((len(kinds), profits_eur.shape[1]))
    np.add.at(joined_eur, kind_of_day.ravel(), profits_eur)
    return joined_eur
