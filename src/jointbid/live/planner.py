"""The backtest's rolling intrinsic, run on a live order book. The trades that it chooses become the orders."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jointbid.bidding.messages import Quote
from jointbid.live.shown_book import BY_PRICE as BY_PRICE
from jointbid.live.shown_book import Seen as Seen
from jointbid.live.shown_book import ShownBook
from jointbid.live.uneven_hours import fit_to_quarters, is_uneven
from jointbid.optimizers.intrinsic_fast import workspace_for
from jointbid.optimizers.live_steps import NEVER_S, decide_now, fit_to_sun, open_market, pass_time, stored_between_mwh
from jointbid.optimizers.reasons import REASONS
from jointbid.optimizers.rolling import start_day, trade_by_other_solver
from jointbid.optimizers.solvers import Solvers
from jointbid.optimizers.worth import LAST_STEP, USUAL_STEP
from jointbid.project.settings import Settings
from jointbid.site.battery import TradingRules
from jointbid.site.calls import MW, UNTIL_S, called_mwh, expected_until_s
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Flags, Floats

AFTER_A_CALL_S = 900  # Calls come in bursts, so what was traded for one is kept this long


class Wanted(NamedTuple):
    """What is to be ordered in one product. A purchase is positive. With 0 MW, only a park's use changes."""

    period: int
    mw: float
    limit_eur_per_mwh: float  # The worst price among the orders that it means to take
    reason: str = ""
    quotes: tuple[Quote, ...] = ()  # Those orders, each with the MW that it means to take
    solar_mw: float = 0  # How much more of a park is used with it


class Leeway(NamedTuple):
    """How far the planner may depart from its usual aims.

    The day may end up to `below_mwh` under or `above_mwh` over its target SoC without a trade to correct that.
    `may_hurry` says whether mending a breach may cost more than usual.
    """

    below_mwh: float = 0
    above_mwh: float = 0
    may_hurry: bool = True


def with_order_rules(rules: TradingRules, settings: Settings) -> TradingRules:
    """Return the trading rules with the order rules and the price limit that live trading always has.

    They apply even if the backtest runs without them.
    """
    return replace(rules, order_rules=True, max_live_price_eur_per_mwh=settings.max_live_price_eur_per_mwh)


class Planner:
    """Keeps the rolling intrinsic's state for a live day, and decides what to trade on the books that it is shown.

    Times are in seconds since midnight, and periods are the continuous market's products.
    """

    def __init__(self, settings: Settings, site: SiteDay, position: Position, hurdle_spreads: float) -> None:
        self._product_s, self._lead_s = 60 * settings.product_minutes, 60 * settings.gate_lead_minutes
        self._lot_mw, self._most_age_s = settings.lot_mw, settings.max_book_age_seconds
        self._most_order_mw = np.inf if settings.max_order_mw == "none" else settings.max_order_mw
        self._trading_rules = with_order_rules(site.rules, settings)
        blocks = site.in_periods_of(self._product_s).blocks
        self._market = open_market(blocks, self._product_s, self._lead_s, settings.book_depth, hurdle_spreads)
        self.book, self._solvers = ShownBook(self._market, settings.lot_mw), Solvers(site.rules)
        self.periods, self.leeway = len(blocks), Leeway()
        self._last_call = (0.0, NEVER_S)  # Its MW and its end
        self.needs_fitting = False  # Whether a park's site or position has changed from outside since `fit`
        self._start(site, position, NEVER_S, waiting_drift_mwh=0)
        self._work = workspace_for(self._day.problem)
        self.soc_mwh_at(NEVER_S)  # These two load the compiled code before the first message
        self.decide(NEVER_S)
        if site.park:  # That decision may have cut the battery's power, which the journal has yet to hear of
            self.fit(NEVER_S, ())
            self._start(site, position, NEVER_S, waiting_drift_mwh=0)

    def _start(self, site: SiteDay, position: Position, now_s: int, waiting_drift_mwh: float) -> None:
        site, span = replace(site, rules=self._trading_rules), self._product_s // site.period_s
        self._day = start_day(site.in_periods_of(self._product_s), position, self._market)._replace(book=self.book.book)
        self.is_uneven = is_uneven(site, position, span)  # If so, it needs a restart after each fill and each level
        if self.is_uneven:
            fit_to_quarters(self._day, site, position, span)
        # Measured drift is a difference of two levels, whose last digits must not take it past the dead band.
        self._day.limits["dead_band_mwh_per_mw"] *= 1 + 1e-9
        # Plain views, because a record array's attributes are slow.
        self._ledger, self._log = self._day.ledger.view(np.ndarray)[0], self._day.log.view(np.ndarray)
        self._positions_mw = self._day.problem.periods.view(np.ndarray)["position_mw"]
        self._rules = self._day.worth.rules.view(np.ndarray)[0]
        self._is_closed, self._has_closed = self._day.worth.sides.view(np.ndarray)["is_closed"], False
        self._rules["most_order_mw"], self._posed = self._most_order_mw, (Leeway(), 0.0)
        self._ledger["now_s"], self._has_dead_band = NEVER_S, bool(self._day.limits["dead_band_mwh_per_mw"][0])
        self._traded_mw = self._day.problem.site_periods.view(np.ndarray)["position_mw"]
        self._has_park, traded_mw = bool(site.park), position.traded_mw(site.quarters)
        for period, mw in enumerate(position.schedule_mw(site.quarters).reshape(self.periods, -1).mean(axis=1)):
            self._hold(period, mw, traded_mw[period] if site.park else None)
        self._battery, self._calls = site.battery, site.calls
        if len(site.calls):
            self._last_call = (site.calls[-1, MW], int(site.calls[-1, UNTIL_S]))
        else:
            self._last_call = (self._last_call[0], min(self._last_call[1], now_s))
        if site.measured:
            self.measure(*site.measured)
        self._pass_time(now_s)
        self._ledger["waiting_drift_mwh"] = waiting_drift_mwh

    def restart(self, site: SiteDay, position: Position, now_s: int) -> None:
        """Rebuild the plan for a site or a position that has changed from outside. The order book is kept."""
        self._start(site, position, now_s, self.waiting_drift_mwh)

    @property
    def waiting_drift_mwh(self) -> float:
        """The drift that plans still ignore, because it lies within the dead band."""
        return float(self._ledger["waiting_drift_mwh"]) if self._has_dead_band else 0

    def _as_in_backtest_mw(self, mw: float) -> float:
        """Round a power that is all but a whole number of lots to the very float that the backtest has for it.

        Any other is returned unchanged, because a fill may also be a part of a lot.
        """
        whole_mw = round(mw / self._lot_mw) * self._lot_mw
        return whole_mw if abs(whole_mw - mw) < 1e-8 else mw

    def _hold(self, period: int, mw: float, traded_mw: float | None) -> None:
        """Set the battery's power in a period and, beside a solar park, what the site has traded in it."""
        self._day.products["position_lots"][period] = round((mw if traded_mw is None else traded_mw) / self._lot_mw)
        self._positions_mw[period] = self._as_in_backtest_mw(mw)
        if traded_mw is not None:
            self._traded_mw[period] = self._as_in_backtest_mw(traded_mw)
        self.book.book.changed[period], self.needs_fitting = True, traded_mw is not None

    def _moves_mw(self, before_mw: Floats) -> dict[int, float]:
        """Return the change in the battery's power since `before_mw`, for each period that has one."""
        moves_mw = (self._positions_mw - before_mw).round(9)
        return {period: float(moves_mw[period]) for period in np.flatnonzero(moves_mw).tolist()}

    def fit(self, now_s: int, ordered: Collection[int]) -> dict[int, float]:
        """Cut the battery's power to what a solar park and the connection allow, and return the MW changed by period.

        A product is fitted even after its gate, until it ends. The `ordered` periods are left alone until their results
        are in.
        """
        self._pass_time(now_s)
        periods = [t for t in range(max(now_s // self._product_s, 0), self.periods) if t not in ordered]
        before_mw, self.needs_fitting = self._positions_mw.copy(), False
        fit_to_sun(self._day, np.array(periods, np.int64))
        return self._moves_mw(before_mw)

    def _pass_time(self, until_s: int) -> None:
        """Advance the planner's clock to `until_s`, and move the SoC by the schedule and any aFRR calls.

        A call and the schedule can offset each other, so both move the SoC before it is clipped to its limits.
        """
        while len(self._calls) and (from_s := max(int(self._ledger["now_s"]), 0)) < min(
            until_s, self._calls[-1, UNTIL_S]
        ):
            to_s = min((from_s // self._product_s + 1) * self._product_s, until_s)
            self._ledger["soc_mwh"] += called_mwh(self._battery, self._calls, from_s, to_s)
            pass_time(self._market, self._day, to_s)
        pass_time(self._market, self._day, until_s)

    def soc_mwh_at(self, at_s: int) -> float:
        """Return the computed SoC at a time, which may lie a little in the past."""
        self._pass_time(at_s)
        if (now_s := int(self._ledger["now_s"])) == at_s > NEVER_S:
            return float(self._ledger["soc_mwh"])
        since_mwh = stored_between_mwh(self._market, self._day, at_s, now_s)
        return float(self._ledger["soc_mwh"] - since_mwh - called_mwh(self._battery, self._calls, at_s, now_s))

    def measure(self, at_s: int, soc_mwh: float) -> None:
        """Correct the computed SoC by one that was measured at `at_s`, and count the difference as drift."""
        computed_mwh = self.soc_mwh_at(at_s)
        self._ledger["waiting_drift_mwh"] += soc_mwh - computed_mwh
        self._ledger["soc_mwh"] = soc_mwh + (self._ledger["soc_mwh"] - computed_mwh)

    def show(self, period: int, bids: Sequence[Quote], asks: Sequence[Quote], now_s: int) -> None:
        """Replace one product's order book with the bids and asks that were shown at `now_s`."""
        self.book.show(period, bids, asks, now_s)

    def close(self, is_closed: Flags | None) -> None:
        """Bar the planner from the sides of the book that are set in a mask of [period, side]. None opens them all."""
        if is_closed is not None or self._has_closed:
            closed = False if is_closed is None else is_closed
            self.book.book.changed[(self._is_closed != closed).any(axis=1)] = True
            self._is_closed[:], self._has_closed = closed, is_closed is not None

    def _pose_leeway(self, now_s: int) -> None:
        """Hand the solver the leeway for the SoC at midnight, widened during an aFRR call and shortly after it.

        Energy that a call is only expected to move is traded to avoid a breach, but not to reach the SoC at midnight.
        """
        leeway, (call_mw, call_end_s), expected_mwh = self.leeway, self._last_call, 0.0
        if len(self._calls):  # The compiled step would pass the time without them
            self._pass_time(now_s)
        if now_s < call_end_s + AFTER_A_CALL_S:
            until_s = expected_until_s(now_s, self._product_s, self._lead_s)
            expected_mwh = called_mwh(self._battery, self._calls, now_s, until_s)
            below_mwh, above_mwh = (abs(expected_mwh), np.inf) if call_mw < 0 else (np.inf, abs(expected_mwh))
            leeway = Leeway(leeway.below_mwh + below_mwh, leeway.above_mwh + above_mwh, leeway.may_hurry)
        if (leeway, expected_mwh) != self._posed:
            rules, self._posed = self._rules, (leeway, expected_mwh)
            rules["level_below_mwh"], rules["level_above_mwh"] = leeway.below_mwh, leeway.above_mwh
            rules["expected_mwh"], rules["top_step"] = expected_mwh, LAST_STEP if leeway.may_hurry else USUAL_STEP

    def decide(self, now_s: int) -> list[Wanted]:
        """Solve on the present books, and return the trades to order.

        From then on the planner takes them to be filled, until `settle` or `retract` says otherwise.
        """
        if not self._has_park:
            return self._orders(now_s)
        before_mw = self._positions_mw.copy()
        orders, moves_mw = {each.period: each for each in self._orders(now_s)}, self._moves_mw(before_mw)
        wanted = (orders.get(period, Wanted(period, 0, 0)) for period in sorted({*orders, *moves_mw}))
        return [each._replace(solar_mw=round(moves_mw.get(each.period, 0) - each.mw, 9)) for each in wanted]

    def _orders(self, now_s: int) -> list[Wanted]:
        market, day, budget = self._market, self._day, self._solvers.node_budget
        self._pose_leeway(now_s)
        count = decide_now(market, day, self._work, budget, self.book.shown_s, now_s, now_s - self._most_age_s)
        if not count:
            return []
        if count < 0:
            trade_by_other_solver(market, day, self._work, self._solvers)
            count = self._ledger["logged"]
        wanted, reason = dict[int, Wanted](), REASONS[self._rules["reason"]]
        for trade in self._log[:count]:
            period, mw, price = int(trade["period"]), float(trade["quantity_mw"]), float(trade["price_eur_per_mwh"])
            earlier = wanted.get(period, Wanted(period, 0, price))
            quotes = (*earlier.quotes, self.book.mean_to_take(period, int(trade["order_id"]), abs(mw)))
            wanted[period] = Wanted(period, round(earlier.mw + mw, 9), price, reason, quotes)
        return list(wanted.values())

    def retract(self, period: int, held_mw: float, traded_mw: float | None = None) -> None:
        """Undo a planned order that was never made: reset its product to the given position, and free its quotes."""
        self._hold(period, held_mw, traded_mw)
        self.book.give_back(period)

    def settle(self, period: int, filled_mw: float, held_mw: float, traded_mw: float | None = None) -> None:
        """Take in an order's result: set its product to the position now held, and note the fill in the book."""
        self._hold(period, held_mw, traded_mw)
        self.book.settle(period, filled_mw)
