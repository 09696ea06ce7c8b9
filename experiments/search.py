"""Random search over the paper's grid, scored by profit in anchored walk-forward validation."""

from datetime import date

import numpy as np

from jointbid.core.workers import in_parallel
from jointbid.experiments.classifier import GRID, Hyperparameters, fit, probabilities
from jointbid.optimizers.compiled import Floats


def walk_forward_folds(rows: int, folds: int, fold_days: int) -> list[slice]:
    """The validated rows of each fold. A fold trains on all rows before its own."""
    starts = range(rows - folds * fold_days, rows, fold_days)
    return [slice(start, start + fold_days) for start in starts]


def draw_candidates(count: int, seed: int, day: date, last_best: Hyperparameters | None) -> list[Hyperparameters]:
    """`count` different points of the grid, after the last best one so that it wins a tie."""
    others = [point for point in GRID if point != last_best]
    drawn = np.random.default_rng([seed, day.toordinal()]).permutation(len(others))[:count]
    return ([last_best] if last_best else []) + [others[index] for index in drawn]


def _fold_profit_eur(
    features: Floats, profits_eur: Floats, fold: slice, candidate: Hyperparameters, max_bins: int, seed: int
) -> float:
    booster = fit(features[: fold.start], profits_eur[: fold.start], candidate, max_bins, seed)
    choices = probabilities(booster, features[fold], profits_eur.shape[1]).argmax(axis=1)
    return float(np.take_along_axis(profits_eur[fold], choices[:, None], axis=1).sum())


def validation_profits_eur(
    features: Floats,
    profits_eur: Floats,
    folds: list[slice],
    candidates: list[Hyperparameters],
    max_bins: int,
    seed: int,
) -> Floats:
    """What each candidate's choices would have earned on the validated days of all folds."""
    tasks = [(features, profits_eur, fold, candidate, max_bins, seed) for candidate in candidates for fold in folds]
    return np.asarray(np.reshape(in_parallel(_fold_profit_eur, tasks), (len(candidates), len(folds))).sum(axis=1))
