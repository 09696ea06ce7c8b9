"""The XGBoost classifier that picks a strategy from the pool."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import xgboost as xgb

from jointbid.optimizers.compiled import Floats
from jointbid.project.search_grid import PAPERS_GRID


class Hyperparameters(NamedTuple):
    """One choice of the classifier's hyperparameters, named as in the paper and in XGBoost."""

    eta: float
    gamma: float
    subsample: float
    colsample_bytree: float
    max_depth: int
    n_estimators: int


def grid_of(values: Sequence[Sequence[float]]) -> list[Hyperparameters]:
    """List every combination of hyperparameters, from a list of values for each field. Whole numbers become ints."""
    lists = [[int(each) if each == int(each) else each for each in dict.fromkeys(own)] for own in values]
    return list(map(Hyperparameters._make, product(*lists)))


GRID = grid_of(PAPERS_GRID)


def fit(
    features: Floats, profits_eur: Floats, hyperparameters: Hyperparameters, max_bins: int, seed: int
) -> xgb.Booster:
    """Train a classifier to predict each day's best pool member from its features, by minimising cross entropy.

    `features` is [day, feature] and `profits_eur` is [day, pool member]. A day's label is the member that earned most.
    """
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
    """Predict the probability that each pool member is a day's best, as [day, pool member]."""
    if pool_size == 1:
        return np.ones((len(features), 1))
    return np.asarray(booster.inplace_predict(features, validate_features=False), float)
