"""Clearing: working out from a bid and its auction's published result what the battery holds afterwards."""

from collections.abc import Mapping

import numpy as np

from jointbid.gates.decision import Decision
from jointbid.markets.offers import Step, awarded_mw, misses, wins
from jointbid.markets.reserves import FCR
from jointbid.site.position import Position
from jointbid.utils.arrays import Flags, Floats

# As far as they are published: each reserve's dearest winning bid by block, from 1, and each auction's price by quarter
# hour, from 0.
Results = Mapping[str, Mapping[int, float]]


def _least_result(market: str) -> float:
    """Return the clearing price to assume for a block whose result is not out. Only FCR at zero is sure to win."""
    return 0 if market == FCR else -1


def _order_prices(decision: Decision, results: Results) -> Floats:
    """Return the mean price of each order's quarter hours, or NaN while any of them has none."""
    published = results.get(decision.gate, {})
    prices = np.array([published.get(quarter, np.nan) for quarter in range(len(decision.orders_mw))])
    return prices.reshape(len(decision.limits_eur_per_mwh), -1).mean(axis=1)


def _is_missed(decision: Decision, results: Results) -> Flags:
    """Return for each quarter hour whether its order's limit price has kept it from being filled."""
    limits_eur_per_mwh = np.array(decision.limits_eur_per_mwh, float)
    span = len(decision.orders_mw) // len(limits_eur_per_mwh)
    return misses(np.array(decision.orders_mw[::span]), limits_eur_per_mwh, _order_prices(decision, results)).repeat(
        span
    )


def clear(decision: Decision, results: Results, position: Position, open_steps_win: bool = False) -> Position:
    """Return the position after a gate, with the awards or fills that the published results give to a decision.

    The battery is a price taker, so each step and each order wins whole or not at all. In a block without a result,
    only FCR at a price of zero wins. `open_steps_win` takes every step there to have won, which is the safe view for
    whatever is bid next. An order whose price is not known is taken to be filled.
    """
    for market, steps in decision.steps.items():
        unknown_price = float("inf") if open_steps_win else _least_result(market)
        position = position.with_(market, awarded_mw(steps, results.get(market, {}), unknown_price))
    if not decision.orders_mw:
        return position
    is_missed = _is_missed(decision, results) if decision.limits_eur_per_mwh else False
    if decision.solar_mw:  # A quarter hour whose order is missed keeps the whole of its earlier plan
        position = position.with_solar(np.where(is_missed, position.solar_mw or 0.0, decision.solar_mw))
    return position.with_(decision.gate, np.where(is_missed, 0.0, decision.orders_mw))


def awarded(step: Step, market: str, results: Results) -> int:
    """Return the MW that one step of an offer wins in `clear`. Without a result, only FCR at a price of zero wins."""
    block = step.block_number
    return step.mw if wins(step, {block: results.get(market, {}).get(block, _least_result(market))}) else 0


def won_mw(step: Step, market: str, results: Results) -> int:
    """Return the MW that one step of an offer wins at the published result, or 0 while that is not out."""
    return step.mw if wins(step, results.get(market, {})) else 0


def open_markets(decision: Decision, results: Results) -> list[str]:
    """Return the markets whose award or fill hangs on a result that is not published yet."""
    if decision.limits_eur_per_mwh:
        has_limit = [limit is not None for limit in decision.limits_eur_per_mwh]
        return [decision.gate] if np.isnan(_order_prices(decision, results)[has_limit]).any() else []
    return [
        market
        for market, steps in decision.steps.items()
        if any(price and block not in results.get(market, {}) for block, _, price in steps)
    ]
