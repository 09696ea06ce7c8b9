"""The events for promises that the battery cannot deliver during live trading.

One problem stays one event while it shrinks, and while orders try to mend it.
"""

from datetime import datetime

from jointbid.bidding.hand_over import Conflict, list_conflicts
from jointbid.bidding.last_check import SOLAR, Span
from jointbid.bidding.standing import Standing
from jointbid.live.events import Event, Severity
from jointbid.live.order_check import breach_spans
from jointbid.site.site_day import SiteDay


def _as_event(span: Span, conflict: Conflict) -> Event:
    sentence = f"Unless more is traded, this cannot be delivered: {{}}. It lasts {conflict.span_text}."
    start, end = conflict.start_local, conflict.end_local
    subject, by_block = f"{start:%FT%H:%M%z}/{end:%FT%H:%M%z}", tuple(map(sentence.format, span.by_block))
    severity: Severity = "warning" if span.code == SOLAR else "critical"  # Every park misses its forecast
    return Event(f"conflict_{span.code}", severity, sentence.format(span.text), start, end, subject, by_block)


def _covers(raised: Event, event: Event) -> bool:
    assert raised.end_utc
    assert event.end_utc
    return raised.code == event.code and raised.start_utc <= event.start_utc and event.end_utc <= raised.end_utc


class Conflicts:
    """Turns a day's conflicts into events. One that lies within a span already raised keeps that event's id."""

    def __init__(self) -> None:
        self._raised: dict[str, Event] = {}
        self._events: list[Event] = []
        self._judged: tuple[SiteDay, int] | None = None  # The site, and the count of orders

    def _found(self, standing: Standing, is_overdue: bool, now: datetime, unmended_mwh: float) -> list[Event]:
        """Build an event for each span of time that cannot be delivered from now on.

        Open orders are assumed to fill. Once their results are overdue, both worst cases count: that only the purchases
        fill, and that only the sales do.
        """
        assert standing.record.journal
        cases = [orders := [*standing.record.journal.open_orders.values()]]
        if is_overdue:
            cases = [[order for order in orders if sign * order.quantity_mw > 0] for sign in (1, -1)]
        spans = [*dict.fromkeys(span for each in cases for span in breach_spans(standing, each, now, unmended_mwh))]
        return list(map(_as_event, spans, list_conflicts(standing.record.day, spans)))

    def events(self, standing: Standing, is_overdue: bool, now: datetime, unmended_mwh: float) -> list[Event]:
        """List the events for the conflicts that hold now.

        The fills of one decision are judged together, once its last result is in. `is_overdue` says that the results
        are late, and `unmended_mwh` is the drift in the SoC that plans still ignore.
        """
        journal = standing.record.journal
        assert journal
        is_waiting = bool(journal.open_orders) and not is_overdue
        if is_waiting and self._judged and self._judged[0] is standing.site and self._judged[1] == journal.order_count:
            return self._events
        self._judged, self._events, raised = (standing.site, journal.order_count), [], {}
        for event in self._found(standing, is_overdue, now, unmended_mwh):
            first = next((each for each in self._raised.values() if _covers(each, event)), event)
            raised[first.id] = first
            self._events.append(event._replace(subject=first.subject))
        if is_waiting:  # What the open orders would mend is no alert, but is not cleared until they have filled
            hoped = {name: each for name, each in self._raised.items() if name not in raised}
            self._events += [each._replace(sentences=()) for each in hoped.values()]
            raised |= hoped
        self._raised = raised
        return self._events
