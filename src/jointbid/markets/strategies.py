"""FCR strategies: the MW offered in each of the six blocks."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from jointbid.markets.delivery import BLOCKS

Strategy = tuple[int, ...]


def strategy_id(strategy: Strategy) -> str:
    """Such as 8-8-8-8-0-5."""
    return "-".join(map(str, strategy))


def parse_strategy(text: str) -> Strategy:
    """The inverse of `strategy_id`."""
    parts = text.split("-")
    if len(parts) != BLOCKS or not all(part.isdecimal() for part in parts):
        raise ValueError(f"{text!r} is not six whole MW joined by hyphens, such as 8-8-8-8-0-5")
    return tuple(map(int, parts))


def most_fcr_mw(power_mw: Any, max_fcr_share: float) -> Any:
    """The largest offer that a power leaves room for, or each of an array's. Bids are whole MW."""
    return np.floor(power_mw * max_fcr_share + 1e-9).astype(int).tolist()


def fcr_levels(power_mw: float, max_fcr_share: float, given_mw: Sequence[int]) -> list[int]:
    """The given levels, or else 0, half the power and the largest offer, in rising order."""
    top_mw = most_fcr_mw(power_mw, max_fcr_share)
    return sorted(set(given_mw or (0, min(int(power_mw / 2), top_mw), top_mw)))


def expand(pattern: str, levels_mw: Sequence[int]) -> list[Strategy]:
    """A * stands for every level, so that 8-8-8-*-*-* is 27 strategies with three levels."""
    parts = zip(pattern.split("-"), parse_strategy(pattern.replace("*", "0")), strict=True)
    return list(product(*(levels_mw if part == "*" else [mw] for part, mw in parts)))


def candidates(levels_mw: Sequence[int], given: Sequence[str]) -> list[Strategy]:
    """The given strategies, or else the paper's pattern, which with levels 0, 5 and 8 is its 28.

    The pattern is the top level until noon with every combination of levels after it, and one strategy
    that offers the second level until noon and the top level after it.
    """
    if given:
        return sorted({strategy for text in given for strategy in expand(text, levels_mw)})
    top_mw, second_mw = levels_mw[-1], levels_mw[-2:][0]
    chosen = {(top_mw,) * 3 + afternoon for afternoon in product(levels_mw, repeat=3)}
    return sorted(chosen | {(second_mw,) * 3 + (top_mw,) * 3})


def probe(levels_mw: Sequence[int], block_number: int, offer_mw: int) -> Strategy:
    """The top level in every block but one. Such strategies show what FCR costs in that block."""
    return tuple(offer_mw if number == block_number else levels_mw[-1] for number in range(1, BLOCKS + 1))


def probes(levels_mw: Sequence[int]) -> set[Strategy]:
    return {probe(levels_mw, number, mw) for number in range(1, BLOCKS + 1) for mw in levels_mw}


def benchmarks(levels_mw: Sequence[int]) -> dict[str, Strategy]:
    """The policies that never change their offer."""
    return {"Only FCR": (levels_mw[-1],) * BLOCKS, "Only IDM": (0,) * BLOCKS}
