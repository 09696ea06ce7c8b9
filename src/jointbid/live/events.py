"""Events for a monitoring system. Each is sent once when it is raised, and once when it is cleared."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

Severity = Literal["info", "warning", "critical"]


class Event(NamedTuple):
    """A condition in live trading that holds now, such as a pause. docs/live-events.md lists the codes."""

    code: str
    severity: Severity
    text: str
    start_utc: datetime
    end_utc: datetime | None = None  # None while it is unknown
    subject: str = ""  # It tells apart events of one code that stand at the same time
    sentences: tuple[str, ...] | None = None  # What stands for it among the alerts, if that is not its text

    @property
    def id(self) -> str:
        return f"{self.code}:{self.subject}" if self.subject else self.code

    @property
    def alerts(self) -> tuple[str, ...]:
        """The sentences that stand for the event among a reply's alerts. By default an `info` event has none."""
        if self.sentences is not None:
            return self.sentences
        return () if self.severity == "info" else (self.text,)

    def printed(self, state: str) -> dict[str, Any]:
        """Return the event as a gateway gets it. `state` is raised, standing or cleared."""
        return {
            "id": self.id,
            "code": self.code,
            "state": state,
            "severity": self.severity,
            "text": self.text,
            "start_utc": f"{self.start_utc.astimezone(UTC):%FT%TZ}",
            "end_utc": self.end_utc and f"{self.end_utc.astimezone(UTC):%FT%TZ}",
        }


class Board:
    """Remembers the events that have been raised and not yet cleared, so that each change is sent once."""

    def __init__(self) -> None:
        self._raised: dict[str, Event] = {}

    def post(self, events: Sequence[Event], with_standing: bool = False) -> list[dict[str, Any]]:
        """Take in all events that hold now, and list those that were cleared or raised since the last call.

        `with_standing` also lists those that were raised earlier and still hold.
        """
        if not (events or self._raised):
            return []
        before, present = self._raised, {event.id: event for event in events}
        self._raised = {name: before.get(name, event) for name, event in present.items()}
        return [
            *(event.printed("cleared") for name, event in before.items() if name not in present),
            *(event.printed("raised") for name, event in present.items() if name not in before),
            *(event.printed("standing") for name, event in present.items() if with_standing and name in before),
        ]
