"""One delivery day's live trading: each message in gets one reply. docs/live.md describes both."""

import json
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from jointbid.bidding import messages as m
from jointbid.bidding.standing import Standing
from jointbid.core.errors import InputError
from jointbid.core.wording import in_one_line
from jointbid.live.alerts import Watch, book_alerts
from jointbid.live.journal_file import JournalFile
from jointbid.live.order_check import order_faults
from jointbid.live.planner import Planner, Wanted

Reply = dict[str, Any]
RESULTS_IN_MEMORY = 2000  # The repeat of an older one is looked up in the journal


class Trader:
    """Answers the messages of a gateway to the continuous market. `Project.trader` makes one.

    A message is checked in full, and written to the journal, before it changes anything.
    """

    def __init__(
        self,
        standing: Standing,
        hurdle_spreads: float = 0,
        file: JournalFile | None = None,
        news: Callable[[], Standing | None] = lambda: None,
    ) -> None:
        """Without a `file` nothing is kept. `news` returns the day anew if another command has changed it."""
        assert standing.record.journal, "Its entries go into the record's journal"
        self._standing, self._journal, self._file, self._news = standing, standing.record.journal, file, news
        self._settings, self._midnight = standing.settings, self._journal.edges[0].astimezone(UTC)
        self._product = timedelta(minutes=self._settings.product_minutes)
        count = standing.site.quarters * 15 // self._settings.product_minutes
        self._periods = {self._midnight + t * self._product: t for t in range(count)}
        self._now, self._lines = self._journal.time_utc or datetime(2000, 1, 1, tzinfo=UTC), 0
        self._trades, self._results = file.trades() if file else {}, dict[str, m.Result]()
        self._planner = Planner(self._settings, standing.site, standing.position, hurdle_spreads)
        self._watch, self._halt = Watch(), ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Let another process trade this day."""
        if self._file:
            self._file.close()

    def answer(self, message: Mapping[str, Any] | str | bytes) -> Reply:
        """Return the reply to one message, which is a line of JSON or a dictionary. A bad one gets an `error` reply."""
        self._lines += 1
        try:
            return self._answer(m.parse_message(message if isinstance(message, str | bytes) else _as_line(message)))
        except InputError as error:
            return {"type": "error", "message": f"line {self._lines}: {error}"}

    def _answer(self, message: m.Incoming) -> Reply:
        if isinstance(message, m.Result | m.Trade) and self._is_repeat(message):
            return self._decision()
        if message.time_utc < self._now:
            raise InputError(f"time_utc: it runs backwards, from {self._now.isoformat()}")
        if isinstance(message, m.Book | m.Soc) and self._journal.is_long_after(message.time_utc):
            raise InputError(f"time_utc: it lies more than a day after {self._journal.day}")
        self._take_news()
        match message:
            case m.Book():
                return self._on_book(message)
            case m.Soc():
                return self._on_soc(message)
            case m.Result():
                return self._on_result(message)
            case m.Trade():
                return self._on_trade(message)
            case m.Outage():
                return self._on_outage(message)
            case m.Status():
                return self._on_status(message)

    @property
    def _now_s(self) -> int:
        return int((self._now - self._midnight).total_seconds() // 1)

    def _move_clock(self, time_utc: datetime) -> None:
        if not self._journal.is_long_after(time_utc):
            self._now = time_utc

    def _keep(self, entry: m.Entry) -> None:
        entries, start_mwh = [entry], self._standing.site.initial_soc_mwh
        if self._journal.start_soc_mwh != start_mwh:  # The next day's level may rest on it
            entries.insert(0, m.Started(time_utc=entry.time_utc, soc_mwh=start_mwh))
        if self._file:
            self._file.append(entries)
        for each in entries:
            self._journal.add(each)
        self._move_clock(entry.time_utc)

    def _restart(self, standing: Standing) -> None:
        self._standing = standing
        self._planner.restart(standing.site, standing.position, self._now_s)

    def _take_news(self) -> None:
        try:
            if standing := self._news():
                self._restart(standing)
                self._halt = ""
        except InputError as error:
            self._halt = f"No order is made until this is mended: {in_one_line(str(error))}."

    def _is_repeat(self, message: m.Result | m.Trade) -> bool:
        first: m.Result | m.Trade | None = None
        if isinstance(message, m.Trade):
            first = self._trades.get(message.id)
        elif message.order not in self._journal.open_orders:
            first = self._results.get(message.order) or (self._file.result_of(message.order) if self._file else None)
            if not first:
                raise InputError(f"order: {message.order!r} is none of this day's orders")
        if first and first.facts != message.facts:
            raise InputError(
                f"it contradicts the first {message.type} with that id, which stands: {first.model_dump_json()}"
            )
        return first is not None

    def _decision(self, orders: list[m.LiveOrder] | None = None, alerts: list[str] | None = None) -> Reply:
        watched = self._watch.alerts(self._standing, self._now, self._planner.waiting_drift_mwh)
        return {
            "type": "decision",
            "orders": [order.model_dump(mode="json") for order in orders or ()],
            "alerts": [*filter(None, [self._halt]), *(alerts or ()), *watched],
        }

    def _period_of(self, product: m.Product) -> int:
        period, minutes = self._periods.get(product.delivery_start_utc), self._settings.product_minutes
        if period is None or product.minutes not in (None, minutes):
            start = f"{product.delivery_start_utc:%FT%TZ}"
            raise InputError(
                f"products: the one at {start} is none of {self._journal.day}'s products of {minutes} minutes"
            )
        return period

    def _on_book(self, book: m.Book) -> Reply:
        products = {self._period_of(product): product for product in book.products}
        if len(products) < len(book.products):
            raise InputError("products: one product is there twice")
        self._move_clock(book.time_utc)
        now_s, alerts = self._now_s, book_alerts(book, self._settings)
        for period, product in products.items():
            self._planner.show(period, product.bids, product.asks, now_s)
        if self._journal.open_orders or self._halt or not (wanted := self._planner.decide(now_s)):
            return self._decision(alerts=alerts)
        try:
            return self._decision(self._order(wanted), alerts)
        except InputError as error:
            for each in wanted:
                self._planner.settle(each.period, 0, self._held_mw(each.period))
            return self._decision(alerts=[*alerts, f"No order is made, because {error}."])

    def _order(self, wanted: list[Wanted]) -> list[m.LiveOrder]:
        orders = [
            m.LiveOrder(
                id=f"{self._journal.day}-{number}",
                delivery_start_utc=self._midnight + each.period * self._product,
                minutes=self._settings.product_minutes,
                quantity_mw=each.mw,
                limit_eur_per_mwh=each.limit_eur_per_mwh,
            )
            for number, each in enumerate(wanted, start=self._journal.order_count + 1)
        ]
        if faults := order_faults(self._standing, orders, self._now):
            raise InputError(f"the last check refused it: {'; '.join(faults)}")
        self._keep(m.Ordered(time_utc=self._now, orders=orders))
        return orders

    def _held_mw(self, period: int) -> float:
        quarters = self._settings.product_minutes // 15
        schedule_mw = self._standing.position.schedule_mw(self._standing.site.quarters)
        return float(schedule_mw[period * quarters : (period + 1) * quarters].mean())

    def _on_result(self, result: m.Result) -> Reply:
        order = self._journal.open_orders[result.order]
        if not 0 <= result.filled_mw / order.quantity_mw <= 1 + 1e-9:
            raise InputError(f"filled_mw: {result.filled_mw:g} is not between 0 and the order's {order.quantity_mw:g}")
        self._keep(result)
        self._results[result.order] = result
        if len(self._results) > RESULTS_IN_MEMORY:
            del self._results[next(iter(self._results))]
        self._standing, period = self._standing.with_fills(), self._periods[order.delivery_start_utc]
        self._planner.settle(period, result.filled_mw, self._held_mw(period))
        if order.delivery_start_utc < self._now:  # The SoC has been computed without it
            self._restart(self._standing)
        is_dearer = result.filled_mw * ((result.price_eur_per_mwh or 0) - order.limit_eur_per_mwh) > 1e-6
        return self._decision(alerts=[f"Order {order.id} was filled at a worse price than its limit."] * is_dearer)

    def _on_trade(self, trade: m.Trade) -> Reply:
        self._journal.quarters_of(trade.delivery_start_utc, trade.minutes)
        if abs(trade.quantity_mw) > 2 * self._settings.power_mw:  # One trade can turn a sale into a purchase
            raise InputError(f"quantity_mw: {trade.quantity_mw:g} MW are more than this battery can trade")
        self._keep(trade)
        self._trades[trade.id] = trade
        self._restart(self._standing.with_fills())
        return self._decision()

    def _on_soc(self, level: m.Soc) -> Reply:
        if level.soc_mwh > self._settings.capacity_mwh:
            raise InputError(f"soc_mwh: {level.soc_mwh:g} is above the capacity of {self._settings.capacity_mwh:g} MWh")
        self._keep(level)
        if level.time_utc <= self._midnight:
            self._restart(self._standing.with_levels())
        else:
            self._standing = self._standing.with_levels()
            self._planner.measure(self._now_s, level.soc_mwh)
        return self._decision()

    def _on_outage(self, outage: m.Outage) -> Reply:
        self._keep(outage)
        self._restart(self._standing.with_limits(self._journal.limits_on(self._journal.day)))
        return self._decision()

    def _on_status(self, status: m.Status) -> Reply:
        self._move_clock(status.time_utc)
        return {
            "type": "status",
            **self._standing.describe(status.time_utc).model_dump(mode="json"),
            "open_orders": [order.model_dump(mode="json") for order in self._journal.open_orders.values()],
            "alerts": self._decision()["alerts"],
        }


def _as_line(message: Mapping[str, Any]) -> str:
    try:
        return json.dumps(message, default=datetime.isoformat)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError("it holds a value that JSON does not have") from error
