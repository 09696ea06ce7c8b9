"""A market small enough to retrain on in a moment."""

from datetime import date

import numpy as np
import pandas as pd

from jointbid.experiments.protocol import Protocol

FIRST, TODAY = date(2024, 1, 1), date(2024, 2, 20)


def protocol(**changes):
    settings = {
        "first_day": FIRST,
        "information": "gate_closure",
        "window_days": 40,
        "pool_size": 3,
        "correlation_limit": 0.94,
        "validation_folds": 2,
        "fold_days": 5,
        "search_candidates": 2,
        "search_every_days": 3,
        "max_bins": 16,
        "classifier_seed": 1,
    }
    return Protocol(**settings | changes)


def toy_market(winners="ac", seed=0):
    """The feature `sign` says which of the winners earns most. The strategies b and d never do."""
    rng, days = np.random.default_rng(seed), pd.date_range(FIRST, periods=60)
    features = pd.DataFrame({"noise": rng.random(60), "sign": rng.integers(len(winners), size=60)}, days, dtype=float)
    profits = pd.DataFrame(rng.uniform(0, 10, (60, 4)), days, list("abcd"))
    for sign, name in enumerate(winners):
        profits.loc[features["sign"] == sign, name] += 100
    return features, profits
