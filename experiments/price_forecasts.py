"""Forecasts of the auctions' prices and of the index, each learnt walk-forward from the days before it."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from jointbid.experiments.price_features import (
    LARGEST_GAP_EUR_PER_MWH,
    QUARTERS,
    Design,
    Table,
    day_ahead_design,
    follow_up_design,
)
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, IDA1
from jointbid.optimizers.compiled import Floats

Predictor = Callable[[Floats], Floats]

# Chosen on 2024, by what the plans earned.
WINDOW_DAYS, LEAST_DAYS = 365, 7
RIDGE_PENALTY_ROWS = 100
TREES, TREE_SETTINGS = 80, {"eta": 0.05, "max_depth": 4, "min_child_weight": 30, "max_bin": 32, "base_score": 0}


def _ridge(features: Floats, misses: Floats) -> Predictor:
    gram = features.T @ features
    penalty = np.diag(RIDGE_PENALTY_ROWS * np.diag(gram) / len(misses) + 1e-6)
    slopes = np.linalg.solve(gram + penalty, features.T @ misses)
    return lambda rows: (rows * slopes).sum(axis=1)


def _xgboost(features: Floats, misses: Floats) -> Predictor:
    import xgboost as xgb  # Slow to import

    return xgb.train({**TREE_SETTINGS, "nthread": 1}, xgb.DMatrix(features, misses, nthread=1), TREES).inplace_predict


LEARNERS = {"mean": None, "ridge": _ridge, "xgboost": _xgboost}


def _forecast(design: Design, method: str, first_day: pd.Timestamp) -> Table:
    """A week's days share a fit on the days before its Monday, so that no result depends on where a batch begins."""
    days, forecast = design.usual.index, design.usual.to_numpy(copy=True)
    if learn := LEARNERS[method]:
        features = np.nan_to_num(np.stack([table.to_numpy() for table in design.features], axis=-1))
        misses = design.miss.to_numpy().clip(-LARGEST_GAP_EUR_PER_MWH, LARGEST_GAP_EUR_PER_MWH)
        mondays, regimes = days.to_period("W").start_time, design.regimes.to_numpy()
        for monday, regime in set(zip(mondays[days >= first_day], regimes[days >= first_day], strict=True)):
            is_past = (days < monday) & (days >= monday - pd.Timedelta(days=WINDOW_DAYS)) & (regimes == regime)
            taught, own = is_past[:, None] & ~np.isnan(misses), (mondays == monday) & (regimes == regime)
            if taught.any(axis=1).sum() >= LEAST_DAYS:
                predict = learn(features[taught], misses[taught])
                forecast[own] += predict(features[own].reshape(-1, features.shape[2])).reshape(-1, QUARTERS)
    return pd.DataFrame(forecast, days).loc[first_day:].round(2)


def forecast_prices(
    prices: Mapping[str, Table],
    drivers: Mapping[str, Table],
    markets: Collection[str],
    method: str,
    first_day: pd.Timestamp,
) -> dict[str, Table]:
    """By market, from `first_day` on. `prices` has all three markets, and `drivers` load, solar and wind."""
    first = day_ahead_design(prices[DAY_AHEAD], drivers)
    day_ahead = prices[DAY_AHEAD].fillna(first.usual)
    designs = {
        DAY_AHEAD: lambda: first,
        # Wind and solar forecasts are due at 18:00, after both auctions.
        IDA1: lambda: follow_up_design(prices[IDA1], day_ahead, day_ahead, {"load": drivers["load"]}),
        CONTINUOUS: lambda: follow_up_design(prices[CONTINUOUS], prices[IDA1].fillna(day_ahead), day_ahead, drivers),
    }
    return {market: _forecast(designs[market](), method, first_day) for market in markets}
