"""The features for forecasting each energy market's prices, from what is known at its gate.

Every table is [delivery day, quarter hour of the local clock]. A forecast starts from a weighted mean of past days. A
feature is a departure from what is usual, so zero says nothing.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from jointbid.experiments.issued_forecasts import Extra, Issued, departure, weather_and_drivers
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.forecast_series import PRICE_FORECASTS

Table: TypeAlias = pd.DataFrame
QUARTERS = 96
LARGEST_GAP_EUR_PER_MWH = 100  # A spike does not repeat, so it teaches no more than this
LEVEL_HALF_LIFE_DAYS, GAP_HALF_LIFE_DAYS = 5, 14


class Design(NamedTuple):
    """The learning problem for one market's prices.

    `usual` is the forecast before any learning. A learner predicts `miss`, the price less `usual`, from the features.
    It learns only from earlier days that have the same value in `regimes`.
    """

    usual: Table
    miss: Table
    features: list[Table]
    regimes: "pd.Series[bool]"


def _past_mean(table: Table, half_life_days: float, groups: "pd.Series[bool] | None" = None) -> Table:
    """Compute for each day the exponentially weighted mean of all earlier days, or of those in the same group."""
    if groups is None:
        return table.ewm(halflife=half_life_days).mean().shift(1)
    return pd.concat(_past_mean(own, half_life_days) for _, own in table.groupby(groups)).reindex(table.index)


def _shape(table: Table) -> Table:
    """Subtract each day's mean from its values. A battery earns from differences within a day, not from its level."""
    return table.sub(table.mean(axis="columns"), axis="index")


def _ramps(table: Table) -> list[Table]:
    """Build three features from the change between a table's hourly means.

    They are the sawtooth that this change leaves in the quarter hours, the step to the next hour, and the step from the
    hour before.
    """
    hours = table.to_numpy().reshape(len(table), -1, 4).mean(axis=2)
    ahead = np.repeat(np.diff(hours, append=hours[:, -1:]), 4, axis=1)
    behind = np.repeat(np.diff(hours, prepend=hours[:, :1]), 4, axis=1)
    sawtooth = (np.arange(QUARTERS) % 4 - 1.5) * (ahead + behind) / 2
    return [pd.DataFrame(values, table.index) for values in (sawtooth, ahead, behind)]


def day_ahead_design(prices: Table, drivers: Mapping[str, Table]) -> Design:
    """Build the learning problem for day-ahead prices, from past prices and the forecasts of load, solar and wind.

    At noon the next day's load forecast is known, but wind and solar forecasts only for today.
    """
    usual = _past_mean(prices, LEVEL_HALF_LIFE_DAYS)
    is_weekend = pd.Series(prices.index.dayofweek >= 5, prices.index)
    features = [
        usual,
        _past_mean(prices, 4, is_weekend) - usual,
        _past_mean(prices, 20) - usual,
        prices.shift(1) - usual,
        drivers["load"] - _past_mean(drivers["load"], LEVEL_HALF_LIFE_DAYS),
        *(drivers[name].shift(1) - _past_mean(drivers[name], LEVEL_HALF_LIFE_DAYS) for name in ("solar", "wind")),
    ]
    return Design(usual, _shape(prices - usual), [*map(_shape, features)], is_weekend & False)


def follow_up_design(prices: Table, last_auction: Table, day_ahead: Table, drivers: Mapping[str, Table]) -> Design:
    """Build the learning problem for IDA1 or the index, whose forecast starts from the last auction before it.

    `drivers` are those that are published by the market's gate. After an auction of hours the gap to its prices is
    mostly a sawtooth, and after one of quarter hours it is not. So these two regimes are kept apart.
    """
    by_hour = last_auction.to_numpy().reshape(len(prices), -1, 4)
    in_quarters = pd.Series((np.ptp(by_hour, axis=2) > 1e-6).any(axis=1), prices.index)
    gap = (prices - last_auction).clip(-LARGEST_GAP_EUR_PER_MWH, LARGEST_GAP_EUR_PER_MWH)
    usual_gap = _past_mean(gap, GAP_HALF_LIFE_DAYS, in_quarters).fillna(0)
    known = [last_auction, last_auction - day_ahead, *_ramps(last_auction)]
    known += [each for table in drivers.values() for each in (table, _ramps(table)[0])]
    features = [
        _shape(usual_gap),
        usual_gap - _shape(usual_gap),
        _past_mean(gap, 4, in_quarters) - usual_gap,
        *(each - _past_mean(each.where(gap.notna()), GAP_HALF_LIFE_DAYS, in_quarters) for each in known),
    ]
    return Design(last_auction + usual_gap, gap - usual_gap, features, in_quarters)


def issued_features(issued: Issued, design: Design) -> list[Extra]:
    """Build the features for an auction's prices from the user's forecasts.

    Each departure from what is usual gives two: its shape within the day, and its daily mean.
    """
    tables = weather_and_drivers(issued)
    changes = [Extra.of(departure(table, LEVEL_HALF_LIFE_DAYS), table) for table in tables.values()]
    for market in (DAY_AHEAD, IDA1):
        if (prices := issued.get(PRICE_FORECASTS[market])) is not None:
            gap = prices - design.usual
            changes += [Extra.of(gap, prices), Extra.of(departure(gap, GAP_HALF_LIFE_DAYS), prices)]
    levels = [each.values.mean(axis=1, keepdims=True) for each in changes]
    return [
        Extra(values, each.is_given)
        for each, level in zip(changes, levels, strict=True)
        for values in (each.values - level, np.broadcast_to(level, each.values.shape))
    ]
