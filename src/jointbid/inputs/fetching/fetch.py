"""Download what the data folder lacks, and store it there in jointbid's plain layout."""

from collections.abc import Callable, Collection
from datetime import date, datetime
from pathlib import Path
from types import ModuleType

import pandas as pd

from jointbid.core.days import DAY, days_between
from jointbid.core.errors import InputError
from jointbid.core.files import write_whole
from jointbid.core.wording import day_ranges
from jointbid.inputs.fetching import entsoe, regelleistung, smard
from jointbid.inputs.fetching.gaps import held_starts, missing_starts
from jointbid.inputs.fetching.service import Service
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.frames import combine
from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.zones import local_days
from jointbid.markets import clock
from jointbid.markets.inputs import SERIES_BY_TABLE, TABLE_OF_SERIES
from jointbid.markets.reserves import AFRR_PRICES
from jointbid.markets.series import FCR_PRICE
from jointbid.project.config import load_settings
from jointbid.project.folder import inside
from jointbid.project.settings import Settings

FOLDER = "fetched"
NEEDS_TOKEN = f"only ENTSO-E has it. Set {entsoe.TOKEN_VARIABLE} to your token"
# The first to be asked for each series. ENTSO-E is then asked for what is left.
PUBLISHERS: dict[str, ModuleType] = dict.fromkeys((FCR_PRICE, *AFRR_PRICES), regelleistung) | dict.fromkeys(
    smard.FILTERS, smard
)


def _series_of(publisher: ModuleType) -> Collection[str]:
    return entsoe.SERIES if publisher is entsoe else [name for name, first in PUBLISHERS.items() if first is publisher]


def _store(rows: pd.DataFrame, folder: Path, publisher: str) -> None:
    """One file for each publisher and month. A value that is stored is never replaced."""
    for month, new in rows.groupby(local_days(rows["start_utc"].to_numpy()).astype("datetime64[M]")):
        path = folder / f"{publisher}_{month:%Y-%m}.csv"
        stored = [read_file(path)[0]] if path.exists() else []
        whole = combine([*stored, new]).sort_values(["series", "start_utc"]).astype({"minutes": int})
        write_whole(path, whole.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n"))


def _fetch_series(
    publisher: ModuleType, service: Service, series: str, missing: pd.DatetimeIndex, folder: Path
) -> pd.DatetimeIndex:
    """Each reply's whole hours are stored before the next is asked for. Returns what is still missing."""
    for reply in publisher.download(service, series, missing):
        try:
            # A value that a run would refuse is not stored.
            rows = checked(Document(service.name, "", 0, bytes), reply[reply["start_utc"].dt.floor("h").isin(missing)])
        except InputError as error:
            service.record_failure(str(error))
            continue
        filled = held_starts(rows, series)
        _store(rows[rows["start_utc"].dt.floor("h").isin(filled)], folder, service.name.partition(".")[0].lower())
        missing = missing.difference(filled)
    return missing


def _outcome(before: pd.DatetimeIndex, after: pd.DatetimeIndex) -> str:
    fetched = f"{len(before) - len(after):,} values fetched" if len(before) else "nothing to fetch"
    lacking = day_ranges(local_days(after.to_numpy()).tolist())
    return f"{fetched}; still incomplete on {lacking}" if lacking else fetched


def _from_files(settings: Settings) -> list[str]:
    return [
        name for each, source in settings.sources.items() if source == "files" and each.names for name in each.series
    ]


def fetched_series(settings: Settings) -> list[str]:
    return [name for name in dict.fromkeys([*PUBLISHERS, *entsoe.SERIES]) if name in _from_files(settings)]


def fetch_inputs(
    project: Path, last_day: date | None, say: Callable[[str], None], stop: datetime | None = None
) -> None:
    """From the day before the period, for its first features, to the day after it, for the next bid.

    Nothing is asked after `stop`.
    """
    settings = load_settings(project)
    if not (wanted := fetched_series(settings)):
        raise InputError("Nothing to fetch: this project simulates prices and forecasts. See `jointbid init --data`.")
    if last_day and last_day < settings.first_day:
        raise InputError(f"--to: {last_day} is before first_day, {settings.first_day}.")
    days = days_between(settings.first_day - DAY, min((last_day or settings.last_day) + DAY, clock.today() + DAY))
    services = {each: service for each in (regelleistung, smard, entsoe) if (service := each.connect())}
    for service in services.values():
        service.stop = stop
    traded = [series for auction in settings.auctions for series in SERIES_BY_TABLE[f"{auction}_prices"]]
    has_failed = False
    with inside(project):
        files = take_inventory(settings.data_dir, tables={TABLE_OF_SERIES[name] for name in wanted})
        folder = Path(settings.data_dir).expanduser() / FOLDER
        say(f"Fetching what is missing from {days[0]} to {days[-1]} into {folder}.")
        for series, missing in missing_starts(files, wanted, days, traded).items():
            left, own = missing, [each for each in services if series in _series_of(each)]
            for publisher in own:
                left = _fetch_series(publisher, services[publisher], series, left, folder) if len(left) else left
            has_failed |= bool(len(left)) and any(services[each].failures for each in own)
            say(f"  {series}: {_outcome(missing, left) if own or not len(left) else NEEDS_TOKEN}")
    if others := [name for name in _from_files(settings) if name not in wanted and "forecast" not in name]:
        say(f"Not fetched: {', '.join(others)}. Put the publishers' own downloads into the data folder.")
    failures = "".join(f"\n  {text}" for service in services.values() for text in service.failures)
    if has_failed:
        raise InputError(f"Some downloads failed. What arrived is kept, and the same command resumes.{failures}")
    if failures:
        say(f"Some downloads failed, and ENTSO-E made up for them.{failures}")
