"""Counting in days."""

from collections.abc import Iterable
from datetime import date, timedelta

DAY = timedelta(days=1)


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def day_spans(days: Iterable[date]) -> list[tuple[date, date]]:
    """The first and last day of each unbroken run."""
    given = set(days)
    firsts, lasts = (sorted(day for day in given if day + step not in given) for step in (-DAY, DAY))
    return list(zip(firsts, lasts, strict=True))


def is_under_a_year(count: int, first: date, last: date) -> bool:
    """Return whether `count` days from `first` to `last` lack a part of the year. The odd day may be missing."""
    return (last - first).days + 1 < 7 * 52 or count < 350
