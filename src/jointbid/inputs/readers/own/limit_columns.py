"""The columns of a table of grid limits, by their names in English and German."""

import re
from dataclasses import dataclass, fields
from difflib import get_close_matches

from jointbid.inputs.readers.own.power_cells import UNIT_COLUMN
from jointbid.inputs.readers.tables.table import Table

DIRECTIONS = {
    "import": "import|(netz)?bezugs?|entnahme|withdrawal|offtake",
    "export": "export|(netz)?einspeis(ung|ungs|e)|feedin|injection",
}
_MOST = "(?:max|maximum|maximale?r?)"
LIMIT = rf"{_MOST}?(?:{{}})(?:limit|cap|power|leistung|grenze|begrenzung|{_MOST})*(?:in)?(?P<unit>mw|kw)?"
FROM, TO = "(from|start|begin|von|ab|beginn|anfang)", "(to|end|until|till|bis|ende)"
_CLOCK, _DATE, _ZONE = "(time|hour|zeit|uhrzeit|uhr|stunde)", "(date|day|datum|tag)", "(utc|local)?"
_VALID = "(valid|effective|gltig|gueltig|gultig)"
PATTERNS = {
    "weekdays": "(week)?days?|days?ofweek|(wochen)?tage?",
    "months": "months?|monate?",
    "season": "seasons?|saison|jahreszeit",
    "date": "(delivery)?date|datum|deliveryday|liefertag",
    "hours": "times?|hours|window|zeit|uhrzeit|zeitfenster",
    "valid_from": f"{_VALID}{FROM}|first(day|date)",
    "valid_to": f"{_VALID}({TO}|through)|last(day|date)",
    "start_date": f"{FROM}{_DATE}|{_DATE}{FROM}",
    "end_date": f"({TO}){_DATE}|{_DATE}{TO}",
    "unit": UNIT_COLUMN,
}
WINDOW = [f"({end}{_CLOCK}?|{_CLOCK}{end}){_ZONE}" for end in (FROM, TO)]
NAMES = ("days", "months", "date", "from", "to", "start", "end", "valid_from", "valid_to", "import_mw", "export_mw")
_USUAL_LIMITS = [f"{word}{unit}" for word in ("import", "export", "bezug", "einspeisung") for unit in ("mw", "kw")]


def _direction(name: str) -> str | None:
    return next((each for each, words in DIRECTIONS.items() if re.fullmatch(LIMIT.format(words), name)), None)


def _is_about_time(name: str) -> bool:
    return any(re.fullmatch(pattern, name) for pattern in (*PATTERNS.values(), *WINDOW) if pattern != UNIT_COLUMN)


def recognises(keys: list[str]) -> bool:
    """Tell whether a header has a column of times and a column of limits.

    A misspelt limit counts too, so that the file is refused with the reason instead of being passed over.
    """
    has_units = any(re.fullmatch(UNIT_COLUMN, name) for name in keys)

    def is_limit(name: str) -> bool:
        if _direction(name):
            return has_units or bool(re.search("[mk]w$|limit|grenz", name))
        return name.endswith(("mw", "kw")) and bool(get_close_matches(name, _USUAL_LIMITS, cutoff=0.8))

    is_weekly = {"days", "tage"} & set(keys) and all(any(re.fullmatch(end, name) for name in keys) for end in WINDOW)
    return any(map(_is_about_time, keys)) and (bool(is_weekly) or any(map(is_limit, keys)))


def resembles(keys: list[str]) -> bool:
    """Tell whether a line could be the header, however faulty, of a file that is known to hold limits."""
    return sum(bool(_direction(name) or _is_about_time(name)) for name in keys) >= 2


@dataclass(frozen=True)
class LimitColumns:
    """The index of each kind of column in a table of grid limits, or None if the table lacks it."""

    weekdays: int | None
    months: int | None
    season: int | None
    date: int | None
    hours: int | None  # Such as 10:00-16:00, in one cell
    valid_from: int | None
    valid_to: int | None
    start_date: int | None
    end_date: int | None
    unit: int | None
    windows: list[tuple[int, int]]  # From and to. A row may have several, as from_2 and to_2
    limits: dict[int, str]  # The direction, by column

    @classmethod
    def of(cls, table: Table) -> "LimitColumns":
        windows = []
        for number in ("1?", *"2345"):
            start, end = (table.find(pattern + number) for pattern in WINDOW)
            if start is not None and end is not None:  # One alone is then refused as not understood
                windows.append((start, end))
        limits = {at: direction for at, name in enumerate(table.keys) if (direction := _direction(name))}
        single = {name: table.find(pattern) for name, pattern in PATTERNS.items()}
        return cls(**single, windows=windows, limits=limits)

    @property
    def all(self) -> list[int]:
        """The indices of all columns that were recognised."""
        single = (getattr(self, field.name) for field in fields(self) if field.name in PATTERNS)
        return [*(at for at in single if at is not None), *(at for pair in self.windows for at in pair), *self.limits]
