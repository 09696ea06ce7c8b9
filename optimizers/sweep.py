"""The convex core of the fast solver: one pass over the periods, with a price on throughput.

While costs are convex, the least cost of reaching each SoC is a list of segments sorted by slope. Each
period merges its own segments in, accepts the cheapest until the lower SoC bound holds, and drops the
dearest beyond the upper bound. What has been accepted at the end is the optimum.
"""

from typing import NamedTuple

from jointbid.optimizers.compiled import Integers, Record, Records, inner_kernel, kernel, layout, outlined_kernel
from jointbid.optimizers.curves import EPSILON_MWH, PackedProblem, grid_mwh

# The part of its curve that branching has left to a period. A curve that bends is first split there, and only then
# at zero power, so CHARGE ends at the bend.
BELOW_BEND, DISCHARGE, EITHER, CHARGE, ABOVE_BEND = -2, -1, 0, 1, 2

OFFER = layout("slope length_mwh", "period segment")
# One period of a schedule. Cost and throughput are those of the convex envelope.
STEP = layout("stored_mwh cost_eur throughput_mwh")


class Merit(NamedTuple):
    """Scratch space for the merit order: the list of segments on offer, sorted by slope."""

    offers: Records  # The list itself lives in offers[head:tail]
    fresh: Records  # One period's offers before they are merged


@inner_kernel
def _slope(segment: Record, multiplier: float) -> float:
    return segment.eur_per_mwh + multiplier * segment.grid_share


@inner_kernel
def _bridge(problem: PackedProblem, t: int, multiplier: float) -> tuple[int, int]:
    """Span the concave kink at zero power in period `t`'s curve with one segment of its convex envelope.

    That bridge is stored in the period's spare last segment. Return the range of segments that it replaces.
    """
    period, segments = problem.periods[t], problem.segments
    bridge = segments[t, segments.shape[1] - 1]
    left = right = period.discharging
    length_mwh = cost_eur = throughput_mwh = 0.0
    while True:
        if left > 0 and (left == right or _slope(segments[t, left - 1], multiplier) > _slope(bridge, multiplier)):
            left -= 1
            joined = segments[t, left]
        elif right < period.segments and _slope(segments[t, right], multiplier) < _slope(bridge, multiplier):
            joined = segments[t, right]
            right += 1
        else:
            return left, right
        length_mwh += joined.length_mwh
        cost_eur += joined.length_mwh * joined.eur_per_mwh
        throughput_mwh += joined.length_mwh * joined.grid_share
        bridge.length_mwh = length_mwh
        bridge.eur_per_mwh, bridge.grid_share = cost_eur / length_mwh, throughput_mwh / length_mwh


@inner_kernel
def start_of(period: Record, sign: int) -> tuple[float, float]:
    """Return the stored energy and the cost at the low end of the part of a period's curve that `sign` allows."""
    if sign <= EITHER:
        return period.least_mwh, period.least_eur
    return (period.turn_mwh, period.turn_eur) if sign == CHARGE else (period.bend_mwh, period.bend_eur)


@inner_kernel
def _join(segment: Record, other: Record) -> None:
    """Extend a segment by another. Its slope becomes the mean of both, weighted by length."""
    share = other.length_mwh / (segment.length_mwh + other.length_mwh)
    segment.length_mwh += other.length_mwh
    segment.eur_per_mwh += share * (other.eur_per_mwh - segment.eur_per_mwh)
    segment.grid_share += share * (other.grid_share - segment.grid_share)


@outlined_kernel
def _list_envelope(problem: PackedProblem, t: int, sign: int, multiplier: float, fresh: Records) -> int:
    """Write to `fresh` the convex envelope of a cost curve that has a bend, and return its number of segments.

    The envelope is built in the spare half of the period's segments.
    """
    period, segments = problem.periods[t], problem.segments
    first = period.bend if sign == ABOVE_BEND else period.discharging if sign == CHARGE else 0
    end = period.discharging if sign == DISCHARGE else period.bend if sign in (BELOW_BEND, CHARGE) else period.segments
    base = top = segments.shape[1] // 2
    for k in range(first, end):
        segments[t, top] = segments[t, k]
        while top > base and _slope(segments[t, top - 1], multiplier) > _slope(segments[t, top], multiplier):
            _join(segments[t, top - 1], segments[t, top])
            top -= 1
        top += 1
    for k in range(base, top):
        offer = fresh[k - base]
        offer.period, offer.segment = t, k
        offer.slope, offer.length_mwh = _slope(segments[t, k], multiplier), segments[t, k].length_mwh
    return top - base


@inner_kernel
def list_offers(problem: PackedProblem, t: int, sign: int, multiplier: float, fresh: Records) -> int:
    """Write to `fresh` the segments of period `t`'s convex envelope, by rising slope, and return their number.

    Only the part of the curve that `sign` allows is listed.
    """
    period, segments = problem.periods[t], problem.segments
    if period.bend:
        return _list_envelope(problem, t, sign, multiplier, fresh)
    turn = period.discharging
    k, end = turn if sign == CHARGE else 0, turn if sign == DISCHARGE else period.segments
    left = right = -1
    if k < turn < end and _slope(segments[t, turn - 1], multiplier) > _slope(segments[t, turn], multiplier):
        left, right = _bridge(problem, t, multiplier)
    count = 0
    while k < end:
        offer = fresh[count]
        offer.period, offer.segment = t, segments.shape[1] - 1 if k == left else k
        offer.slope = _slope(segments[t, offer.segment], multiplier)
        offer.length_mwh = segments[t, offer.segment].length_mwh
        k = right if k == left else k + 1
        count += 1
    return count


@inner_kernel
def _merge(merit: Merit, head: int, tail: int, count: int) -> float:
    """Merge one period's `count` fresh offers into the sorted list from its dear end, and return their total MWh."""
    offers, old, length_mwh = merit.offers, tail - 1, 0.0
    for new in range(count - 1, -1, -1):
        slope = merit.fresh[new].slope
        while old >= head and offers[old].slope > slope:
            offers[old + new + 1] = offers[old]
            old -= 1
        offers[old + new + 1] = merit.fresh[new]
        length_mwh += merit.fresh[new].length_mwh
    return length_mwh


@inner_kernel
def _accept_cheapest(
    problem: PackedProblem, offers: Records, head: int, tail: int, needed_mwh: float, schedule: Records
) -> int:
    while needed_mwh > 0 and head < tail:
        offer = offers[head]
        segment, step = problem.segments[offer.period, offer.segment], schedule[offer.period]
        part_mwh = min(needed_mwh, offer.length_mwh)
        step.stored_mwh += part_mwh
        step.cost_eur += part_mwh * segment.eur_per_mwh
        step.throughput_mwh += part_mwh * segment.grid_share
        needed_mwh -= part_mwh
        offer.length_mwh -= part_mwh
        head += offer.length_mwh <= 0
    return head


@inner_kernel
def _drop_dearest(offers: Records, head: int, tail: int, excess_mwh: float) -> int:
    while excess_mwh > 0 and head < tail:
        offer = offers[tail - 1]
        part_mwh = min(excess_mwh, offer.length_mwh)
        excess_mwh -= part_mwh
        offer.length_mwh -= part_mwh
        tail -= offer.length_mwh <= 0
    return tail


@kernel
def sweep(problem: PackedProblem, signs: Integers, multiplier: float, merit: Merit, schedule: Records) -> bool:
    """Write to `schedule` the plan with the least cost + multiplier x throughput, on the curves' convex envelopes.

    `signs` says which part of each period's curve may be used. Return False if no schedule meets the SoC's bounds.
    """
    terms, last = problem.terms[0], len(problem.periods) - 1
    lowest_mwh = highest_mwh = terms.initial_soc_mwh
    head = tail = 0
    for t in range(terms.first, last + 1):
        period, step = problem.periods[t], schedule[t]
        step.stored_mwh, step.cost_eur = start_of(period, signs[t])
        step.throughput_mwh = abs(grid_mwh(terms, step.stored_mwh))
        count = list_offers(problem, t, signs[t], multiplier, merit.fresh)
        lowest_mwh += step.stored_mwh
        highest_mwh += step.stored_mwh + _merge(merit, head, tail, count)
        tail += count

        floor_mwh, cap_mwh = max(lowest_mwh, period.min_soc_mwh), min(highest_mwh, period.max_soc_mwh)
        if t == last:
            floor_mwh, cap_mwh = max(floor_mwh, terms.final_soc_mwh), min(cap_mwh, terms.final_soc_mwh)
        if max(floor_mwh - cap_mwh, period.least_mwh - period.most_mwh) > EPSILON_MWH:
            return False
        head = _accept_cheapest(problem, merit.offers, head, tail, floor_mwh - lowest_mwh, schedule)
        tail = _drop_dearest(merit.offers, head, tail, highest_mwh - cap_mwh)
        lowest_mwh, highest_mwh = floor_mwh, cap_mwh
    return True
