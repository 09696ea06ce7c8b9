"""Writing a day's journal to disk, under a lock that lets only one process do so."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from io import FileIO
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from jointbid.bidding.entries import BLOCK_BYTES as BLOCK_BYTES
from jointbid.bidding.entries import append_whole, as_lines, drop_torn_line
from jointbid.bidding.journal import journal_path, read_entries
from jointbid.bidding.messages import Entry, Soc
from jointbid.utils.errors import InputError
from jointbid.utils.files import drafted


class JournalFile:
    """A day's journal on disk, locked for one writer. The system releases the lock however the process ends.

    It keeps a nameless copy, from which it restores the journal if another program replaces that or writes over it.
    """

    def __init__(self, project: Path, day: date, path: Path | None = None) -> None:
        """Lock and open a day's journal. `path` is its place within the project, if that is not the usual one."""
        self._project = project.absolute()
        self.path = self._project / (path or journal_path(day))
        self._name = str(self.path)
        self._lock = FileLock(self.path.with_name(f".{day}.lock"), thread_local=False)
        self.restored: list[str] = []  # What a person must hear of, until the trader has taken it
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
            self._open()
            self._copy = tempfile.TemporaryFile(buffering=0, dir=self.path.parent)  # noqa: SIM115  Until `close`
            self._stream.seek(0)
            shutil.copyfileobj(self._stream, self._copy)
        except Timeout as error:
            raise InputError(f"Another process is already trading {day} in this project.") from error
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from error

    def _open(self) -> None:
        self._stream = FileIO(self.path, "a+")
        self._size, self._inode = drop_torn_line(self._stream), os.fstat(self._stream.fileno()).st_ino

    def _is_ours(self) -> bool:
        try:
            status = os.stat(self._name)  # noqa: PTH116  This runs for every message
        except OSError:
            return False
        return status.st_ino == self._inode and status.st_size == self._size

    def _keep_other(self) -> Path | None:
        """Move aside the file that has taken the journal's place, and return its new path.

        Return None instead if there is no such file, or if it is only an older state of our journal.
        """
        other = self.path.read_bytes() if self.path.is_file() else b""
        self._copy.seek(0)
        if self._copy.read().startswith(other):  # This also leaves the copy at its end, where the next entry goes
            return None
        places = (self.path.with_name(f"{self.path.name}.replaced-{number}") for number in count(1))
        return self.path.rename(next(place for place in places if not place.exists()))

    def guard(self) -> None:
        """Restore the journal from the copy if another program has replaced, changed or deleted it.

        If the whole project has moved, nothing is done, because the open file has moved with it.
        """
        if self._is_ours() or not self._project.is_dir():
            return
        with drafted(self.path) as draft, draft.open("wb") as stream:
            self._copy.seek(0)
            shutil.copyfileobj(self._copy, stream)
            kept = self._keep_other()
        self._stream.close()
        self._open()
        text = f"Another program replaced {self.path} during trading. The journal is restored."
        self.restored.append(f"{text} What it wrote is now {kept.name}, and does not count." if kept else text)

    def append(self, entries: Sequence[Entry]) -> None:
        """Append some entries to the journal, either all of them or none.

        It waits until they are on the disk, unless the last is a reading of the SoC, which the next one soon replaces.
        """
        self.guard()
        data = as_lines(entries)
        try:
            append_whole(self._copy, self._size, data, waits_for_disk=False)
            self._size = append_whole(self._stream, self._size, data, not isinstance(entries[-1], Soc))
        except OSError as error:
            self._copy.seek(self._copy.truncate(self._size))
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from error

    def entries(self) -> Iterator[Entry]:
        """Yield the journal's entries, apart from the readings of the SoC."""
        return read_entries(self.path, with_levels=False)

    def close(self) -> None:
        if not self._stream.closed:
            with suppress(InputError):  # Nobody is left to hear of it
                self.guard()
        self._stream.close()
        self._copy.close()
        self._lock.release()
