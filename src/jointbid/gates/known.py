"""What a policy is given at a gate: the tables that were published by then, and the battery."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from jointbid.markets.reserves import FCR
from jointbid.markets.timing import HINDSIGHT, OUTCOME, WHOLE_STUDY, Timing
from jointbid.site.block_site import Site
from jointbid.utils.days import DAY

Result = TypeVar("Result")


def no_days() -> pd.DataFrame:
    """Return a table by delivery day that has no rows."""
    return pd.DataFrame(index=pd.DatetimeIndex([]))


def _until(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """Return the rows up to a day, without copying them."""
    days = table.index.values
    return table.iloc[: days.searchsorted(np.datetime64(day), "right")] if len(days) else table


class Verdict(NamedTuple):
    """The classifier's result for a day: the pool of strategies, and the one that it chose."""

    pool: list[str]
    choice: str


class Memos(NamedTuple):
    """Caches for the functions that `same_for_every_battery` and `same_at_both_gates` mark, keyed by function."""

    for_every_battery: dict[object, Any]  # Of one day and gate
    for_both_gates: dict[object, Any]  # Of one day and battery


@dataclass(frozen=True)
class Known:
    """All that was published by the gate for `day`, as a policy is given it.

    Tables are indexed by delivery day, oldest first. D is `day`. A table that the policy has not stated as a need is
    empty.
    """

    day: date
    levels_mw: list[int]  # The offer sizes, rising. No block may get more than the last
    window_days: int
    profits_eur: pd.DataFrame  # [day, candidate]: both markets together, up to D-2. A day with gaps is absent
    intraday_eur: pd.DataFrame  # [day, strategy]: the same days, also for benchmarks and probes. Less a park's own
    fcr_prices: pd.DataFrame  # [day, block number]: EUR/MW, up to D-1
    features: pd.DataFrame  # [day, feature]: up to D, each row as it was known at its own gate
    # The next four are filled only in a study with aFRR.
    afrr_prices: pd.DataFrame = field(default_factory=no_days)  # [day, (market, marginal or mean, block)]: up to D-1
    day_ahead_prices: pd.DataFrame = field(default_factory=no_days)  # [day, local hour]: up to D-1
    afrr_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)  # [(market, block), quantile]: for D
    site: Site | None = None  # The battery, with D's grid limits
    classifier: Verdict | None = None  # For D
    window_start: date | None = None  # The first day of D's training window
    stacked_method: str = "plain"  # The setting. Only under `refined` is the next filled
    auction_prices: pd.DataFrame = field(default_factory=no_days)  # [day, half hour]: its last auction's, up to D-1
    # The next three hold the user's forecasts, each day's as its own gate saw them. They are empty without any.
    forecasts: pd.DataFrame = field(default_factory=no_days)  # [day, (series, block)]: the mean, up to D. NaN if late
    forecast_quarters: pd.DataFrame = field(default_factory=no_days)  # [start in UTC, series]: for D
    # [local hour, informed or usual]: D's day-ahead price as it is expected with them and without. Only with aFRR.
    morning_prices: pd.DataFrame = field(default_factory=no_days)
    # Only jointbid's own policies get these, because any other might change a table. `replace` drops them.
    _memos: Memos | None = field(default=None, init=False, repr=False, compare=False)

    def prices_at(self, day: date, gate: str) -> dict[str, pd.DataFrame]:
        """Return the tables that do not depend on the battery, by field name, cut to what a gate for `day` sees.

        By aFRR's gate the FCR prices of `day` are out. Only benchmarks with hindsight see its aFRR prices too.
        """
        return {
            "fcr_prices": _until(self.fcr_prices, day - DAY if gate == FCR else day),
            "features": _until(self.features, day),
            "afrr_prices": _until(self.afrr_prices, day if gate == HINDSIGHT else day - DAY),
            "day_ahead_prices": _until(self.day_ahead_prices, day - DAY),
            "auction_prices": _until(self.auction_prices, day - DAY),
        }

    def profits_at(self, day: date, timing: Timing, gate: str) -> dict[str, Any]:
        """Return the past profits and the window's first day, by field name, cut to what a gate for `day` sees."""
        first, newest = timing.window(day)
        newest = {OUTCOME: day, WHOLE_STUDY: self.day}.get(gate, newest)
        return {
            "profits_eur": _until(self.profits_eur, newest),
            "intraday_eur": _until(self.intraday_eur, newest),
            "window_start": first,
        }

    def as_of(self, day: date, timing: Timing, gate: str = FCR) -> "Known":
        """Return a `Known` for `day` with copies of the tables, cut at the gate so that no later value is in reach."""
        cut = self.prices_at(day, gate) | self.profits_at(day, timing, gate)
        return Known(day, self.levels_mw, self.window_days, stacked_method=self.stacked_method, **cut).copied()

    def copied(self) -> "Known":
        """Return a copy with its own tables and lists, so that a policy which changes them harms nothing else."""
        own: dict[str, Any] = {name: each.copy() for name, each in vars(self).items() if isinstance(each, pd.DataFrame)}
        verdict = self.classifier and Verdict(list(self.classifier.pool), self.classifier.choice)
        return replace(self, **own, levels_mw=list(self.levels_mw), classifier=verdict)

    def _with(self, **changes: Any) -> "Known":
        """Return a shallow copy with some fields changed. Unlike `replace`, this keeps the memos."""
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    def with_memos(self, memos: Memos) -> "Known":
        """Return a shallow copy that caches the results of the functions marked as reusable in `memos`."""
        return self._with(_memos=memos)

    def with_site(self, site: Site) -> "Known":
        return self._with(site=site)


def _memoised(function: Callable[..., Result], scope: str) -> Callable[..., Result]:
    @wraps(function)
    def call(known: Known, *others: Any) -> Result:
        if known._memos is None:
            return function(known, *others)
        if function not in (memo := getattr(known._memos, scope)):
            memo[function] = function(known, *others)
        return memo[function]

    return call


def same_for_every_battery(function: Callable[[Known], Result]) -> Callable[[Known], Result]:
    """Mark a function of `Known` that ignores the battery and its profits, so that scenarios can share its result."""
    return _memoised(function, "for_every_battery")


def same_at_both_gates(function: Callable[..., Result]) -> Callable[..., Result]:
    """Mark a function of `Known` whose result at a day's FCR gate can be reused at its aFRR gate.

    The function must read nothing that is published between the two.
    """
    return _memoised(function, "for_both_gates")
