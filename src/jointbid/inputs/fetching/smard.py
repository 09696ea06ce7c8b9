"""SMARD's chart data: for each series an index of weeks, and one JSON document a week."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, FiniteFloat, ValidationError

from jointbid.core.errors import explain
from jointbid.inputs.fetching.service import ReplyError, Service
from jointbid.inputs.readers.frames import series_frame

FILTERS = {
    "day_ahead_price:DE-LU": 4169,
    "day_ahead_price:IT-North": 255,
    "day_ahead_price:NO2": 4997,
    # The community's API description lists both 257 and 258 as Poland. The ids follow the zones' German names,
    # and Schweden 4 is the one zone between Polen and Schweiz (259).
    "day_ahead_price:SE4": 258,
    "solar_forecast:DE": 125,
    "wind_onshore_forecast:DE": 123,
    "wind_offshore_forecast:DE": 3791,
    "load_forecast:DE": 411,
}
HOUR_MS = 3_600_000
Reply = TypeVar("Reply", bound=BaseModel)


class Index(BaseModel, strict=True):
    timestamps: list[int]


class Week(BaseModel, strict=True):
    series: list[tuple[int, FiniteFloat | None]]


def connect() -> Service:
    return Service("SMARD", "https://www.smard.de/app/chart_data", "JOINTBID_SMARD_URL")


def _parse(shape: type[Reply], body: bytes) -> Reply:
    try:
        return shape.model_validate_json(body)
    except ValidationError as error:
        raise ReplyError(f"the reply is cut off or not as documented ({explain(error)[0][:120]})") from error


def _hours(body: bytes) -> Week:
    week = _parse(Week, body)
    starts_ms = [start_ms for start_ms, _ in week.series]
    if len(set(starts_ms)) < len(starts_ms) or any(ms % HOUR_MS or not 0 < ms < 2**43 for ms in starts_ms):
        raise ReplyError("the reply does not hold one value for each hour", wait_s=None)
    return week


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """The weeks that hold any of these hours. An hour's MWh are its mean MW."""
    number = FILTERS[series]
    index = service.get(f"/{number}/DE/index_hour.json", lambda body: _parse(Index, body))
    weeks_ms = sorted(index.timestamps) if index else []
    for position in np.unique(np.searchsorted(weeks_ms, starts_utc.as_unit("ms").asi8, side="right")):
        if position and (week := service.get(f"/{number}/DE/{number}_DE_hour_{weeks_ms[position - 1]}.json", _hours)):
            times = np.array([start_ms for start_ms, _ in week.series], "datetime64[ms]")
            yield series_frame(series, times, 60, np.array([value for _, value in week.series], float))
