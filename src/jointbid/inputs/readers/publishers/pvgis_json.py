"""The hourly output of a solar park as PVGIS models it, in JSON."""

import re

import numpy as np
import pandas as pd
from pydantic import AliasPath, BaseModel, Field, FiniteFloat, ValidationError

from jointbid.inputs.readers.publishers import pvgis
from jointbid.inputs.readers.tables import json_tables
from jointbid.inputs.readers.tables.documents import Document, UnfitError
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.readers.tables.text import head_text
from jointbid.utils.errors import explain


class Hour(BaseModel):
    time: str
    power_w: FiniteFloat | None = Field(None, alias="P")


class Reply(BaseModel):
    size_kwp: FiniteFloat | None = Field(None, gt=0, validation_alias=AliasPath("inputs", "pv_module", "peak_power"))
    hours: list[Hour] = Field([], validation_alias=AliasPath("outputs", "hourly"))


def recognises(document: Document) -> bool:
    return json_tables.recognises(document) and bool(re.search(r'"radiation_db"\s*:', head_text(document)))


def _year(document: Document, content: object) -> pd.DataFrame:
    try:
        reply = Reply.model_validate(content)
    except ValidationError as error:
        document.fail(explain(error)[0])
    power_w = np.array([hour.power_w for hour in reply.hours], float)
    if np.isnan(power_w).all():
        document.fail(pvgis.NO_POWER, error=UnfitError)
    hours_utc = pvgis.hours_in([hour.time for hour in reply.hours])
    for at in np.flatnonzero(np.isnat(hours_utc)):
        document.fail(f"{reply.hours[at].time[:40]!r} {pvgis.NOT_A_TIME}", f"item {at + 1}")
    return pvgis.typical_year(document, hours_utc, power_w, reply.size_kwp)


def read(document: Document) -> pd.DataFrame:
    """Read PVGIS's hourly output as a typical year, in MW for each MWp if the file gives the park's size."""
    return combine(_year(document, content) for content in json_tables.parse(document))
