"""The delivery calendar for Python code. The SQL models have it in macros/delivery_calendar.py."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

LOCAL_ZONE = "Europe/Berlin"
BLOCKS = 6
BLOCK_HOURS = 4


def local_to_utc(day: date, hour: int = 0) -> datetime:
    """A full hour of local time, up to 24, in UTC without a zone, as all stored times are."""
    local = datetime.combine(day, time(), ZoneInfo(LOCAL_ZONE)) + timedelta(hours=hour)
    return local.astimezone(UTC).replace(tzinfo=None)


@cache
def block_hours(day: date) -> tuple[float, ...]:
    """The first block has three or five at a clock change."""
    edges = [local_to_utc(day, BLOCK_HOURS * number) for number in range(BLOCKS + 1)]
    return tuple((end - start).total_seconds() / 3600 for start, end in pairwise(edges))
