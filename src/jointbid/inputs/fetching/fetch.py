"""Download what the data folder lacks, and store it there."""

from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import reduce
from pathlib import Path
from types import ModuleType

import pandas as pd

from jointbid.inputs.fetching import energy_charts, entsoe, netztransparenz, regelleistung, smard
from jointbid.inputs.fetching.gaps import INDEX_SERIES, days_of, missing_in, stored_rows
from jointbid.inputs.fetching.service import Service
from jointbid.inputs.fetching.store import series_days, store, without
from jointbid.inputs.inventory import InputFile, take_inventory
from jointbid.inputs.readers.checks import checked
from jointbid.inputs.readers.publishers.suspects import is_suspect, is_whole
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.frames import combine
from jointbid.markets import clock
from jointbid.markets.inputs import SERIES_BY_TABLE, TABLE_OF_SERIES
from jointbid.markets.reserves import AFRR_PRICES
from jointbid.markets.series import FCR_PRICE, FREQUENCY, GERMAN_SOLAR, IDA1_PRICE
from jointbid.project.config import load_settings
from jointbid.project.folder import inside
from jointbid.project.settings import Settings
from jointbid.utils.days import DAY, days_between
from jointbid.utils.errors import InputError
from jointbid.utils.wording import counted, day_ranges

FOLDER = "fetched"
NEEDS_TOKEN = (
    f"it needs a free account at api-portal.netztransparenz.de. Set {netztransparenz.ID_VARIABLE} and "
    f"{netztransparenz.SECRET_VARIABLE}"
)
# The first to be asked for each series. ENTSO-E is then asked for what is left.
PUBLISHERS: dict[str, ModuleType] = {
    **dict.fromkeys((FCR_PRICE, *AFRR_PRICES), regelleistung),
    **dict.fromkeys(smard.FILTERS, smard),
    **dict.fromkeys(netztransparenz.SERIES, netztransparenz),
}
Say = Callable[[str], None]


def _series_of(publisher: ModuleType) -> Collection[str]:
    return entsoe.SERIES if publisher is entsoe else [name for name, first in PUBLISHERS.items() if first is publisher]


class _Holding:
    """The stored rows of some series that come in the same replies, and the hours or blocks that they still lack."""

    def __init__(self, files: list[InputFile], names: list[str], days: list[date], is_traded: bool) -> None:
        self.names, self.days, self.is_traded = names, days, is_traded
        own = stored_rows([file for file in files if not file.label.startswith(f"{FOLDER}/")], names, days)
        self.trusted = series_days(own[is_suspect(own) & (own["value"] != 0)])  # The user may mean a flat price
        self._hold(stored_rows(files, names, days))
        self.first_missing, self.first_suspects = self.missing, self.suspects

    def _hold(self, rows: pd.DataFrame) -> None:
        is_doubted = is_suspect(rows) & ~series_days(rows).isin(self.trusted)
        self.rows, self.suspects = rows, series_days(rows[is_doubted]).unique()
        self.missing = {name: missing_in(rows[~is_doubted], name, self.days, self.is_traded) for name in self.names}

    def _news(self, reply: pd.DataFrame) -> pd.DataFrame:
        """Select the rows of a reply that fill missing hours or blocks.

        A suspect day, one with a flat placeholder, is replaced whole or not at all. Only an index may leave a part of
        an hour empty.
        """
        hours, parts = reply["start_utc"].dt.floor("h"), []
        for name in self.names:
            own = reply[(reply["series"] == name) & hours.isin(self.missing[name])]
            minutes = own.groupby(hours)["minutes"].transform("sum")
            parts.append(own if name == INDEX_SERIES else own[minutes >= 60])
        rows = combine(parts)
        return rows[~series_days(rows).isin(self.suspects) | (is_whole(rows) & ~is_suspect(rows))]

    def fetch(self, publisher: ModuleType, service: Service, folder: Path) -> None:
        """Download the missing values from one publisher, and store each reply before the next is asked for."""
        starts, parts = reduce(pd.Index.union, self.missing.values()), []
        for reply in publisher.download(service, self.names[0], starts) if len(starts) else ():
            try:  # A value that a run would refuse is not stored
                parts.append(checked(Document.of_bytes(b"", service.name), self._news(reply)))
            except InputError as error:
                service.record_failure(str(error))
                continue
            store(parts[-1], folder, service.name.partition(".")[0].lower(), self.suspects)
        if len(new := combine(parts)):
            both = combine([without(self.rows, new, self.suspects), new])
            self._hold(both.drop_duplicates(["series", "start_utc", "minutes"]))

    def outcome(self, name: str) -> str:
        """Describe for the user what was fetched of one series, and which days are still suspect or incomplete."""
        before, after = self.first_missing[name], self.missing[name]
        was, suspect = (
            {d.date() for series, d in each if series == name} for each in (self.first_suspects, self.suspects)
        )
        remarks = {
            "a correction replaces the suspect values of": was - suspect,
            "suspect, and to be asked for again, on": suspect,
            "still incomplete on": set(days_of(after)) - suspect,
        }
        fetched = f"{counted(len(before) - len(after), 'value')} fetched" if len(before) else "nothing to fetch"
        return "; ".join([fetched, *(f"{text} {day_ranges(days)}" for text, days in remarks.items() if days)])


def _from_files(settings: Settings) -> list[str]:
    return [
        name for each, source in settings.sources.items() if source == "files" and each.names for name in each.series
    ]


def fetched_series(settings: Settings) -> list[str]:
    """List the series that the project reads from files, and that a publisher offers for download."""
    return [name for name in (*PUBLISHERS, FREQUENCY) if name in _from_files(settings)]


def _fetch_prices(
    settings: Settings, files: list[InputFile], last: date, services: dict[ModuleType, Service], folder: Path, say: Say
) -> bool:
    """Fetch every wanted series but frequency, and return whether a failure has left anything missing.

    The days run from the one before the study's period, for its first features, to the one after it, for the next bid.
    """
    wanted = [name for name in fetched_series(settings) if name != FREQUENCY]
    traded = [series for auction in settings.auctions for series in SERIES_BY_TABLE[f"{auction}_prices"]]
    has_failed, today = False, clock.today()
    for first in (name for name in wanted if name not in AFRR_PRICES[1:]):
        names = [*AFRR_PRICES] if first in AFRR_PRICES else [first]
        end = min(last, today - DAY) if first in (INDEX_SERIES, GERMAN_SOLAR) else min(last, today) + DAY
        days = days_between(settings.first_day - DAY, end)
        holding = _Holding(files, names, days, first in traded)
        own = {each: service for each, service in services.items() if first in _series_of(each)}
        for publisher, service in own.items():
            holding.fetch(publisher, service, folder)
        for name in names:
            is_short = bool(len(holding.missing[name]))
            has_failed |= is_short and any(service.failures for service in own.values())
            say(f"  {name}: {NEEDS_TOKEN if is_short and not own else holding.outcome(name)}")
    return has_failed


def _fetch_frequency(settings: Settings, missing: list[date], service: Service, folder: Path, say: Say) -> bool:
    if len(missing) > energy_charts.OPEN_DAYS:
        way = "simulates the days that lack it" if settings.fills_frequency else "needs `missing_frequency: simulate`"
        say(
            f"Frequency comes last, because Energy-Charts gives six days a minute. You need not wait: `jointbid run` "
            f"{way}. Ctrl-C loses nothing, and the same command resumes."
        )
    if missing:
        say(energy_charts.TERMS)
    if service.stop:  # The run that follows needs the rest
        service.stop = clock.now() + (service.stop - clock.now()) / 4
    left = energy_charts.fetch_frequency(service, missing, folder, settings.max_frequency_gap_seconds, say)
    fetched = f"{counted(len(missing) - len(left), 'day')} fetched" if missing else "nothing to fetch"
    say(f"  {FREQUENCY}: {fetched}" + f"; still incomplete on {day_ranges(left)}" * bool(left))
    return bool(left and service.failures)


def fetch_inputs(
    project: Path, last_day: date | None, say: Say, stop: datetime | None = None, frequency_days: int | None = None
) -> list[str]:
    """Download the inputs that a project's data folder lacks, up to `last_day` or else the study's last day.

    No request is made after `stop`. `frequency_days` limits frequency, which is slow, to that many of the newest days.
    Return the notes on the replies, which `say` also gets. Raise InputError if a failure has left data missing.
    """
    settings = load_settings(project)
    if not (wanted := fetched_series(settings)):
        raise InputError("Nothing to fetch: this project simulates prices and forecasts. See `jointbid init --data`.")
    if (last := last_day or settings.last_day) < settings.first_day:
        raise InputError(f"--to: {last} is before first_day, {settings.first_day}.")
    publishers = (regelleistung, smard, entsoe, *[netztransparenz] * (INDEX_SERIES in wanted), energy_charts)
    services = {each: service for each in publishers if (service := each.connect())}
    for service in services.values():
        service.stop = stop
    with inside(project):
        files = take_inventory(settings.data_dir, tables={TABLE_OF_SERIES[name] for name in wanted})
        folder, today = Path(settings.data_dir).expanduser() / FOLDER, clock.today()
        say(f"Fetching what is missing from {settings.first_day - DAY} to {min(last, today) + DAY} into {folder}.")
        has_failed = _fetch_prices(settings, files, last, services, folder, say)
        for name in _from_files(settings):
            if name not in wanted and "_price" in name:
                then = "The auction is skipped on days without them" if name == IDA1_PRICE else "A study needs them"
                say(f"Not fetched: {name}, as no open service has these prices. {then}. Bring your own files.")
        days = days_between(settings.first_day, min(last, today - DAY))[-(frequency_days or 0) :]
        if with_frequency := FREQUENCY in wanted and frequency_days != 0:
            missing = energy_charts.missing_days(files, days, settings.max_frequency_gap_seconds)
    if with_frequency:  # Out here, so that the project can run meanwhile
        has_failed |= _fetch_frequency(settings, missing, services[energy_charts], project / folder, say)
    for notice in (notices := [text for service in services.values() for text in service.notices]):
        say(notice)
    failures = "".join(f"\n  {text}" for service in services.values() for text in service.failures)
    if has_failed:
        raise InputError(f"Some downloads failed. What arrived is kept, and the same command resumes.{failures}")
    if failures:
        say(f"Some downloads failed, and {'ENTSO-E' if entsoe in services else 'others'} made up for them.{failures}")
    return notices
