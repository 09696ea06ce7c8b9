"""The current time and date in the market's time zone, and the parsing of a day that a user types."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.utils.errors import InputError


def now() -> datetime:
    return datetime.now(ZoneInfo(LOCAL_ZONE))


def today() -> date:
    return now().date()


def parse_day(value: str | date) -> date:
    """Parse a day given as YYYY-MM-DD, or as `yesterday`, `today` or `tomorrow`.

    Those three words go by the date in Europe/Berlin, whatever this machine's time zone is.
    """
    if isinstance(value, str) and (offset := {"yesterday": -1, "today": 0, "tomorrow": 1}.get(value)) is not None:
        return today() + timedelta(days=offset)
    try:
        day = (
            date(value.year, value.month, value.day)
            if isinstance(value, date)
            else datetime.strptime(value, "%Y-%m-%d").date()
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{value!r} is not a day such as 2024-05-11, or yesterday, today or tomorrow.") from error
    if not 2000 <= day.year < 2200:
        raise InputError(f"{value!r} is not a day of this market.")
    return day
