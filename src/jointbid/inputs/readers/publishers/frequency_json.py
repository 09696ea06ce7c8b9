"""Grid frequency as the API of Energy-Charts gives it: a list of Unix seconds beside a list of Hz."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.tables import json_tables
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.text import head_text
from jointbid.markets.series import FREQUENCY

TIMES, VALUES = "unix_seconds", "data"
DEPRECATED = "the reply is marked `deprecated`, so its publisher means to close that address"
YEAR_2000_S, YEAR_2100_S = 946_684_800, 4_102_444_800


def recognises(document: Document) -> bool:
    pattern = rf'"{TIMES}"\s*:|"{VALUES}"\s*:\s*\[[\snul,]*(49|50)\b'
    return json_tables.recognises(document) and bool(re.search(pattern, head_text(document)))


def _numbers(document: Document, reply: dict[str, Any], name: str) -> NDArray[np.float64]:
    values = [] if reply[name] is None else reply[name]
    items: list[Any] = values if isinstance(values, list) else [""]
    for at, value in enumerate(items, start=1):
        is_sample = name == VALUES and type(value) is float  # Even an impossible one, which is left out later
        if value is not None and not is_sample and (type(value) not in (int, float) or not abs(value) < 1e15):
            document.fail(f"{name} is not a list of numbers", f"item {at}")
    return np.array(values, float)


def _samples(document: Document, reply: dict[str, Any]) -> pd.DataFrame:
    if reply.get("deprecated") is True:
        document.note(DEPRECATED)
    if isinstance(terms := reply.get("license_info"), str):
        document.note(f"its terms are {terms[:200]!r}")
    seconds, hertz = (_numbers(document, reply, name) for name in (TIMES, VALUES))
    if not len(seconds) and np.isnan(hertz).all():
        return combine([])
    if len(seconds) != len(hertz):
        document.fail(f"the lists {TIMES} and {VALUES} differ in length")
    if (is_odd := (seconds < YEAR_2000_S) | (seconds > YEAR_2100_S)).any():
        document.fail(f"{seconds[is_odd][0]:.0f} is no Unix time of this century", f"item {is_odd.argmax() + 1}")
    if (is_untimed := np.isnan(seconds)).any():
        document.note(f"samples without a time are left out ({is_untimed.sum():,})")
        seconds, hertz = seconds[~is_untimed], hertz[~is_untimed]
    steps_s, counts = np.unique(np.diff(np.unique(seconds)), return_counts=True)
    if (step_s := steps_s[counts.argmax()] if len(counts) else 1) > 60:  # Other endpoints use the same two names
        document.note("its values are over a minute apart, and so are not taken for frequency")
        return combine([])
    return series_frame(FREQUENCY, (1000 * seconds).round().astype("datetime64[ms]"), step_s / 60, hertz)


def read(document: Document) -> pd.DataFrame:
    """Read the samples of frequency, in Hz, from each reply in a JSON document."""
    replies = (each for each in json_tables.parse(document) if isinstance(each, dict) and {TIMES, VALUES} <= set(each))
    return combine(_samples(document, reply) for reply in replies)
