"""Parsing dates and times in their common spellings. The file's own dates decide whether day or month comes first."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.table import Rows, key

Times = NDArray[np.datetime64]
NOT_A_TIME = "is not a date and time in a known spelling, such as 2024-05-06 13:00"

MONTHS = ("jan", "feb", "mar|mr", "apr", "ma[iy]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "de[cz]")
WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\b[.,]*\s*"
ZONE_MINUTES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}
ZONE_MINUTES |= {"wet": 0, "west": 60, "eet": 120, "eest": 180}
CLOCK = re.compile(
    r"(?:(\d\d?):(\d\d)(?::(\d\d?)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?|uhr)?)?\s*"
    r"\(?([a-z]+)?\s*(?:([+-])(\d\d):?(\d\d)?)?\)?"
)
EXCEL_EPOCH = date(1899, 12, 30)
FIRST_TIME, LAST_TIME = np.datetime64("1990"), np.datetime64("2200")
LARGEST_SLIP_MS = 10_000


@dataclass
class Stamps:
    """A column of times as written, before any time zone is assumed."""

    wall: Times
    offset_minutes: NDArray[np.float64]  # From UTC; NaN where the text does not say


def _date_or_none(year: int, month: int, day: int) -> date | None:
    year += 2000 if year < 100 else 0
    try:
        return date(year, month, day) if 1990 <= year < 2200 else None
    except ValueError:
        return None


def _date_readings(text: str, dots_are_german: bool = True) -> tuple[date | None, date | None]:
    """Parse a date with the day first, and with the month first. A reading that is impossible is None.

    Most spellings give the same date for both.
    """
    text = re.sub(WEEKDAY, "", text.lower().strip(" ,'"))
    if re.fullmatch(r"[3-6]\d{4}", text):
        return (EXCEL_EPOCH + timedelta(int(text)),) * 2
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    if parts := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        return (_date_or_none(*map(int, parts.groups())),) * 2
    if parts := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        first, second, year = int(parts[1]), int(parts[3]), int(parts[4])
        day_first = _date_or_none(year, second, first)
        return day_first, day_first if parts[2] == "." and dots_are_german else _date_or_none(year, first, second)
    words, digits = re.findall(r"[^\W\d]{3,}", text), re.findall(r"\d+", text)
    months = [number for number, name in enumerate(MONTHS, 1) if len(words) == 1 and re.match(name, key(words[0]))]
    if months and len(digits) == 2:
        day, year = map(int, digits[::-1] if len(digits[0]) == 4 else digits)
        return (_date_or_none(year, months[0], day),) * 2
    return None, None


def _is_unbroken(days: list[date]) -> bool:
    ordered = sorted(set(days))
    return len(ordered) > 1 and all((later - earlier).days == 1 for earlier, later in pairwise(ordered))


def _dates(rows: Rows, column: int, cells: pa.Array, day_first_marks: str, declared: str) -> Times:
    encoded = cells.dictionary_encode()
    texts, which = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    readings = [_date_readings(text, dots_are_german=not declared) for text in texts]
    rows.require(np.array([any(pair) for pair in readings], bool)[which], column, NOT_A_TIME)
    if declared:
        days = np.array([pair[declared == "month first"] for pair in readings], "datetime64[ms]")[which]
        rows.require(~np.isnat(days), column, f"is no date with the {declared}, as tables.yaml declares")
        return days
    orders = [[day for pair in readings if (day := pair[order])] for order in (0, 1)]
    orders = [days for days in orders if len(days) == len(texts)]
    if not orders:
        has_day_first = np.array([bool(pair[0]) for pair in readings])[which]
        rows.require(has_day_first, column, "has the month first, but other rows have the day first")
    if orders[0] != orders[-1]:
        unclear = next(index for index, pair in enumerate(readings) if pair[0] != pair[1])
        # Outages and months need not be on consecutive days, so there the wrong order may be the one that is.
        orders = [days for days in orders if _is_unbroken(days) and not rows.table.is_own] or orders
        if len(orders) == 2 and not set(texts[unclear]) & set(day_first_marks):
            way_out = "save the dates as YYYY-MM-DD, or give `dates` in tables.yaml"
            cause = f"could have the day or the month first; {way_out}"
            rows.fail(np.argmax(which == unclear), column, cause)
    return np.array(orders[0], "datetime64[ms]")[which]


def _clock_reading(text: str) -> tuple[float, float]:
    """Parse a time of day into its milliseconds since midnight and its offset from UTC in minutes.

    The first is NaN if the text is unreadable, and the second if the text states no offset.
    """
    if re.fullmatch(r"[.,]\d+", text):  # A spreadsheet's fraction of a day
        return round(float(text.replace(",", ".")) * 86_400) * 1000, np.nan
    parts = CLOCK.fullmatch(text.lower())
    if not parts or (parts[6] and parts[6] not in ZONE_MINUTES):
        return np.nan, np.nan
    hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
    if minute > 59 or second > 59 or (hour, minute, second) > ((12, 59, 59) if parts[5] else (24, 0, 0)):
        return np.nan, np.nan
    hour = hour % 12 + 12 * (parts[5] == "p") if parts[5] else hour
    offset = ZONE_MINUTES.get(parts[6], np.nan)
    if parts[7]:
        offset = int(f"{parts[7]}1") * (60 * int(parts[8]) + int(parts[9] or 0))
    return ((hour * 60 + minute) * 60 + second) * 1000 + int((parts[4] or "").ljust(3, "0")[:3]), offset


def _iso_stamps(cells: pa.Array, keeps_offsets: bool) -> Stamps | None:
    """Parse ISO times quickly if they all have an offset, or if none has. Otherwise return None."""
    zones = [None] if keeps_offsets and not pc.all(pc.ends_with(cells, "Z")).as_py() else ["UTC", None]
    for zone in zones:
        with suppress(pa.ArrowInvalid):
            cells[:1].cast(pa.timestamp("ms", zone))  # Failing on millions of rows takes seconds
            wall = cells.cast(pa.timestamp("ms", zone)).to_numpy()
            return Stamps(wall, np.full(len(cells), 0.0 if zone else np.nan))
    return None


def _on_the_minute(wall: Times) -> Times:
    """Round times to the minute if they have only drifted from it, and leave a meter's samples alone.

    A spreadsheet that fills a column of times lets them slip by some milliseconds in each row.
    """
    ms = wall.view(np.int64)
    nearest = (ms + 30_000) // 60_000 * 60_000
    is_slipped = (ms % 1000).any() and np.abs(ms - nearest).max() <= LARGEST_SLIP_MS
    is_meter = is_slipped and np.any((np.diff(nearest) == 0) & (np.abs(np.diff(ms)) > 15))
    return nearest.view(wall.dtype) if is_slipped and not is_meter else wall


def stamps(
    rows: Rows,
    column: int,
    *,
    day_first_marks: str = "",
    keeps_offsets: bool = False,
    is_exact: bool = False,
    order: str | None = None,
) -> Stamps:
    """Read a column of dates or times. A date alone is its midnight.

    The `order` of day and month that tables.yaml declares always holds. If there is none and no date shows it,
    the order that gives consecutive days is taken. Failing that, the date must be written with one of the
    publisher's `day_first_marks`, or the file is refused.
    Without `keeps_offsets`, a time with an offset may come back in UTC.
    """
    read = _iso_stamps(rows.cells[column], keeps_offsets)
    read = read or _spelt_stamps(rows, column, day_first_marks, order or rows.table.dates)
    rows.require((read.wall >= FIRST_TIME) & (read.wall < LAST_TIME), column, NOT_A_TIME)
    return read if is_exact else Stamps(_on_the_minute(read.wall), read.offset_minutes)


def _spelt_stamps(rows: Rows, column: int, day_first_marks: str, declared: str) -> Stamps:
    cells = rows.cells[column]
    cells = pc.replace_substring_regex(cells, r"[\s\x{a0}\x{202f}]+", " ")
    serial = r"^(\d{5}) ?0?([.,]\d+)$"
    cells = pc.replace_substring_regex(cells, serial, r"\1T\2")
    parts = pc.extract_regex(cells, r"^(?P<date>.*?)(?:[Tt ](?P<clock>\d\d?:\d\d.*|[.,]\d+))?$")
    clocks = parts.field("clock").dictionary_encode()
    readings = np.array([_clock_reading(text) for text in clocks.dictionary.to_pylist()], float).reshape(-1, 2)
    since_midnight_ms, offset_minutes = readings[clocks.indices.to_numpy()].T
    rows.require(~np.isnan(since_midnight_ms), column, NOT_A_TIME)
    days = _dates(rows, column, parts.field("date"), day_first_marks, declared)
    return Stamps(days + since_midnight_ms.astype("timedelta64[ms]"), offset_minutes)


def join_date_and_time(rows: Rows, date_column: int, time_column: int) -> None:
    """Append the time of day to the date's column, in place, for files that have a column for each."""
    # A workbook gives a date the time 00:00, and a time the date on which its calendar starts.
    days = pc.replace_substring_regex(rows.cells[date_column], r"[ T]0?0:00(:00(\.0+)?)?$", "")
    clocks = pc.replace_substring_regex(rows.cells[time_column], r"^(1899|1900)-\d\d-\d\d[ T]", "")
    clocks = pc.replace_substring_regex(clocks, r"^0$", "00:00")
    rows.require(~rows.matches(time_column, "^$"), time_column, "is not a time")
    rows.cells[date_column] = pc.binary_join_element_wise(days, clocks, " ")
