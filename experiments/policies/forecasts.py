"""Forecasts in euros, by ridge regression in which recent days count more."""

import numpy as np
import pandas as pd

from jointbid.experiments.policies.interface import Known
from jointbid.gates.known import same_for_every_battery
from jointbid.optimizers.compiled import Floats, Integers

# Chosen on the days before 2023-08-30. A penalty is the number of days that would halve a coefficient.
INTRADAY_HALF_LIFE_DAYS, INTRADAY_PENALTY_DAYS = 60, 30
PRICE_HALF_LIFE_DAYS, PRICE_PENALTY_DAYS = 120, 10
PRICE_LEVEL_HALF_LIFE_DAYS = 7


def _ridge(days: Integers, x: Floats, y: Floats, half_life_days: float, penalty_days: float) -> Floats:
    """`x` has the drivers of `days`, and then those of the day that is forecast."""
    weights = 0.5 ** ((days[-1] - days) / half_life_days)
    known_weights = np.maximum(weights @ ~np.isnan(x[:-1]), 1e-300)
    deviations = np.nan_to_num(x - weights @ np.nan_to_num(x[:-1]) / known_weights)
    spreads = np.sqrt(weights @ deviations[:-1] ** 2 / known_weights)
    scores = deviations / np.where(spreads > 1e-9, spreads, np.inf)
    z, mean = scores[:-1], np.average(y, axis=0, weights=weights)
    slopes = np.linalg.solve((z.T * weights) @ z + penalty_days * np.eye(z.shape[1]), (z.T * weights) @ (y - mean))
    return mean + scores[-1] @ slopes


def ridge_forecast(drivers: pd.DataFrame, outcomes: pd.DataFrame, half_life_days: float, penalty_days: float) -> Floats:
    """Each outcome on the last day of `drivers`. A missing driver counts as its mean, and so says nothing."""
    days = outcomes.index.to_numpy("datetime64[D]").astype(int)
    x = drivers.to_numpy()[[*drivers.index.get_indexer(outcomes.index), -1]]
    return _ridge(days, x, outcomes.to_numpy(), half_life_days, penalty_days)


def _kinds_of_day(days: pd.DatetimeIndex) -> pd.DataFrame:
    """Monday stands apart because the day before it is a Sunday."""
    return pd.DataFrame(days.dayofweek.to_numpy()[:, None] == (5, 6, 0), days, ["Saturday", "Sunday", "Monday"], float)


def expected_intraday_eur(known: Known) -> "pd.Series[float]":
    """By strategy. The day before's prices added nothing to the kind of day, so they are not used."""
    past = known.intraday_eur.tail(known.window_days)
    drivers = _kinds_of_day(past.index.union([pd.Timestamp(known.day)]))
    return pd.Series(ridge_forecast(drivers, past, INTRADAY_HALF_LIFE_DAYS, INTRADAY_PENALTY_DAYS), past.columns)


def _lagged(values: Floats, days: int) -> Floats:
    """Return rows by day, shifted later by some days, with NaN in the first ones."""
    return np.concatenate([np.full_like(values[:days], np.nan), values[:-days]])


@same_for_every_battery
def expected_fcr_prices(known: Known) -> Floats:
    """EUR/MW by block, from its price a day and a week before, its recent level, and the other blocks."""
    table = known.fcr_prices.reindex(pd.date_range(known.fcr_prices.index[0], known.day))
    prices, levels = table.to_numpy(float), table.ewm(halflife=PRICE_LEVEL_HALF_LIFE_DAYS).mean().to_numpy()
    shared = np.column_stack([_kinds_of_day(table.index).to_numpy(), _lagged(table.mean(axis=1).to_numpy(), 1)])
    lagged = np.stack([_lagged(prices, 1), _lagged(prices, 7), _lagged(levels, 1)], axis=-1)  # [day, block, driver]
    forecasts = []
    for block, own in enumerate(prices.T):
        days = np.flatnonzero(~np.isnan(own))[-known.window_days :]
        drivers = np.hstack([shared, lagged[:, block]])[np.append(days, -1)]
        forecasts.append(_ridge(days, drivers, own[days, None], PRICE_HALF_LIFE_DAYS, PRICE_PENALTY_DAYS)[0])
    return np.maximum(forecasts, 0)
