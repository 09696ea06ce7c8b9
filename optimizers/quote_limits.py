"""How much of a product's quotes one decision may take under the order rules."""

import numpy as np

from jointbid.optimizers.compiled import inner_kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem
from jointbid.optimizers.market import whole_lots
from jointbid.optimizers.worth import LAST_HOUR_STEP, LAST_STEP, Worth, sign_of, step_at, step_eur_per_mwh

WIDEST_SPREAD_EUR_PER_MWH = 40.0  # A wider one is a hole in the book, and says nothing of its prices


@inner_kernel
def cut_quotes(problem: PackedProblem, worth: Worth, t: int, lot_mw: float) -> None:
    """Keep of each side only what one order may take. A side that is closed keeps nothing."""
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
    """The most that it may cost to take back a position which a limit forbids.

    No other product can mend that, so it starts at the last hour's step, and ends at the last. Until then it waits
    for a hole in the book to close.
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
    """How much of a forbidden position the quotes of a side can take back, at a price that this is worth.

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
    """Leave out the quotes of a side that are too dear, as yet, to take a position back."""
    most_eur_per_mwh = _take_back_eur_per_mwh(problem, worth, t, side, other_eur_per_mwh)
    for level in range(problem.quotes.shape[2]):
        quote = problem.quotes[t, side, level]
        if sign_of(side) * quote.price_eur_per_mwh > most_eur_per_mwh:
            quote.quantity_mw = 0.0
