"""Grid limits as a timetable, by the day of the week and the month."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.frames import NO_LIMIT, combine, series_frame
from jointbid.inputs.readers.numbers import numbers
from jointbid.inputs.readers.table import Rows, Table, key
from jointbid.inputs.readers.zones import MINUTE
from jointbid.markets.delivery import LOCAL_ZONE

FIRST_YEAR, LAST_YEAR = 2020, 2039
WEEKDAYS = ["monday montag", "tuesday dienstag", "wednesday mittwoch", "thursday donnerstag", "friday freitag"]
WEEKDAYS += ["saturday samstag sonnabend", "sunday sonntag"]
MONTHS = ["january januar", "february februar", "march märz maerz", "april", "may mai", "june juni", "july juli"]
MONTHS += ["august", "september", "october oktober", "november", "december dezember"]
CALENDARS = {"(week)?days?|(wochen)?tage?": WEEKDAYS, "months?|monate?": MONTHS}
FROM, TO, LIMIT = "from|start|von", "to|end|until|bis", "(?:max)?(import|export)(?:limit)?(mw|kw)"
ANY = ("all", "any", "daily", "everyday", "alle", "tglich")
MOST_ROWS = 200


def recognises(keys: list[str]) -> bool:
    patterns = ("|".join(CALENDARS), FROM, TO, LIMIT)
    return all(any(re.fullmatch(pattern, name) for name in keys) for pattern in patterns)


def _named(word: str, names: list[str]) -> int | None:
    """The one name that the word spells or shortens. So `Werktag` is no Wednesday."""
    if names is MONTHS and re.fullmatch(r"0?[1-9]|1[0-2]", word):
        return int(word) - 1
    found = [at for at, name in enumerate(names) if any(f"{key(each)}s".startswith(word) for each in name.split())]
    return found[0] if len(found) == 1 and len(word) > 1 else None


def _members(text: str, names: list[str]) -> int | None:
    """Such as `Mon-Fri` or `Nov-Feb, Jul`, as a bit for each name. Only months may go by their number."""
    if key(text) in ANY or text.strip() in ("", "*", "-"):
        return 2 ** len(names) - 1
    bits = 0
    for part in re.split(r"[,;/+&]|\s+(?![\s-])(?<![-,] )", re.sub(r"\s*[-\u2013]\s*", "-", text)):
        words = [key(word) for word in part.split("-")] if part.strip() else []
        ends = [at for word in words if (at := _named(word, names)) is not None]
        if len(ends) != len(words) or len(ends) > 2:
            return None
        for step in range((ends[-1] - ends[0]) % len(names) + 1 if ends else 0):
            bits |= 1 << (ends[0] + step) % len(names)
    return bits or None


def _clock_minutes(text: str) -> int | None:
    found = re.fullmatch(r"(?:(?:1899|1900)-\S+ )?(\d\d?):([0-5]\d)(?::00(?:\.0+)?)?", text.replace("1 day, 0", "24"))
    return minutes if found and (minutes := 60 * int(found[1]) + int(found[2])) <= 1440 else None


def _applies(rows: Rows, days: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """[row, day]"""
    applies = np.ones((len(rows), len(days)), bool)
    for (pattern, names), numbers_ in zip(CALENDARS.items(), (days.dayofweek, days.month - 1), strict=True):
        if (column := rows.table.find(pattern)) is not None:
            cause = f"is not a list such as {'Mon-Fri, Sun' if names is WEEKDAYS else 'Apr-Sep, Dec'}"
            bits = rows.lookup(column, lambda text, names=names: _members(text, names), cause)  # type: ignore[misc]
            applies &= (bits[:, None] >> numbers_.to_numpy() & 1) == 1
    return applies


def _utc(wall: NDArray[np.datetime64], is_end: bool) -> NDArray[np.datetime64]:
    """A time that the clocks repeat or skip is rounded outwards."""
    local = pd.DatetimeIndex(wall).tz_localize(LOCAL_ZONE, np.full(len(wall), not is_end), "shift_forward")
    return np.asarray(local.tz_convert(None), "datetime64[ms]")


def read(table: Table) -> pd.DataFrame:
    """An end that is not after the start lies on the next day."""
    limits = {at: found for at, name in enumerate(table.keys) if (found := re.fullmatch(LIMIT, name))}
    times = table.need(FROM, "from"), table.need(TO, "to")
    rows = table.rows(*times, *limits, *map(table.find, CALENDARS))
    if len(rows) > MOST_ROWS:
        table.fail(f"a timetable may have {MOST_ROWS} rows, and this has {len(rows):,}")
    since, until = (rows.lookup(at, _clock_minutes, "is not a time of day such as 07:00") for at in times)
    days = pd.date_range(f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31")
    row, day = np.nonzero(_applies(rows, days))
    starts = _utc(days.to_numpy()[day] + since[row] * MINUTE, is_end=False)
    ends = _utc(days.to_numpy()[day] + (until + 1440 * (until <= since))[row] * MINUTE, is_end=True)
    table.document.note(f"it is read as a timetable in German time, which holds from {FIRST_YEAR} to {LAST_YEAR}")
    frames = []
    for (at, found), values in zip(limits.items(), numbers(rows, [*limits]), strict=True):
        rows.require(~np.isnan(values), at, NO_LIMIT)
        mw = np.where(ends > starts, values[row] / (1000 if found[2] == "kw" else 1), np.nan)
        frames.append(series_frame(f"{found[1]}_limit", starts, (ends - starts) / MINUTE, mw))
    return combine(frames)
