"""The present, in the market's own time."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from jointbid.markets.delivery import LOCAL_ZONE


def now() -> datetime:
    return datetime.now(ZoneInfo(LOCAL_ZONE))


def today() -> date:
    return now().date()
