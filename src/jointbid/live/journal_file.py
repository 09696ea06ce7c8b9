"""Writing a day's journal, as the only process that may."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from jointbid.bidding.journal import journal_path, read_entries
from jointbid.bidding.messages import Entry, Result, Soc, Trade
from jointbid.core.errors import InputError

BLOCK_BYTES = 65_536


class JournalFile:
    """A day's journal on disk, locked for one writer. The system releases the lock however the process ends."""

    def __init__(self, project: Path, day: date) -> None:
        self.path = project.absolute() / journal_path(day)
        self._lock = FileLock(self.path.with_name(f".{day}.lock"), thread_local=False)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
            self._stream = self.path.open("a+b", buffering=0)
            self._size = self._whole_lines_bytes()
            self._stream.truncate(self._size)
        except Timeout as error:
            raise InputError(f"Another process is already trading {day} in this project.") from error
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from error

    def _whole_lines_bytes(self) -> int:
        """A last line without its end was cut off by a crash before it was answered."""
        end = self._stream.seek(0, os.SEEK_END)
        while end:
            start = self._stream.seek(max(end - BLOCK_BYTES, 0))
            if (at := self._stream.read(end - start).rfind(b"\n")) >= 0:
                return start + at + 1
            end = start
        return 0

    def append(self, entries: Sequence[Entry]) -> None:
        """Write all or nothing. A level is soon replaced by the next, so only other entries wait for the disk."""
        data = "".join(f"{entry.model_dump_json()}\n" for entry in entries).encode()
        try:
            if self._stream.write(data) != len(data):
                raise OSError(0, "the disk is full")
            if not isinstance(entries[-1], Soc):
                os.fsync(self._stream.fileno())
        except OSError as error:
            self._stream.truncate(self._size)
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from error
        self._size += len(data)

    def trades(self) -> dict[str, Trade]:
        """Return the trades made elsewhere, by their ids."""
        return {each.id: each for each in read_entries(self.path, with_levels=False) if isinstance(each, Trade)}

    def result_of(self, order: str) -> Result | None:
        results = (each for each in read_entries(self.path, with_levels=False) if isinstance(each, Result))
        return next((each for each in results if each.order == order), None)

    def close(self) -> None:
        self._stream.close()
        self._lock.release()
