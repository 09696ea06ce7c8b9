"""Scores of how well the classifier foretold each day's best pool member, and of a baseline that ignores the day."""

import numpy as np

from jointbid.optimizers.compiled import Floats

LEAST_PROBABILITY = 1e-15


def class_shares(profits_eur: Floats) -> Floats:
    """Compute the share of days on which each pool member was the best, from profits by [day, pool member].

    Each member is credited with one more day, so that none is held impossible.
    """
    counts = np.bincount(profits_eur.argmax(axis=1), minlength=profits_eur.shape[1]) + 1
    return np.asarray(counts / counts.sum())


def scores(stage: str, profits_eur: Floats, probabilities: Floats, shares: Floats) -> dict[str, float]:
    """Compute the log loss and accuracy of `probabilities`, and of a baseline that always answers `shares`.

    The metrics' names start with `stage`. `profits_eur` and `probabilities` are [day, pool member].
    """
    best, metrics = profits_eur.argmax(axis=1), {}
    for prefix, chances in (
        (stage, probabilities),
        (f"{stage}_baseline", np.broadcast_to(shares, probabilities.shape)),
    ):
        for_best = chances[np.arange(len(best)), best].clip(LEAST_PROBABILITY)
        metrics[f"{prefix}_log_loss"] = round(float(-np.log(for_best).mean()), 9)
        metrics[f"{prefix}_accuracy"] = round(float((chances.argmax(axis=1) == best).mean()), 9)
    return metrics
