"""What a policy is given, and what it gives back."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from jointbid.core.days import DAY
from jointbid.markets.strategies import parse_strategy
from jointbid.markets.timing import Timing


class Step(NamedTuple):
    """One bid in the auction. It is awarded if the block's clearing price is at least its own."""

    block_number: int  # 1 to 6
    mw: int
    price_eur_per_mw: float = 0


# A strategy id such as "8-8-8-8-0-5", which is offered at a price of zero, or any number of steps.
Offer = str | list[Step]


def at_any_price(strategy_id: str) -> list[Step]:
    return [Step(number, mw) for number, mw in enumerate(parse_strategy(strategy_id), start=1)]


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
