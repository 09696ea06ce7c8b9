"""The policies' forecasts of intraday profits and FCR prices, by ridge regression in which recent days count more."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.experiments.issued_forecasts import is_usable
from jointbid.experiments.policies.interface import Known
from jointbid.gates.known import same_for_every_battery
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.forecast_series import PRICE_FORECASTS
from jointbid.markets.reserves import FCR
from jointbid.optimizers.compiled import Floats, Integers

# Chosen on the days before 2023-08-30. A penalty is the number of days that would halve a coefficient.
INTRADAY_HALF_LIFE_DAYS, INTRADAY_PENALTY_DAYS = 60, 30
PRICE_HALF_LIFE_DAYS, PRICE_PENALTY_DAYS = 120, 10
PRICE_LEVEL_HALF_LIFE_DAYS = 7


def _ridge(days: Integers, x: Floats, y: Floats, half_life_days: float, penalty_days: float) -> Floats:
    """Fit a ridge regression of `y` on `x` in which recent days count more, and predict `y` for one more day.

    `x` has a row of drivers for each of `days`, and a last row for the day that is forecast.
    """
    weights = 0.5 ** ((days[-1] - days) / half_life_days)
    is_missing = np.isnan(x)
    known_weights = np.maximum(weights @ ~is_missing[:-1], 1e-300)
    deviations = np.where(is_missing, 0, x - weights @ np.where(is_missing, 0, x)[:-1] / known_weights)
    spreads = np.sqrt(weights @ deviations[:-1] ** 2 / known_weights)
    scores = deviations / np.where(spreads > 1e-9, spreads, np.inf)
    z, mean = scores[:-1], (y * weights[:, None]).sum(axis=0) / weights.sum()
    slopes = np.linalg.solve((z.T * weights) @ z + penalty_days * np.eye(z.shape[1]), (z.T * weights) @ (y - mean))
    return mean + scores[-1] @ slopes


def ridge_forecast(drivers: pd.DataFrame, outcomes: pd.DataFrame, half_life_days: float, penalty_days: float) -> Floats:
    """Forecast each column of `outcomes` for the last day of `drivers`, by ridge regression on the earlier days.

    A missing driver counts as its mean, and so says nothing.
    """
    days = outcomes.index.to_numpy("datetime64[D]").astype(int)
    x = drivers.to_numpy()[[*drivers.index.get_indexer(outcomes.index), -1]]
    return _ridge(days, x, outcomes.to_numpy(), half_life_days, penalty_days)


def _is_kind_of_day(days: NDArray[np.datetime64]) -> Floats:
    """Flag the Saturdays, Sundays and Mondays among `days`, as three columns of 0 or 1.

    Monday stands apart because the day before it is a Sunday.
    """
    weekdays = (days.astype("datetime64[D]").astype(int) + 3) % 7  # 1970 began on a Thursday
    return (weekdays[:, None] == (5, 6, 0)).astype(float)


def expected_intraday_eur(known: Known) -> "pd.Series[float]":
    """Forecast each strategy's intraday profit on the delivery day, from its past profits and the day of the week.

    The prices of the day before did not improve this forecast, so they are not used.
    """
    past = known.intraday_eur.tail(known.window_days)
    days = past.index.union([pd.Timestamp(known.day)])
    drivers = pd.DataFrame(_is_kind_of_day(days.to_numpy()), days)
    return pd.Series(ridge_forecast(drivers, past, INTRADAY_HALF_LIFE_DAYS, INTRADAY_PENALTY_DAYS), past.columns)


def _lagged(values: Floats, days: int) -> Floats:
    """Shift an array's rows later by `days`, and fill the first rows with NaN."""
    return np.concatenate([np.full_like(values[:days], np.nan), values[:-days]])


def _issued_drivers(known: Known, days: int) -> Floats:
    """Build drivers from the user's forecasts that the delivery day can use, as [last `days` days, block, driver].

    A forecast of FCR's own price is a driver as it stands. For any other series, the driver is its change since the day
    before.
    """
    if known.forecasts.empty:
        return np.zeros((days, BLOCKS, 0))
    values = known.forecasts.to_numpy().reshape(len(known.forecasts), -1, BLOCKS).swapaxes(1, 2)
    is_price = known.forecasts.columns.get_level_values(0)[::BLOCKS] == PRICE_FORECASTS[FCR]
    usable = is_usable(~np.isnan(values[:, 0]))[-1]
    drivers = np.where(is_price, values, values - _lagged(values, 1))[-days:, :, usable]
    return np.concatenate([np.full((days - len(drivers), *drivers.shape[1:]), np.nan), drivers])


@same_for_every_battery
def expected_fcr_prices(known: Known) -> Floats:
    """Forecast the delivery day's FCR price for each block, in EUR/MW.

    The drivers are the block's earlier prices, the mean price of the day before, the day of the week, and the user's
    forecasts.
    """
    published = known.fcr_prices.index.to_numpy("datetime64[D]")
    calendar, is_due = np.arange(published[0], np.datetime64(known.day) + 1), published <= np.datetime64(known.day)
    prices = np.full((len(calendar), known.fcr_prices.shape[1]), np.nan)
    prices[(published[is_due] - published[0]).astype(int)] = known.fcr_prices.to_numpy(float)[is_due]
    levels = pd.DataFrame(prices).ewm(halflife=PRICE_LEVEL_HALF_LIFE_DAYS).mean().to_numpy()
    counts = np.count_nonzero(~np.isnan(prices), axis=1)
    means = np.nansum(prices, axis=1) / np.where(counts, counts, np.nan)
    shared = np.column_stack([_is_kind_of_day(calendar), _lagged(means, 1)])
    lagged = np.stack([_lagged(prices, 1), _lagged(prices, 7), _lagged(levels, 1)], axis=-1)  # [day, block, driver]
    lagged, forecasts = np.concatenate([lagged, _issued_drivers(known, len(calendar))], axis=-1), []
    for block, own in enumerate(prices.T):
        days = np.flatnonzero(~np.isnan(own))[-known.window_days :]
        drivers = np.hstack([shared, lagged[:, block]])[np.append(days, -1)]
        forecasts.append(_ridge(days, drivers, own[days, None], PRICE_HALF_LIFE_DAYS, PRICE_PENALTY_DAYS)[0])
    return np.maximum(forecasts, 0)
