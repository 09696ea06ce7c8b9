"""What our orders' results say of the book and of the exchange: which quotes to distrust, and when to back off.

It follows from the journal's entries alone, so a restart forgets nothing. Times are in seconds since midnight.
"""

from collections import deque
from datetime import datetime
from typing import NamedTuple

from jointbid.bidding import messages as m
from jointbid.optimizers.curves import ASK, BID

FIRST_DISTRUST_S, DISTRUST_GROWTH, MOST_STRIKES = 15, 4, 8
FILLED_ENOUGH_SHARE = 2 / 3  # A decision of which less is filled has failed
TOLERATED_FAILURES, FORGIVEN_AFTER_S = 2, 600  # One failure is forgiven for each such time in which it could trade
FIRST_WAIT_S, LONGEST_WAIT_S, LONGEST_WAIT_TO_MEND_S = 5, 1800, 60


class Suspect(NamedTuple):
    """Distrusted quotes: those on one side of a product that are as good as one that did not fill, or better."""

    price_eur_per_mwh: float
    since_s: float
    until_s: float
    strikes: int


class BackOff(NamedTuple):
    """A wait after failed orders. No order is made until `all_until_s`, and none for profit until `until_s`."""

    since_s: float
    all_until_s: float
    until_s: float
    cause: str


class Trust:
    """Tracks which quotes are distrusted, whether trading backs off, and the orders of the last minute.

    A period is one traded product.
    """

    def __init__(self, midnight: datetime, product_s: int) -> None:
        self._midnight, self._product_s = midnight, product_s
        self.suspects: dict[tuple[int, int], Suspect] = {}  # By period and side
        self.back_off: BackOff | None = None
        self._open: dict[str, m.LiveOrder] = {}
        self._orders: list[m.LiveOrder] = []  # Those of the newest decision
        self._filled_mw, self._rejection = 0.0, ""
        self._failures, self._counted_from_s = 0, 0.0
        self._ordered_s = deque[float]()  # When each order of the last minute was made

    def _seconds(self, time_utc: datetime) -> float:
        return (time_utc - self._midnight).total_seconds()

    def place_of(self, order: m.LiveOrder) -> tuple[int, int]:
        """Return an order's period, and the side of the book that it takes from."""
        return int(self._seconds(order.delivery_start_utc) // self._product_s), ASK if order.quantity_mw > 0 else BID

    def orders_in_minute(self, now_s: float) -> int:
        while self._ordered_s and self._ordered_s[0] <= now_s - 60:
            self._ordered_s.popleft()
        return len(self._ordered_s)

    def add(self, entry: m.Entry, now_utc: datetime) -> None:
        """Take in an entry of the journal. `now_utc` is the clock's time, which a wrong stamp may differ from."""
        now_s = self._seconds(now_utc)
        if isinstance(entry, m.Ordered):
            self._orders, self._filled_mw, self._rejection = entry.orders, 0, ""
            self._open = {order.id: order for order in entry.orders}
            self.orders_in_minute(now_s)
            self._ordered_s.extend([now_s] * len(entry.orders))
        elif isinstance(entry, m.Result) and (order := self._open.pop(entry.order, None)):
            self._filled_mw += min(abs(entry.filled_mw), abs(order.quantity_mw))
            if entry.rejected:  # It never met a quote
                self._rejection = str(entry.rejected)
            else:
                self._judge_quotes(order, abs(entry.filled_mw), now_s)
            if not self._open:
                self._judge_decision(now_s)
        elif isinstance(entry, m.Rewound):
            self._rewind(now_s)

    def _judge_quotes(self, order: m.LiveOrder, filled_mw: float, now_s: float) -> None:
        """Distrust the quotes that an order failed to take in full, or lift an expired distrust after a full fill.

        The best quotes fill first, so the one at the order's limit is always among those that did not.
        """
        place = self.place_of(order)
        known, sign = self.suspects.get(place), 1 if order.quantity_mw > 0 else -1
        if filled_mw < abs(order.quantity_mw) - 1e-6:
            strikes = min(known.strikes + 1, MOST_STRIKES) if known else 1
            until_s = now_s + FIRST_DISTRUST_S * DISTRUST_GROWTH ** (strikes - 1)
            limit = order.limit_eur_per_mwh
            if known and now_s < known.until_s:
                limit = sign * max(sign * limit, sign * known.price_eur_per_mwh)
            self.suspects[place] = Suspect(limit, now_s, until_s, strikes)
        elif known and now_s >= known.until_s and sign * (order.limit_eur_per_mwh - known.price_eur_per_mwh) <= 0:
            del self.suspects[place]  # A quote as good as the suspect one has proved real
        elif known and now_s >= known.until_s + FORGIVEN_AFTER_S:
            del self.suspects[place]

    def _judge_decision(self, now_s: float) -> None:
        """Count a decision whose results are all in as a success or a failure, and back off if that is called for.

        Only a decision for profit that filled makes up for an earlier failure, because unwinding half a spread always
        succeeds.
        """
        if self._filled_mw >= FILLED_ENOUGH_SHARE * sum(abs(order.quantity_mw) for order in self._orders) and (
            not self._rejection
        ):
            self._failures = max(self._failures - (self._orders[0].reason == "profit"), 0)
            return
        forgiven = int(max(now_s - self._counted_from_s, 0) // FORGIVEN_AFTER_S)
        self._failures, self._counted_from_s = max(self._failures - forgiven, 0) + 1, now_s
        is_refused = bool(self._rejection) or not self._filled_mw
        if not (self._rejection or (is_refused and len(self._orders) > 1) or self._failures > TOLERATED_FAILURES):
            return
        wait_s = min(FIRST_WAIT_S * 2 ** min(self._failures - 1, 20), LONGEST_WAIT_S)
        cause = "no order was filled" if is_refused else "orders keep failing"
        cause = f"the exchange rejected an order ({self._rejection})" if self._rejection else cause
        all_wait_s = min(wait_s, LONGEST_WAIT_TO_MEND_S) if is_refused else 0
        self.back_off, self._counted_from_s = BackOff(now_s, now_s + all_wait_s, now_s + wait_s, cause), now_s + wait_s

    def _rewind(self, now_s: float) -> None:
        """Move the orders, distrust and backing off that are stamped after `now_s` back to it, after a wrong stamp."""
        self._ordered_s = deque(min(time_s, now_s) for time_s in self._ordered_s)
        self._counted_from_s = min(self._counted_from_s, now_s)
        for place, each in self.suspects.items():
            if (ahead_s := each.since_s - now_s) > 0:
                self.suspects[place] = each._replace(since_s=now_s, until_s=each.until_s - ahead_s)
        if (wait := self.back_off) and (ahead_s := wait.since_s - now_s) > 0:
            self.back_off = BackOff(now_s, wait.all_until_s - ahead_s, wait.until_s - ahead_s, wait.cause)
