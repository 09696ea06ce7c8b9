"""The user's forecasts as features for our learners. Every table is [delivery day, period of the local clock].

A row holds what one gate saw of its day, and is NaN if the series did not cover that day by then.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from jointbid.markets.forecast_series import LEAST_EARLIER_DAYS, PRICE_FORECASTS, RECENT_DAYS
from jointbid.utils.arrays import Flags, Floats

Table: TypeAlias = pd.DataFrame
Issued: TypeAlias = Mapping[str, Table]  # By series


class Extra(NamedTuple):
    """A feature that is made from the user's forecasts, and so may be missing on any day."""

    values: Floats  # [day, period], or [day, direction, period]
    is_given: Flags  # [day]

    @classmethod
    def of(cls, values: Table, source: Table) -> "Extra":
        """Make a feature from `values` that is given on the days for which `source` is complete. NaN counts as 0."""
        is_given = source.notna().all(axis="columns").to_numpy()
        return cls(np.where(is_given[:, None], np.nan_to_num(values.to_numpy(float)), 0), is_given)


def is_usable(is_given: Flags) -> Flags:
    """Tell for each day whether a forecast is given, and was given on enough recent days to learn from.

    The first axis of `is_given` must be consecutive days.
    """
    counts = np.concatenate([np.zeros((RECENT_DAYS + 1, *is_given.shape[1:]), int), np.cumsum(is_given, axis=0)])
    return is_given & (counts[RECENT_DAYS:-1] - counts[: -RECENT_DAYS - 1] >= LEAST_EARLIER_DAYS)


class Lesson(NamedTuple):
    """A group of days that can use the same extra features, and so share one fitted model."""

    days: Flags
    features: list[int]  # The places of the extra features that those days can use
    has_any: Flags  # The days that have any of these features


class Extras:
    """The features that are made from the user's forecasts, and which of them each day can use."""

    def __init__(self, extras: Sequence[Extra], days: int) -> None:
        self.values = np.stack([each.values for each in extras], axis=-1) if extras else np.zeros((days, 0, 0))
        self._is_given = np.array([each.is_given for each in extras], bool).reshape(-1, days).T
        self._is_usable = is_usable(self._is_given)

    @property
    def is_informed(self) -> Flags:
        """Whether each day can use any feature. One that cannot is forecast as if there were no such features."""
        return np.asarray(self._is_usable.any(axis=1))

    def lessons(self, days: Flags) -> Iterator[Lesson]:
        """Group the flagged `days` by the features that they can use, and yield a `Lesson` for each group that has any.

        A day whose forecast is late thus gets a model that has never relied on that forecast.
        """
        days = days & self.is_informed
        for usable in np.unique(self._is_usable[days], axis=0) if days.any() else ():
            own = days & (self._is_usable == usable).all(axis=1)
            yield Lesson(own, np.flatnonzero(usable).tolist(), np.asarray(self._is_given[:, usable].any(axis=1)))


def departure(table: Table, half_life_days: float) -> Table:
    """Subtract from each value the weighted mean of the earlier days. A vendor's constant bias drops out of that."""
    return table - table.ewm(halflife=half_life_days).mean().shift(1)


def over_day(table: Table) -> Table:
    """Return a table of the same shape in which every period holds its day's mean."""
    return pd.DataFrame(dict.fromkeys(table.columns, table.mean(axis="columns")))


def weather_and_drivers(issued: Issued) -> dict[str, Table]:
    """Select the user's series that are not forecasts of our markets' prices, in the order of their names."""
    return {name: issued[name] for name in sorted(issued) if name not in PRICE_FORECASTS.values()}


def coarser(table: Table, periods: int) -> Table:
    """Average a [day, period] table down to `periods` equal periods a day."""
    return pd.DataFrame(table.to_numpy().reshape(len(table), periods, -1).mean(axis=2), table.index)
