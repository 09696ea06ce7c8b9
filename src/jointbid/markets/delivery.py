"""The delivery calendar for Python code. The SQL models have it in macros/delivery_calendar.py."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

LOCAL_ZONE = "Europe/Berlin"
BLOCKS = 6
BLOCK_HOURS = 4


def local_to_utc(day: date, hour: int = 0) -> datetime:
    """A full hour of local time, up to 24, in UTC without a zone, as all stored times are."""
    local = datetime.combine(day, time(), ZoneInfo(LOCAL_ZONE)) + timedelta(hours=hour)
    return local.astimezone(UTC).replace(tzinfo=None)
