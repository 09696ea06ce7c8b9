"""The reserves that a battery holds on one day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import parse_strategy, strategy_id

NO_MW = (0,) * BLOCKS


class Held(NamedTuple):
    """Whole MW in each block. As an array it is [reserve, block]."""

    fcr_mw: tuple[int, ...] = NO_MW
    afrr_up_mw: tuple[int, ...] = NO_MW
    afrr_down_mw: tuple[int, ...] = NO_MW

    @classmethod
    def of(cls, mw: "Held | Sequence[int]") -> "Held":
        """From itself, or from FCR's blocks, which those of aFRR up and down may follow."""
        return mw if isinstance(mw, Held) else cls(*(tuple(mw[at : at + BLOCKS]) for at in range(0, len(mw), BLOCKS)))

    @classmethod
    def parse(cls, name: str) -> "Held":
        return cls(*map(parse_strategy, name.split(" ")[::2]))

    @property
    def name(self) -> str:
        """The marts' strategy_id, such as 8-8-8-8-0-5. Any aFRR follows after `up` and `down`."""
        fcr, up, down = map(strategy_id, self)
        return f"{fcr} up {up} down {down}" if any(self.afrr_up_mw + self.afrr_down_mw) else fcr


def taken_mw(fcr_mw: Any, up_mw: Any, down_mw: Any) -> tuple[Any, Any]:
    """The import and the export that reserves keep from trading. It takes arrays, and Pyomo's variables."""
    return fcr_mw + down_mw, fcr_mw + up_mw
