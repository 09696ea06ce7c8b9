"""Offers in the reserve auctions, and the rules by which reserve offers and energy orders are cleared."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import parse_strategy


class Step(NamedTuple):
    """One bid in the FCR auction. It is awarded if the block's clearing price is at least the bid's price."""

    block_number: int  # 1 to 6
    mw: int
    price_eur_per_mw: float = 0


class AfrrStep(NamedTuple):
    """One bid for aFRR. It wins if the marginal price is at least the bid's price, and is paid as bid."""

    market: str  # afrr_up or afrr_down
    block_number: int
    mw: int
    price_eur_per_mw_h: float


# A strategy id such as "8-8-8-8-0-5", which is offered at a price of zero, or any number of steps.
Offer = str | list[Step]


def at_any_price(strategy_id: str) -> list[Step]:
    """Convert a strategy id such as 8-8-8-8-0-5 to one bid for each block, at a price of zero."""
    return [Step(number, mw) for number, mw in enumerate(parse_strategy(strategy_id), start=1)]


def within_room(steps: Iterable[Step], room_mw: Mapping[int, int]) -> list[Step]:
    """Cut an offer down to the MW that the battery can hold in each block, keeping the cheapest steps.

    `room_mw` has that limit by block number. A block that it lacks is not cut. Steps of 0 MW are dropped.
    """
    left_mw, kept = dict(room_mw), []
    for step in sorted(steps, key=lambda step: (step.block_number, step.price_eur_per_mw)):
        mw = min(step.mw, left_mw.get(step.block_number, step.mw))
        if step.block_number in left_mw:
            left_mw[step.block_number] -= mw
        kept += [step._replace(mw=mw)] if mw else []
    return kept


def wins(step: Step, prices: Mapping[int, float]) -> bool:
    """Tell whether a bid wins a reserve auction, assuming that it does not move the price.

    The rule is the same for FCR and aFRR. `prices` has the dearest winning bid by block number. A bid for a block
    without a price loses.
    """
    return step[0] in prices and step[2] <= prices[step[0]] + 1e-9


def awarded_mw(steps: Iterable[Step], prices: Mapping[int, float], unknown_price: float = 0) -> list[int]:
    """Compute the MW that the steps of an offer win in each of the six blocks.

    A block that `prices` lacks clears at `unknown_price`, so by default only a bid at a price of zero wins there.
    """
    prices, won_mw = {block: prices.get(block, unknown_price) for block in range(1, BLOCKS + 1)}, [0] * BLOCKS
    for step in steps:
        if wins(step, prices):
            won_mw[step[0] - 1] += step[1]
    return won_mw


def misses(quantity_mw: Any, limit_eur_per_mwh: Any, price_eur_per_mwh: Any) -> Any:
    """Return whether an auction's price leaves an order unfilled. It takes numbers or arrays.

    A purchase misses above its limit, and a sale below it. An order without a limit, which is NaN, never misses.
    """
    beyond_eur_per_mwh = price_eur_per_mwh - limit_eur_per_mwh
    return (quantity_mw > 0) & (beyond_eur_per_mwh > 1e-6) | (quantity_mw < 0) & (beyond_eur_per_mwh < -1e-6)
