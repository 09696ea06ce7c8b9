"""What a person must hear of during live trading: the events that follow from the books and from the day's state."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from jointbid.bidding.bid import NO_FORECAST
from jointbid.bidding.messages import Book, Product
from jointbid.bidding.standing import Standing
from jointbid.live.conflicts import Conflicts
from jointbid.live.events import Event, Severity
from jointbid.live.gauge import standing_doubts
from jointbid.live.shown_book import BY_PRICE
from jointbid.live.trust import Trust
from jointbid.optimizers.curves import BID
from jointbid.project.settings import Settings
from jointbid.site.calls import FROM_S, MW, UNTIL_S

PATIENCE = timedelta(minutes=1)  # For an order's result
STALE_SOC = timedelta(minutes=30)


def book_event(product: Product, settings: Settings) -> Event | None:
    """Return a warning event if a product's book is crossed or has an absurdly good quote, and else None."""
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
    """List a warning for each product in a message whose book is crossed or has an absurdly good quote."""
    return [event.text for product in book.products if (event := book_event(product, settings))]


def trust_events(trust: Trust, midnight: datetime, product: timedelta, now_s: float) -> Iterator[Event]:
    """Yield an event for each side of a book whose quotes are distrusted, and one while trading backs off.

    A first miss is only `info` and no alert, because somebody else may just have taken the quote.
    """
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
    """Yield an event for each thing that holds orders back: a pause, a fill of an unknown order, or the loss limit."""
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
    if standing.has_lost:
        text = (
            f"The day's orders have lost {journal.loss_eur:,.0f} EUR, which is more than max_live_loss_eur. From now "
            "on only reserves and limits are mended."
        )
        yield Event("loss_limit", "critical", text, now, journal.edges[-1])


def _on_soc(standing: Standing, now: datetime) -> Iterator[Event]:
    record = standing.record
    if doubted := standing_doubts(record):
        cause = "stands still while the schedule runs" if doubted[-1].is_frozen else "cannot follow from the last one"
        text = (
            f"The SoC of {doubted[-1].soc_mwh:g} MWh {cause}, and is doubted. Only breaches are mended, until later "
            "readings settle it or a person states the SoC with `jointbid day --soc`."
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
        mw = calls[-1, MW]
        awarded_mw, direction = standing.award_for_call_mw(mw, now_s), "down" if mw > 0 else "up"
        yield Event("afrr_called", "info", f"aFRR {direction} is called.", now, None, direction)
        if abs(mw) > awarded_mw + 0.05:
            text = f"More aFRR {direction} is called than the {awarded_mw} MW that the day's record has as awarded."
            yield Event("call_beyond_award", "warning", text, now, None, direction)


def _on_park(standing: Standing, now: datetime) -> Iterator[Event]:
    if standing.site.park and standing.solar_source == NO_FORECAST:
        text = "No forecast of the park is known, so all of it is curtailed, and every sale is the battery's. Send one."
        yield Event("solar_missing", "critical", text, now)


class Watch:
    """Works out the events that last until their cause has gone, such as a conflict, a pause or a stale SoC.

    They are worked out anew only when something has changed, or a new minute has begun.
    """

    def __init__(self) -> None:
        self._standing: Standing | None = None
        self._facts: tuple[object, ...] = ()
        self._events: list[Event] = []
        self._conflicts = Conflicts()

    def events(self, standing: Standing, now: datetime, unmended_mwh: float) -> list[Event]:
        """List the events that hold now. `unmended_mwh` is the drift in the SoC that plans still ignore."""
        journal = standing.record.journal
        assert journal
        is_overdue = bool(journal.open_orders and journal.ordered_utc and now - journal.ordered_utc >= PATIENCE)
        facts = (journal.entry_count, is_overdue, now.timestamp() // 60, unmended_mwh)
        if standing is not self._standing or facts != self._facts:
            self._standing, self._facts, self._events = standing, facts, []
            if is_overdue:
                names = ", ".join(journal.open_orders)
                text = f"No order is made, because these open orders have had no result for a minute or more: {names}."
                self._events.append(Event("result_overdue", "critical", text, now))
            self._events += self._conflicts.events(standing, is_overdue, now, unmended_mwh)
            self._events += [*_holds(standing, now), *_on_soc(standing, now), *_on_call(standing, now)]
            self._events += _on_park(standing, now)
        return self._events

    def alerts(self, standing: Standing, now: datetime, unmended_mwh: float) -> list[str]:
        """Return the alerts for the events that stand, as sentences."""
        return [text for event in self.events(standing, now, unmended_mwh) for text in event.alerts]
