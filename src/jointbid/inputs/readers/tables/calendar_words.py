"""Weekdays, months and times of day, as people type them in English and German."""

import re
from itertools import groupby

from jointbid.inputs.readers.tables.table import key

WEEKDAYS = ["monday montag", "tuesday dienstag", "wednesday mittwoch", "thursday donnerstag", "friday freitag"]
WEEKDAYS += ["saturday samstag sonnabend", "sunday sonntag"]
MONTHS = ["january januar jänner", "february februar", "march märz maerz", "april", "may mai", "june juni"]
MONTHS += ["july juli", "august", "september", "october oktober", "november", "december dezember"]
ANY = ("all", "any", "daily", "everyday", "alldays", "allyear", "alle", "alletage", "tglich", "taeglich", "ganzjhrig")
WHOLE_DAY = ("allday", "wholeday", "ganztgig", "ganztaegig", "ganztags", "ganzertag")
DAY_MINUTES = 1440
RANGE_MARK = r"\s*[-\u2013\u2014]\s*|\s+(?:bis|to|through|until)\s+"
CLOCK = re.compile(
    r"(?:(?:1899|1900)-\S+ )?(?P<hour>\d\d?)"
    r"(?:(?::|\.(?=\d\d\s*uhr))(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?)?"
    r"\s*(?:uhr|h|(?P<half>[ap])\.?m\.?)?"
)


def place_of(word: str, names: list[str]) -> int | None:
    """Find the index of the one weekday or month that a word spells or abbreviates, or return None.

    The word must already be reduced by `key`, and a month may also be its number. The whole word must begin the name,
    so `Werktag` is not taken for Wednesday.
    """
    if names is MONTHS and re.fullmatch(r"0?[1-9]|1[0-2]", word):
        return int(word) - 1
    word = "sonntag" if word in ("so", "son") else word  # Sonnabend is never shortened
    found = [at for at, name in enumerate(names) if any(f"{key(each)}s".startswith(word) for each in name.split())]
    return found[0] if len(found) == 1 and len(word) > 1 else None


def members(text: str, names: list[str]) -> int | None:
    """Parse a list of weekdays or months, such as `Mon-Fri` or `Nov bis Feb, Jul`, into a bit mask.

    Bit 0 stands for the first of `names`. An empty text, or a word such as `all`, sets every bit. None means that the
    text is no such list.
    """
    if key(text) in ANY or text.strip() in ("", "*", "-"):
        return 2 ** len(names) - 1
    bits = 0
    for part in re.split(r"[,;/+&]|\s+(?:and|und)\s+|\s+", re.sub(RANGE_MARK, "-", text, flags=re.IGNORECASE)):
        words = [key(word) for word in part.split("-")] if part else []
        ends = [at for word in words if (at := place_of(word, names)) is not None]
        if len(ends) != len(words) or len(ends) > 2:
            return None
        for step in range((ends[-1] - ends[0]) % len(names) + 1 if ends else 0):
            bits |= 1 << (ends[0] + step) % len(names)
    return bits or None


def members_in_words(bits: int, names: list[str]) -> str:
    """Write a bit mask of weekdays or months in words, such as `Monday to Friday and Sunday`."""
    titles = [name.split()[0].title() for name in names]
    # Starting at a gap keeps November to February in one piece.
    wraps = bits & 1 and bits >> len(names) - 1
    first = next((at for at in range(len(names)) if wraps and not bits >> at & 1), 0)
    places = [(first + step) % len(names) for step in range(len(names))]
    runs = [list(run) for is_member, run in groupby(places, lambda at: bits >> at & 1) if is_member]
    return " and ".join(" to ".join(dict.fromkeys((titles[run[0]], titles[run[-1]]))) for run in runs)


def clock_minutes(text: str) -> float | None:
    """Return the minutes since midnight of `7`, `07:30 Uhr`, `15:59:59` or `7 pm`, or None if it is no time of day."""
    found = CLOCK.fullmatch(text.lower().replace("1 day, 0", "24"))  # A workbook has 24:00 as a duration
    if not found:
        return None
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"] and hour > 12:
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    minutes = 60 * hour + minute + second / 60
    return minutes if minutes <= DAY_MINUTES else None


def clock_in_words(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))
