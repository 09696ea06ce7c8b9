"""Reading and writing the append-only files of JSON Lines: a day's journal, and the project's notices."""

import os
from collections.abc import Iterator, Sequence
from io import FileIO
from pathlib import Path

from jointbid.bidding.messages import Entry, parse_entry
from jointbid.utils.errors import InputError

BLOCK_BYTES = 65_536
SOC_ENTRY = b'{"type":"soc"'


class EntryReader:
    """Follows a growing file of entries. Each `read` gives only those that were added since the last.

    Without `with_levels`, it skips the readings of the SoC.
    """

    def __init__(self, path: Path, with_levels: bool = True) -> None:
        self._path, self._with_levels = path, with_levels
        self._bytes = self._lines = 0

    def read(self) -> Iterator[Entry]:
        """Yield the entries that have been added since the last call. A missing file has none.

        A last line without its newline is left out, because its message was never answered.
        """
        try:
            with self._path.open("rb") as stream:
                stream.seek(self._bytes)
                for line in stream:
                    if not line.endswith(b"\n"):
                        return
                    if self._with_levels or not line.startswith(SOC_ENTRY):
                        yield self._parse(line)
                    self._bytes, self._lines = self._bytes + len(line), self._lines + 1
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{self._path} cannot be read: {error.strerror}") from error

    def _parse(self, line: bytes) -> Entry:
        try:
            return parse_entry(line)
        except InputError as error:
            raise InputError(f"{self._path}, line {self._lines + 1}: {error}. Restore the file.") from error


def drop_torn_line(stream: FileIO) -> int:
    """Cut off an unfinished last line, which a crash may have left, and return the file's new size in bytes."""
    end = stream.seek(0, os.SEEK_END)
    while end:
        start = stream.seek(max(end - BLOCK_BYTES, 0))
        if (at := stream.read(end - start).rfind(b"\n")) >= 0:
            return stream.truncate(start + at + 1)
        end = start
    return stream.truncate(0)


def as_lines(entries: Sequence[Entry]) -> bytes:
    return "".join(f"{entry.model_dump_json(exclude_none=True)}\n" for entry in entries).encode()


def append_whole(stream: FileIO, size: int, data: bytes, waits_for_disk: bool = True) -> int:
    """Append all of the data to a file of `size` bytes, or none of it on an error, and return the new size."""
    try:
        if stream.write(data) != len(data):
            raise OSError(0, "the disk is full")
        if waits_for_disk:
            os.fsync(stream.fileno())
    except OSError:
        stream.truncate(size)
        raise
    return size + len(data)
