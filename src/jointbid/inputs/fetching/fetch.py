"""Download what the data folder lacks, and store it there in jointbid's plain layout."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from types import ModuleType

import pandas as pd

from jointbid.core.days import DAY, days_between
from jointbid.core.errors import InputError
from jointbid.core.files import write_whole
from jointbid.core.wording import day_ranges
from jointbid.inputs.check import SOURCE_OF_TABLE
from jointbid.inputs.fetching import regelleistung, smard
from jointbid.inputs.fetching.gaps import missing_starts
from jointbid.inputs.fetching.service import Service
from jointbid.inputs.inventory import TABLE_OF_SERIES, take_inventory
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.frames import combine
from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.zones import local_days
from jointbid.markets import clock
from jointbid.markets.series import FCR_PRICE
from jointbid.project.config import load_settings
from jointbid.project.folder import inside

FOLDER = "fetched"
PUBLISHERS: dict[str, ModuleType] = {FCR_PRICE: regelleistung} | dict.fromkeys(smard.FILTERS, smard)


def _store(rows: pd.DataFrame, folder: Path, publisher: str) -> None:
    """One file for each publisher and month. A value that is stored is never replaced."""
    for month, new in rows.groupby(local_days(rows["start_utc"].to_numpy()).astype("datetime64[M]")):
        path = folder / f"{publisher}_{month:%Y-%m}.csv"
        stored = [read_file(path)[0]] if path.exists() else []
        whole = combine([*stored, new]).sort_values(["series", "start_utc"]).astype({"minutes": int})
        write_whole(path, whole.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n"))


def _fetch_series(service: Service, series: str, missing: pd.DatetimeIndex, folder: Path) -> pd.DatetimeIndex:
    """Each reply is stored before the next is asked for. Returns what is still missing."""
    for reply in PUBLISHERS[series].download(service, series, missing):
        rows = reply[reply["start_utc"].isin(missing)]
        try:
            checked(Document(service.name, "", 0, bytes), rows)  # A value that a run would refuse is not stored
        except InputError as error:
            service.failures.append(str(error))
            continue
        _store(rows, folder, service.name.partition(".")[0].lower())
        missing = missing.difference(rows["start_utc"])
    return missing


def _outcome(before: pd.DatetimeIndex, after: pd.DatetimeIndex) -> str:
    fetched = f"{len(before) - len(after):,} values fetched" if len(before) else "nothing to fetch"
    lacking = day_ranges(local_days(after.to_numpy()).tolist())
    return f"{fetched}; still incomplete on {lacking}" if lacking else fetched


def fetch_inputs(project: Path, last_day: date | None, say: Callable[[str], None]) -> None:
    """From the day before the period, for its first features, to the day after it, for the next bid."""
    settings = load_settings(project)
    wanted = [name for name in PUBLISHERS if getattr(settings, SOURCE_OF_TABLE[TABLE_OF_SERIES[name]]) == "files"]
    if not wanted:
        raise InputError("Nothing to fetch: this project simulates prices and forecasts. See `jointbid init --data`.")
    if last_day and last_day < settings.first_day:
        raise InputError(f"--to: {last_day} is before first_day, {settings.first_day}.")
    days = days_between(settings.first_day - DAY, min((last_day or settings.last_day) + DAY, clock.today()))
    services = {publisher: publisher.connect() for publisher in dict.fromkeys(PUBLISHERS.values())}
    with inside(project):
        files, folder = take_inventory(settings.data_dir), Path(settings.data_dir).expanduser() / FOLDER
        say(f"Fetching what is missing from {days[0]} to {days[-1]} into {folder}.")
        for series, missing in missing_starts(files, wanted, days).items():
            left = _fetch_series(services[PUBLISHERS[series]], series, missing, folder) if len(missing) else missing
            say(f"  {series}: {_outcome(missing, left)}")
    if failures := [f"\n  {text}" for service in services.values() for text in service.failures]:
        raise InputError(
            f"Some downloads failed. What arrived is kept, and the same command resumes.{''.join(failures)}"
        )
