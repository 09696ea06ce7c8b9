"""Times that a table gives as an interval in one cell, or as a date and the number of a period."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.stamps import Stamps, Times
from jointbid.inputs.readers.tables.table import Rows, key
from jointbid.inputs.readers.tables.zones import MINUTE, offsets_minutes

DAY_MINUTES = 1440
# Such as 7, H07, Stunde 7, 3A, QH28, or H07Q4, as `key` reduces them.
PERIOD = re.compile(r"(?:(h|he|hour|stunde|std)|(qh?|vs|quarter|viertelstunde))?(\d{1,3})([ab]?)(?:q([1-4]))?")
INTERVAL = r"^(?P<start>.*?\d:\d\d.*?)(?P<mark>\s+(?:-|bis|to)\s+|\s*[\x{2013}\x{2014}]\s*|/|-)(?P<end>.*\d:\d\d.*)$"
HOURS = r"^(?:\pL+_)?(\d\d?)\s*[-_\x{2013}]\s*(\d\d?)(?: ?(?:h|Uhr))?$"  # Such as 00 - 01, or POS_00_04


def _are_offsets(starts: pa.Array, ends: pa.Array) -> bool:
    """Tell whether cells such as 13:00-05:00 are times with a negative UTC offset, and not intervals.

    A true interval would last no longer than a product, which is four hours at most.
    """
    pairs = {(start[-5:], end) for start, end in zip(starts.to_pylist(), ends.to_pylist(), strict=True)}
    if len({end for _, end in pairs}) > 2 or not all(re.fullmatch(r"\d\d:\d\d", end) for _, end in pairs):
        return False
    numbers = ([*map(int, re.findall(r"\d+", " ".join(pair)))][-4:] for pair in pairs)
    return any(len(at) < 4 or (60 * (at[2] - at[0]) + at[3] - at[1]) % DAY_MINUTES > 240 for at in numbers)


def split_intervals(cells: pa.Array) -> tuple[pa.Array, pa.Array] | None:
    """Split cells such as `13:00 - 14:00` into their starts and their ends.

    Return None unless the first cell is such an interval. A later cell that is not gets an empty end.
    """

    def spelt_out(texts: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(texts, HOURS, r"\1:00 - \2:00")

    if not pc.match_substring_regex(spelt_out(cells[:1]), INTERVAL)[0].as_py():
        return None
    parts = pc.extract_regex(spelt_out(cells), INTERVAL)
    starts, ends = pc.struct_field(parts, "start"), pc.struct_field(parts, "end")
    starts, ends = pc.coalesce(starts, cells), ends.fill_null("")
    return None if parts[0]["mark"].as_py() == "-" and _are_offsets(starts, ends) else (starts, ends)


def are_periods(rows: Rows, column: int) -> bool:
    """Tell whether a column numbers the periods of a day, as 7 or H07Q4 do, instead of giving times.

    Cells of 0 prove nothing: a workbook's times are fractions of a day, so its midnight is a whole number too.
    """
    texts = [text for text in rows.distinct(column)[0] if text not in ("0", "")]
    return bool(texts) and not re.search(r"\d[.,:]\d|^[.,]", texts[0]) and bool(PERIOD.fullmatch(key(texts[0])))


def _first_number(rows: Rows, column: int, numbers: NDArray[np.int64], per_day: int) -> int:
    if 0 in numbers and per_day in numbers and per_day + 1 not in numbers and np.sum(numbers == per_day) > 1:
        rows.fail(np.argmax(numbers == per_day), column, "is one too many, as other periods count from 0")
    if not np.isin(numbers, (0, 1, per_day)).any():
        rows.fail(0, column, "could count from 0 or from 1; add `first_period` to its entry in tables.yaml")
    return int(0 not in numbers)


def _length_minutes(rows: Rows, column: int, parts: list[re.Match[str]]) -> int:
    name, most = rows.table.keys[column], max(int(each[3]) for each in parts)
    if parts[0][1] or (most <= 25 and not parts[0][2] and not re.search("viertel|quarter|qh|15", name)):
        return 60
    if not (most > 50 or parts[0][2] or re.search("viertel|quarter|qh|15", name)):
        rows.fail(0, column, "is a period of unknown length; add `minutes` to its entry in tables.yaml")
    return 15


def _offsets_on_change(
    wall: Times, midnights: Times, turns: NDArray[np.str_], step_minutes: float, zone: str
) -> NDArray[np.float64]:
    """Work out the UTC offset in minutes of each numbered period on the days of a clock change.

    On such a day, periods either run on from midnight, and get midnight's offset, or follow the clock. Those that
    follow the clock get NaN, as on any other day, unless `turns` marks them as the A or B of the repeated hour.
    """
    offsets = np.where(turns == "", np.nan, offsets_minutes(wall, zone))
    offsets = np.where(turns == "b", offsets_minutes(wall, zone, summer=False), offsets)
    at_start, at_end = (offsets_minutes(midnights + hours * 60 * MINUTE, zone) for hours in (0, 23))
    for midnight in np.unique(midnights[at_start != at_end]):
        own = midnights == midnight
        filled_minutes = (wall[own].max() - midnight) / MINUTE + step_minutes
        fills_skipped_hour = np.isnan(offsets_minutes(wall[own], zone)).any()
        if filled_minutes > DAY_MINUTES or (fills_skipped_hour and filled_minutes < DAY_MINUTES):
            offsets[own] = at_start[own]
    return offsets


def period_starts(
    rows: Rows, column: int, midnights: Times, zone: str, minutes: float | None, first: int | None
) -> tuple[Stamps, float]:
    """Convert a column of numbered periods to their start times, and return those with a period's minutes.

    `midnights` has each row's date. The length and the number of a day's first period are inferred from the rows,
    unless `minutes` and `first` give them.
    """
    texts, which = rows.distinct(column)
    found = [None if re.search(r"\d[.,:]\d|^-", text) else PERIOD.fullmatch(key(text)) for text in texts]
    rows.require(np.array([*map(bool, found)])[which], column, "is not a period such as 7, H07 or H07Q4")
    parts = [each for each in found if each]
    has_quarter = np.array([bool(each[5]) for each in parts])[which]
    rows.require(has_quarter == has_quarter[0], column, "is not of the same kind as the first period")
    numbers, quarters = (np.array([int(each[group] or 1) for each in parts])[which] for group in (3, 5))
    step = 60 if has_quarter[0] else minutes or _length_minutes(rows, column, parts)
    first = _first_number(rows, column, numbers, int(DAY_MINUTES // step)) if first is None else first
    minutes = 15 if has_quarter[0] else step
    rows.table.document.note(f"its periods are read as {minutes:g} minutes each, counted from {first}")
    since_minutes = (numbers - first) * step + 15 * (quarters - 1)
    wall = midnights + (60_000 * since_minutes).astype("timedelta64[ms]")
    offsets = _offsets_on_change(wall, midnights, np.array([each[4] for each in parts])[which], minutes, zone)
    day_minutes = DAY_MINUTES + offsets_minutes(midnights, zone) - offsets_minutes(midnights + 23 * 60 * MINUTE, zone)
    is_within = (since_minutes >= 0) & (since_minutes < np.fmax(day_minutes, DAY_MINUTES))
    rows.require(is_within, column, f"is no period of that day, if each lasts {minutes:g} minutes")
    return Stamps(wall, offsets), minutes
