"""regelleistung.net's result overviews of FCR and aFRR: one workbook for each auction and month, or day."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from jointbid.inputs.fetching.gaps import by_month, days_of
from jointbid.inputs.fetching.service import ReplyError, Service, rows_of_file
from jointbid.markets import clock
from jointbid.markets.series import FCR_PRICE

RESULTS = "/tenders/results/aggregated?productType={}&market=CAPACITY&exportFormat=xlsx&deliveryDate={:%F}"
MONTH = "/tenders/files/RESULT_OVERVIEW_CAPACITY_MARKET_{}_{:%F}_{:%F}.xlsx"
MOST_SINGLE_DAYS = 7


def connect() -> Service:
    return Service("regelleistung.net", "https://www.regelleistung.net/apps/crds/api/v2", "JOINTBID_REGELLEISTUNG_URL")


def _prices(service: Service, body: bytes) -> pd.DataFrame | None:
    if not body.startswith(b"PK"):
        raise ReplyError("the reply is not a workbook")
    return rows_of_file(body, lambda note: service.take_note(note) if "unknown" in note else None)


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """Download the prices of the days that hold any of the given blocks, and yield their rows, newest month first.

    A workbook of aFRR gives all four of its series.
    """
    parse = partial(_prices, service)
    product = "FCR" if series == FCR_PRICE else "aFRR"
    for days in by_month(starts_utc):
        month = pd.Period(days[0], "M")
        if len(days) > MOST_SINGLE_DAYS and month.end_time.date() < clock.today():
            path = MONTH.format(product, month.start_time, month.end_time)
            if (prices := service.get(path, parse, may_lack=True)) is not None:
                yield prices
                given = days_of(prices["start_utc"])
                days = [day for day in days if day not in given]
        for day in days:
            prices = service.get(RESULTS.format(product, day), parse, may_lack=day > clock.today())
            yield from () if prices is None else [prices]
