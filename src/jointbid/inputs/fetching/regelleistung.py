"""regelleistung.net's result overviews of FCR and aFRR: one workbook for each auction and delivery day."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from jointbid.core.errors import InputError
from jointbid.inputs.fetching.service import ReplyError, Service
from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.table import NO_ROWS
from jointbid.inputs.readers.zones import local_days
from jointbid.markets.series import FCR_PRICE

RESULTS = "/tenders/results/aggregated?productType={}&market=CAPACITY&exportFormat=xlsx&deliveryDate={:%F}"


def connect() -> Service:
    return Service("regelleistung.net", "https://www.regelleistung.net/apps/crds/api/v2", "JOINTBID_REGELLEISTUNG_URL")


def _prices(body: bytes) -> pd.DataFrame | None:
    if not body.startswith(b"PK"):
        raise ReplyError("the reply is not a workbook")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "reply.xlsx")).write_bytes(body)
        try:
            return read_file(path, "the reply")[0]
        except InputError as error:
            if NO_ROWS in str(error):
                return None  # The auction has no result yet
            raise ReplyError(str(error)) from error


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """The days that hold any of these blocks, newest first: tomorrow's bid needs that one most."""
    for day in pd.DatetimeIndex(local_days(starts_utc.to_numpy())).unique().sort_values(ascending=False):
        path = RESULTS.format("FCR" if series == FCR_PRICE else "aFRR", day)
        if path not in service.replies:  # One workbook holds all four series of aFRR
            service.replies[path] = service.get(path, _prices)
        if (prices := service.replies[path]) is not None:
            yield prices[prices["series"] == series]
