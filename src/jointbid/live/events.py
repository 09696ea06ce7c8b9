"""Events for a monitoring system. Each is sent once when it is raised, and once when it is cleared."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

Severity = Literal["info", "warning", "critical"]


class Event(NamedTuple):
    """Something that holds now. docs/live-events.md lists the codes."""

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
        if self.sentences is not None:
            return self.sentences
        return () if self.severity == "info" else (self.text,)

    def printed(self, state: str) -> dict[str, Any]:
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
    """The events that have been raised and not yet cleared, each as it was raised."""

    def __init__(self) -> None:
        self._raised: dict[str, Event] = {}

    def post(self, events: Sequence[Event], with_standing: bool = False) -> list[dict[str, Any]]:
        """Take in all that holds now, and return what has changed. `with_standing` adds those that have not."""
        if not (events or self._raised):
            return []
        before, present = self._raised, {event.id: event for event in events}
        self._raised = {name: before.get(name, event) for name, event in present.items()}
        return [
            *(event.printed("cleared") for name, event in before.items() if name not in present),
            *(event.printed("raised") for name, event in present.items() if name not in before),
            *(event.printed("standing") for name, event in present.items() if with_standing and name in before),
        ]
