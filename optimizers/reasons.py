"""Finding the reason for a decision's trades. Under the order rules, a decision that has none is dropped.

There are three reasons: the trades make a profit, bring the SoC nearer to its level at midnight, or mend a breach of a
limit. worth.py poses a problem whose optimum has a reason. Rounding, hurdles and a ramp limit can still take it away.
"""

from typing import NamedTuple

from jointbid.optimizers.compiled import Integers, inner_kernel, kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem, stored_mwh, trade_cost_eur
from jointbid.optimizers.ramp_miss import ramp_miss_mw
from jointbid.optimizers.rounding import mends_power
from jointbid.optimizers.worth import USUAL_STEP, Worth, sign_of, step_at, step_eur_per_mwh, top_step_for

REASONS = ("none", "profit", "level", "breach")
NONE, PROFIT, LEVEL, BREACH = range(len(REASONS))
NOISE_MW = 1e-7


class Misses(NamedTuple):
    """By how many MWh a schedule misses the problem's bounds, as they were before it was loosened."""

    total_mwh: float  # Of the SoC's bounds in all periods, and of the cycle limit
    worst_mwh: float
    level_mwh: float  # At midnight. A surplus is positive


class Deal(NamedTuple):
    """The totals of one decision's trades. Energy is counted as it changes the SoC, and not at the grid."""

    gain_eur: float  # After fees and wear
    hurdle_eur: float
    bought_mwh: float
    sold_mwh: float
    first: int  # The earliest period that is traded


@inner_kernel
def _misses(problem: PackedProblem, worth: Worth, trade_lots: Integers, lot_mw: float) -> Misses:
    terms, rules = problem.terms[0], worth.rules[0]
    soc_mwh, throughput_mwh, total_mwh, worst_mwh = terms.initial_soc_mwh, 0.0, 0.0, 0.0
    for t in range(terms.first, len(problem.periods)):
        position_mw = problem.periods[t].position_mw + trade_lots[t] * lot_mw
        soc_mwh += stored_mwh(terms, position_mw)
        throughput_mwh += abs(position_mw) * terms.period_hours
        outside_mwh = max(worth.sides[t, ASK].bound_mwh - soc_mwh, worth.sides[t, BID].bound_mwh + soc_mwh, 0.0)
        total_mwh, worst_mwh = total_mwh + outside_mwh, max(worst_mwh, outside_mwh)
    over_mwh = max(throughput_mwh - rules.throughput_left_mwh, 0.0)
    return Misses(total_mwh + over_mwh, max(worst_mwh, over_mwh / 2), soc_mwh - rules.final_soc_mwh)


@inner_kernel
def _deal(problem: PackedProblem, trade_lots: Integers, lot_mw: float, closing_eur_per_mwh: float) -> Deal:
    terms, first = problem.terms[0], len(problem.periods)
    gain_eur = hurdle_eur = bought_mwh = sold_mwh = 0.0
    for t in range(terms.first, len(problem.periods)):
        if trade_lots[t]:
            period, trade_mw = problem.periods[t], trade_lots[t] * lot_mw
            traded_mwh, after_mw = abs(trade_mw) * terms.period_hours, period.position_mw + trade_mw
            closing_eur = (t == terms.first) * closing_eur_per_mwh * traded_mwh  # The quotes' prices include it
            worn_mwh = (abs(after_mw) - abs(period.position_mw)) * terms.period_hours
            gain_eur += closing_eur - trade_cost_eur(problem, t, trade_mw) - terms.degradation_eur_per_mwh * worn_mwh
            hurdle_eur += closing_eur + period.hurdle_eur_per_mwh * traded_mwh
            moved_mwh = stored_mwh(terms, after_mw) - stored_mwh(terms, period.position_mw)
            bought_mwh, sold_mwh, first = (
                bought_mwh + max(moved_mwh, 0.0),
                sold_mwh - min(moved_mwh, 0.0),
                min(first, t),
            )
    return Deal(gain_eur, hurdle_eur, bought_mwh, sold_mwh, first)


@inner_kernel
def _urgency(problem: PackedProblem, worth: Worth, side: int) -> int:
    """Return the highest price step that any breach of the SoC's bounds has reached, of those that `side` can mend."""
    terms, rules, sign, step = problem.terms[0], worth.rules[0], sign_of(side), USUAL_STEP
    level_mwh = sign * terms.initial_soc_mwh
    for t in range(terms.first, len(problem.periods)):
        level_mwh += sign * stored_mwh(terms, problem.periods[t].position_mw)
        level_mwh = min(level_mwh, -worth.sides[t, 1 - side].bound_mwh)
        top_step = top_step_for(rules, worth.sides[t, side].viable_mwh - level_mwh)
        if top_step > step:
            step = max(step, min(step_at(terms, rules, t), top_step))
    return step


@inner_kernel
def _is_within_steps(problem: PackedProblem, worth: Worth, deal: Deal, least_step: int) -> bool:
    """Tell whether a decision costs no more than its energy would at each side's present price step.

    The step is at least `least_step`.
    """
    allowed_eur = deal.hurdle_eur  # Hurdles may have steered it to a quote that is dearer by this much
    for side, mwh in ((ASK, deal.bought_mwh), (BID, deal.sold_mwh)):
        if mwh > 0:
            step = max(_urgency(problem, worth, side), least_step)
            allowed_eur += mwh * step_eur_per_mwh(worth.rules[0], side, step)
    return bool(-deal.gain_eur <= allowed_eur + 1e-6)


@inner_kernel
def _level_eur(worth: Worth, gap_mwh: float) -> float:
    rules = worth.rules[0]
    return gap_mwh * (rules.surplus_eur_per_mwh if gap_mwh > 0 else rules.shortfall_eur_per_mwh)


@kernel
def more_ramp_miss_mw(problem: PackedProblem, worth: Worth, trade_lots: Integers, lot_mw: float) -> float:
    """Compute how many MW the trades add to the schedule's miss of the ramp limit. It is negative if they reduce it.

    Each period's miss before and after is left in `worth.ramp_misses_mw`. Without a ramp limit the result is 0.
    """
    if not problem.terms[0].ramp_mw:
        return 0.0
    held_mw = ramp_miss_mw(problem, trade_lots, 0.0, worth.ramp_misses_mw[0])
    return ramp_miss_mw(problem, trade_lots, lot_mw, worth.ramp_misses_mw[1]) - held_mw


@inner_kernel
def reason_for(
    problem: PackedProblem, worth: Worth, trade_lots: Integers, lot_mw: float, closing_eur_per_mwh: float
) -> int:
    """Find the weightiest reason for some trades: BREACH, LEVEL or PROFIT in that order, or else NONE.

    A breach so small that rounding alone can have left it counts last. Trades that worsen the ramp have no reason.
    """
    ramp_mw = more_ramp_miss_mw(problem, worth, trade_lots, lot_mw)
    if ramp_mw > NOISE_MW:
        return NONE
    if mends_power(problem, trade_lots):
        return BREACH
    terms, rules, deal = problem.terms[0], worth.rules[0], _deal(problem, trade_lots, lot_mw, closing_eur_per_mwh)
    if ramp_mw < -lot_mw / 100 and _is_within_steps(problem, worth, deal, step_at(terms, rules, deal.first)):
        return BREACH
    held, after = _misses(problem, worth, trade_lots, 0.0), _misses(problem, worth, trade_lots, lot_mw)
    is_mending = after.total_mwh < held.total_mwh - 1e-6 and _is_within_steps(problem, worth, deal, USUAL_STEP)
    if is_mending and held.worst_mwh > rules.lot_mwh:
        return BREACH

    level_eur = _level_eur(worth, after.level_mwh) - _level_eur(worth, held.level_mwh)
    nearer_mwh = abs(held.level_mwh) - abs(after.level_mwh)
    is_profit = deal.gain_eur - deal.hurdle_eur + min(level_eur, 0.0) > 0
    if nearer_mwh > is_profit * rules.lot_mwh and deal.gain_eur + level_eur >= -1e-6:
        return LEVEL
    if is_profit:
        return PROFIT
    return BREACH if is_mending else NONE
