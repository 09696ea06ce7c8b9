"""Guessing a forecast's time of issue and leads from its header and file name, to draft its declaration.

A lead is the time from a forecast's issue to its delivery.
"""

import re
from collections import Counter
from collections.abc import Collection
from datetime import datetime

import numpy as np

from jointbid.inputs.readers.own.declared import FORECAST_WORD
from jointbid.inputs.readers.tables.table import Rows

ISSUE_NAME = r"issue|^(model)?run|^init|^asof|ausgabe|^lauf|^(ref|reference|base)(time|date)"
MAY_BE_ISSUE_NAME = r"created|published|generated|erstell|^stand|updated"  # Tables of real prices have these too
LEAD_NAME = r"^(lead|horizon|vorlauf|step)"
# A date in a file's name, perhaps with its hour and minute.
IN_NAME = re.compile(
    r"(?<!\d)20\d\d([-_.]?)[01]\d\1[0-3]\d(?:([-_T ]?)[0-2]\d(?:([-_:h]?)([0-5]\d)(?:\3([0-5]\d))?)?)?(?!\d)"
)
LEAST_LEADS = 2


def is_called_forecast(rows: Rows, file_name: str) -> bool:
    return bool(re.search(FORECAST_WORD, " ".join([file_name, *rows.table.header]), re.IGNORECASE))


def issue_column(rows: Rows, dated: Collection[int], file_name: str) -> int | None:
    """Find the column, among the `dated` ones, whose name suggests a time of issue, or return None."""
    names = f"{ISSUE_NAME}|{MAY_BE_ISSUE_NAME}" if is_called_forecast(rows, file_name) else ISSUE_NAME
    return next((at for at in dated if re.search(names, rows.table.keys[at])), None)


def lead_column(rows: Rows, numbers: Collection[int]) -> int | None:
    """Find the column, among those of `numbers`, whose name suggests a forecast's lead, or return None."""
    return next((at for at in numbers if re.search(LEAD_NAME, rows.table.keys[at])), None)


def lead_patterns(rows: Rows, numbers: Collection[int]) -> dict[str, list[int]]:
    """Group the columns whose names differ only in a number, under a pattern such as `h{hours}`."""
    names = {at: name for at in numbers if len(re.findall(r"\d+", name := rows.table.header[at].strip())) == 1}
    patterns = {
        at: re.sub(r"\d+", "{minutes}" if "min" in name.lower() else "{hours}", name) for at, name in names.items()
    }
    counts = Counter(patterns.values())
    return {each: [at for at in patterns if patterns[at] == each] for each in counts if counts[each] >= LEAST_LEADS}


def name_pattern(file_name: str) -> tuple[str, str] | None:
    """Find a date in a file's name, and return its format for `issued_in_name` and a pattern for all such files.

    Return None if the name has no date.
    """
    if not (found := IN_NAME.search(file_name)):
        return None
    in_date, before_hour, in_time, minute, second = found.groups()
    pattern = in_date.join(("%Y", "%m", "%d")) + ("" if before_hour is None else f"{before_hour}%H")
    pattern += f"{in_time}%M" * bool(minute) + f"{in_time}%S" * bool(second)
    return pattern, f"{file_name[: found.start()]}*{file_name[found.end() :]}"


def is_named_before(file_name: str, first_delivery: np.datetime64) -> bool:
    """Tell whether a file's name holds a time shortly before its first delivery, as a time of issue would be."""
    found, patterns = IN_NAME.search(file_name), name_pattern(file_name)
    if not (found and patterns and "%H" in patterns[0]):
        return False
    try:
        named = np.datetime64(datetime.strptime(found[0], patterns[0]))
    except ValueError:
        return False
    return bool(np.timedelta64(2, "h") < first_delivery - named < np.timedelta64(3, "D"))  # Beyond any UTC offset
