"""FCR strategies: the MW offered in each of the six blocks."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCKS

Strategy = tuple[int, ...]


def strategy_id(strategy: Strategy) -> str:
    """Write a strategy as its MW in each block joined by hyphens, such as 8-8-8-8-0-5."""
    return "-".join(map(str, strategy))


def parse_strategy(text: str) -> Strategy:
    """Parse a strategy id such as 8-8-8-8-0-5 into the MW of each block, or raise ValueError."""
    parts = text.split("-")
    if len(parts) != BLOCKS or not all(part.isdecimal() for part in parts):
        raise ValueError(f"{text!r} is not six whole MW joined by hyphens, such as 8-8-8-8-0-5")
    return tuple(map(int, parts))


def most_fcr_mw(power_mw: Any, max_fcr_share: float) -> Any:
    """Compute the largest FCR offer, in whole MW, that a power allows. An array of powers gives a list."""
    return np.floor(power_mw * max_fcr_share + 1e-9).astype(int).tolist()


def fcr_levels(power_mw: float, max_fcr_share: float, given_mw: Sequence[int]) -> list[int]:
    """List the MW of FCR that a strategy may offer in a block, in rising order.

    These levels are `given_mw`. If that is empty, they are 0, half the power and the largest possible offer.
    """
    top_mw = most_fcr_mw(power_mw, max_fcr_share)
    return sorted(set(given_mw or (0, min(int(power_mw / 2), top_mw), top_mw)))


def expand(pattern: str, levels_mw: Sequence[int]) -> list[Strategy]:
    """List the strategies that match a pattern, in which a * stands for every level.

    With three levels, 8-8-8-*-*-* gives 27 strategies.
    """
    parts = zip(pattern.split("-"), parse_strategy(pattern.replace("*", "0")), strict=True)
    return list(product(*(levels_mw if part == "*" else [mw] for part, mw in parts)))


def candidates(levels_mw: Sequence[int], given: Sequence[str]) -> list[Strategy]:
    """List the strategies that may be chosen: those that match the `given` patterns, or else the paper's.

    The paper's are the top level until noon with every combination of levels after it, and one strategy that offers the
    second highest level until noon and the top level after it. The levels 0, 5 and 8 give the paper's 28.
    """
    if given:
        return sorted({strategy for text in given for strategy in expand(text, levels_mw)})
    top_mw, second_mw = levels_mw[-1], levels_mw[-2:][0]
    chosen = {(top_mw,) * 3 + afternoon for afternoon in product(levels_mw, repeat=3)}
    return sorted(chosen | {(second_mw,) * 3 + (top_mw,) * 3})


def probe(levels_mw: Sequence[int], block_number: int, offer_mw: int) -> Strategy:
    """Build the strategy that offers `offer_mw` in one block, and the top level in all others.

    Comparing such strategies, called probes, shows what holding FCR costs in that block.
    """
    return tuple(offer_mw if number == block_number else levels_mw[-1] for number in range(1, BLOCKS + 1))


def probes(levels_mw: Sequence[int]) -> set[Strategy]:
    """Build every strategy that differs from the top level in at most one block."""
    return {probe(levels_mw, number, mw) for number in range(1, BLOCKS + 1) for mw in levels_mw}


def benchmarks(levels_mw: Sequence[int]) -> dict[str, Strategy]:
    """Return by name the strategies of the two policies that never change their offer: full FCR, and none."""
    return {"Only FCR": (levels_mw[-1],) * BLOCKS, "Only IDM": (0,) * BLOCKS}
