"""The order rules: what each bound of the intrinsic problem is worth, and so what a trade may pay to meet it.

The solvers meet every bound at any price. So before a solve, each bound is loosened to what can be reached with the
quotes that are worth their price. The solve still sees every quote, and can only do better than with those.

To reach the SoC's level at midnight, a trade may go as far as the usual price, which is the shortfall price for a
purchase and the surplus price for a sale. To mend a breach of the SoC's bounds it may go further, in price steps that
rise as the last chance nears.

Bids and asks share their code. Each quantity is multiplied by its side's sign, so that for bids an upper bound becomes
a lower one, and a sale's revenue becomes a negative cost.
"""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Floats, Record, Records, inner_kernel, layout
from jointbid.optimizers.curves import ASK, BID, EPSILON_MWH, PackedProblem, stored_mwh
from jointbid.optimizers.problem import TIE_BREAK_EUR_PER_MWH
from jointbid.optimizers.recovery import loosen_soc_limits, loosen_to_feasible

# What only the products of the next so many hours can mend may cost this share of the way from the usual price to the
# highest. The last step is for what the next product alone can mend.
STEP_HOURS, STEP_SHARES = (np.inf, 4.0, 2.0, 1.0, 0.0), (0.0, 0.05, 0.15, 0.4, 1.0)
USUAL_STEP, LAST_HOUR_STEP, LAST_STEP = 0, 3, 4
SLIGHT_STEP = 2  # The highest for a breach of less than a lot, which rounding alone can leave

# The day may end up to `level_below_mwh` under its level, or `level_above_mwh` over it, without a trade for that.
# `expected_mwh` is what a call of aFRR is still expected to store. `lot_mwh` is what rounding can leave.
# `final_soc_mwh` and `throughput_left_mwh` are the problem's, before it was loosened.
RULES = layout(
    "shortfall_eur_per_mwh surplus_eur_per_mwh most_price_eur_per_mwh most_order_mw lot_mwh "
    "level_below_mwh level_above_mwh expected_mwh final_soc_mwh throughput_left_mwh",
    "are_on top_step reason",
)
# `most_mw` is the furthest position that an order may lead to, and `power_mwh` what the battery could store if the book
# allowed it. `bound_mwh` is the SoC's bound before it was loosened, and `viable_mwh` the level from which that and all
# later ones can be kept. `curve_mwh` is what all quotes can store, and `reach_mwh` what those can that are worth it.
SIDE = layout("most_mw power_mwh bound_mwh viable_mwh curve_mwh reach_mwh", "is_closed")


class Worth(NamedTuple):
    """The order rules of one day, which say what a trade may pay to meet each bound, and their scratch space."""

    rules: Records  # One row
    sides: Records  # [period, side]
    ramp_misses_mw: Floats  # [as held or after the trades, period]


def no_rules(periods: int = 0) -> Worth:
    """Return order rules that are switched off, with no bound on an order's price or size."""
    rules, sides = np.zeros(1, RULES), np.zeros((periods, 2), SIDE)
    rules["most_price_eur_per_mwh"] = rules["most_order_mw"] = sides["most_mw"] = np.inf
    rules["top_step"] = LAST_STEP
    return Worth(rules.view(np.recarray), sides.view(np.recarray), np.zeros((2, periods)))


NO_RULES = no_rules()  # No kernel writes to rules that are off, so all days can share them


@inner_kernel
def sign_of(side: int) -> int:
    """Return 1 for the asks, from which the battery buys, and -1 for the bids, to which it sells."""
    return 1 if side == ASK else -1


@inner_kernel
def step_eur_per_mwh(rules: Record, side: int, step: int) -> float:
    """Return the most that a MWh may cost at a price step. For a sale it is minus the least that the MWh must bring."""
    if step == LAST_STEP:
        return np.inf  # No quote beyond the highest price is in the problem
    usual = rules.shortfall_eur_per_mwh if side == ASK else -rules.surplus_eur_per_mwh
    return usual + STEP_SHARES[step] * max(rules.most_price_eur_per_mwh - usual, 0.0)


@inner_kernel
def _step_end(terms: Record, step: int) -> int:
    """Return the first period beyond a price step's horizon, which is its `STEP_HOURS` from the first open product."""
    return terms.first + max(round(STEP_HOURS[step] / terms.period_hours), 1)


@inner_kernel
def step_at(terms: Record, rules: Record, t: int) -> int:
    """Return the price step, as an index into `STEP_SHARES`, for a breach that no period after `t` can mend."""
    step = USUAL_STEP
    while step < rules.top_step and t < _step_end(terms, step + 1):
        step += 1
    return step


@inner_kernel
def top_step_for(rules: Record, lack_mwh: float) -> int:
    """Return the highest price step, as an index into `STEP_SHARES`, that a breach of `lack_mwh` can justify."""
    if lack_mwh > rules.lot_mwh:
        return LAST_STEP
    return SLIGHT_STEP if lack_mwh > 1e-6 else USUAL_STEP


@inner_kernel
def _reach_mwh(problem: PackedProblem, t: int, side: int, most_eur_per_mwh: float, closing_eur_per_mwh: float) -> float:
    """Compute the energy that period `t` stores, times the side's sign, if it takes that side's quotes up to a price.

    Hurdles do not count towards that price.
    """
    terms, period, sign = problem.terms[0], problem.periods[t], sign_of(side)
    toll_eur_per_mwh = period.hurdle_eur_per_mwh + TIE_BREAK_EUR_PER_MWH + (t == terms.first) * closing_eur_per_mwh
    reach_mwh = sign * min(max(stored_mwh(terms, period.position_mw), period.least_mwh), period.most_mwh)
    edge_mwh, end_mwh = (period.least_mwh, period.most_mwh) if side == ASK else (-period.most_mwh, -period.least_mwh)
    for k in range(period.segments):
        segment = problem.segments[t, k if side == ASK else period.segments - 1 - k]
        edge_mwh += segment.length_mwh
        if edge_mwh > reach_mwh + EPSILON_MWH:
            if sign * segment.eur_per_mwh - toll_eur_per_mwh * abs(segment.grid_share) > most_eur_per_mwh + 1e-9:
                return reach_mwh
            reach_mwh = edge_mwh
    return end_mwh


@inner_kernel
def _survey(problem: PackedProblem, worth: Worth, side: int, closing_eur_per_mwh: float) -> None:
    """Fill one side of `worth.sides` for each open period, working back from the last.

    It notes the SoC's bound, what the period can store with all quotes and with those at the usual price, and the SoC
    from which all later bounds can still be kept.
    """
    terms, sign, later_mwh = problem.terms[0], sign_of(side), -np.inf
    usual_eur_per_mwh = step_eur_per_mwh(worth.rules[0], side, USUAL_STEP)
    for t in range(len(problem.periods) - 1, terms.first - 1, -1):
        period, own = problem.periods[t], worth.sides[t, side]
        own.bound_mwh = period.min_soc_mwh if side == ASK else -period.max_soc_mwh
        own.curve_mwh = period.most_mwh if side == ASK else -period.least_mwh
        own.reach_mwh = _reach_mwh(problem, t, side, usual_eur_per_mwh, closing_eur_per_mwh)
        own.viable_mwh = max(own.bound_mwh, later_mwh)
        # A product counts with all of the battery's power, because its book may yet come.
        later_mwh = own.viable_mwh - max(own.power_mwh, sign * stored_mwh(terms, period.position_mw))


@inner_kernel
def _insist(period: Record, side: int, level_mwh: float) -> None:
    """Tighten a period's lower SoC bound for asks, or its upper one for bids, as far as the other bound allows.

    `level_mwh` is the wanted bound times the side's sign.
    """
    if side == ASK:
        period.min_soc_mwh = max(period.min_soc_mwh, min(level_mwh, period.max_soc_mwh))
    else:
        period.max_soc_mwh = min(period.max_soc_mwh, max(-level_mwh, period.min_soc_mwh))


@inner_kernel
def _pay_more(problem: PackedProblem, worth: Worth, side: int, step: int, closing_eur_per_mwh: float) -> None:
    """Allow one side's quotes up to a price step, for breaches that no product beyond the step's horizon could mend.

    What those quotes can store is added to each period's `reach_mwh`, and the SoC's bounds are tightened to match.
    """
    terms, rules = problem.terms[0], worth.rules[0]
    most_eur_per_mwh, level_mwh = step_eur_per_mwh(rules, side, step), sign_of(side) * terms.initial_soc_mwh
    for t in range(terms.first, min(_step_end(terms, step), len(problem.periods))):
        ceiling_mwh = -worth.sides[t, 1 - side].bound_mwh
        level_mwh = min(level_mwh + worth.sides[t, side].reach_mwh, ceiling_mwh)
        wanted_mwh = min(worth.sides[t, side].viable_mwh, ceiling_mwh)
        if step <= top_step_for(rules, wanted_mwh - level_mwh):
            for earlier in range(t, terms.first - 1, -1):
                own = worth.sides[earlier, side]
                on_offer_mwh = _reach_mwh(problem, earlier, side, most_eur_per_mwh, closing_eur_per_mwh) - own.reach_mwh
                more_mwh = max(min(on_offer_mwh, wanted_mwh - level_mwh), 0.0)
                own.reach_mwh += more_mwh
                level_mwh += more_mwh
            _insist(problem.periods[t], side, level_mwh)


@inner_kernel
def _set_range(period: Record, least_mwh: float, most_mwh: float) -> None:
    period.least_mwh, period.most_mwh, period.turn_mwh = least_mwh, most_mwh, min(max(0.0, least_mwh), most_mwh)


@inner_kernel
def _allow_other_levels(problem: PackedProblem, rules: Record) -> None:
    """Set the problem's final SoC to where the held schedule leads once its breaches are mended.

    It stays within the distance from the usual final SoC that the rules allow.
    """
    loosen_soc_limits(problem)
    terms = problem.terms[0]
    soc_mwh = terms.initial_soc_mwh
    for t in range(terms.first, len(problem.periods)):
        period = problem.periods[t]
        soc_mwh += min(max(stored_mwh(terms, period.position_mw), period.least_mwh), period.most_mwh)
        soc_mwh = min(max(soc_mwh, period.min_soc_mwh), period.max_soc_mwh)
    lowest_mwh, highest_mwh = rules.final_soc_mwh - rules.level_below_mwh, rules.final_soc_mwh + rules.level_above_mwh
    terms.final_soc_mwh = min(max(soc_mwh, lowest_mwh), highest_mwh)


@inner_kernel
def loosen_to_worth(problem: PackedProblem, worth: Worth, closing_eur_per_mwh: float, scratch: Floats) -> bool:
    """Loosen a problem's limits in place, until the quotes that are worth their price are enough to meet them.

    Return whether any limit had to move. `scratch` is an array of shape [period, 2], as for `loosen_to_feasible`.
    """
    terms, rules = problem.terms[0], worth.rules[0]
    rules.final_soc_mwh, rules.throughput_left_mwh = terms.final_soc_mwh, terms.throughput_left_mwh
    for side in (BID, ASK):
        _survey(problem, worth, side, closing_eur_per_mwh)
    for side in (BID, ASK):
        for step in range(USUAL_STEP + 1, rules.top_step + 1):
            _pay_more(problem, worth, side, step, closing_eur_per_mwh)

    for t in range(terms.first, len(problem.periods)):
        _set_range(problem.periods[t], -worth.sides[t, BID].reach_mwh, worth.sides[t, ASK].reach_mwh)
    if rules.level_below_mwh or rules.level_above_mwh:
        _allow_other_levels(problem, rules)
    is_loosened = loosen_to_feasible(problem, scratch)
    for t in range(terms.first, len(problem.periods)):
        _set_range(problem.periods[t], -worth.sides[t, BID].curve_mwh, worth.sides[t, ASK].curve_mwh)
    return is_loosened
