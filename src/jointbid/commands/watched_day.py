"""Watching a day's files, which other commands, people and the trader of the day before may change during trading."""

import os
from collections.abc import Iterator, Sequence
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from jointbid.bidding.entries import EntryReader
from jointbid.bidding.journal import Journal, journal_path
from jointbid.bidding.ledger import BID_DIR, MEASURED_DIR, STATED_DIR
from jointbid.bidding.notices import NOTICES_PATH
from jointbid.bidding.standing import Standing
from jointbid.commands.bid.midnight import start_on_record
from jointbid.commands.day import read_standing
from jointbid.inputs.inventory import walk
from jointbid.project.settings import Settings
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

Stamp = tuple[int, int, int] | None  # A file's inode, size and time of change


def _stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)  # noqa: PTH116  This runs for every message
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class WatchedDay:
    """Watches the files of a day that is traded live, and reads the day again when one has changed.

    For each message it looks only at the files' inodes, sizes and times of change.
    """

    def __init__(self, project: Path, settings: Settings, journal: Journal, warnings: Sequence[str] = ()) -> None:
        """Watch the files of a journal's day. `warnings` are added to each reading of that day."""
        self._project, self._settings, self._journal, self._warnings = project.absolute(), settings, journal, warnings
        self._paths: list[str] = []
        self._stamps: list[Stamp] = []
        self._path_before = str(self._project / journal_path(journal.day - DAY))
        self._stamp_before: Stamp = None
        self._before: tuple[Journal, EntryReader] | None = None
        self._standing: Standing | None = None

    def _watched(self) -> Iterator[Path]:
        """Yield the files and folders to watch. One that does not exist yet is noticed by its folder's stamp."""
        yield self._project / BID_DIR
        yield from (
            path for name in (STATED_DIR, MEASURED_DIR, NOTICES_PATH) if (path := self._project / name).exists()
        )
        if self._settings.limits_dir:
            yield (limits := self._project / Path(self._settings.limits_dir).expanduser())
            for folder, names in walk(limits, on_error=lambda error: None):
                yield from (folder / name for name in names)
                yield from [folder] * (folder != limits)

    def _follow_day_before(self) -> Journal | None:
        """Return the journal of the day before with all that has been added to it, or None if it cannot be read."""
        last, self._stamp_before = self._stamp_before, (stamp := _stamp(self._path_before))
        is_grown = last and stamp and last[0] == stamp[0] and (last[1] < stamp[1] or last == stamp)
        if not (self._before and is_grown):
            self._before = Journal(self._journal.day - DAY), EntryReader(Path(self._path_before))
        journal, reader = self._before
        try:
            for entry in reader.read():
                journal.add(entry)
        except InputError:
            self._before = None
            return None
        return journal

    def read(self) -> Standing:
        """Read the day from its files, and note their stamps, against which `news` compares them."""
        self._paths, self._standing = list(map(str, self._watched())), None
        self._stamps = list(map(_stamp, self._paths))  # First, so that a change during the reading is news
        before = self._follow_day_before()
        try:
            with chdir(self._project):
                standing = read_standing(self._settings, self._journal.day, self._journal, before)
        except (FileNotFoundError, NotADirectoryError) as error:
            raise InputError(
                f"the project is no longer at {self._project}. Move it back, or start the trader again in its new place"
            ) from error
        self._standing = replace(standing, warnings=[*standing.warnings, *self._warnings])
        return self._standing

    def _with_day_before(self) -> Standing:
        """Update the day after only the journal of the day before has grown, without reading the other files again.

        That journal grows all the time while its own day is traded.
        """
        standing = self._standing
        if not (standing and standing.record.before and standing.record.before.journal is self._follow_day_before()):
            return self.read()
        start = start_on_record(self._settings, standing.record)
        site = replace(standing.site, given_soc_mwh=start.soc_mwh)
        return replace(standing, site=site, soc_source=start.source).with_fills().with_told_limits()

    def news(self) -> Standing | None:
        """Return the day as it now stands if any of its files has changed since the last look, and else None."""
        if list(map(_stamp, self._paths)) != self._stamps:
            return self.read()
        return None if _stamp(self._path_before) == self._stamp_before else self._with_day_before()
