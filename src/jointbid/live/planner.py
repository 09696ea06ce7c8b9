"""The backtest's rolling intrinsic, fed with a live book. What it would trade becomes what is ordered."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from jointbid.bidding.messages import Quote
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.intrinsic_fast import workspace_for
from jointbid.optimizers.live_steps import NEVER_S, decide_now, open_market, pass_time
from jointbid.optimizers.market import empty_book
from jointbid.optimizers.rolling import start_day, trade_by_other_solver
from jointbid.optimizers.solvers import Solvers
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

BY_PRICE = itemgetter(0)
Seen = tuple[str | None, float]  # An order's id, and the MW that it showed


class Wanted(NamedTuple):
    """What is to be ordered in one product. A purchase is positive."""

    period: int
    mw: float
    limit_eur_per_mwh: float  # The worst price among the orders that it means to take


class Planner:
    """Times are in seconds since midnight, and periods are the continuous market's products."""

    def __init__(self, settings: Settings, site: SiteDay, position: Position, hurdle_spreads: float) -> None:
        self._product_s, self._depth, self._lot_mw = 60 * settings.product_minutes, settings.book_depth, settings.lot_mw
        self._most_age_s, self._most_price = settings.max_book_age_seconds, settings.max_live_price_eur_per_mwh
        blocks = site.in_periods_of(self._product_s).blocks
        self._market = open_market(
            blocks, self._product_s, 60 * settings.gate_lead_minutes, self._depth, hurdle_spreads
        )
        self._book, self._solvers = empty_book(self._market), Solvers(site.rules)
        # Plain views, because a record array's attributes are slow.
        orders = self._market.orders.view(np.ndarray)
        self._prices, self._quantities_mw = orders["price_eur_per_mwh"], orders["quantity_mw"]
        self._rows, self._seen = self._book.rows.reshape(-1), list[Seen]([(None, 0)] * len(orders))
        self._shown_s = np.full(len(blocks), NEVER_S)
        self._meant: dict[int, list[tuple[Seen, int]]] = {}  # By period: the lots that its open order means to take
        self._had: dict[int, dict[Seen, int]] = {}  # By period: the lots filled of orders that still show them
        self._start(site, position, NEVER_S, waiting_drift_mwh=0)
        self._work = workspace_for(self._day.problem)
        self.decide(NEVER_S)  # On an empty book. It loads the compiled code before the first message

    def _start(self, site: SiteDay, position: Position, now_s: int, waiting_drift_mwh: float) -> None:
        site = site.in_periods_of(self._product_s)
        self._day = start_day(site, position, self._market)._replace(book=self._book)
        # Measured drift is a difference of two levels, whose last digits must not take it past the dead band.
        self._day.limits["dead_band_mwh_per_mw"] *= 1 + 1e-9
        self._ledger, self._log = self._day.ledger.view(np.ndarray)[0], self._day.log.view(np.ndarray)
        self._positions_mw = self._day.problem.periods.view(np.ndarray)["position_mw"]
        self._ledger["now_s"], self._has_dead_band = NEVER_S, bool(self._day.limits["dead_band_mwh_per_mw"][0])
        for period, mw in enumerate(position.schedule_mw(site.quarters).reshape(len(site.blocks), -1).mean(axis=1)):
            self._hold(period, mw)
        if site.measured:
            self.measure(*site.measured)
        pass_time(self._market, self._day, now_s)
        self._ledger["waiting_drift_mwh"] = waiting_drift_mwh

    def restart(self, site: SiteDay, position: Position, now_s: int) -> None:
        """Go on with the same book, after the site or the position has changed from outside."""
        self._start(site, position, now_s, self.waiting_drift_mwh)

    @property
    def waiting_drift_mwh(self) -> float:
        """The drift that plans still ignore, because it lies within the dead band."""
        return float(self._ledger["waiting_drift_mwh"]) if self._has_dead_band else 0

    def _hold(self, period: int, mw: float) -> None:
        """A fill may be a part of a lot. Whole lots get the very number that the backtest has."""
        lots = round(mw / self._lot_mw)
        self._day.products["position_lots"][period] = lots
        self._positions_mw[period] = lots * self._lot_mw if abs(lots * self._lot_mw - mw) < 1e-8 else mw
        self._book.changed[period] = True

    def measure(self, at_s: int, soc_mwh: float) -> None:
        """Replace the computed SoC. The difference is drift."""
        pass_time(self._market, self._day, at_s)
        self._ledger["waiting_drift_mwh"] += soc_mwh - self._ledger["soc_mwh"]
        self._ledger["soc_mwh"] = soc_mwh

    def show(self, period: int, bids: Sequence[Quote], asks: Sequence[Quote], now_s: int) -> None:
        """Replace a product's book. An order beyond the bound on prices stays in view, with nothing to take."""
        had, still_had = self._had.pop(period, None), {}
        for side, quotes in ((BID, sorted(bids, key=BY_PRICE, reverse=True)), (ASK, sorted(asks, key=BY_PRICE))):
            first = (2 * period + side) * self._depth
            self._rows[first : first + self._depth], self._book.taken_lots[first : first + self._depth] = -1, 0
            for row, (price, mw, name) in enumerate(quotes[: self._depth], first):
                self._rows[row], self._prices[row], self._seen[row] = row, price, (name, mw)
                self._quantities_mw[row] = mw if abs(price) <= self._most_price else 0
                if had and (name, mw) in had:
                    self._book.taken_lots[row] = still_had[name, mw] = had[name, mw]
        if still_had:
            self._had[period] = still_had
        self._shown_s[period], self._book.changed[period] = now_s, True

    def decide(self, now_s: int) -> list[Wanted]:
        """Return what to order. From then on the planner takes it to be filled, until `settle` says otherwise."""
        market, day, budget = self._market, self._day, self._solvers.node_budget
        count = decide_now(market, day, self._work, budget, self._shown_s, now_s, now_s - self._most_age_s)
        if not count:
            return []
        if count < 0:
            trade_by_other_solver(market, day, self._work, self._solvers)
            count = self._ledger["logged"]
        wanted: dict[int, Wanted] = {}
        for trade in self._log[:count]:
            period, mw = int(trade["period"]), float(trade["quantity_mw"])
            earlier_mw = wanted[period].mw if period in wanted else 0
            wanted[period] = Wanted(period, round(earlier_mw + mw, 9), float(trade["price_eur_per_mwh"]))
            self._meant.setdefault(period, []).append((self._seen[trade["order_id"]], round(abs(mw) / self._lot_mw)))
        return list(wanted.values())

    def settle(self, period: int, filled_mw: float, held_mw: float) -> None:
        """Take in an order's result. What it meant to take stays out of the book, until the product is shown again.

        An order that then shows the same id and MW comes from a feed that lags, so what was filled stays taken.
        """
        self._hold(period, held_mw)
        lots = round(abs(filled_mw) / self._lot_mw)
        for seen, meant_lots in self._meant.pop(period, ()):
            if seen[0] is not None and lots > 0:
                had = self._had.setdefault(period, {})
                had[seen] = had.get(seen, 0) + min(lots, meant_lots)
            lots -= meant_lots
        for row in range(2 * period * self._depth, 2 * (period + 1) * self._depth) if period in self._had else ():
            self._book.taken_lots[row] = max(self._book.taken_lots[row], self._had[period].get(self._seen[row], 0))
