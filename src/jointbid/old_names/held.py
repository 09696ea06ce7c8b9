"""The type in which release 0.4 kept a day's reserves. `Position` has replaced it."""

from collections.abc import Sequence
from typing import NamedTuple

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import parse_strategy
from jointbid.site.inequalities import taken_mw
from jointbid.site.position import NO_MW, Position

__all__ = ["NO_MW", "Held", "taken_mw"]


class Held(NamedTuple):
    """The whole MW of FCR, aFRR up and aFRR down that are held in each block. As an array it is [reserve, block]."""

    fcr_mw: tuple[int, ...] = NO_MW
    afrr_up_mw: tuple[int, ...] = NO_MW
    afrr_down_mw: tuple[int, ...] = NO_MW

    @classmethod
    def of(cls, mw: "Held | Sequence[int]") -> "Held":
        """Build it from a flat list of MW: FCR's six blocks, and optionally six each of aFRR up and down.

        A `Held` is returned unchanged.
        """
        return mw if isinstance(mw, Held) else cls(*(tuple(mw[at : at + BLOCKS]) for at in range(0, len(mw), BLOCKS)))

    @classmethod
    def parse(cls, name: str) -> "Held":
        """Parse a strategy id such as `8-8-8-8-0-5`, which may go on with the MW of aFRR after `up` and `down`."""
        return cls(*map(parse_strategy, name.split(" ")[::2]))

    @property
    def name(self) -> str:
        return Position(*self).strategy_id
