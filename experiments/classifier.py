"""The XGBoost classifier that picks a strategy from the pool."""

from itertools import product
from typing import NamedTuple

import numpy as np
import xgboost as xgb

from jointbid.optimizers.compiled import Floats


class Hyperparameters(NamedTuple):
    """Named as in the paper and in XGBoost."""

    eta: float
    gamma: float
    subsample: float
    colsample_bytree: float
    max_depth: int
    n_estimators: int


GRID = [
    Hyperparameters(*values)
    for values in product((0.01, 0.05, 0.1), (0, 0.5, 1, 2), (0.8, 1), (0.8, 1), (3, 4, 5), (200, 400))
]


def fit(
    features: Floats, profits_eur: Floats, hyperparameters: Hyperparameters, max_bins: int, seed: int
) -> xgb.Booster:
    """Minimise cross entropy. A day's label is the column of [day, pool member] that earned most."""
    parameters = hyperparameters._asdict()
    rounds = parameters.pop("n_estimators")
    parameters |= {
        "objective": "multi:softprob",
        # Stated, not counted from the labels: a window may lack a class. XGBoost needs at least two.
        "num_class": max(profits_eur.shape[1], 2),
        "base_score": 0.5,
        "tree_method": "hist",
        "max_bin": max_bins,
        "seed": seed,
        "nthread": 1,  # Fits run side by side
    }
    rows = xgb.QuantileDMatrix(features, profits_eur.argmax(axis=1), max_bin=max_bins, nthread=1)
    booster = xgb.Booster(parameters, [rows])
    for number in range(rounds):  # As xgb.train does, without its callbacks and its copy of the model
        booster.update(rows, number)
    return booster


def probabilities(booster: xgb.Booster, features: Floats, pool_size: int) -> Floats:
    """[day, pool member]."""
    if pool_size == 1:
        return np.ones((len(features), 1))
    return np.asarray(booster.inplace_predict(features, validate_features=False), float)
