"""Grid frequency: netztransparenz.de, RTE, and recordings of netzfrequenzmessung.de."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.publisher_names import NETZTRANSPARENZ, RECORDINGS, RTE
from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import join_date_and_time, stamps
from jointbid.inputs.readers.tables.table import Table
from jointbid.inputs.readers.tables.zones import MINUTE, to_utc
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.series import FREQUENCY

VALUE = "frequency(hz)?|frequenz(hz)?|frequenceretenue.*"
OTHER_GRIDS = r"(?<![a-z])(nordic|fingrid|finland|sweden|norway|britain|elexon|neso|ireland|eirgrid)(?![a-z])"


def _is_recording(keys: list[str]) -> bool:
    return {"frequency", "time", "phase"} <= set(keys) and "date" not in keys


def recognises(keys: list[str]) -> bool:
    has_date = bool({"date", "datum"} & set(keys))
    return (any(re.fullmatch(VALUE, name) and name.endswith("hz") for name in keys) and has_date) or _is_recording(keys)


def read(table: Table) -> pd.DataFrame:
    """Read a table's samples of frequency, in Hz. Each is taken to last the most common step between samples."""
    if area := re.search(OTHER_GRIDS, f"{table.title} {table.document.name}", re.IGNORECASE):
        table.pass_over(f"{area[0]!r} is not part of the continental grid, and has a frequency of its own")
    value, day, clock = table.need(VALUE, "FREQUENCY_[HZ]"), table.find("date|datum"), table.find("time|(uhr)?zeit")
    time = table.need("time", "time") if day is None else day
    rows = table.rows(value, day, clock)
    (hertz,) = numbers(rows, [value], decimal=".,")
    if (is_blank := hertz == 0).any():  # How recorders mark a sample that they missed
        table.document.note(f"samples of 0 Hz are left out ({is_blank.sum():,}, from line {rows.lines[is_blank][0]})")
        rows, hertz = rows.where(~is_blank), hertz[~is_blank]
    if day is not None and clock is not None:
        join_date_and_time(rows, day, clock)
    is_french = table.keys[value].startswith("frequence")
    table.document.publishers.add(RECORDINGS if _is_recording(table.keys) else RTE if is_french else NETZTRANSPARENZ)
    written = stamps(rows, time, day_first_marks="/" if is_french else "")
    start_utc = to_utc(rows, time, written, "UTC" if _is_recording(table.keys) else LOCAL_ZONE)
    gaps = np.diff(np.sort(start_utc)) / MINUTE
    if not gaps.any():
        table.fail("it has fewer than two samples, so their length is unknown")
    steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    frame = series_frame(FREQUENCY, start_utc, steps[counts.argmax()], hertz)
    if (is_repeat := frame["start_utc"].duplicated()).any():
        if is_repeat.mean() > 0.25 and frame.duplicated().sum() < is_repeat.sum() / 2:
            rows.fail(
                is_repeat.idxmax(), time, "repeats, like many other times; a spreadsheet may have cut the seconds"
            )
        table.document.note(f"of samples with the same time stamp the first is kept ({is_repeat.sum():,} left out)")
    return frame[~is_repeat]
