"""What a policy is given, and what it gives back."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from jointbid.core.days import DAY
from jointbid.markets.offers import AfrrStep, Offer, Step, at_any_price
from jointbid.markets.reserves import FCR
from jointbid.markets.timing import Timing
from jointbid.optimizers.stacking import Site

__all__ = ["AfrrStep", "Known", "Offer", "Step", "at_any_price"]  # All that a policy's file imports
HINDSIGHT = "hindsight"


def _no_days() -> pd.DataFrame:
    return pd.DataFrame(index=pd.DatetimeIndex([]))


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
    # The rest is filled only in a study with aFRR.
    afrr_prices: pd.DataFrame = field(default_factory=_no_days)  # [day, (market, marginal or mean, block)]: up to D-1
    day_ahead_prices: pd.DataFrame = field(default_factory=_no_days)  # [day, local hour]: up to D-1
    afrr_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)  # [(market, block), quantile]: for D
    site: Site | None = None  # The battery, with D's grid limits

    def as_of(self, day: date, timing: Timing, gate: str = FCR) -> "Known":
        """Copies that end where a gate for `day` ends them, so that no policy can reach a later value.

        By aFRR's gate the FCR prices of `day` are out. Under `hindsight` its aFRR prices are too.
        """
        newest_profits = pd.Timestamp(timing.window(day)[1])
        return Known(
            day,
            list(self.levels_mw),
            self.window_days,
            self.profits_eur[:newest_profits].copy(),
            self.intraday_eur[:newest_profits].copy(),
            self.fcr_prices[: pd.Timestamp(day - DAY * (gate == FCR))].copy(),
            self.features[: pd.Timestamp(day)].copy(),
            self.afrr_prices[: pd.Timestamp(day - DAY * (gate != HINDSIGHT))].copy(),
            self.day_ahead_prices[: pd.Timestamp(day - DAY)].copy(),
        )
