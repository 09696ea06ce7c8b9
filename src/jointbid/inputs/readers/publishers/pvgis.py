"""The hourly output of a solar park as PVGIS models it, in CSV. It is read as a typical year."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times
from jointbid.inputs.readers.tables.table import Rows, Table
from jointbid.markets.series import TYPICAL_OUTPUT, TYPICAL_PER_MWP
from jointbid.utils.arrays import Floats

TIME = "time(utc)?"
TIME_FORMAT, NOT_A_TIME = "%Y%m%d:%H%M", "is not a time as PVGIS writes it, such as 20230101:0010"
NO_POWER = "it has PVGIS's irradiance but no column P. Download the hourly data again, with `PV power` ticked"
HOURS_OF_YEAR = 8760


def recognises(keys: list[str]) -> bool:
    has_weather = not {"gi", "gbi", "gh"}.isdisjoint(keys) and not {"hsun", "t2m"}.isdisjoint(keys)
    return has_weather and any(re.fullmatch(TIME, name) for name in keys)


def hours_in(texts: list[str]) -> Times:
    """Parse PVGIS's times, and return the start of the UTC hour in which each lies, or NaT if it is unreadable.

    PVGIS gives the time of the satellite's image, which is taken some minutes into the hour.
    """
    written = pd.Series(texts, dtype=str)
    times = pd.to_datetime(written.where(written.str.fullmatch(r"\d{8}:\d{4}")), format=TIME_FORMAT, errors="coerce")
    return np.asarray(times.dt.floor("h"), "datetime64[ms]")


def typical_year(document: Document, hours_utc: Times, power_w: Floats, size_kwp: float | None) -> pd.DataFrame:
    """Build the series of a typical year from the newest whole year of hourly output, or else the fullest year.

    The values are MW for each MWp if `size_kwp` is known, and MW otherwise. Years are not averaged, because a mean
    would have no cloudless noon, and so understate clipping.
    """
    years = hours_utc.astype("datetime64[Y]")
    found, hours = np.unique(years, return_counts=True)
    chosen = found[np.minimum(hours, HOURS_OF_YEAR) == min(hours.max(), HOURS_OF_YEAR)][-1]
    if len(found) > 1:
        document.note(f"of its {len(found)} years, {chosen} is taken as the typical one")
    series, w_per_unit = (TYPICAL_PER_MWP, 1000 * size_kwp) if size_kwp else (TYPICAL_OUTPUT, 1e6)
    return series_frame(series, hours_utc, 60, (power_w / w_per_unit).round(9))[
        lambda rows: years[rows.index] == chosen
    ]


def _size_kwp(table: Table) -> float | None:
    for line, cells in enumerate(table.title.split("\n"), start=1):
        if found := re.search(r"nominal power.*\(kWp\)\W*?(-?\d.*?)[\s,;|\"]*$", cells, re.IGNORECASE):
            cell = Rows(table, {0: pa.array([found[1]])}, np.array([line]))
            if not re.fullmatch(r"\d[\d.,' ]*", found[1]) or not (kwp := numbers(cell, [0], decimal=".")[0].item()):
                table.document.fail(f"{found[1][:40]!r} is not a size in kWp", f"line {line}")
            return float(kwp)
    return None


def read(table: Table) -> pd.DataFrame:
    """Read PVGIS's hourly output as a typical year, in MW for each MWp if the file gives the park's size."""
    time, power = table.need(TIME, "time"), table.find("p")
    if power is None:
        table.pass_over(NO_POWER)
    notes = table.document.notes
    rows = table.rows(time, power)
    notes[:] = [note for note in notes if "is a footer" not in note]  # Every such file ends with a legend
    hours_utc = hours_in(rows.cells[time].to_pylist())
    rows.require(~np.isnat(hours_utc), time, NOT_A_TIME)
    return typical_year(table.document, hours_utc, numbers(rows, [power], decimal=".")[0], _size_kwp(table))
