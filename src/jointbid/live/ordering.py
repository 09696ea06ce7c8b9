"""From the planner's wishes to orders that fit the desk's rate and pass the last check."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from jointbid.bidding.messages import LiveOrder
from jointbid.bidding.standing import Standing
from jointbid.live.order_check import judge_orders
from jointbid.live.planner import Planner, Wanted
from jointbid.optimizers.curves import ASK, BID
from jointbid.utils.arrays import Flags

MOST_TRIES = 4  # For each choice of sides


class Chosen(NamedTuple):
    """The orders to make, and whether the last check or the limit on their rate held any others back."""

    orders: list[LiveOrder]
    faults: list[str]  # Those that the last check first found
    is_rationed: bool  # Whether the rate of orders left too few
    solar_mw: dict[int, float]  # By period: the changes in a park's use that need no order


def held_mw(standing: Standing, period: int) -> float:
    """Return a product's mean position."""
    quarters = standing.settings.product_minutes // 15
    schedule_mw = standing.position.schedule_mw(standing.site.quarters)
    return float(schedule_mw[period * quarters : (period + 1) * quarters].mean())


def held_at(standing: Standing, period: int) -> tuple[float, float | None]:
    """Return a product's position as the planner takes it: the battery's, and beside a park the site's."""
    traded_mw = float(standing.position.traded_mw(standing.site.quarters)[period]) if standing.site.park else None
    return held_mw(standing, period), traded_mw


def _largest(wanted: list[Wanted], count: int) -> list[int]:
    """Return the periods of the largest purchases and sales in turn, so that they can still make a spread."""
    purchases, sales = ([each for each in wanted if sign * each.mw > 0] for sign in (1, -1))
    pairs = zip_longest(*(sorted(side, key=lambda each: -abs(each.mw)) for side in (purchases, sales)))
    return [each.period for each in chain.from_iterable(pairs) if each][:count]


class Decision:
    """One decision in the making. A product that is in the way is closed, and the rest is planned again."""

    def __init__(self, planner: Planner, standing: Standing, now: datetime, now_s: int, most_orders: float) -> None:
        self._planner, self._standing, self._most_orders = planner, standing, most_orders
        self._now, self._now_s = now, now_s
        self._faults, self._is_rationed = list[str](), False

    def _as_orders(self, wanted: list[Wanted]) -> list[LiveOrder]:
        journal, minutes = self._standing.record.journal, self._standing.settings.product_minutes
        assert journal
        return [
            LiveOrder(
                id=journal.orders.id_of(number),
                delivery_start_utc=journal.edges[0] + each.period * timedelta(minutes=minutes),
                minutes=minutes,
                quantity_mw=each.mw,
                limit_eur_per_mwh=each.limit_eur_per_mwh,
                reason=each.reason,
                quotes=list(each.quotes),
                solar_mw=each.solar_mw or None,
            )
            for number, each in enumerate(wanted, start=journal.order_count + 1)
        ]

    def _passed(self, wanted: list[Wanted], is_closed: Flags) -> Chosen | None:
        """Return the orders if they may be made. If not, take them back, and close the products that are in the way."""
        traded, solar_mw = (
            [each for each in wanted if each.mw],
            {each.period: each.solar_mw for each in wanted if not each.mw},
        )
        if len(traded) > self._most_orders:
            self._is_rationed = True
            is_closed[np.setdiff1d(range(len(is_closed)), _largest(wanted, int(self._most_orders)))] = True
        else:
            faults, culprits = judge_orders(self._standing, orders := self._as_orders(traded), self._now, solar_mw)
            if not faults:
                return Chosen(orders, self._faults, self._is_rationed, solar_mw)
            self._faults = self._faults or faults
            is_closed[[traded[place].period for place in culprits]] = True
        for each in wanted:
            self._planner.retract(each.period, *held_at(self._standing, each.period))
        return None

    def _tried(self, is_closed: Flags) -> Chosen | None:
        for _ in range(MOST_TRIES):
            self._planner.close(is_closed)
            if not (wanted := self._planner.decide(self._now_s)):
                break
            if chosen := self._passed(wanted, is_closed):
                return chosen
        return None

    def _one_sided(self) -> Iterator[Flags]:
        """Yield the book with only its asks, and with only its bids. Either can mend, and neither makes a spread."""
        for side in (BID, ASK):
            is_closed = np.zeros((self._planner.periods, 2), bool)
            is_closed[:, side] = True
            yield is_closed

    def _first(self, choices: list[Flags]) -> Chosen:
        return next(filter(None, map(self._tried, choices)), None) or Chosen([], self._faults, self._is_rationed, {})

    def without_profit(self) -> Chosen:
        """Return orders for a breach or the level at midnight. Each try has one side only, so none makes a spread."""
        return self._first([*self._one_sided()])

    def from_wishes(self, wanted: list[Wanted]) -> Chosen:
        """Return orders for what the planner wants of the whole book. If they are too many, mending comes first."""
        is_closed = np.zeros((self._planner.periods, 2), bool)
        if chosen := self._passed(wanted, is_closed):
            return chosen
        return self._first([*self._one_sided(), is_closed] if self._is_rationed else [is_closed, *self._one_sided()])
