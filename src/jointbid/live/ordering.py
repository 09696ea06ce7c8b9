"""Turning the trades that the planner wants into orders that keep `max_orders_per_minute` and pass the last check."""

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
    is_rationed: bool  # Whether max_orders_per_minute held orders back
    solar_mw: dict[int, float]  # By period: the changes in a park's use that need no order


def held_mw(standing: Standing, period: int) -> float:
    """Return the battery's mean scheduled power in one product. Charging is positive."""
    quarters = standing.settings.product_minutes // 15
    schedule_mw = standing.position.schedule_mw(standing.site.quarters)
    return float(schedule_mw[period * quarters : (period + 1) * quarters].mean())


def held_at(standing: Standing, period: int) -> tuple[float, float | None]:
    """Return the battery's mean power in a product, and what the site has traded in it, as the planner takes them.

    Both are in MW. The second is None without a solar park.
    """
    traded_mw = float(standing.position.traded_mw(standing.site.quarters)[period]) if standing.site.park else None
    return held_mw(standing, period), traded_mw


def _largest(wanted: list[Wanted], count: int) -> list[int]:
    """Pick the periods of up to `count` trades, taking the largest purchases and the largest sales in turn.

    With both sides among them, they can still make a spread.
    """
    purchases, sales = ([each for each in wanted if sign * each.mw > 0] for sign in (1, -1))
    pairs = zip_longest(*(sorted(side, key=lambda each: -abs(each.mw)) for side in (purchases, sales)))
    return [each.period for each in chain.from_iterable(pairs) if each][:count]


class Decision:
    """The search for the orders that answer one book.

    If the planned orders are too many or fail the last check, the products to blame are closed to the planner, and the
    rest is planned again.
    """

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
        """Return the orders for the wanted trades if they keep the limit on their rate and pass the last check.

        Otherwise retract them from the planner, mark the products to blame in `is_closed`, and return None.
        """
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
        """Yield two masks of [period, side], which close first all bids and then all asks.

        With one side of the book alone, the planner can mend a breach but cannot trade a spread.
        """
        for side in (BID, ASK):
            is_closed = np.zeros((self._planner.periods, 2), bool)
            is_closed[:, side] = True
            yield is_closed

    def _first(self, choices: list[Flags]) -> Chosen:
        return next(filter(None, map(self._tried, choices)), None) or Chosen([], self._faults, self._is_rationed, {})

    def without_profit(self) -> Chosen:
        """Choose orders that only mend a breach or reach the SoC that is due at midnight.

        Each try uses only one side of the book, so none trades a spread.
        """
        return self._first([*self._one_sided()])

    def from_wishes(self, wanted: list[Wanted]) -> Chosen:
        """Choose orders for the trades that the planner wants on the whole book, and plan again if they are refused.

        If they are too many for the limit on their rate, those that mend a breach come first.
        """
        is_closed = np.zeros((self._planner.periods, 2), bool)
        if chosen := self._passed(wanted, is_closed):
            return chosen
        return self._first([*self._one_sided(), is_closed] if self._is_rationed else [is_closed, *self._one_sided()])
