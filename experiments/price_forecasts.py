"""Forecasts of the auctions' prices and of the index, each learnt walk-forward from the days before it."""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from jointbid.experiments.issued_forecasts import Extra, Extras, Issued, coarser
from jointbid.experiments.price_features import (
    LARGEST_GAP_EUR_PER_MWH,
    Design,
    Table,
    day_ahead_design,
    follow_up_design,
    issued_features,
)
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, IDA1
from jointbid.optimizers.compiled import Floats
from jointbid.utils.arrays import Flags

Predictor = Callable[[Floats], Floats]

# Chosen on 2024, by what the plans earned.
WINDOW_DAYS, LEAST_DAYS = 365, 7
RIDGE_PENALTY_ROWS, HOURS = 100, 24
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


def _weeks(design: Design, first_day: pd.Timestamp) -> Iterator[tuple[Flags, Flags]]:
    """Yield for each fit two masks of days: those that it forecasts, and those that it learns from.

    A week's days of one regime share a fit on the days before its Monday, so that no result depends on where a batch
    begins.
    """
    days, regimes = design.usual.index, design.regimes.to_numpy()
    mondays = days.to_period("W").start_time
    for monday, regime in set(zip(mondays[days >= first_day], regimes[days >= first_day], strict=True)):
        is_past = (days < monday) & (days >= monday - pd.Timedelta(days=WINDOW_DAYS)) & (regimes == regime)
        yield (mondays == monday) & (regimes == regime), is_past


def _stacked(design: Design) -> Floats:
    return np.nan_to_num(np.stack([table.to_numpy() for table in design.features], axis=-1))


def _forecast(design: Design, method: str, first_day: pd.Timestamp) -> Table:
    forecast = design.usual.to_numpy(copy=True)
    if learn := LEARNERS[method]:
        features = _stacked(design)
        misses = design.miss.to_numpy().clip(-LARGEST_GAP_EUR_PER_MWH, LARGEST_GAP_EUR_PER_MWH)
        for own, is_past in _weeks(design, first_day):
            taught = is_past[:, None] & ~np.isnan(misses)
            if taught.any(axis=1).sum() >= LEAST_DAYS:
                predict = learn(features[taught], misses[taught])
                forecast[own] += predict(features[own].reshape(-1, features.shape[2])).reshape(own.sum(), -1)
    return pd.DataFrame(forecast, design.usual.index).loc[first_day:].round(2)


def _informed_forecast(
    design: Design, prices: Table, given: list[Extra], method: str, first_day: pd.Timestamp
) -> Table:
    """Forecast prices with the extra features from the user's forecasts. A day that can use none of them is NaN.

    The learner predicts each day's level as well as its shape. A spike is not cut, because a vendor may have foreseen
    it, but it counts less.
    """
    usual, extras = design.usual.to_numpy(), Extras(given, len(prices))
    forecast, misses = np.full(usual.shape, np.nan), prices.to_numpy() - usual
    if (learn := LEARNERS[method]) and extras.is_informed.any():
        features, count = np.concatenate([_stacked(design), extras.values], axis=-1), len(design.features)
        shrinking = LARGEST_GAP_EUR_PER_MWH / np.fmax(np.abs(misses), LARGEST_GAP_EUR_PER_MWH)
        shrunk = features * shrinking[..., None] if learn is _ridge else features
        for own, is_past in _weeks(design, first_day):
            for lesson in extras.lessons(own):
                taught = (is_past & lesson.has_any)[:, None] & ~np.isnan(misses)
                if taught.any(axis=1).sum() >= LEAST_DAYS:
                    is_whole = len(lesson.features) == len(given)
                    chosen = slice(None) if is_whole else [*range(count), *(count + at for at in lesson.features)]
                    predict = learn(shrunk[taught][:, chosen], (misses * shrinking)[taught])
                    rows = features[lesson.days].reshape(-1, features.shape[2])[:, chosen]
                    forecast[lesson.days] = usual[lesson.days] + predict(rows).reshape(-1, usual.shape[1])
    return pd.DataFrame(forecast, design.usual.index).loc[first_day:].round(2)


def forecast_prices(
    prices: Mapping[str, Table],
    drivers: Mapping[str, Table],
    markets: Collection[str],
    method: str,
    first_day: pd.Timestamp,
    issued: Mapping[str, Issued] | None = None,
) -> dict[str, Table]:
    """Forecast the prices of each of `markets` from `first_day` on, as [day, quarter hour] in EUR/MWh.

    `method` names one of the LEARNERS. `prices` has all three markets, and `drivers` has load, solar and wind. `issued`
    has the user's forecasts as each auction's gate saw them.
    """
    first = day_ahead_design(prices[DAY_AHEAD], drivers)
    day_ahead = prices[DAY_AHEAD].fillna(first.usual)
    designs = {
        DAY_AHEAD: lambda: first,
        # Wind and solar forecasts are due at 18:00, after both auctions.
        IDA1: lambda: follow_up_design(prices[IDA1], day_ahead, day_ahead, {"load": drivers["load"]}),
        CONTINUOUS: lambda: follow_up_design(prices[CONTINUOUS], prices[IDA1].fillna(day_ahead), day_ahead, drivers),
    }
    forecasts = {}
    for market in markets:
        design = designs[market]()
        forecasts[market] = _forecast(design, method, first_day)
        if seen := (issued or {}).get(market):
            extras = issued_features(seen, design)
            informed = _informed_forecast(design, prices[market], extras, method, first_day)
            forecasts[market] = informed.fillna(forecasts[market])
    return forecasts


def morning_forecasts(
    day_ahead: Table, drivers: Mapping[str, Table], issued: Issued, first_day: pd.Timestamp
) -> tuple[Table, Table]:
    """Forecast hourly day-ahead prices as of a gate for reserves: with the user's forecasts, and without them.

    The first table is NaN on the days that can use none of the user's forecasts. Neither uses the TSOs' forecast of the
    day's load, which is published only after these gates.
    """
    hourly = {
        name: coarser(table, HOURS) for name, table in (dict(drivers) | {"load": drivers["load"] * np.nan}).items()
    }
    design = day_ahead_design(prices := coarser(day_ahead, HOURS), hourly)
    extras = issued_features({name: coarser(table, HOURS) for name, table in issued.items()}, design)
    return _informed_forecast(design, prices, extras, "ridge", first_day), _forecast(design, "ridge", first_day)
