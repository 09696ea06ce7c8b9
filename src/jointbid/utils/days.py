"""Ranges and runs of calendar days."""

from collections.abc import Iterable
from datetime import date, timedelta

DAY = timedelta(days=1)


def days_between(first: date, last: date) -> list[date]:
    """List the days from `first` to `last`, both included."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def day_spans(days: Iterable[date]) -> list[tuple[date, date]]:
    """List the first and last day of each unbroken run of days, in order."""
    given = set(days)
    firsts, lasts = (sorted(day for day in given if day + step not in given) for step in (-DAY, DAY))
    return list(zip(firsts, lasts, strict=True))


def is_under_a_year(count: int, first: date, last: date) -> bool:
    """Tell whether `count` days, spread from `first` to `last`, lack a part of the year.

    Fifty weeks count as a year, even if ten of their days are missing.
    """
    return (last - first).days + 1 < 7 * 50 or count < 7 * 50 - 10
