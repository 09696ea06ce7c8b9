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


def best_candidate(
    features: Floats,
    profits_eur: Floats,
    folds: list[slice],
    candidates: list[Hyperparameters],
    max_bins: int,
    seed: int,
) -> tuple[Hyperparameters, float]:
    """The first that `validation_profits_eur` would score highest, and its score.

    A fold counts as perfectly chosen until it is fitted. A candidate that is behind even so needs no more fits.
    """
    perfect_eur = np.array([profits_eur[fold].max(axis=1).sum() for fold in folds])
    hardest_first = np.argsort([profits_eur[fold].sum(axis=0).max() for fold in folds] - perfect_eur)
    scores_eur = np.tile(perfect_eur, (len(candidates), 1))
    is_open = np.ones(scores_eur.shape, bool)
    for number, fold in enumerate(hardest_first):
        totals_eur, is_due = scores_eur.sum(axis=1), np.zeros_like(is_open)
        is_due[totals_eur >= totals_eur[~is_open.any(axis=1)].max(initial=-np.inf), fold] = True
        is_due[totals_eur.argmax()] |= number > 0  # The leader finishes, and sets the mark
        due = np.nonzero(is_due & is_open)
        tasks = [(features, profits_eur, folds[k], candidates[c], max_bins, seed) for c, k in zip(*due, strict=True)]
        scores_eur[due], is_open[due] = in_parallel(_fold_profit_eur, tasks), False
    totals_eur = scores_eur.sum(axis=1)
    return candidates[int(totals_eur.argmax())], float(totals_eur.max())
