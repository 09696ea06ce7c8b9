"""What a policy is given, and what it gives back."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from jointbid.markets.offers import AfrrStep, Offer, Step, at_any_price
from jointbid.markets.reserves import FCR
from jointbid.markets.timing import Timing
from jointbid.optimizers.stacking import Site
from jointbid.project.policies import HINDSIGHT, OUTCOME, WHOLE_STUDY
from jointbid.utils.days import DAY

__all__ = ["AfrrStep", "Known", "Offer", "Step", "at_any_price"]  # All that a policy's file imports


def _no_days() -> pd.DataFrame:
    return pd.DataFrame(index=pd.DatetimeIndex([]))


def _until(table: pd.DataFrame, day: date) -> pd.DataFrame:
    """Return a copy of the rows up to a day, so that whatever a policy does to it stays with it."""
    if not len(table):
        return table.copy()
    return table.iloc[: table.index.values.searchsorted(np.datetime64(day), "right")].copy()


class Verdict(NamedTuple):
    """What the classifier made of a day."""

    pool: list[str]
    choice: str


@dataclass(frozen=True)
class Known:
    """All that was published by the gate for `day`. Tables are indexed by delivery day, oldest first.

    What the policy has not stated as a need is empty.
    """

    day: date
    levels_mw: list[int]  # The offer sizes, rising. No block may get more than the last
    window_days: int
    profits_eur: pd.DataFrame  # [day, candidate]: both markets together, up to D-2. A day with gaps is absent
    intraday_eur: pd.DataFrame  # [day, strategy]: the same days, and also the benchmarks and probes
    fcr_prices: pd.DataFrame  # [day, block number]: EUR/MW, up to D-1
    features: pd.DataFrame  # [day, feature]: up to D, each row as it was known at its own gate
    # The next four are filled only in a study with aFRR.
    afrr_prices: pd.DataFrame = field(default_factory=_no_days)  # [day, (market, marginal or mean, block)]: up to D-1
    day_ahead_prices: pd.DataFrame = field(default_factory=_no_days)  # [day, local hour]: up to D-1
    afrr_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)  # [(market, block), quantile]: for D
    site: Site | None = None  # The battery, with D's grid limits
    classifier: Verdict | None = None  # For D
    window_start: date | None = None  # The first day of D's training window
    stacked_method: str = "plain"  # The setting. Only under `refined` is the next filled
    auction_prices: pd.DataFrame = field(default_factory=_no_days)  # [day, half hour]: its last auction's, up to D-1

    def as_of(self, day: date, timing: Timing, gate: str = FCR) -> "Known":
        """Copies that end where a gate for `day` ends them, so that no policy can reach a later value.

        By aFRR's gate the FCR prices of `day` are out. Only benchmarks have a later one.
        """
        first, newest = timing.window(day)
        newest = {OUTCOME: day, WHOLE_STUDY: self.day}.get(gate, newest)
        return Known(
            day,
            list(self.levels_mw),
            self.window_days,
            _until(self.profits_eur, newest),
            _until(self.intraday_eur, newest),
            _until(self.fcr_prices, day - DAY if gate == FCR else day),
            _until(self.features, day),
            _until(self.afrr_prices, day if gate == HINDSIGHT else day - DAY),
            _until(self.day_ahead_prices, day - DAY),
            window_start=first,
            stacked_method=self.stacked_method,
            auction_prices=_until(self.auction_prices, day - DAY),
        )
