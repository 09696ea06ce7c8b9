"""Grid frequency from Energy-Charts. It allows three days a request, and two requests a minute."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from jointbid.inputs.fetching.gaps import in_spans
from jointbid.inputs.fetching.service import ReplyError, Service, rows_of_file
from jointbid.inputs.fetching.store import store
from jointbid.inputs.inventory import InputFile, day_digests
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.readers.tables.frames import longest_gap_s, series_frame
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets import clock
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.series import FREQUENCY
from jointbid.utils.days import days_between
from jointbid.utils.wording import day_ranges

PUBLISHER, FIRST_DAY = "energy-charts", date(2022, 5, 1)
PAUSE_S, MOST_DAYS, MEAN_S = 30, 3, 10
TERMS = "The frequency is from Energy-Charts, under CC BY 4.0. It asks commercial users to get in touch with it."
OPEN_DAYS = 7  # After these, a gap in what it gave is taken as final


def connect() -> Service:
    return Service("Energy-Charts", "https://api.energy-charts.info", "JOINTBID_ENERGY_CHARTS_URL", PAUSE_S)


def _length_s(first: date, last: date) -> float:
    return (local_to_utc(last, 24) - local_to_utc(first)).total_seconds()


def _whole_days(rows: pd.DataFrame, gap_s: int) -> set[date]:
    """Find the days on which the samples leave no gap longer than `gap_s` seconds."""
    by_day = rows.groupby(local_days(rows["start_utc"].to_numpy()))
    return {day.date() for day, own in by_day if longest_gap_s(own, day.date()) <= gap_s}


def missing_days(files: list[InputFile], days: list[date], gap_s: int) -> list[date]:
    """List the past days whose frequency the files lack, or hold with a gap longer than `gap_s` seconds.

    A day that has been fetched and is older than `OPEN_DAYS` is not listed, because its gaps are final.
    """
    today, held = clock.today(), day_digests(files, FREQUENCY)
    fetched = day_digests([file for file in files if f"/{PUBLISHER}_" in file.label], FREQUENCY)
    due = [day for day in days if FIRST_DAY <= day < today and (day not in fetched or (today - day).days <= OPEN_DAYS)]
    whole: set[date] = set()
    for first, last in in_spans([day for day in due if day in held], 32):
        whole |= _whole_days(merged_series(files, FREQUENCY, days_between(first, last)), gap_s)
    return [day for day in due if day not in whole]


def _means(service: Service, body: bytes) -> pd.DataFrame:
    if b'"unix_seconds"' not in body or (rows := rows_of_file(body, service.take_note)) is None:
        raise ReplyError("the reply is not a series of frequency")
    means = rows.groupby(rows["start_utc"].dt.floor(f"{MEAN_S}s"))["value"].mean().round(4)
    return series_frame(FREQUENCY, means.index.to_numpy(), MEAN_S / 60, means.to_numpy())


def _requests(days: list[date]) -> list[tuple[date, date]]:
    """Group days into requests of at most 72 hours, newest first, and return the first and last day of each.

    Three days that include autumn's long day would be an hour too long.
    """
    requests, left = [], sorted(days)
    while left:
        own = [day for day in left[-MOST_DAYS:] if _length_s(day, left[-1]) <= 86_400 * MOST_DAYS]
        requests.append((own[0], own[-1]))
        left = left[: -len(own)]
    return requests


def _time_left(requests: int) -> str:
    minutes = round(requests * (PAUSE_S + 1) / 60)
    return f"about {minutes} minutes" if minutes > 1 else "about a minute"


def fetch_frequency(
    service: Service, days: list[date], folder: Path, gap_s: int, say: Callable[[str], None]
) -> list[date]:
    """Download and store the frequency of some days, newest first, and return the days that are still incomplete.

    Each reply is stored before the next is asked for.
    """
    requests, left = _requests(days), set(days)
    for number, (first, last) in enumerate(requests, start=1):
        if service.is_given_up:
            break
        if len(requests) > 1:
            to_go = _time_left(len(requests) - number + 1)
            say(f"    {number} of {len(requests)}: {day_ranges(days_between(first, last))}, {to_go} to go")
        start_s, end_s = (int(pd.Timestamp(at).timestamp()) for at in (local_to_utc(first), local_to_utc(last, 24)))
        path = f"/frequency?region=DE-Freiburg&start={start_s}&end={end_s - 1}"
        rows = service.get(path, partial(_means, service), may_lack=True)
        if rows is not None:
            rows = rows[pd.Index(local_days(rows["start_utc"].to_numpy())).isin(pd.DatetimeIndex([*left]))]
            store(rows, folder, PUBLISHER, None, "parquet")
            left -= _whole_days(rows, gap_s)
    return sorted(left)
