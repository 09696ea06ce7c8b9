"""Answering a `book` message: whether the trader may order at all, for which reasons, and how much."""

from collections import deque
from datetime import timedelta
from math import inf

from jointbid.bidding import messages as m
from jointbid.bidding.bid import FROM_DAY_BEFORE
from jointbid.live.alerts import book_event
from jointbid.live.events import Event
from jointbid.live.gauge import standing_doubts
from jointbid.live.live_day import LiveDay
from jointbid.live.ordering import Chosen, Decision, held_at
from jointbid.live.planner import Leeway
from jointbid.live.recorder import BookRecorder
from jointbid.utils.errors import InputError

NO_LEEWAY = Leeway()
BRISK_BOOKS, BRISK_S = 10, 600  # After so many books in so short a time, a jump of the clock is a surprise
LEFT_TO_THE_DAY_BEFORE_S = -7200  # Until then, the day before still has products in which to reach its own level
MINUTE = timedelta(minutes=1)


class Dealer:
    """Turns books into orders. Its `events` are those on faulty books, held-back orders and the recording."""

    def __init__(self, day: LiveDay, recorder: BookRecorder | None) -> None:
        self._day, self._settings, self._recorder = day, day.settings, recorder
        self._periods = {day.midnight + t * day.product: t for t in range(day.planner.periods)}
        self._books_s = deque[float](maxlen=BRISK_BOOKS)
        self._faulty_books: dict[int, Event] = {}
        self._rationed: Event | None = None
        self.events: list[Event] = []

    def close(self) -> None:
        if self._recorder:
            self._recorder.close()

    def _by_period(self, book: m.Book) -> dict[int, m.Product]:
        products, minutes = {}, self._settings.product_minutes
        for product in book.products:
            period = self._periods.get(product.delivery_start_utc)
            if period is None or product.minutes not in (None, minutes):
                start, day = f"{product.delivery_start_utc:%FT%TZ}", self._day.journal.day
                raise InputError(f"products: the one at {start} is none of {day}'s products of {minutes} minutes")
            products[period] = product
        if len(products) < len(book.products):
            raise InputError("products: one product is there twice")
        return products

    def on_book(self, book: m.Book) -> list[m.LiveOrder]:
        """Take in a `book` message, and return the orders that it leads to. They are in the journal by then."""
        day, products = self._day, self._by_period(book)
        day.hear(book)
        day.fit_to_park()
        shown_s = day.now_s if book.time_utc == day.now else day.standing.record.seconds(book.time_utc)
        for period, product in products.items():
            day.planner.show(period, product.bids, product.asks, shown_s)
            if self._faulty_books:
                self._faulty_books.pop(period, None)
            if event := book_event(product, self._settings):
                # It is an alert only in the replies to that book, and an event until the book is right again.
                self._faulty_books[period] = event._replace(sentences=())
                day.notes.append(event)
        obstacles = self._recorder.see(products, day.now, day.exact_s, book.remark) if self._recorder else []
        try:
            orders, faults = self._order()
        except InputError as error:
            orders, faults = [], []
            obstacles.append(Event("journal_unwritable", "critical", f"No order is made, because {error}.", day.now))
        if faults:
            outcome = "Some orders are left out" if orders else "No order is made"
            text = f"{outcome}, because the last check refused it: {'; '.join(faults)}."
            obstacles.append(Event("orders_refused", "warning", text, day.now))
        self._books_s.append(day.exact_s)
        if obstacles or self.events or self._faulty_books or self._rationed:
            self._list_events(obstacles)
        return orders

    def _list_events(self, obstacles: list[Event]) -> None:
        now = self._day.now
        self._faulty_books = {period: each for period, each in self._faulty_books.items() if now < each.start_utc}
        if self._rationed and not now <= (self._rationed.end_utc or now) <= now + MINUTE:
            self._rationed = None
        self.events = [*obstacles, *self._faulty_books.values(), *filter(None, [self._rationed])]

    def _leeway(self, only_breaches: bool) -> Leeway:
        day, books_s = self._day, self._books_s
        leeway = Leeway(inf, inf) if only_breaches else NO_LEEWAY
        if day.now_s < 0 and not only_breaches and day.standing.soc_source == FROM_DAY_BEFORE:
            # The start moves with every trade of the day before, whose own trader is about to close any gap.
            site, noise_mwh = day.standing.site, self._settings.soc_noise_mwh
            gap_mwh = (site.initial_soc_mwh - site.final_soc_mwh) * (day.now_s < LEFT_TO_THE_DAY_BEFORE_S)
            leeway = Leeway(noise_mwh + max(-gap_mwh, 0), noise_mwh + max(gap_mwh, 0))
        if day.clock.before_jump and len(books_s) == BRISK_BOOKS and books_s[-1] - books_s[0] < BRISK_S:
            leeway = leeway._replace(may_hurry=False)  # A wrong stamp would make a distant breach look near
        return leeway

    def _choose(self, only_breaches: bool, seeks_profit: bool) -> Chosen | None:
        day, planner, most_orders = self._day, self._day.planner, self._settings.max_orders_per_minute
        planner.leeway = self._leeway(only_breaches)
        if seeks_profit:
            planner.close(None)
            if not (wanted := planner.decide(day.now_s)):
                return None
        orders_left = inf if most_orders == "none" else max(most_orders - day.trust.orders_in_minute(day.exact_s), 0)
        decision = Decision(planner, day.standing, day.now, day.now_s, orders_left)
        return decision.from_wishes(wanted) if seeks_profit else decision.without_profit()

    def _order(self) -> tuple[list[m.LiveOrder], list[str]]:
        """Choose orders and write them to the journal. Return them, and why the last check refused any others."""
        day, journal, wait = self._day, self._day.journal, self._day.trust.back_off
        if journal.open_orders:
            return [], []
        only_breaches = day.has_lost() or bool(journal.doubted and standing_doubts(day.standing.record))
        if day.halt or day.is_held or (wait and day.exact_s < wait.all_until_s):
            return [], []
        seeks_profit = not (only_breaches or (wait and day.exact_s < wait.until_s))
        if not (chosen := self._choose(only_breaches, seeks_profit)):
            return [], []
        if chosen.is_rationed:
            text = "Some orders wait, because they would pass max_orders_per_minute."
            self._rationed = Event("order_rate", "warning", text, day.now, day.now + MINUTE)
        try:
            day.replan(chosen.solar_mw)
            if chosen.orders:
                usual_eur_per_mwh = day.planner.book.usual_eur_per_mwh()
                day.keep(m.Ordered(time_utc=day.now, orders=chosen.orders, usual_eur_per_mwh=usual_eur_per_mwh))
        except InputError:
            for period in (*chosen.solar_mw, *(day.trust.place_of(order)[0] for order in chosen.orders)):
                day.planner.retract(period, *held_at(day.standing, period))
            raise
        return chosen.orders, chosen.faults
