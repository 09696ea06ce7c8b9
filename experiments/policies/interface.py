"""What a policy is given, and what it gives back."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from jointbid.core.days import DAY
from jointbid.markets.offers import Offer, Step, at_any_price
from jointbid.markets.timing import Timing

__all__ = ["Known", "Offer", "Step", "at_any_price"]  # All that a policy's file imports


@dataclass(frozen=True)
class Known:
    """All that was published by the gate for `day`. Tables are indexed by delivery day, oldest first."""

    day: date
    levels_mw: list[int]  # The offer sizes, rising. No block may get more than the last
    window_days: int
    profits_eur: pd.DataFrame  # [day, candidate]: both markets together, up to D-2. A day with gaps is absent
    intraday_eur: pd.DataFrame  # [day, strategy]: the same days, and also the benchmarks and probes
    fcr_prices: pd.DataFrame  # [day, block number]: EUR/MW, up to D-1
    features: pd.DataFrame  # [day, feature]: up to D, each row as it was known at its own gate

    def as_of(self, day: date, timing: Timing) -> "Known":
        """Copies that end where the gate for `day` ends them, so that no policy can reach a later value."""
        newest_profits = pd.Timestamp(timing.window(day)[1])
        return Known(
            day,
            list(self.levels_mw),
            self.window_days,
            self.profits_eur[:newest_profits].copy(),
            self.intraday_eur[:newest_profits].copy(),
            self.fcr_prices[: pd.Timestamp(day - DAY)].copy(),
            self.features[: pd.Timestamp(day)].copy(),
        )
