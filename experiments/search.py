"""Random search for the classifier's hyperparameters, scored by profit in anchored walk-forward validation."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from jointbid.experiments.classifier import GRID, Hyperparameters, fit, probabilities
from jointbid.optimizers.compiled import Floats
from jointbid.utils.workers import in_parallel


def walk_forward_folds(rows: int, folds: int, fold_days: int) -> list[slice]:
    """Split the last of `rows` days into consecutive validation folds. Each fold trains on all rows before its own."""
    starts = range(rows - folds * fold_days, rows, fold_days)
    return [slice(start, start + fold_days) for start in starts]


def draw_candidates(
    count: int, seed: int, day: date, last_best: Hyperparameters | None, grid: Sequence[Hyperparameters] = GRID
) -> list[Hyperparameters]:
    """Draw `count` different points of the grid at random, and put `last_best` before them so that it wins a tie."""
    others = [point for point in grid if point != last_best]
    drawn = np.random.default_rng([seed, day.toordinal()]).permutation(len(others))[:count]
    return ([last_best] if last_best else []) + [others[index] for index in drawn]


class Trial(NamedTuple):
    """The result of validating one candidate set of hyperparameters."""

    candidate: Hyperparameters
    most_profit_eur: float  # Its score once all folds are fitted, and until then the most that it could be
    fitted: dict[int, Floats]  # By the place of each fold that was fitted: its probabilities, [day, pool member]


def _fold_probabilities(
    features: Floats, profits_eur: Floats, fold: slice, candidate: Hyperparameters, max_bins: int, seed: int
) -> Floats:
    booster = fit(features[: fold.start], profits_eur[: fold.start], candidate, max_bins, seed)
    return probabilities(booster, features[fold], profits_eur.shape[1])


def _chosen_eur(profits_eur: Floats, chances: Floats) -> float:
    return float(np.take_along_axis(profits_eur, chances.argmax(axis=1)[:, None], axis=1).sum())


def validation_profits_eur(
    features: Floats,
    profits_eur: Floats,
    folds: list[slice],
    candidates: list[Hyperparameters],
    max_bins: int,
    seed: int,
) -> Floats:
    """Compute for each candidate what its choices would have earned on the validation days of all folds."""
    tasks = [(features, profits_eur, fold, candidate, max_bins, seed) for candidate in candidates for fold in folds]
    fitted = zip(folds * len(candidates), in_parallel(_fold_probabilities, tasks), strict=True)
    scores_eur = [_chosen_eur(profits_eur[fold], chances) for fold, chances in fitted]
    return np.asarray(np.reshape(scores_eur, (len(candidates), len(folds))).sum(axis=1))


def run_trials(
    features: Floats,
    profits_eur: Floats,
    folds: list[slice],
    candidates: list[Hyperparameters],
    max_bins: int,
    seed: int,
) -> list[Trial]:
    """Validate the candidates, skipping fits that cannot change the winner, and return a trial for each.

    The first trial with the most profit is the best, and has all its folds fitted. A fold counts as perfectly chosen
    until it is fitted. A candidate that is behind even so needs no more fits.
    """
    perfect_eur = np.array([profits_eur[fold].max(axis=1).sum() for fold in folds])
    hardest_first = np.argsort([profits_eur[fold].sum(axis=0).max() for fold in folds] - perfect_eur)
    scores_eur = np.tile(perfect_eur, (len(candidates), 1))
    is_open, fitted = np.ones(scores_eur.shape, bool), [dict[int, Floats]() for _ in candidates]
    for number, fold in enumerate(hardest_first):
        totals_eur, is_due = scores_eur.sum(axis=1), np.zeros_like(is_open)
        is_due[totals_eur >= totals_eur[~is_open.any(axis=1)].max(initial=-np.inf), fold] = True
        is_due[totals_eur.argmax()] |= number > 0  # The leader finishes, and sets the mark
        due = np.nonzero(is_due & is_open)
        tasks = [(features, profits_eur, folds[k], candidates[c], max_bins, seed) for c, k in zip(*due, strict=True)]
        for c, k, chances in zip(*due, in_parallel(_fold_probabilities, tasks), strict=True):
            fitted[c][int(k)], scores_eur[c, k] = chances, _chosen_eur(profits_eur[folds[k]], chances)
        is_open[due] = False
    return list(map(Trial, candidates, scores_eur.sum(axis=1).tolist(), fitted))


def best_trial(trials: Sequence[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.most_profit_eur)


def best_candidate(
    features: Floats,
    profits_eur: Floats,
    folds: list[slice],
    candidates: list[Hyperparameters],
    max_bins: int,
    seed: int,
) -> tuple[Hyperparameters, float]:
    """Return the hyperparameters with the highest validation profit, and that profit. The first wins a tie."""
    return best_trial(run_trials(features, profits_eur, folds, candidates, max_bins, seed))[:2]
