"""The order book as a gateway has shown it, less what we have taken of it and what we distrust."""

from collections.abc import Mapping, Sequence
from operator import itemgetter

import numpy as np

from jointbid.bidding.messages import Quote
from jointbid.live.trust import Suspect
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.live_steps import NEVER_S
from jointbid.optimizers.market import Market, empty_book

BY_PRICE = itemgetter(0)
LEAST_PRICED_PRODUCTS = 8  # With fewer, one odd book could set the usual price
Seen = tuple[str | None, float]  # An order's id, and the MW that it showed


def _on_paper(side: int, price: float, name: str | None) -> Seen:
    return name or f"{side} {price}", 0.0


class ShownBook:
    """The live order books of all products, kept in the arrays that the solver reads.

    It fills the rows of a market that `open_market` has made, and remembers what our orders have taken of each quote.
    Times are in seconds since midnight.
    """

    def __init__(self, market: Market, lot_mw: float) -> None:
        self.book, self._depth, self._lot_mw = empty_book(market), int(market.setup[0]["depth"]), lot_mw
        self.shown_s = np.full(len(market.blocks), NEVER_S)
        self.suspects: Mapping[tuple[int, int], Suspect] = {}  # By period and side
        self.is_unmoved = False  # On paper the feed goes on showing what we have taken, so all of it is remembered
        orders = market.orders.view(np.ndarray)  # A record array's attributes are slow
        self._prices, self._quantities_mw = orders["price_eur_per_mwh"], orders["quantity_mw"]
        self._rows, self._seen = self.book.rows.reshape(-1), list[Seen]([(None, 0)] * len(orders))
        self._ids = list[str | None]([None] * len(orders))
        self._meant: dict[int, list[tuple[int, Seen, int]]] = {}  # By period: the rows and lots of its open order
        self._had: dict[int, dict[Seen, int]] = {}  # By period: the lots filled of orders that still show them

    def show(self, period: int, bids: Sequence[Quote], asks: Sequence[Quote], now_s: int) -> None:
        """Replace one product's order book with the best of the bids and asks that were shown at `now_s`."""
        had, still_had = self._had.pop(period, None), {}
        for side, quotes in ((BID, sorted(bids, key=BY_PRICE, reverse=True)), (ASK, sorted(asks, key=BY_PRICE))):
            first = (2 * period + side) * self._depth
            self._rows[first : first + self._depth], self.book.taken_lots[first : first + self._depth] = -1, 0
            for row, (price, mw, name) in enumerate(quotes[: self._depth], first):
                seen = _on_paper(side, price, name) if self.is_unmoved else (name, mw)
                self._rows[row], self._prices[row], self._quantities_mw[row] = row, price, mw
                self._seen[row], self._ids[row] = seen, name
                if had and seen in had:
                    self.book.taken_lots[row] = still_had[seen] = had[seen]
        if self.is_unmoved and had and not (bids or asks):  # A gap in the feed says nothing of what is gone
            still_had = had
        if still_had:
            self._had[period] = still_had
        if self.suspects:
            self.hide_suspects(period, now_s)
        self.shown_s[period], self.book.changed[period] = now_s, True

    def remember(self, period: int, side: int, taken: Quote) -> None:
        """Note a quote that an earlier process has taken in paper trading, so that it is not taken again."""
        had, seen = self._had.setdefault(period, {}), _on_paper(side, taken.price_eur_per_mwh, taken.id)
        had[seen] = had.get(seen, 0) + round(taken.mw / self._lot_mw)

    def hide_suspects(self, period: int, now_s: int) -> None:
        """Set a product's distrusted quotes to 0 MW, so that no order tries to take them.

        They come back when the product is next shown after the distrust has ended.
        """
        for side, sign in ((BID, -1), (ASK, 1)):
            if (suspect := self.suspects.get((period, side))) and now_s < suspect.until_s:
                rows = slice(first := (2 * period + side) * self._depth, first + self._depth)
                self._quantities_mw[rows][sign * (self._prices[rows] - suspect.price_eur_per_mwh) <= 0] = 0
                self.book.changed[period] = True

    def rewind(self, now_s: int) -> None:
        """Move back to `now_s` the time of each book that was shown later, after its stamp has proved to be ahead."""
        np.minimum(self.shown_s, now_s, out=self.shown_s)

    def usual_eur_per_mwh(self) -> float | None:
        """Return the median of the products' middle prices, or None if too few have both sides."""
        best = self.book.rows[:, :, 0]
        middles = self._prices[best[(best >= 0).all(axis=1)]].sum(axis=1) / 2
        return float(np.sort(middles)[len(middles) // 2]) if len(middles) >= LEAST_PRICED_PRODUCTS else None

    def mean_to_take(self, period: int, row: int, mw: float) -> Quote:
        """Note that an order is meant to take `mw` of the quote in a row, and return that part as a `Quote`."""
        self._meant.setdefault(period, []).append((row, self._seen[row], round(mw / self._lot_mw)))
        return Quote(float(self._prices[row]), round(mw, 9), self._ids[row])

    def give_back(self, period: int) -> None:
        """Free the quotes that a product's order was meant to take, because that order was never made."""
        for row, _, lots in self._meant.pop(period, ()):
            self.book.taken_lots[row] -= lots

    def settle(self, period: int, filled_mw: float) -> None:
        """Take in an order's result. The quotes that it was meant to take stay hidden until the product is shown again.

        A quote that then shows the same id and MW comes from a feed that lags, so what was filled of it stays taken.
        """
        lots = round(abs(filled_mw) / self._lot_mw)
        for _, seen, meant_lots in self._meant.pop(period, ()):
            if seen[0] is not None and lots > 0:
                had = self._had.setdefault(period, {})
                had[seen] = had.get(seen, 0) + min(lots, meant_lots)
            lots -= meant_lots
        for row in range(2 * period * self._depth, 2 * (period + 1) * self._depth) if period in self._had else ():
            self.book.taken_lots[row] = max(self.book.taken_lots[row], self._had[period].get(self._seen[row], 0))
