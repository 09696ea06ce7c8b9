"""The intrinsic problem in arrays, with each period's cost curve: its cost as a function of the energy that it stores.

The cost is piecewise linear. Each order is a segment, split in two if it spans zero power. A stored MWh
costs (price + wear) / charge efficiency while charging, and (price - wear) x discharge efficiency while
discharging.
"""

from typing import NamedTuple, Self

import numpy as np

from jointbid.optimizers.compiled import Record, Records, inner_kernel, kernel, layout, records
from jointbid.optimizers.problem import TIE_BREAK_EUR_PER_MWH

BID, ASK = 0, 1
EPSILON_MWH = 1e-9

# Periods before `first` are past their gate and no part of the problem. `ramp_mw` is the most that the power may
# change in five minutes, or 0 for no limit, and only under that limit does `lot_mw` count.
TERMS = layout(
    "period_hours charge_efficiency discharge_efficiency degradation_eur_per_mwh "
    "initial_soc_mwh final_soc_mwh throughput_left_mwh ramp_mw lot_mw",
    "first",
)
# The curve runs from `least_mwh` to `most_mwh`. Its first `discharging` segments lie below zero power,
# and it turns to charging at `turn_mwh`: zero, or the end of the curve that is nearest to zero.
# Beside a park it can turn concave once more, at `bend_mwh`, after `bend` segments. Else `bend` is 0.
# From `soc_mwh` on come the solver's last plan, and the segments to store `less` or `more` than it does.
PERIOD = layout(
    "position_mw charge_limit_mw discharge_limit_mw hurdle_eur_per_mwh min_soc_mwh max_soc_mwh "
    "least_mwh least_eur turn_mwh turn_eur bend_mwh bend_eur most_mwh "
    "soc_mwh stored_mwh cost_eur throughput_mwh "
    "less_mwh less_eur_per_mwh less_grid_share more_mwh more_eur_per_mwh more_grid_share",
    "discharging bend segments is_concave",
)
QUOTE = layout("price_eur_per_mwh quantity_mw")
# `grid_share` is the change in grid-side throughput for one more MWh stored.
SEGMENT = layout("length_mwh eur_per_mwh grid_share")
# `short_mw` is what the site has sold and cannot deliver, and `long_mw` what it has bought and cannot take. The
# battery pays its toll on every change of its power. A period `is_settled` once its quotes have been acted on.
PARK = layout(
    "available_mw premium_eur_per_mwh short_mw long_mw imbalance_eur_per_mwh battery_toll_eur_per_mwh "
    "closing_bid_eur_per_mwh",
    "is_green is_known is_settled",
)
NO_PARK = records(0, PARK)


class _Arrays(NamedTuple):
    terms: Records  # One row
    periods: Records  # [period]
    quotes: Records  # [period, side, level], best first; unused levels have no quantity
    segments: Records  # [period, segment]; the last is kept free for the solver, or the second half if curves can bend
    # The market's side of the connection. Without a park these two are the same arrays as `periods` and `quotes`.
    site_periods: Records  # Only the position, its limits and the hurdle count
    site_quotes: Records
    park: Records  # [period], or empty


class PackedProblem(_Arrays):
    """The intrinsic problem as the arrays that the compiled solver works on.

    Without a park, the first four arrays are enough to make one.
    """

    def __new__(
        cls,
        terms: Records,
        periods: Records,
        quotes: Records,
        segments: Records,
        site_periods: Records = None,
        site_quotes: Records = None,
        park: Records = NO_PARK,
    ) -> Self:
        of_site = (periods, quotes) if site_periods is None else (site_periods, site_quotes)
        return super().__new__(cls, terms, periods, quotes, segments, *of_site, park)


def empty_problem(periods: int, depth: int) -> PackedProblem:
    """Allocate a zeroed problem with space for up to `depth` quotes on each side of each period."""
    own_periods, quotes = records(periods, PERIOD), records((periods, 2, depth), QUOTE)
    segments = records((periods, 2 * depth + 2), SEGMENT)
    return PackedProblem(records(1, TERMS), own_periods, quotes, segments)


def with_park(problem: PackedProblem, can_bend: bool) -> PackedProblem:
    """Extend a problem with the arrays for a solar park. Its quotes become the site's, and the battery gets new ones.

    `can_bend` makes space for a second concave kink in the cost curves, on both sides of which each price may appear.
    Only a grey site, which may charge from the grid, has that kink, and only if it earns a premium.
    """
    periods, _, site_depth = problem.quotes.shape
    depth = (2 * (site_depth + 1) + 2) * (1 + can_bend)  # Both sides with their imbalance, the park, and zero power
    return problem._replace(
        quotes=records((periods, 2, depth), QUOTE),
        segments=records((periods, (depth + 3) * (1 + can_bend)), SEGMENT),
        site_periods=records(periods, PERIOD),
        park=records(periods, PARK),
    )


@inner_kernel
def site_of(problem: PackedProblem) -> PackedProblem:
    """Return a view of a problem whose `periods` and `quotes` are the whole site's, as the market sees them.

    Functions that work on a position and its quotes can then serve the site. Without a park the view changes nothing.
    """
    periods, quotes = problem.site_periods, problem.site_quotes
    return PackedProblem(problem.terms, periods, quotes, problem.segments, periods, quotes, problem.park)


@kernel
def stored_mwh(terms: Record, power_mw: float) -> float:
    """Return the change in SoC from holding `power_mw` for one period, after losses. Charging is positive."""
    share = terms.charge_efficiency if power_mw > 0 else 1 / terms.discharge_efficiency
    return power_mw * terms.period_hours * share


@inner_kernel
def grid_mwh(terms: Record, energy_mwh: float) -> float:
    """Return the energy to take from the grid to change the SoC by `energy_mwh`. Energy given to it is negative."""
    share = 1 / terms.charge_efficiency if energy_mwh > 0 else terms.discharge_efficiency
    return energy_mwh * share


@kernel
def trade_cost_eur(problem: PackedProblem, t: int, trade_mw: float) -> float:
    """Compute the cost of buying `trade_mw` in period `t` from the best quotes. A sale has negative MW."""
    side, direction = (ASK, 1) if trade_mw > 0 else (BID, -1)
    open_mw, cost_eur = abs(trade_mw), 0.0
    for level in range(problem.quotes.shape[2]):
        quote = problem.quotes[t, side, level]
        matched_mw = min(open_mw, quote.quantity_mw)
        cost_eur += direction * quote.price_eur_per_mwh * matched_mw * problem.terms[0].period_hours
        open_mw -= matched_mw
    return cost_eur


@inner_kernel
def _add_segment(problem: PackedProblem, t: int, from_mw: float, to_mw: float, price: float) -> None:
    """Append to period `t`'s cost curve a segment at `price`, for a range of power that lies on one side of zero."""
    terms, period = problem.terms[0], problem.periods[t]
    segment = problem.segments[t, period.segments]
    period.segments += 1
    if from_mw >= 0:
        segment.length_mwh = (to_mw - from_mw) * terms.period_hours * terms.charge_efficiency
        segment.grid_share = 1 / terms.charge_efficiency
        segment.eur_per_mwh = (price + terms.degradation_eur_per_mwh) * segment.grid_share
    else:
        segment.length_mwh = (to_mw - from_mw) * terms.period_hours / terms.discharge_efficiency
        segment.grid_share = -terms.discharge_efficiency
        segment.eur_per_mwh = (price - terms.degradation_eur_per_mwh) * terms.discharge_efficiency
        period.discharging += 1
        period.turn_eur += segment.length_mwh * segment.eur_per_mwh


@inner_kernel
def _find_bend(problem: PackedProblem, t: int) -> None:
    """Find where period `t`'s cost curve turns concave in its charging part, if it does, and note that as its bend."""
    period, segments = problem.periods[t], problem.segments
    period.bend, period.bend_mwh, period.bend_eur = 0, period.turn_mwh, period.turn_eur
    for k in range(period.discharging, period.segments - 1):
        period.bend_mwh += segments[t, k].length_mwh
        period.bend_eur += segments[t, k].length_mwh * segments[t, k].eur_per_mwh
        if segments[t, k].eur_per_mwh > segments[t, k + 1].eur_per_mwh + 1e-9:
            period.bend, period.is_concave = k + 1, True
            return


@kernel
def draw_curve(problem: PackedProblem, t: int) -> None:
    """Compute period `t`'s cost curve from its quotes, position and power limits. Call it whenever these change."""
    terms, period, depth = problem.terms[0], problem.periods[t], problem.quotes.shape[2]
    edge_mw = most_mw = period.position_mw
    for level in range(depth):
        edge_mw -= problem.quotes[t, BID, level].quantity_mw
        most_mw += problem.quotes[t, ASK, level].quantity_mw
    least_mw, most_mw = max(edge_mw, -period.discharge_limit_mw), min(most_mw, period.charge_limit_mw)
    period.least_mwh, period.most_mwh = stored_mwh(terms, least_mw), stored_mwh(terms, most_mw)
    period.turn_mwh = min(max(0.0, period.least_mwh), period.most_mwh)
    trade_mw, toll_eur_per_mwh = least_mw - period.position_mw, period.hurdle_eur_per_mwh + TIE_BREAK_EUR_PER_MWH
    period.least_eur = period.turn_eur = trade_cost_eur(problem, t, trade_mw) + terms.period_hours * (
        terms.degradation_eur_per_mwh * abs(least_mw) + toll_eur_per_mwh * abs(trade_mw)
    )
    period.segments = period.discharging = 0
    # From the lowest position upwards: give back the bids, worst first, then take the asks, best first.
    for rank in range(-depth, depth):
        quote = problem.quotes[t, BID, -1 - rank] if rank < 0 else problem.quotes[t, ASK, rank]
        price = quote.price_eur_per_mwh + np.copysign(toll_eur_per_mwh, rank)
        from_mw, to_mw = max(edge_mw, least_mw), min(edge_mw + quote.quantity_mw, most_mw)
        edge_mw += quote.quantity_mw
        if min(to_mw, 0.0) - from_mw > 1e-12:
            _add_segment(problem, t, from_mw, min(to_mw, 0.0), price)
        if to_mw - max(from_mw, 0.0) > 1e-12:
            _add_segment(problem, t, max(from_mw, 0.0), to_mw, price)
    period.stored_mwh = np.nan  # The plan has no place on the new curve yet
    turn, segments = period.discharging, problem.segments
    period.is_concave = 0 < turn < period.segments and segments[t, turn - 1].eur_per_mwh > segments[t, turn].eur_per_mwh
    if len(problem.park):
        _find_bend(problem, t)


@inner_kernel
def curve_eur(problem: PackedProblem, t: int, energy_mwh: float) -> float:
    """Evaluate period `t`'s cost curve at the point where the period stores `energy_mwh`."""
    period = problem.periods[t]
    cost_eur = period.least_eur
    open_mwh = energy_mwh - period.least_mwh
    for k in range(period.segments):
        segment = problem.segments[t, k]
        part_mwh = min(open_mwh, segment.length_mwh)
        cost_eur += part_mwh * segment.eur_per_mwh
        open_mwh -= part_mwh
    return cost_eur
