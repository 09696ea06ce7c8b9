"""SMARD's chart data: for each series an index of weeks, and one JSON document a week."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, FiniteFloat, ValidationError

from jointbid.inputs.fetching.gaps import is_sold_in_quarters
from jointbid.inputs.fetching.service import ReplyError, Service
from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.markets.series import GERMAN_SOLAR
from jointbid.utils.errors import explain
from jointbid.utils.files import write_whole

FILTERS = {
    "day_ahead_price:DE-LU": 4169,
    "day_ahead_price:IT-North": 255,
    "day_ahead_price:NO2": 4997,
    "day_ahead_price:SE4": 258,
    "solar_forecast:DE": 125,
    "wind_onshore_forecast:DE": 123,
    "wind_offshore_forecast:DE": 3791,
    "load_forecast:DE": 411,
    GERMAN_SOLAR: 4068,
}
HOUR_MS = 3_600_000
RESOLUTIONS = {60: "hour", 15: "quarterhour"}
Reply = TypeVar("Reply", bound=BaseModel)


class Index(BaseModel, strict=True):
    """SMARD's list of the weeks that a series has, as the start of each in Unix milliseconds."""

    timestamps: list[int]


class Week(BaseModel, strict=True):
    """One week of a series, as pairs of a start in Unix milliseconds and a value."""

    series: list[tuple[int, FiniteFloat | None]]


def connect() -> Service:
    return Service("SMARD", "https://www.smard.de/app/chart_data", "JOINTBID_SMARD_URL")


def _parse(shape: type[Reply], body: bytes) -> Reply:
    try:
        return shape.model_validate_json(body)
    except ValidationError as error:
        raise ReplyError(f"the reply is cut off or not as documented ({explain(error)[0][:120]})") from error


def _week(minutes: int, body: bytes) -> Week:
    week = _parse(Week, body)
    starts_ms = [start_ms for start_ms, _ in week.series]
    if len(set(starts_ms)) < len(starts_ms) or any(
        ms % (HOUR_MS * minutes // 60) or not 0 < ms < 2**43 for ms in starts_ms
    ):
        raise ReplyError(f"the reply does not hold one value for each {minutes} minutes", wait_s=None)
    return week


def _index(service: Service, path: str, kept: Path, last_ms: int) -> list[int]:
    """Return the sorted starts of the weeks that SMARD has for a series, in Unix milliseconds.

    The reply is kept in the file `kept` while its weeks are fetched, so that a fetch that is killed need not ask again.
    """
    with suppress(OSError, ValueError):
        if last_ms < max(weeks_ms := Index.model_validate_json(kept.read_bytes()).timestamps) + 167 * HOUR_MS:
            return sorted(weeks_ms)
    if index := service.get(path, partial(_parse, Index)):
        write_whole(kept, index.model_dump_json())
    return sorted(index.timestamps) if index else []


def _weeks(service: Service, series: str, starts_utc: pd.DatetimeIndex, minutes: int) -> Iterator[pd.DataFrame]:
    number, resolution = FILTERS[series], RESOLUTIONS[minutes]
    kept, starts_ms = Path(f".cache/smard_{number}_{resolution}.json"), starts_utc.as_unit("ms").asi8
    weeks_ms = _index(service, f"/{number}/DE/index_{resolution}.json", kept, starts_ms.max())
    for position in np.unique(np.searchsorted(weeks_ms, starts_ms, side="right")):
        path = f"/{number}/DE/{number}_DE_{resolution}_{weeks_ms[position - 1]}.json" if position else ""
        if path and (week := service.get(path, partial(_week, minutes))):
            times = np.array([start_ms for start_ms, _ in week.series], "datetime64[ms]")
            values = np.array([value for _, value in week.series], float)
            # All but prices are the MWh of their interval.
            rows = series_frame(series, times, minutes, values if "price" in series else values * (60 / minutes))
            yield rows[rows["start_utc"].dt.floor("h").isin(starts_utc)]
    kept.unlink(missing_ok=True)


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """Download a series for the given hours, and yield its rows a week at a time.

    The rows are quarter hours where the auction sold those, and for the nation's solar output. Otherwise they are
    hours.
    """
    in_quarters = is_sold_in_quarters(series, starts_utc) | (series == GERMAN_SOLAR)
    for minutes, own in ((60, starts_utc[~in_quarters]), (15, starts_utc[in_quarters])):
        yield from _weeks(service, series, own, minutes) if len(own) else ()
