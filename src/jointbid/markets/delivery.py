"""The delivery calendar for Python code. The SQL models have it in macros/delivery_calendar.py."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

LOCAL_ZONE = "Europe/Berlin"
BLOCKS = 6
BLOCK_HOURS = 4
QUARTER_S = 900


def local_to_utc(day: date, hour: int = 0) -> datetime:
    """Convert a full hour of a day in German time, from 0 to 24, to UTC.

    The result has no time zone attached, like all stored times.
    """
    local = datetime.combine(day, time(), ZoneInfo(LOCAL_ZONE)) + timedelta(hours=hour)
    return local.astimezone(UTC).replace(tzinfo=None)


@cache
def quarter_edges(day: date) -> tuple[datetime, ...]:
    """List the start of each of a day's quarter hours in local time, followed by the day's end."""
    start, step = local_to_utc(day).replace(tzinfo=UTC), timedelta(minutes=15)
    edges = (start + number * step for number in range(int(4 * sum(block_hours(day))) + 1))
    # With fixed offsets, because Python takes the two hours that autumn repeats to be equal.
    return tuple(
        edge.astimezone(timezone(edge.astimezone(ZoneInfo(LOCAL_ZONE)).utcoffset() or timedelta())) for edge in edges
    )


def quarter_blocks(day: date) -> list[int]:
    """List the four-hour block, counted from 0, in which each of a day's quarter hours lies."""
    return [block for block, hours in enumerate(block_hours(day)) for _ in range(int(4 * hours))]


@cache
def block_hours(day: date) -> tuple[float, ...]:
    """Return the length in hours of each of a day's six blocks.

    Each lasts four hours, except that the first lasts three or five on the day of a clock change.
    """
    edges = [local_to_utc(day, BLOCK_HOURS * number) for number in range(BLOCKS + 1)]
    return tuple((end - start).total_seconds() / 3600 for start, end in pairwise(edges))
