"""Telling a remark in a user's own table from text that says something about its limits or amounts.

A remark is passed over. Anything else that no reader understands is refused, so these tests err towards refusing.
"""

import re
from collections.abc import Sequence

from jointbid.inputs.readers.tables.calendar_words import MONTHS, WEEKDAYS, members

DIRECTION = r"(?<![a-z])(import|export|bezug|einspeis|entnahme|feed.?in)(?!ed\b|ier)"
UNIT = r"(?<![a-z])([kmg]wh?|kilowatts?|megawatts?|[kt]eur|utc|gmt)(?![a-z])|%"
SIDE = r"\b(buy|sell|bought|sold|purchase|sale|kauf|verkauf)\b|^[bs]$"
CLOCK_RANGE = r"\d:\d\d(\s*uhr)?\s*(-|\u2013|to|bis|until|and|und)\s*\d\d?:\d\d|\d\s*(-|\u2013|bis)\s*\d\d?\s*(uhr|h)\b"
AMOUNT = r"\d\s*([kmg]w\b|%)|\d:\d\d|\b(no|zero|keine?r?|null|ban|verbot)\b"
VALIDITY = r"\b(valid|g.{0,2}ltig)\b.*\d"
SPREADSHEET_ERROR = r"#+(?<=###)|#[A-Z/0]+[!?]|#N/A|#NV"
OF_MONEY = r"revenue|erl.{0,2}s|umsatz|\b(item|posten)\b|(energy|imbalance|fees|penalties|other)_eur"  # In a header
BARE_VALUE = r"(?!20\d\d$)[-+]?[\d.,]*\d|\d\d?:\d\d(:\d\d)?"  # A year may stand in a title


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text, re.IGNORECASE))


def _names_a_day_or_month(text: str) -> bool:
    """Tell whether running text names a weekday or a month.

    Only capitalised words count, because `so` and `may` are also ordinary words.
    """
    return any(members(word, names) for word in re.findall(r"\b[A-Z][^\W\d]+", text) for names in (WEEKDAYS, MONTHS))


def is_plain_text(cell: str) -> bool:
    """Tell whether a cell under no known column can only be a remark.

    Such a cell has no digit, is no list of weekdays or months, and names no direction of power, unit or side of a
    trade.
    """
    is_list = any(members(cell, names) for names in (WEEKDAYS, MONTHS))
    return not cell or not (is_list or _has(rf"\d|{DIRECTION}|{UNIT}|{SIDE}", cell))


def is_comment(cells: Sequence[str]) -> bool:
    """Tell whether the user has marked a line as a comment, by starting it with #."""
    first = next(filter(None, cells), "")
    return first.startswith("#") and not re.fullmatch(SPREADSHEET_ERROR, first)


def is_remark_line(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Return whether a line above or below a table is a mere title or footer."""
    filled = list(dict.fromkeys(filter(None, cells)))  # A merged cell repeats
    text, names = " ".join(filled), " ".join(header)
    if is_comment(cells) or not filled:
        return True
    if any(re.fullmatch(BARE_VALUE, cell) for cell in filled[len(filled) == 1 :]):
        return False
    if _has(OF_MONEY, names):
        return not _has(r"\b[kt](eur|€)|thousand|tausend", text)
    states_limit = _has(DIRECTION, text) and (_has(AMOUNT, text) or _names_a_day_or_month(text))
    # In `10 MW battery` and in `saved at 12:00 UTC`, these words are not about the table.
    units = re.findall(r"(?<!\d)(?<!\d )(?<![a-z])(kw|gw|utc|gmt)(?![a-z])", text.lower())
    other_unit = any(unit not in names.lower() for unit in units)
    return not (states_limit or other_unit or _has(f"{CLOCK_RANGE}|{VALIDITY}", text))


def is_footer(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Return whether a table's last line is a remark, and not a row with empty cells."""
    first, *others = dict.fromkeys(filter(None, cells))
    is_row = first[0].isdigit() or any(members(first, names) for names in (WEEKDAYS, MONTHS)) or "_limit" in first
    return not is_row and (not others or first.endswith(":")) and is_remark_line(cells, header)
