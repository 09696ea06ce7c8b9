"""One delivery day's live trading: each message in gets one reply. docs/live.md describes both."""

import json
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, Self

from jointbid.bidding import messages as m
from jointbid.bidding.standing import Standing
from jointbid.live.accounts import cycles, gain_eur
from jointbid.live.alerts import Watch, trust_events
from jointbid.live.dealer import Dealer
from jointbid.live.events import Board
from jointbid.live.intake import Intake
from jointbid.live.journal_file import JournalFile
from jointbid.live.live_day import LiveDay, Tell
from jointbid.live.recorder import BookRecorder
from jointbid.live.setpoints import Setpoints
from jointbid.utils.errors import InputError

Reply = dict[str, Any]


class Trader:
    """Answers the messages of a gateway to the continuous market. `Project.trader` makes one.

    A message is checked in full, and written to the journal, before it changes the position.
    """

    def __init__(
        self,
        standing: Standing,
        hurdle_spreads: float = 0,
        file: JournalFile | None = None,
        news: Callable[[], Standing | None] = lambda: None,
        tell: Tell = lambda notice: None,
        recorder: BookRecorder | None = None,
    ) -> None:
        """Start trading from a day as it stands. Without a `file`, no journal is written to disk.

        `news` returns the day anew if another command has changed it, and else None. `tell` passes a limit on to the
        other days, and a `recorder` gets every book.
        """
        self._day = LiveDay(standing, hurdle_spreads, file, news)
        self._intake, self._dealer = Intake(self._day, tell), Dealer(self._day, recorder)
        self._watch, self._board, self._lines = Watch(), Board(), 0
        self._setpoints = Setpoints()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the journal and any recording, and release their locks, so that another process can trade this day."""
        self._dealer.close()
        self._day.close()

    @property
    def _standing(self) -> Standing:
        return self._day.standing

    def answer(self, message: Mapping[str, Any] | str | bytes) -> Reply:
        """Return the reply to one message, which is a line of JSON or a dictionary. A bad one gets an `error` reply."""
        self._lines += 1
        try:
            return self._answer(m.parse_message(message if isinstance(message, str | bytes) else _as_line(message)))
        except InputError as error:
            return {"type": "error", "message": f"line {self._lines}: {error}"}

    def _answer(self, message: m.Incoming) -> Reply:
        orders = self._take(message)
        if isinstance(message, m.Status):
            return self._status()
        return {"type": "decision", "orders": [order.printed() for order in orders], **self._tidings()}

    def _take(self, message: m.Incoming) -> list[m.LiveOrder]:
        """Act on a message, and return the orders that it leads to."""
        self._day.take_news()
        if isinstance(message, m.Book):
            return self._dealer.on_book(message)
        self._intake.take(message)
        self._day.fit_to_park()
        return []

    def _tidings(self, with_standing: bool = False) -> Reply:
        """Return a reply's alerts and events, and beside a park its setpoints."""
        day = self._day
        events = [*day.take_notes(), *self._dealer.events]
        events += self._watch.events(day.standing, day.now, day.planner.waiting_drift_mwh)
        if day.trust.suspects or day.trust.back_off:
            events += trust_events(day.trust, day.midnight, day.product, day.exact_s)
        alerts = [text for event in events for text in event.alerts]
        of_park = {"setpoints": self._setpoints.changed(day.standing, day.now_s)} if day.standing.site.park else {}
        return {**of_park, "alerts": alerts, "events": self._board.post(events, with_standing)}

    def _status(self) -> Reply:
        day = self._day
        return {
            "type": "status",
            **day.standing.describe(day.now).model_dump(mode="json"),
            "open_orders": [order.printed() for order in day.journal.open_orders.values()],
            "cash_eur": round(day.journal.cash_eur, 2) + 0.0,
            "gain_eur": round(gain_eur(day.standing), 2) + 0.0,
            "cycles_used": round(cycles(day.standing, day.now_s), 4),
            "cycles_planned": round(cycles(day.standing), 4),
            **self._tidings(with_standing=True),
        }


def _as_line(message: Mapping[str, Any]) -> str:
    try:
        return json.dumps(message, default=datetime.isoformat)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError("it holds a value that JSON does not have") from error
