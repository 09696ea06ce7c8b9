"""The best split of each block among FCR, aFRR and trading, found exactly by a compiled search.

It solves the MILP of stacking_milp.py, written as one matrix.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.small_milp import maximise
from jointbid.optimizers.stacking import BLOCK_OF, PERIOD_HOURS, PERIODS, Trading
from jointbid.site.battery import Battery
from jointbid.site.block_site import BlockPark, Site
from jointbid.site.inequalities import restoring_mw, taken_mw

RESERVES = 3 * BLOCKS  # The first variables
MIXES_AT_MIDNIGHT = ((1.0, 0.0), (1.0, 0.5), (0.5, 1.0))  # Weights of aFRR up and down, where a level limits each

Model = tuple[Floats, Floats, Floats]  # The objective, the matrix, and the bounds of the variables and then the rows


class _Rows(NamedTuple):
    """The part of the model that most days of one battery share. An expression is a row of coefficients."""

    matrix: Floats
    bounds: Floats  # [variable and then row, least or most]. The day's own are left at 0
    sold_mwh: Floats  # [period]: an expression for its sales less its purchases
    wear_eur: Floats


def _whole_allocations(site: Site, midnight_mwh: float | None) -> Integers:
    """List the reserves in whole MW that one block can hold, as [FCR, aFRR up or aFRR down, allocation].

    For each FCR and aFRR up, only the most aFRR down is listed. For a block that touches midnight, `midnight_mwh` is
    the SoC there, which the reserves must also suit.
    """
    sizes = int(min(site.battery.connection_mw) + 1e-6) + 1
    fcr_mw, up_mw = np.mgrid[:sizes, :sizes].reshape(2, -1)

    def spare(down_mw: int) -> Floats:
        """Return the slack that each rule has left with `down_mw` of aFRR down, as [rule, allocation]."""
        floor_mwh, cap_mwh = site.soc_bounds_mwh(fcr_mw, up_mw, down_mw)
        rules = [min(site.battery.connection_mw) - restoring_mw(fcr_mw, up_mw, down_mw), cap_mwh - floor_mwh]
        if midnight_mwh is not None:
            floor_mwh, cap_mwh = site.soc_bounds_mwh(fcr_mw, up_mw, down_mw, is_midnight=True)
            rules += [midnight_mwh - floor_mwh, cap_mwh - midnight_mwh]
        return np.array(rules) + 1e-6

    # The rules are linear, so each MW of aFRR down uses up as much of one as the first does.
    at_first, used = spare(0), np.maximum(spare(0) - spare(1), 1e-12)
    down_mw = np.floor((at_first / used).min(axis=0)).clip(-1).astype(int)
    return np.array([fcr_mw, up_mw, down_mw])[:, down_mw >= 0]


def _greatest(places: Integers, values: Floats | Integers) -> list[float]:
    """Group `values` by their `places`, and return the greatest for each place from 0 up, or 0 where there is none."""
    greatest = np.zeros(places.max(initial=-1) + 1)
    np.maximum.at(greatest, places, values)
    return greatest.tolist()


def _edges(heights: list[float]) -> list[tuple[float, float]]:
    """Return the slope and the intercept of each edge of the upper concave hull of the points (i, heights[i])."""

    def slope(left: int, right: int) -> float:
        return (heights[right] - heights[left]) / (right - left)

    corners: list[int] = []
    for place in range(len(heights)):
        while len(corners) > 1 and slope(*corners[-2:]) <= slope(corners[-1], place) + 1e-12:
            corners.pop()
        corners.append(place)
    return [(slope(left, right), heights[left] - left * slope(left, right)) for left, right in pairwise(corners)]


def _cuts(site: Site, midnight_mwh: float | None) -> Iterator[tuple[Floats, float]]:
    """Yield cutting planes for one block: weights for its FCR, aFRR up and aFRR down, and their sum's upper bound.

    The cuts rule out fractions of a MW, but no allocation in whole MW. They shorten the search most for a battery of
    one hour.
    """
    fcr_mw, up_mw, down_mw = _whole_allocations(site, midnight_mwh)
    mixes = {(-slope, 1.0) for slope, _ in _edges(_greatest(up_mw[fcr_mw == 0], down_mw[fcr_mw == 0]))}
    together_mw = _greatest(fcr_mw, up_mw + down_mw)
    for up, down in sorted({(1.0, 1.0), *mixes, *(MIXES_AT_MIDNIGHT if midnight_mwh is not None else ())}):
        heights = _greatest(fcr_mw, up * up_mw + down * down_mw)
        if up == down or heights != together_mw:  # Else the cuts on both together are tighter
            yield from ((np.array([-slope, up, down]), most + 1e-9) for slope, most in _edges(heights))


def _cut_rows(site: Site, reserves: Floats) -> Iterator[tuple[float, Floats, float]]:
    """Yield the cutting planes of all blocks as rows of the model: the least value, the expression, and the most.

    `reserves` holds an expression for each reserve and block.
    """
    levels_mwh = {0: site.battery.initial_soc_mwh, BLOCKS - 1: site.battery.final_soc_mwh}
    cuts = {level_mwh: list(_cuts(site, level_mwh)) for level_mwh in {None, *levels_mwh.values()}}
    for block in range(BLOCKS):
        yield from ((0, weights[None] @ reserves[:, block], most) for weights, most in cuts[levels_mwh.get(block)])


@lru_cache(maxsize=8)
def _rows(battery: Battery, margins_mwh_per_mw: tuple[float, float], firsts: tuple[int, ...], has_cuts: bool) -> _Rows:
    """Build and cache the model's matrix and the bounds that do not depend on the day.

    `firsts` are the half hours at which a period begins. The rows of the connection and of the last SoC come first, and
    `_model` fills in their bounds.
    """
    site = Site(battery, margins_mwh_per_mw[0], most_midnight_margin_mwh_per_mw=margins_mwh_per_mw[1])
    hours, at, count = PERIOD_HOURS * np.diff(firsts, append=PERIODS)[:, None], BLOCK_OF[list(firsts)], len(firsts)
    variables = np.eye(RESERVES + 2 * count + 1)
    reserves = fcr, up, down = variables[:RESERVES].reshape(3, BLOCKS, -1)
    charge, discharge, first_soc = np.split(variables[RESERVES:], [count, 2 * count])
    throughput = (hours * (charge + discharge)).sum(axis=0, keepdims=True)
    stored = hours * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    soc = np.vstack([first_soc, stored]).cumsum(axis=0)  # As variables of their own, these would cost a pivot each
    blocks, instants = np.array(sorted({(at[t], t + end) for t in range(count) for end in (0, 1)})).T
    floor, cap = site.soc_bounds_mwh(fcr[blocks], up[blocks], down[blocks], is_midnight=instants[:, None] % count == 0)
    empty_mwh, full_mwh = site.soc_bounds_mwh(0, 0, 0)
    rules = [  # The least, the expressions, and the most
        (0, restoring_mw(*reserves), 0),
        (0, charge / site.least_ramped_share + taken_mw(*reserves)[0][at], 0),
        (0, discharge / site.least_ramped_share + taken_mw(*reserves)[1][at], 0),
        (0, soc[-1:], 0),
        # Where losses count, the next two rules hold these limits already.
        (battery.min_soc_mwh, soc[:0] if battery.reserve_counts_losses else soc[1:-1], battery.max_soc_mwh),
        (empty_mwh, soc[instants] - (floor - empty_mwh), battery.capacity_mwh),
        (0, soc[instants] - (cap - full_mwh), full_mwh),
        (0, throughput, battery.throughput_mwh),
        *(_cut_rows(site, reserves) if has_cuts else ()),
    ]
    bounds = np.tile([0.0, np.ceil(battery.power_mw)], (len(variables), 1))
    bounds[BLOCKS:RESERVES, 1] = battery.most_afrr_mw
    row_bounds = [np.tile([least, most], (len(rows), 1)) for least, rows, most in rules]
    return _Rows(
        np.asfortranarray(np.vstack([rule[1] for rule in rules])),
        np.vstack([bounds, *row_bounds]),
        hours * (discharge - charge),
        battery.degradation_eur_per_mwh * throughput[0],
    )


def _with_park(model: Model, trading: Trading, park: BlockPark, firsts: Integers, won_fcr_mw: Integers) -> Model:
    """Extend the model with the park's use in each period in which that matters, and the shared connection's rows."""
    (profit_eur, matrix, bounds), battery, count = model, trading.site.battery, len(firsts)
    at, sun_mw, prices = BLOCK_OF[firsts], park.expected_mw[firsts], trading.prices_eur_per_mwh[firsts]
    import_mw, export_mw = np.maximum(park.connection_mw, won_fcr_mw)[:, at]
    limits_import, limits_export = import_mw < battery.power_mw, (sun_mw > 0) & (prices > 0)
    used = np.flatnonzero(limits_export | (limits_import & (sun_mw > 0)))
    old, variables = matrix.shape[1], np.eye(matrix.shape[1] + len(used))
    bought = variables[RESERVES : RESERVES + count] - variables[RESERVES + count : RESERVES + 2 * count]
    bought[used] -= variables[old:]
    taken_in, taken_out = taken_mw(*variables[:RESERVES].reshape(3, BLOCKS, -1))
    rows = np.vstack(
        [(bought + taken_in[at])[limits_import], ((not park.yields) * taken_out[at] - bought)[limits_export]]
    )
    most_mw = np.append(import_mw[limits_import], export_mw[limits_export])
    least_mw = np.full(len(rows), -battery.power_mw - sun_mw.max() - 1)
    hours = PERIOD_HOURS * np.diff(firsts, append=PERIODS)
    return (
        np.append(profit_eur, (hours * prices)[used]),
        np.asfortranarray(np.vstack([np.pad(matrix, ((0, 0), (0, len(used)))), rows])),
        np.vstack([bounds[:old], np.c_[np.zeros(len(used)), sun_mw[used]], bounds[old:], np.c_[least_mw, most_mw]]),
    )


def _model(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> Model:
    """Build the day's MILP as its objective, its matrix and its bounds.

    Neighbouring half hours of a block that share a price, and a park's output, are joined into one period.
    """
    site, prices = trading.site, trading.prices_eur_per_mwh
    is_new = (prices[1:] != prices[:-1]) | (BLOCK_OF[1:] != BLOCK_OF[:-1])
    if site.park:
        is_new |= site.park.expected_mw[1:] != site.park.expected_mw[:-1]
    firsts = np.flatnonzero(np.append(True, is_new))
    margins_mwh_per_mw = site.margin_mwh_per_mw, site.most_midnight_margin_mwh_per_mw
    # FCR that is won stands even beyond the connection, where the cuts would not hold.
    has_cuts = bool(restoring_mw(max(fcr_range_mw[0].tolist()), 0, 0) <= min(site.battery.connection_mw))
    rows = _rows(site.battery, margins_mwh_per_mw, tuple(firsts.tolist()), has_cuts)
    bounds, variables = rows.bounds.copy(), rows.matrix.shape[1]
    bounds[:BLOCKS] = fcr_range_mw.T
    connection_mw, most_restoring_mw = site.ceilings_mw(fcr_range_mw[0])
    ceilings_mw = np.append(most_restoring_mw, connection_mw[:, BLOCK_OF[firsts]])
    bounds[variables : variables + len(ceilings_mw), 1] = ceilings_mw
    bounds[variables - 1], bounds[variables + len(ceilings_mw)] = trading.level_mwh, trading.final_mwh
    profit_eur = prices[firsts] @ rows.sold_mwh - rows.wear_eur
    profit_eur[:RESERVES] = values_eur_per_mw.ravel()
    if site.park:
        return _with_park((profit_eur, rows.matrix, bounds), trading, site.park, firsts, fcr_range_mw[0])
    return profit_eur, rows.matrix, bounds


def best_allocation(trading: Trading, values_eur_per_mw: Floats, fcr_range_mw: Integers) -> Integers:
    """Find the reserves that earn most together with trading, in whole MW as [FCR, aFRR up or aFRR down, block].

    `values_eur_per_mw` has the same shape, and is what each MW of reserve earns. `fcr_range_mw` is the FCR that may be
    held, as [least or most, block]. If even the least leaves no plan that keeps its margin, the answer is that FCR and
    no aFRR.
    """
    if (mw := maximise(*_model(trading, values_eur_per_mw, fcr_range_mw), RESERVES)) is None:
        from jointbid.optimizers import stacking_milp  # Pyomo takes a second to load

        return stacking_milp.best_allocation(trading, values_eur_per_mw, fcr_range_mw)
    return np.pad(fcr_range_mw[:1], ((0, 2), (0, 0))) if np.isnan(mw).any() else mw.astype(int).reshape(3, BLOCKS)
