"""The reserves of a day as 0.4 had them. A Position has them now."""

from collections.abc import Sequence
from typing import NamedTuple

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import parse_strategy
from jointbid.site.inequalities import taken_mw
from jointbid.site.position import NO_MW, Position

__all__ = ["NO_MW", "Held", "taken_mw"]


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
        return Position(*self).strategy_id
