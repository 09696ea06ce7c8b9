"""Rounding an optimal schedule to trades in whole lots.

Rounding each period by itself lets errors add up, and the next solve pays a spread to mend them. So each
period makes good the error carried so far, and rounds towards the side that keeps the SoC within bounds.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, Records, inner_kernel, kernel, layout
from jointbid.optimizers.curves import (
    ASK,
    BID,
    EPSILON_MWH,
    PackedProblem,
    grid_mwh,
    stored_mwh,
    trade_cost_eur,
)
from jointbid.optimizers.market import whole_lots
from jointbid.optimizers.ramp_path import held_has_path

# The room is how far the SoC may stray from the optimum until the next period that needs rounding.
SLOT = layout("wanted_lots room_below_mwh room_above_mwh")


@inner_kernel
def _is_whole(lots: float) -> bool:
    return bool(abs(lots - np.rint(lots)) < 1e-5)


@inner_kernel
def _measure_room(problem: PackedProblem, optimum_mw: Floats, lot_mw: float, slots: Records) -> None:
    terms = problem.terms[0]
    soc_mwh = terms.final_soc_mwh
    below_mwh, above_mwh = 0.0, np.inf  # Rather end a little over the end level than under it
    for t in range(len(problem.periods) - 1, terms.first - 1, -1):
        period, slot = problem.periods[t], slots[t]
        slot.wanted_lots = (optimum_mw[t] - period.position_mw) / lot_mw
        slot.room_below_mwh = below_mwh = min(below_mwh, soc_mwh - period.min_soc_mwh)
        slot.room_above_mwh = above_mwh = min(above_mwh, period.max_soc_mwh - soc_mwh)
        if not _is_whole(slot.wanted_lots):
            below_mwh = above_mwh = np.inf
        soc_mwh -= stored_mwh(terms, optimum_mw[t])


@inner_kernel
def _most_lots(problem: PackedProblem, t: int, wanted_lots: float, lot_mw: float) -> int:
    """Return the most lots that period `t` may trade in the direction of `wanted_lots`.

    The trade must stay within the power limit, and within the orders that the optimum uses.
    """
    period, side, lots = problem.periods[t], ASK if wanted_lots > 0 else BID, 0
    for level in range(problem.quotes.shape[2]):
        if lots < abs(wanted_lots):
            lots += whole_lots(problem.quotes[t, side, level].quantity_mw, lot_mw)
    limit_mw = period.charge_limit_mw if wanted_lots > 0 else period.discharge_limit_mw
    return min(lots, whole_lots(limit_mw - np.sign(wanted_lots) * period.position_mw, lot_mw))


@kernel
def round_to_lots(
    problem: PackedProblem, optimum_mw: Floats, lot_mw: float, slots: Records, trade_lots: Integers
) -> bool:
    """Round the trades that lead to `optimum_mw` to whole lots, and tell whether any is left.

    They are written to `trade_lots`, and a purchase is positive. `slots` is scratch space.
    """
    terms = problem.terms[0]
    _measure_room(problem, optimum_mw, lot_mw, slots)
    error_mwh, any_trade = 0.0, False
    for t in range(terms.first, len(problem.periods)):
        slot, position_mw = slots[t], problem.periods[t].position_mw
        trade_lots[t] = np.rint(slot.wanted_lots)
        if not _is_whole(slot.wanted_lots):
            direction, most = np.sign(slot.wanted_lots), _most_lots(problem, t, slot.wanted_lots, lot_mw)
            ideal_mwh = stored_mwh(terms, optimum_mw[t]) - error_mwh
            ideal_lots = direction * (grid_mwh(terms, ideal_mwh) / terms.period_hours - position_mw) / lot_mw
            if terms.ramp_mw:  # The path fits only within a lot of the optimum
                ideal_lots = min(max(ideal_lots, np.floor(abs(slot.wanted_lots))), np.ceil(abs(slot.wanted_lots)))
            least_outside_mwh = np.inf
            for size in (np.floor(ideal_lots), np.ceil(ideal_lots)):  # The smaller trade wins a tie
                lots = direction * min(max(size, 0), most)
                off_mwh = stored_mwh(terms, position_mw + lots * lot_mw) - ideal_mwh
                outside_mwh = max(-off_mwh - slot.room_below_mwh, off_mwh - slot.room_above_mwh, 0.0)
                is_safer = outside_mwh < least_outside_mwh - EPSILON_MWH
                is_as_safe = outside_mwh <= least_outside_mwh + EPSILON_MWH
                if is_safer or (is_as_safe and abs(off_mwh) < abs(error_mwh) - EPSILON_MWH):
                    trade_lots[t], error_mwh, least_outside_mwh = lots, off_mwh, outside_mwh
        any_trade |= trade_lots[t] != 0
    return any_trade


@inner_kernel
def _assess(problem: PackedProblem, trade_lots: Integers, lot_mw: float) -> tuple[float, float]:
    """Return the cost of some trades with the schedule's wear, and the MWh by which it then breaks its limits.

    A `lot_mw` of 0 assesses the held schedule, without the trades.
    """
    terms = problem.terms[0]
    soc_mwh, cost_eur, throughput_mwh, outside_mwh = terms.initial_soc_mwh, 0.0, 0.0, 0.0
    for t in range(terms.first, len(problem.periods)):
        period, trade_mw = problem.periods[t], trade_lots[t] * lot_mw
        if trade_mw:
            cost_eur += trade_cost_eur(problem, t, trade_mw)
            cost_eur += period.hurdle_eur_per_mwh * abs(trade_mw) * terms.period_hours
        soc_mwh += stored_mwh(terms, period.position_mw + trade_mw)
        throughput_mwh += abs(period.position_mw + trade_mw) * terms.period_hours
        outside_mwh += max(period.min_soc_mwh - soc_mwh, soc_mwh - period.max_soc_mwh, 0.0)
    outside_mwh += abs(soc_mwh - terms.final_soc_mwh) + max(throughput_mwh - terms.throughput_left_mwh, 0.0)
    return cost_eur + terms.degradation_eur_per_mwh * throughput_mwh, outside_mwh


@inner_kernel
def mends_power(problem: PackedProblem, trade_lots: Integers) -> bool:
    """Tell whether any of the trades reduces a position that exceeds its power limit, as after an outage."""
    for t in range(problem.terms[0].first, len(problem.periods)):
        period = problem.periods[t]
        over_mw = max(period.position_mw - period.charge_limit_mw, -period.position_mw - period.discharge_limit_mw)
        if over_mw > 1e-6 and trade_lots[t] * period.position_mw < 0:
            return True
    return False


@kernel
def is_worth_trading(
    problem: PackedProblem, trade_lots: Integers, lot_mw: float, penalty_eur_per_mwh: float, slight_mwh: float = 0.0
) -> bool:
    """Tell whether trades are still worth making after they have been rounded to lots.

    They are if they mend a power limit, or if the held schedule breaks the ramp limit. They are also if they bring the
    schedule nearer to limits that it misses by more than `slight_mwh`. Otherwise they must gain money, after
    `penalty_eur_per_mwh` on any further energy that they leave outside the limits.
    """
    if mends_power(problem, trade_lots) or (problem.terms[0].ramp_mw and not held_has_path(problem)):
        return True
    held_eur, held_outside_mwh = _assess(problem, trade_lots, 0.0)
    cost_eur, outside_mwh = _assess(problem, trade_lots, lot_mw)
    if outside_mwh < held_outside_mwh - 1e-6:
        return held_outside_mwh > slight_mwh or held_eur > cost_eur
    return held_eur - cost_eur > penalty_eur_per_mwh * (outside_mwh - held_outside_mwh) + 1e-6
