"""An offer in the FCR auction."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from jointbid.markets.strategies import parse_strategy


class Step(NamedTuple):
    """One bid in the auction. It is awarded if the block's clearing price is at least its own."""

    block_number: int  # 1 to 6
    mw: int
    price_eur_per_mw: float = 0


# A strategy id such as "8-8-8-8-0-5", which is offered at a price of zero, or any number of steps.
Offer = str | list[Step]


def at_any_price(strategy_id: str) -> list[Step]:
    return [Step(number, mw) for number, mw in enumerate(parse_strategy(strategy_id), start=1)]


def within_room(steps: Iterable[Step], room_mw: Mapping[int, int]) -> list[Step]:
    """Cut to the MW that some blocks have room for. The cheapest steps stay."""
    left_mw, kept = dict(room_mw), []
    for step in sorted(steps, key=lambda step: (step.block_number, step.price_eur_per_mw)):
        mw = min(step.mw, left_mw.get(step.block_number, step.mw))
        if step.block_number in left_mw:
            left_mw[step.block_number] -= mw
        kept += [step._replace(mw=mw)] if mw else []
    return kept
