"""The last check of live orders, and the search for conflicts in the position that is already held.

Like the last check of a bid, this restates the rules on purpose, and shares no code with the solvers.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from jointbid.bidding.last_check import SLACK, SOLAR, LastCheck, Span
from jointbid.bidding.messages import LiveOrder
from jointbid.bidding.standing import Standing
from jointbid.site.position import Position
from jointbid.site.site_day import Measurement
from jointbid.utils.arrays import Floats

UNMENDED_MWH_PER_MW = 0.025  # Of FCR's drift, which plans may ignore under a learnt margin


def _filled(standing: Standing, orders: Iterable[LiveOrder], solar_mw: Mapping[int, float] | None = None) -> Position:
    position = standing.position
    mw, use_mw = (
        np.array(each or np.zeros(standing.site.quarters)) for each in (position.continuous_mw, position.solar_mw)
    )
    for order in orders:
        first = standing.record.seconds(order.delivery_start_utc) // 900
        mw[first : first + order.minutes // 15] += order.quantity_mw
        if order.solar_mw:
            use_mw[first] += order.solar_mw
    for quarter, change_mw in (solar_mw or {}).items():
        use_mw[quarter] += change_mw
    return (position.with_solar(use_mw) if standing.site.park else position).with_("continuous", mw)


def _from(check: LastCheck, at_s: int) -> LastCheck:
    """Return a copy of a check that starts at `at_s`, from the SoC that the schedule and the calls lead to by then.

    Until then, the battery is taken to deliver only as far as its lowest and highest SoC allow.
    """
    s, (from_s, soc_mwh) = check.settings, check.measured or (0, check.initial_soc_mwh)
    schedule_mw = check.schedule_mw.tolist()
    empty_mwh, full_mwh = s.min_soc_share * s.capacity_mwh, s.max_soc_share * s.capacity_mwh
    soc_mwh = min(max(soc_mwh, empty_mwh), full_mwh) if from_s <= at_s else soc_mwh
    while from_s < min(at_s, 900 * len(schedule_mw)):
        mw, to_s = schedule_mw[from_s // 900], min(from_s // 900 * 900 + 900, at_s)
        soc_mwh += (to_s - from_s) / 3600 * (mw * s.charge_efficiency if mw > 0 else mw / s.discharge_efficiency)
        soc_mwh += check.called_mwh(from_s, to_s) if len(check.calls) else 0
        soc_mwh, from_s = min(max(soc_mwh, empty_mwh), full_mwh), to_s
    return replace(check, measured=Measurement(from_s, soc_mwh))


def _first_open_s(standing: Standing, now: datetime) -> int:
    product_s = 60 * standing.settings.product_minutes
    return ((standing.record.seconds(now) + 60 * standing.settings.gate_lead_minutes) // product_s + 1) * product_s


def _faults_of_form(standing: Standing, orders: Sequence[LiveOrder], now: datetime) -> Iterator[tuple[int, str]]:
    """Yield each fault of an order's product, price or size, with that order's index in `orders`."""
    s, first_open_s, starts = standing.settings, _first_open_s(standing, now), set[datetime]()
    for place, order in enumerate(orders):
        mw, limit = order.quantity_mw, order.limit_eur_per_mwh
        lots, start = mw / s.lot_mw, f"{order.delivery_start_utc:%H:%M} UTC"
        if order.delivery_start_utc in starts:
            yield place, "one product has two orders"
        starts.add(order.delivery_start_utc)
        if not max(first_open_s, 0) <= standing.record.seconds(order.delivery_start_utc) < 900 * standing.site.quarters:
            yield place, f"the product of {start} is not open"
        if not abs(limit) <= s.max_live_price_eur_per_mwh:
            yield place, f"the limit of {limit:g} EUR/MWh for {start} is beyond max_live_price_eur_per_mwh"
        if abs(lots - round(lots)) > SLACK or not round(lots):
            yield place, f"{mw:g} MW for {start} are not whole lots"
        if s.max_order_mw != "none" and abs(mw) > s.max_order_mw + SLACK:
            yield place, f"{mw:g} MW for {start} are more than max_order_mw"


def _allowed(before: LastCheck, after: LastCheck) -> list[Floats]:
    """Compute by how much each rule of power, and then of the SoC, may be broken after the orders, by quarter hour."""
    power_mw, soc_mwh = (
        np.array([new.excess - old.excess for old, new in zip(olds, news, strict=True)])
        for olds, news in ((before.power_rules, after.power_rules), (before.soc_rules, after.soc_rules))
    )
    allowed = [rule.excess for rule in before.power_rules + before.soc_rules]
    unmended_mwh = UNMENDED_MWH_PER_MW * before.reserves_mw[0].max() * (before.settings.corridor_margin_mwh == "auto")
    # A park's miss costs only money, so covering it is no reason to endanger a reserve.
    limited_mw = power_mw[[rule.code != SOLAR for rule in before.power_rules]]
    is_mending = np.logical_or.accumulate((soc_mwh < -SLACK).any(axis=0)) | (limited_mw < -SLACK).any()
    for place in range(len(power_mw), len(allowed)):
        allowed[place] = np.where(is_mending, np.inf, allowed[place] + unmended_mwh)
    if before.ramp_rules and power_mw[-1].sum() <= SLACK:  # Mending one step of a ramp can move a miss to the next
        allowed[len(power_mw) - 1] = np.full(power_mw.shape[1], np.inf)
    return allowed


def judge_orders(
    standing: Standing, orders: Sequence[LiveOrder], now: datetime, solar_mw: Mapping[int, float] | None = None
) -> tuple[list[str], set[int]]:
    """Check a decision's orders, and return their faults and the indices of the orders most likely to blame.

    Both are empty if the orders may be sent. Each order has a product of its own, so if the power fits when all of them
    fill, it fits whichever do. They may take the SoC further outside its bounds only to mend an earlier breach, or to
    take back what an outage forbids. `solar_mw` are the changes in a park's use that go with no order, by quarter hour.
    """
    if faults := list(_faults_of_form(standing, orders, now)):
        return [text for _, text in faults], {place for place, _ in faults}
    before = _from(standing.expecting_at(standing.record.seconds(now)).check(), _first_open_s(standing, now))
    after = replace(before, position=_filled(standing, orders, solar_mw))
    allowed = _allowed(before, after)
    if not (is_faulty := after.quarters_over(allowed)).any():
        return [], set()
    # Each run of faulty quarter hours is laid to the last order that starts by then, or else to the first.
    by_start = sorted(range(len(orders)), key=lambda place: orders[place].delivery_start_utc)
    starts = [standing.record.seconds(orders[place].delivery_start_utc) // 900 for place in by_start]
    runs = np.flatnonzero(np.diff(is_faulty.astype(int), prepend=0) > 0)
    return after.faults_over(allowed), {by_start[max(bisect_right(starts, first) - 1, 0)] for first in runs if orders}


def order_faults(standing: Standing, orders: Sequence[LiveOrder], now: datetime) -> list[str]:
    """List the reasons why a decision's orders must not be sent. There are none if the orders pass."""
    return judge_orders(standing, orders, now)[0]


def _watched(standing: Standing, filled: Iterable[LiveOrder], now: datetime, unmended_mwh: float) -> LastCheck:
    """Build the check of the position from now on, as if the orders in `filled` were filled.

    `unmended_mwh` is the drift that plans still ignore. It will be mended in time, so the SoC may be out by that much
    after the next open product.
    """
    now_s = standing.record.seconds(now)
    check = _from(standing.expecting_at(now_s).check(_filled(standing, filled)), now_s)
    later_s = _first_open_s(standing, now) + 60 * standing.settings.product_minutes
    is_later = 900 * np.arange(standing.site.quarters) >= later_s
    return check.to_a_product(np.where(is_later, abs(unmended_mwh), 0.0))


def breaches(standing: Standing, filled: Iterable[LiveOrder], now: datetime, unmended_mwh: float) -> list[str]:
    """Return what cannot be delivered from now on, if some open orders fill and nothing else is traded."""
    return _watched(standing, filled, now, unmended_mwh).conflicts()


def breach_spans(standing: Standing, filled: Iterable[LiveOrder], now: datetime, unmended_mwh: float) -> list[Span]:
    """Return each conflict from now on with its whole span, if some open orders fill and nothing else is traded."""
    return _watched(standing, filled, now, unmended_mwh).conflict_spans()
