"""Forecasting the quantiles of aFRR's marginal prices, each day from earlier days alone.

Every table is [delivery day, block].
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jointbid.experiments.afrr_level import issued_features, level_shifts
from jointbid.experiments.issued_forecasts import Extras, Issued, over_day
from jointbid.markets.reserves import AFRR_DOWN, AFRR_MARKETS, AFRR_UP, QUANTILES
from jointbid.utils.arrays import Flags, Floats
from jointbid.utils.workers import in_parallel

# Chosen on 2024, by what the bids earned.
WINDOW_DAYS, REFIT_DAYS, LEAST_DAYS, LEAST_DAYS_FOR_TREES = 365, 14, 3, 28
TREES, TREE_SETTINGS = 40, {"eta": 0.1, "max_depth": 4, "min_child_weight": 40, "max_bin": 32, "nthread": 1}
SETTINGS = {"window_days": WINDOW_DAYS, "refit_days": REFIT_DAYS, "trees": TREES, **TREE_SETTINGS}
DEPARTURES = slice(1, -3)  # Of the features of `_design`: all but the level, and the three labels at the end


class Prices(NamedTuple):
    """The history that aFRR's forecast learns from. `marginal` and `mean` are aFRR's prices, by direction."""

    marginal: Mapping[str, pd.DataFrame]
    mean: Mapping[str, pd.DataFrame]
    fcr: pd.DataFrame
    drivers: list[pd.DataFrame]  # The day-ahead price, and the forecasts of load, solar and wind


def _usual(table: pd.DataFrame, half_life_days: float) -> pd.DataFrame:
    return table.ewm(halflife=half_life_days).mean().shift(1)


def _design(prices: Prices, market: str, knows_fcr: bool) -> tuple[Floats, Floats, Floats]:
    """Build the learning problem for one direction of aFRR, with prices in logarithms.

    Return the price's recent level and its departure from that, both as [day, block], and the features, as [day, block,
    feature]. With `knows_fcr`, the features include the same day's FCR prices.
    """
    own, other, mean, fcr = (
        np.log1p(table.clip(lower=0))
        for table in (
            prices.marginal[market],
            prices.marginal[AFRR_DOWN if market == AFRR_UP else AFRR_UP],
            prices.mean[market],
            prices.fcr,
        )
    )
    level, is_weekend = _usual(own, 2), own.index.dayofweek >= 5
    like_days = pd.concat(_usual(days, 2) for _, days in own.groupby(is_weekend)).reindex(own.index)
    pasts = [own.shift(1), own.shift(2), own.shift(7), mean.shift(1), _usual(mean, 2), _usual(own, 10), like_days]
    pasts += [own.rolling(7, 1).min().shift(1)]
    features = [level, *(each - level for each in pasts), own.diff().abs().ewm(halflife=5).mean().shift(1)]
    features += [over_day(own.shift(1) - level), other.shift(1) - _usual(other, 2)]
    features += [(each - _usual(each, 5)).shift(1) for each in (fcr, *prices.drivers)]
    if knows_fcr:  # Its auction has closed an hour before, and its bidders saw tomorrow's weather
        features += [fcr - _usual(fcr, 2), fcr.diff(), over_day(fcr.diff()), fcr - level]
    labels = (own.index.dayofweek.to_numpy()[:, None], own.columns.to_numpy(), market == AFRR_UP)
    layers = [*(each.to_numpy() for each in features), *(np.broadcast_to(each, own.shape) for each in labels)]
    return level.to_numpy(), (own - level).to_numpy(), np.stack(layers, axis=-1, dtype=float)


def _fit_and_predict(
    features: Floats, departures: Floats, rows: Floats, has_trees: bool, quantiles: Sequence[float]
) -> Floats:
    """Fit quantile trees to the departures from the level, and predict those of `rows`, as [row, quantile].

    Without `has_trees`, as when there are too few days, every row gets the quantiles of all departures.
    """
    if not has_trees:
        return np.tile(np.quantile(departures, quantiles), (len(rows), 1))
    import xgboost as xgb  # Slow to import

    settings = {**TREE_SETTINGS, "objective": "reg:quantileerror", "quantile_alpha": quantiles}
    taught = xgb.DMatrix(features, departures, nthread=1)
    booster = xgb.Booster(settings, [taught])
    for number in range(TREES):  # xgb.train would also copy the finished model
        booster.update(taught, number)
    return np.sort(booster.inplace_predict(rows).reshape(len(rows), -1))


class _Fit(NamedTuple):
    """The inputs for fitting one set of trees, and the days that those trees will forecast."""

    days: Flags
    shifts: Floats  # Of the level on those days
    arguments: tuple[Floats, Floats, Floats, bool]  # The first of `_fit_and_predict`

    @classmethod
    def of(
        cls, features: Floats, departures: Floats, taught: Flags, days: Flags, has_trees: bool, shifts: Floats
    ) -> "_Fit":
        rows = features[days].reshape(-1, features.shape[-1])
        return cls(days, shifts[days], (features[taught], (departures - shifts)[taught], rows, has_trees))


def _fits(
    features: Floats, departures: Floats, extras: Extras, taught: Flags, days: Flags, has_trees: bool
) -> Iterator[_Fit]:
    """Yield the fits that forecast `days`: one for each helpful set of the user's forecasts, and one for the rest."""
    for lesson in extras.lessons(days) if has_trees else ():
        extra, own = extras.values[..., lesson.features], taught & lesson.has_any[:, None, None]
        if (shifts := level_shifts(features[..., DEPARTURES], extra, departures, own)) is not None:
            informed = np.concatenate([features, shifts[..., None], extra], axis=-1)
            yield _Fit.of(informed, departures, own, lesson.days, has_trees, shifts)
            days = days & ~lesson.days
    if days.any():
        yield _Fit.of(features, departures, taught, days, has_trees, np.zeros(departures.shape))


def forecast_quantiles(
    prices: Prices,
    first_day: pd.Timestamp,
    knows_fcr: bool,
    issued: Issued | None = None,
    quantiles: Sequence[float] = QUANTILES,
) -> Floats:
    """Forecast the quantiles of aFRR's marginal price, as [day from `first_day`, direction, block, quantile].

    They are in EUR/MW/h, or NaN for a day with too few earlier prices. `knows_fcr` says whether the day's FCR prices
    are out by the gate, and `issued` has the user's forecasts as the gate saw them. Days share a fit in fixed spans of
    the calendar, so that no result depends on where a batch begins.
    """
    days = prices.fcr.index
    designs = (_design(prices, market, knows_fcr) for market in AFRR_MARKETS)
    level, departures, features = (np.stack(each, axis=1) for each in zip(*designs, strict=True))
    levels = dict(zip(AFRR_MARKETS, level.swapaxes(0, 1), strict=True))
    extras = Extras(issued_features(issued or {}, levels), len(days))
    numbers, is_known = days.to_numpy("datetime64[D]").astype(int), ~np.isnan(departures)
    known_days = np.cumsum(is_known.any(axis=(1, 2))) - is_known.any(axis=(1, 2))
    starts = numbers // REFIT_DAYS * REFIT_DAYS
    starts = np.where(known_days[np.searchsorted(numbers, starts)] < LEAST_DAYS_FOR_TREES, numbers, starts)
    fits: list[_Fit] = []
    for start in np.unique(starts[days >= first_day]):
        taught = is_known & ((start - WINDOW_DAYS <= numbers) & (numbers < start))[:, None, None]
        if (count := taught.any(axis=(1, 2)).sum()) >= LEAST_DAYS:
            has_trees = count >= LEAST_DAYS_FOR_TREES and start % REFIT_DAYS == 0
            fits += _fits(features, departures, extras, taught, (starts == start) & (days >= first_day), has_trees)
    forecast = np.full((*level.shape, len(quantiles)), np.nan)
    fitted = in_parallel(_fit_and_predict, [(*fit.arguments, quantiles) for fit in fits], prefer="threads")
    for fit, rows in zip(fits, fitted, strict=True):
        forecast[fit.days] = rows.reshape(-1, *forecast.shape[1:]) + fit.shifts[..., None]
    return np.expm1(level[..., None] + forecast)[days >= first_day].clip(0).round(2)
