"""From a bid and its auction's result to the next position."""

from collections.abc import Mapping

from jointbid.gates.decision import Decision
from jointbid.markets.offers import Step, awarded_mw, wins
from jointbid.markets.reserves import FCR
from jointbid.site.position import Position

Results = Mapping[str, Mapping[int, float]]  # By reserve and block: the dearest bid that won, as far as it is published


def _least_result(market: str) -> float:
    """Return the result that counts while a block has none. Only FCR at a price of zero is sure to win."""
    return 0 if market == FCR else -1


def clear(decision: Decision, results: Results, position: Position, open_steps_win: bool = False) -> Position:
    """Return the position after a gate. A price taker's orders are filled, and its steps win whole or not at all.

    In a block without a result, only FCR at a price of zero wins. `open_steps_win` takes every step there to have
    won, which is the safe view for whatever is bid next.
    """
    for market, steps in decision.steps.items():
        unknown_price = float("inf") if open_steps_win else _least_result(market)
        position = position.with_(market, awarded_mw(steps, results.get(market, {}), unknown_price))
    return position.with_(decision.gate, decision.orders_mw) if decision.orders_mw else position


def awarded(step: Step, market: str, results: Results) -> int:
    """Return the MW that one step adds to the position that `clear` gives."""
    block = step.block_number
    return step.mw if wins(step, {block: results.get(market, {}).get(block, _least_result(market))}) else 0


def won_mw(step: Step, market: str, results: Results) -> int:
    """Return what one step wins at the published result, which is nothing while that is not out."""
    return step.mw if wins(step, results.get(market, {})) else 0


def open_markets(decision: Decision, results: Results) -> list[str]:
    """Return the reserves whose award hangs on a result that is not published yet."""
    return [
        market
        for market, steps in decision.steps.items()
        if any(price and block not in results.get(market, {}) for block, _, price in steps)
    ]
