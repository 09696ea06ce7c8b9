"""What a person must hear of during live trading: the events that follow from the books and from the day's state."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from jointbid.bidding.hand_over import list_conflicts
from jointbid.bidding.last_check import Span
from jointbid.bidding.messages import Book, LiveOrder, Product
from jointbid.bidding.standing import Standing
from jointbid.live.events import Event, Severity
from jointbid.live.gauge import standing_doubts
from jointbid.live.order_check import breach_spans
from jointbid.live.shown_book import BY_PRICE
from jointbid.live.trust import Trust
from jointbid.optimizers.curves import BID
from jointbid.project.settings import Settings
from jointbid.site.calls import FROM_S, MW, UNTIL_S

PATIENCE = timedelta(minutes=1)  # For an order's result
STALE_SOC = timedelta(minutes=30)


def book_event(product: Product, settings: Settings) -> Event | None:
    """Return an event if a product's book cannot be right."""
    bid, ask = max(product.bids, key=BY_PRICE, default=None), min(product.asks, key=BY_PRICE, default=None)
    most, start = settings.max_live_price_eur_per_mwh, product.delivery_start_utc
    if bid and ask and bid[0] > ask[0]:
        code, text = "book_crossed", f"The book for {start:%H:%M} UTC is crossed, and is not traded."
    elif (bid and bid[0] > most) or (ask and ask[0] < -most):
        what = "a quote that is too good to trust, beyond max_live_price_eur_per_mwh"
        code, text = "book_absurd", f"The book for {start:%H:%M} UTC has {what}. It is not taken."
    else:
        return None
    return Event(code, "warning", text, start, start + timedelta(minutes=settings.product_minutes), f"{start:%FT%TZ}")


def book_alerts(book: Book, settings: Settings) -> list[str]:
    """Name the products of a message whose book cannot be right."""
    return [event.text for product in book.products if (event := book_event(product, settings))]


def trust_events(trust: Trust, midnight: datetime, product: timedelta, now_s: float) -> Iterator[Event]:
    """Yield the quotes that are distrusted, and any backing off. One quote that somebody else took is no alert."""
    for (period, side), each in trust.suspects.items():
        if now_s < each.until_s:
            start, until = midnight + period * product, midnight + timedelta(seconds=each.until_s)
            quotes = "Bids of {:g} EUR/MWh or more" if side == BID else "Asks of {:g} EUR/MWh or less"
            text = f"{quotes.format(each.price_eur_per_mwh)} for {start:%H:%M} UTC did not fill, and are distrusted"
            subject = f"{start:%FT%TZ}:{'bids' if side == BID else 'asks'}:{each.strikes}"
            since = midnight + timedelta(seconds=each.since_s)
            severity: Severity = "warning" if each.strikes > 1 else "info"
            yield Event("quote_distrusted", severity, f"{text} until {until:%T} UTC.", since, until, subject)
    if (wait := trust.back_off) and now_s < wait.until_s:
        since, until = (midnight + timedelta(seconds=time_s) for time_s in (wait.since_s, wait.until_s))
        text = f"Trading backs off until {until:%T} UTC, because {wait.cause}."
        yield Event("backing_off", "warning", text, since, until, f"{since:%FT%TZ}")


def _holds(standing: Standing, now: datetime) -> Iterator[Event]:
    """Yield what keeps the trader from ordering, in whole or in part."""
    record, journal = standing.record, standing.record.journal
    assert journal
    if paused_by := record.paused_by:
        text = f"No order is made, because {paused_by} has paused trading. `jointbid resume` ends that."
        yield Event("paused", "warning", text, now)
    for each in record.unplaced:
        text = (
            f"No order is made, because {each.filled_mw:g} MW were filled of {each.order}, which is none of this day's "
            "orders. Send that fill as a trade with this id, or a result of 0 MW if it was not this battery's. Without "
            "a gateway, state it with `jointbid day --filled`, and use `jointbid resume`."
        )
        yield Event("position_unknown", "critical", text, each.time_utc, None, each.order)
    if journal.loss_eur is not None and journal.loss_eur > standing.settings.live_loss_eur:
        text = (
            f"The day's orders have lost {journal.loss_eur:,.0f} EUR, which is more than max_live_loss_eur. From now "
            "on only reserves and limits are mended."
        )
        yield Event("loss_limit", "critical", text, now, journal.edges[-1])


def _on_soc(standing: Standing, now: datetime) -> Iterator[Event]:
    record = standing.record
    if doubted := standing_doubts(record):
        text = (
            f"The SoC of {doubted[-1].soc_mwh:g} MWh cannot follow from the last one, and is doubted. Only breaches "
            "are mended, until later readings settle it or a person states the SoC with `jointbid day --soc`."
        )
        yield Event("soc_doubted", "warning", text, doubted[0].time_utc)
    if not 0 < record.seconds(now) < 900 * standing.site.quarters:
        return
    newest = record.newest_measurement or (record.journal and record.journal.expected)
    since = max(newest.time_utc, record.midnight) if newest else record.midnight
    if now - since > STALE_SOC and newest:
        at = newest.time_utc.astimezone(UTC)
        text = f"The newest SoC is that of {at:%H:%M} UTC. Since then, plans follow the schedule without any drift."
        yield Event("soc_stale", "warning", text, since + STALE_SOC)
    elif now - since > STALE_SOC:
        yield Event("soc_missing", "info", "No SoC has been told today. Plans follow the schedule alone.", since)


def _on_call(standing: Standing, now: datetime) -> Iterator[Event]:
    calls, now_s = standing.site.calls, standing.record.seconds(now)
    if len(calls) and calls[-1, FROM_S] <= now_s + 1 and now_s < calls[-1, UNTIL_S]:
        mw, block = calls[-1, MW], standing.site.blocks[now_s // 900]
        awarded_mw, direction = standing.position.reserves_mw[2 if mw > 0 else 1, block], "down" if mw > 0 else "up"
        yield Event("afrr_called", "info", f"aFRR {direction} is called.", now, None, direction)
        if abs(mw) > awarded_mw + 0.05:
            text = f"More aFRR {direction} is called than the {awarded_mw} MW that the day's record has as awarded."
            yield Event("call_beyond_award", "warning", text, now, None, direction)


class Watch:
    """The events that stand until their cause has gone. They are worked out anew only when something has changed."""

    def __init__(self) -> None:
        self._standing: Standing | None = None
        self._facts: tuple[object, ...] = ()
        self._events: list[Event] = []
        self._spans: list[Span] = []

    def events(self, standing: Standing, now: datetime, unmended_mwh: float) -> list[Event]:
        journal = standing.record.journal
        assert journal
        is_overdue = bool(journal.open_orders and journal.ordered_utc and now - journal.ordered_utc >= PATIENCE)
        facts = (journal.entry_count, is_overdue, now.timestamp() // 60, unmended_mwh)
        if standing is not self._standing or facts != self._facts:
            self._standing, self._facts = standing, facts
            self._events = [
                *self._on_orders(standing, [*journal.open_orders.values()], is_overdue, now, unmended_mwh),
                *_holds(standing, now),
                *_on_soc(standing, now),
                *_on_call(standing, now),
            ]
        return self._events

    def alerts(self, standing: Standing, now: datetime, unmended_mwh: float) -> list[str]:
        """Return the same in words."""
        return [text for event in self.events(standing, now, unmended_mwh) for text in event.alerts]

    def _from_its_start(self, span: Span, present: int) -> Span:
        """A conflict that has begun is still the same one, though its past quarter hours are no longer checked."""
        same = (old.first for old in self._spans if (old.code, old.end) == (span.code, span.end))
        return span._replace(first=min([span.first, *same])) if span.first <= present else span

    def _on_orders(
        self, standing: Standing, orders: list[LiveOrder], is_overdue: bool, now: datetime, unmended_mwh: float
    ) -> Iterator[Event]:
        """Open orders are taken to fill. Once they are overdue, the worst counts: only the purchases, or the sales."""
        cases = [orders]
        if is_overdue:
            cases = [[order for order in orders if sign * order.quantity_mw > 0] for sign in (1, -1)]
            names = ", ".join(order.id for order in orders)
            text = f"No order is made, because these open orders have had no result for a minute or more: {names}."
            yield Event("result_overdue", "critical", text, now)
        found = (span for filled in cases for span in breach_spans(standing, filled, now, unmended_mwh))
        self._spans = [
            *dict.fromkeys(self._from_its_start(span, standing.record.seconds(now) // 900) for span in found)
        ]
        for span, each in zip(self._spans, list_conflicts(standing.record.day, self._spans), strict=True):
            sentence = f"Unless more is traded, this cannot be delivered: {{}}. It lasts {each.span_text}."
            by_block = tuple(map(sentence.format, span.by_block))
            subject = f"{each.start_local:%FT%H:%M%z}/{each.end_local:%FT%H:%M%z}"
            code, text = f"conflict_{span.code}", sentence.format(span.text)
            yield Event(code, "critical", text, each.start_local, each.end_local, subject, by_block)
