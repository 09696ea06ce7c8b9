"""An offer in the FCR auction."""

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
