"""The delivery calendar for Python code. The SQL models have it in macros/delivery_calendar.py."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

LOCAL_ZONE = "Europe/Berlin"
BLOCKS = 6
BLOCK_HOURS = 4
DAY = timedelta(days=1)


def local_to_utc(day: date, hour: int = 0) -> datetime:
    """A full hour of local time, up to 24, in UTC without a zone, as all stored times are."""
    local = datetime.combine(day, time(), ZoneInfo(LOCAL_ZONE)) + timedelta(hours=hour)
    return local.astimezone(UTC).replace(tzinfo=None)


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def day_spans(days: Iterable[date]) -> list[tuple[date, date]]:
    """The first and last day of each unbroken run."""
    given = set(days)
    firsts, lasts = (sorted(day for day in given if day + step not in given) for step in (-DAY, DAY))
    return list(zip(firsts, lasts, strict=True))
