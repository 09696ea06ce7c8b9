"""How much of a product's quotes one decision may take under the order rules, which worth.py describes."""

import numpy as np

from jointbid.optimizers.compiled import inner_kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem
from jointbid.optimizers.market import whole_lots
from jointbid.optimizers.worth import LAST_HOUR_STEP, LAST_STEP, Worth, sign_of, step_at, step_eur_per_mwh

WIDEST_SPREAD_EUR_PER_MWH = 40.0  # A wider one is a hole in the book, and says nothing of its prices


@inner_kernel
def cut_quotes(problem: PackedProblem, worth: Worth, t: int, lot_mw: float) -> None:
    """Cut each side's quotes in period `t` to the MW that one order may take. A side that is closed keeps nothing."""
    for side in (BID, ASK):
        own = worth.sides[t, side]
        left_mw = min(worth.rules[0].most_order_mw, own.most_mw - sign_of(side) * problem.periods[t].position_mw)
        if own.is_closed or left_mw < np.inf:
            left_lots = 0 if own.is_closed else max(whole_lots(left_mw, lot_mw), 0)
            for level in range(problem.quotes.shape[2]):
                quote = problem.quotes[t, side, level]
                lots = min(whole_lots(quote.quantity_mw, lot_mw), left_lots)
                quote.quantity_mw, left_lots = lots * lot_mw, left_lots - lots


@inner_kernel
def _take_back_eur_per_mwh(problem: PackedProblem, worth: Worth, t: int, side: int, other_eur_per_mwh: float) -> float:
    """Return the most that a MWh may cost to trade back a position in period `t` that a grid limit forbids.

    No other product can mend such a position. So the price starts at the step for the last hour, and rises to the last
    step once that hour has come. Until then, to give a hole in the book time to close, it also stays within the widest
    credible spread of the other side's best price, `other_eur_per_mwh`. It is never below the present step's price, and
    without the order rules it is infinite.
    """
    rules = worth.rules[0]
    if not rules.are_on:
        return np.inf
    step = step_at(problem.terms[0], rules, t)
    if step >= LAST_HOUR_STEP:
        return step_eur_per_mwh(rules, side, LAST_STEP)
    most_eur_per_mwh = step_eur_per_mwh(rules, side, LAST_HOUR_STEP)
    if not np.isnan(other_eur_per_mwh):
        most_eur_per_mwh = min(most_eur_per_mwh, sign_of(side) * other_eur_per_mwh + WIDEST_SPREAD_EUR_PER_MWH)
    return max(most_eur_per_mwh, step_eur_per_mwh(rules, side, step))


@inner_kernel
def takes_back_mw(problem: PackedProblem, worth: Worth, t: int, side: int, other_eur_per_mwh: float) -> float:
    """Add up the MW of one side's quotes that are cheap enough to trade back a position which a grid limit forbids.

    `other_eur_per_mwh` is the best price of the other side, or NaN if that is empty.
    """
    most_eur_per_mwh, total_mw = _take_back_eur_per_mwh(problem, worth, t, side, other_eur_per_mwh), 0.0
    for level in range(problem.quotes.shape[2]):
        quote = problem.quotes[t, side, level]
        if sign_of(side) * quote.price_eur_per_mwh <= most_eur_per_mwh:
            total_mw += quote.quantity_mw
    return total_mw


@inner_kernel
def drop_dear_quotes(problem: PackedProblem, worth: Worth, t: int, side: int, other_eur_per_mwh: float) -> None:
    """Remove the quotes of one side that are too dear, as yet, for trading back a position that cannot be delivered."""
    most_eur_per_mwh = _take_back_eur_per_mwh(problem, worth, t, side, other_eur_per_mwh)
    for level in range(problem.quotes.shape[2]):
        quote = problem.quotes[t, side, level]
        if sign_of(side) * quote.price_eur_per_mwh > most_eur_per_mwh:
            quote.quantity_mw = 0.0
