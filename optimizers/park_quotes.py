"""Turning the market's quotes into those that a battery faces beside a solar park.

The battery's power is what the site buys plus what it takes from the park. One more MW comes from whichever is cheaper,
so the battery faces the market's quotes with the park's output sorted in among them. Once those are written as its own
quotes, the solvers, the rounding and the order rules need not know of the park.

The park's output costs nothing, and feeding it in earns the premium. A grey site, which may charge from the grid, earns
that only on what the battery leaves of it. Its cost is thus the lower of two convex ones, with the premium and without,
and has a concave kink, the bend, where they cross.
"""

import numpy as np

from jointbid.optimizers.compiled import Floats, inner_kernel, kernel, outlined_kernel
from jointbid.optimizers.curves import ASK, BID, PackedProblem, draw_curve
from jointbid.optimizers.problem import TIE_BREAK_EUR_PER_MWH

NOISE_MW = 1e-9


@inner_kernel
def _offer(problem: PackedProblem, t: int, rank: int) -> tuple[float, float]:
    """Return the price, with its hurdle, and the MW of the site's quote at `rank` in period `t`.

    Ranks count up from 0 for asks, and down from -1 for bids. The last rank of each side stands for the imbalance.
    """
    park, side, level = problem.park[t], ASK if rank >= 0 else BID, rank if rank >= 0 else -1 - rank
    toll_eur_per_mwh = np.copysign(problem.site_periods[t].hurdle_eur_per_mwh + TIE_BREAK_EUR_PER_MWH, rank)
    if level < problem.site_quotes.shape[2]:
        quote = problem.site_quotes[t, side, level]
        return quote.price_eur_per_mwh + toll_eur_per_mwh, quote.quantity_mw
    imbalance_mw = park.short_mw if side == ASK else park.long_mw
    return np.copysign(park.imbalance_eur_per_mwh, rank) + toll_eur_per_mwh, imbalance_mw


@inner_kernel
def _ranks(problem: PackedProblem) -> int:
    return problem.site_quotes.shape[2] + 1


@inner_kernel
def _bought_mw(problem: PackedProblem, t: int, below_eur_per_mwh: float) -> float:
    """Return the MW that the site holds, within its limits, if it buys below a price and sells at or above it."""
    site = problem.site_periods[t]
    bought_mw = site.position_mw
    for rank in range(-_ranks(problem), _ranks(problem)):
        price, mw = _offer(problem, t, rank)
        bought_mw += mw * (int(price < below_eur_per_mwh) - int(rank < 0))
    return min(max(bought_mw, -site.discharge_limit_mw), site.charge_limit_mw)


@inner_kernel
def _market_price(
    problem: PackedProblem, t: int, bought_mw: float, ends_mw: tuple[float, float]
) -> tuple[float, float]:
    """Return the price of one more MW for a site that buys `bought_mw`, and the MW up to which that price holds.

    `ends_mw` are the least and the most that the site can buy. Beyond them the price is infinite.
    """
    least_mw, most_mw = ends_mw
    if bought_mw < least_mw - NOISE_MW:
        return -np.inf, least_mw
    edge_mw = problem.site_periods[t].position_mw
    for rank in range(-_ranks(problem), 0):
        edge_mw -= _offer(problem, t, rank)[1]
    for rank in range(-_ranks(problem), _ranks(problem)):
        price, mw = _offer(problem, t, rank)
        edge_mw += mw
        if min(edge_mw, most_mw) > bought_mw + NOISE_MW:
            return price, min(edge_mw, most_mw)
    return np.inf, np.inf


@inner_kernel
def _battery_price(
    problem: PackedProblem, t: int, power_mw: float, premium_eur_per_mwh: float, ends_mw: tuple[float, float]
) -> tuple[float, float]:
    """Return the price of one more MW for a battery at `power_mw`, and the power up to which that price holds.

    The premium is taken to be earned on all of the park's output that is used, and to be lost on all that is charged.
    """
    park = problem.park[t]
    with_park, with_until_mw = _market_price(problem, t, power_mw - park.available_mw, ends_mw)
    without, until_mw = _market_price(problem, t, power_mw, ends_mw)
    price = min(max(-premium_eur_per_mwh, with_park), without)
    until_mw = min(until_mw, with_until_mw + park.available_mw)
    if park.is_green or power_mw > -NOISE_MW:
        return price + premium_eur_per_mwh, until_mw
    return price, min(until_mw, 0.0)


@inner_kernel
def _use_and_cost(problem: PackedProblem, t: int, power_mw: float, premium_eur_per_mwh: float) -> tuple[float, float]:
    """Return the best MW to use of the park beside a battery at `power_mw`, and the site's cost in EUR an hour.

    The premium is counted as in `_battery_price`.
    """
    park = problem.park[t]
    used_mw = min(max(power_mw - _bought_mw(problem, t, -premium_eur_per_mwh), 0.0), park.available_mw)
    trade_mw = power_mw - used_mw - problem.site_periods[t].position_mw
    cost, open_mw = (
        -premium_eur_per_mwh * (used_mw - (power_mw if park.is_green else max(power_mw, 0.0))),
        abs(trade_mw),
    )
    for level in range(_ranks(problem)):
        price, mw = _offer(problem, t, level if trade_mw > 0 else -1 - level)
        cost += np.sign(trade_mw) * price * min(mw, open_mw)
        open_mw -= min(mw, open_mw)
    return used_mw, cost


@inner_kernel
def _may_forgo_premium(problem: PackedProblem, t: int) -> bool:
    park = problem.park[t]
    return bool(park.premium_eur_per_mwh > 0 and not park.is_green)


@outlined_kernel
def best_use_mw(problem: PackedProblem, t: int, power_mw: float) -> float:
    """Find how many MW of the park's output are best used in period `t` if the battery runs at `power_mw`."""
    used_mw, cost = _use_and_cost(problem, t, power_mw, problem.park[t].premium_eur_per_mwh)
    if power_mw > 0 and _may_forgo_premium(problem, t):
        other_mw, other_cost = _use_and_cost(problem, t, power_mw, 0.0)
        return other_mw if other_cost < cost else used_mw
    return used_mw


@kernel
def best_uses_mw(problem: PackedProblem, powers_mw: Floats, uses_mw: Floats) -> None:
    """Write to `uses_mw` the best use of the park's output in each open period, beside the battery's `powers_mw`."""
    for t in range(problem.terms[0].first, len(powers_mw)):
        uses_mw[t] = best_use_mw(problem, t, powers_mw[t])


@inner_kernel
def _bend_mw(problem: PackedProblem, t: int, ends_mw: tuple[float, float]) -> float:
    """Find the charging power above which the battery leaves nothing to feed in, so that the premium no longer counts.

    It is infinite for a green site, and without a premium.
    """
    park = problem.park[t]
    if not _may_forgo_premium(problem, t):
        return np.inf
    power_mw, premium = max(ends_mw[0], 0.0), park.premium_eur_per_mwh
    lead = _use_and_cost(problem, t, power_mw, 0.0)[1] - _use_and_cost(problem, t, power_mw, premium)[1]
    while lead > NOISE_MW and power_mw < ends_mw[1] + park.available_mw - NOISE_MW:
        price, until_mw = _battery_price(problem, t, power_mw, premium, ends_mw)
        bare_price, bare_until_mw = _battery_price(problem, t, power_mw, 0.0, ends_mw)
        step_mw = min(until_mw, bare_until_mw) - power_mw
        if (price - bare_price) * step_mw > lead:
            return power_mw + lead / (price - bare_price)
        lead -= (price - bare_price) * step_mw
        power_mw += step_mw
    return power_mw


@inner_kernel
def _list_quotes(
    problem: PackedProblem,
    t: int,
    side: int,
    span_mw: tuple[float, float],
    ends_mw: tuple[float, float],
    bend_mw: float,
) -> None:
    """Write one side of the battery's quotes, best first, from the prices over a span of its power."""
    park, quotes, (power_mw, to_mw), count = problem.park[t], problem.quotes, span_mw, 0
    while power_mw < to_mw - NOISE_MW:
        is_below = power_mw < bend_mw - NOISE_MW
        price, until_mw = _battery_price(problem, t, power_mw, is_below * park.premium_eur_per_mwh, ends_mw)
        price += park.battery_toll_eur_per_mwh * (1 if side == ASK else -1)
        until_mw = min(until_mw, to_mw, bend_mw if is_below else np.inf)
        if count == 0 or price != quotes[t, side, count - 1].price_eur_per_mwh:
            quotes[t, side, count].price_eur_per_mwh, quotes[t, side, count].quantity_mw = price, 0.0
            count += 1
        quotes[t, side, count - 1].quantity_mw += until_mw - power_mw
        power_mw = until_mw
    for level in range(count, quotes.shape[2]):
        quotes[t, side, level].quantity_mw = 0.0
    for level in range(count // 2 if side == BID else 0):
        one, other = quotes[t, side, level], quotes[t, side, count - 1 - level]
        one.price_eur_per_mwh, other.price_eur_per_mwh = other.price_eur_per_mwh, one.price_eur_per_mwh
        one.quantity_mw, other.quantity_mw = other.quantity_mw, one.quantity_mw


@inner_kernel
def _pass_quotes_on(problem: PackedProblem, t: int) -> None:
    """Copy the site's quotes in period `t` to the battery. This shortcut is enough while the park gives nothing."""
    park = problem.park[t]
    for side, direction in ((BID, -1), (ASK, 1)):
        added_eur_per_mwh = park.is_green * park.premium_eur_per_mwh + direction * park.battery_toll_eur_per_mwh
        for level in range(problem.quotes.shape[2]):
            quote = problem.quotes[t, side, level]
            price, mw = _offer(problem, t, level if side == ASK else -1 - level)
            quote.price_eur_per_mwh, quote.quantity_mw = price + added_eur_per_mwh, mw * (level < _ranks(problem))


@inner_kernel
def _is_dark(problem: PackedProblem, t: int) -> bool:
    """Tell whether the park can be ignored in period `t`.

    That is so if it has no output, the battery holds the site's whole position, and the site's limits are no tighter
    than the battery's.
    """
    period, site = problem.periods[t], problem.site_periods[t]
    is_within = period.charge_limit_mw <= site.charge_limit_mw and period.discharge_limit_mw <= site.discharge_limit_mw
    return bool(
        problem.park[t].available_mw == 0 and abs(period.position_mw - site.position_mw) < NOISE_MW and is_within
    )


@outlined_kernel
def _quote_to_battery(problem: PackedProblem, t: int) -> None:
    problem.park[t].is_settled = False
    if _is_dark(problem, t):
        _pass_quotes_on(problem, t)
        return
    period, held_mw = problem.periods[t], problem.periods[t].position_mw
    ends_mw = _bought_mw(problem, t, -np.inf), _bought_mw(problem, t, np.inf)
    bend_mw = _bend_mw(problem, t, ends_mw)
    least_mw = max(ends_mw[0], -period.discharge_limit_mw)
    most_mw = min(ends_mw[1] + problem.park[t].available_mw, period.charge_limit_mw)
    for side, span_mw in ((BID, (least_mw, held_mw)), (ASK, (held_mw, most_mw))):
        _list_quotes(problem, t, side, span_mw, ends_mw, bend_mw)


@inner_kernel
def fit_to_park(problem: PackedProblem, t: int) -> None:
    """Cut the battery's limits and power in period `t` to what the park and connection allow, and note any imbalance.

    The battery's power is no promise to anybody, so it gives way at once. What the site has traded stands. The part
    of that which cannot flow is an imbalance, unless it is traded back.
    """
    period, site, park = problem.periods[t], problem.site_periods[t], problem.park[t]
    period.charge_limit_mw = min(period.charge_limit_mw, site.charge_limit_mw + park.available_mw)
    period.discharge_limit_mw = min(period.discharge_limit_mw, site.discharge_limit_mw)
    period.position_mw = min(max(period.position_mw, -period.discharge_limit_mw), period.charge_limit_mw)
    park.short_mw = max(max(period.position_mw - park.available_mw, -site.discharge_limit_mw) - site.position_mw, 0.0)
    park.long_mw = max(site.position_mw - min(period.position_mw, site.charge_limit_mw), 0.0)


@inner_kernel
def price_imbalance(problem: PackedProblem, t: int, least_eur_per_mwh: float) -> None:
    """Set the price of an imbalance in period `t`, so that it is the last resort and never pays.

    The price is at least `least_eur_per_mwh`, the premium, and the size of every quote's price.
    """
    park = problem.park[t]
    park.imbalance_eur_per_mwh = max(least_eur_per_mwh, park.premium_eur_per_mwh)
    for side in (BID, ASK):
        for level in range(problem.site_quotes.shape[2]):
            quote = problem.site_quotes[t, side, level]
            if quote.quantity_mw > 0:
                park.imbalance_eur_per_mwh = max(park.imbalance_eur_per_mwh, abs(quote.price_eur_per_mwh))


@kernel
def draw_site_curve(problem: PackedProblem, t: int) -> None:
    """Compute the battery's cost curve in period `t` from the site's quotes.

    Beside a park, the battery's power must already fit the park's output and the connection.
    """
    if len(problem.park):
        _quote_to_battery(problem, t)
    draw_curve(problem, t)
