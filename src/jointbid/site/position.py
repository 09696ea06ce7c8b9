"""What the battery has promised for one delivery day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.energy import SCHEDULED_MARKETS
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.markets.strategies import strategy_id
from jointbid.utils.arrays import Floats, Integers

NO_MW = (0,) * BLOCKS


@dataclass(frozen=True)
class Position:
    """All that the battery has promised for one delivery day, by market.

    Each reserve has whole MW by block. Each energy market has the MW bought by quarter hour, and a sale is negative. A
    market that has not been decided has an empty tuple, whereas one that gave nothing has zeros.
    """

    fcr_mw: tuple[int, ...] = ()
    afrr_up_mw: tuple[int, ...] = ()
    afrr_down_mw: tuple[int, ...] = ()
    day_ahead_mw: tuple[float, ...] = ()
    ida1_mw: tuple[float, ...] = ()
    continuous_mw: tuple[float, ...] = ()
    ida2_mw: tuple[float, ...] = ()
    ida3_mw: tuple[float, ...] = ()
    solar_mw: tuple[float, ...] = ()  # No market: how much of a park the schedule uses. The markets' MW are the site's

    def of(self, market: str) -> tuple[float, ...]:
        """Return the MW that are held in a market, or an empty tuple if that market has not been decided."""
        return getattr(self, f"{market}_mw")

    def has(self, market: str) -> bool:
        """Return whether a market has been decided."""
        return bool(self.of(market))

    def with_(self, market: str, mw: Sequence[float] | Floats) -> "Position":
        """Return a copy of the position in which `mw` is the result of `market`, in place of any earlier one."""
        values = np.asarray(mw, int if market in RESERVE_MARKETS else float).tolist()
        return Position(**vars(self) | {f"{market}_mw": tuple(values)})

    def only(self, markets: Iterable[str]) -> "Position":
        """Return a position that has only the given markets' results."""
        return Position(**{f"{market}_mw": self.of(market) for market in markets})  # type: ignore[arg-type]

    @property
    def reserves_mw(self) -> Integers:
        """The reserves that are held, as [FCR, aFRR up or aFRR down, block]. An undecided market has zeros."""
        return np.array([self.of(market) or NO_MW for market in RESERVE_MARKETS])

    def with_solar(self, used_mw: Sequence[float] | Floats) -> "Position":
        """Return a copy of the position that plans to use `used_mw` of the park's output in each quarter hour."""
        return replace(self, solar_mw=tuple(np.asarray(used_mw, float).tolist()))

    def schedule_mw(self, quarters: int) -> Floats:
        """Return the battery's power in each of the day's quarter hours: what is bought, and what a park gives."""
        return (self.traded_mw(quarters) + self.solar_mw).round(9) if self.solar_mw else self.traded_mw(quarters)

    def traded_mw(self, quarters: int) -> Floats:
        """Return what all energy markets together have bought in each of the day's quarter hours."""
        traded = [np.array(mw, float) for market in SCHEDULED_MARKETS if (mw := self.of(market))]
        return reduce(np.add, traded).round(9) if traded else np.zeros(quarters)

    @property
    def strategy_id(self) -> str:
        """The reserves as the marts name them, such as 8-8-8-8-0-5. Any aFRR follows after `up` and `down`."""
        fcr, up, down = (strategy_id(tuple(map(int, self.of(market) or NO_MW))) for market in RESERVE_MARKETS)
        return f"{fcr} up {up} down {down}" if any(self.afrr_up_mw + self.afrr_down_mw) else fcr
