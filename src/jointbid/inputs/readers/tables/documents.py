"""Opening input files, and unpacking zip and gzip archives within limits of size.

A file's format is recognised by its first bytes, and not by its name.
"""

import gzip
import io
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NoReturn

from jointbid.utils.errors import InputError

MAX_UNPACKED_BYTES = 32 * 2**30  # A day of order history is 1 to 3 GB
MAX_IN_MEMORY_BYTES = 2 * 2**30  # Time series are read whole; a year of frequency is 0.9 GB
MAX_MARKUP_BYTES = 256 * 2**20  # XML and workbooks; a year of quarter hours is 10 MB
MAX_PACKING_RATIO = 300  # Real files pack about 10 to 1
LARGE_BYTES, MAX_LARGE_RATIO = 256 * 2**20, 25  # What is read whole may be larger only if it is packed like real data
MAX_NESTED_ARCHIVES = 3
MAX_LINE_BYTES = 2**16
MAX_XML_DEPTH = 32

GZIP_MARK, ZIP_MARKS = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
BAD_PACKING: tuple[Any, ...] = (zipfile.BadZipFile, zlib.error)
DAMAGE = (*BAD_PACKING, EOFError, OSError, NotImplementedError, RuntimeError)


class UnfitError(InputError):
    """An undamaged file only resembles a known layout. A run passes such a file over instead of stopping."""


@dataclass
class Document:
    """A file, or a member of an archive, which is unpacked as it is read."""

    label: str  # How messages name it
    name: str  # Its own file name, for the few facts that publishers put nowhere else
    size: int  # Unpacked, as far as its archive tells
    opener: Callable[[], Any]
    notes: list[str] = field(default_factory=list)
    limit_bytes: int = MAX_UNPACKED_BYTES
    packed_bytes: int = 0  # The size of the outermost archive that it is in, if any
    publishers: set[str] = field(default_factory=set)  # Whose layouts it has. An archive shares it with its members

    @classmethod
    def of_file(cls, path: Path, label: str | None = None) -> "Document":
        return cls(label or str(path), path.name, path.stat().st_size, partial(path.open, "rb"))

    @classmethod
    def of_bytes(cls, content: bytes, label: str) -> "Document":
        return cls(label, "", len(content), partial(io.BytesIO, content))

    def fail(self, cause: str, place: str = "", error: type[InputError] = InputError) -> NoReturn:
        """Raise an error that names the document, the place in it if one is given, and the cause."""
        raise error(f"{self.label}{', ' if place else ''}{place}: {cause}")

    def note(self, text: str) -> None:
        """Add a note for the user, once, on something that was left out or read in a particular way."""
        if text not in self.notes:
            self.notes.append(text)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except DAMAGE as error:
            cause = getattr(error, "strerror", None) or f"it is cut off, damaged or encrypted ({error})"
            self.fail(f"cannot be read: {cause}")

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def blocks(self, size: int) -> Iterator[bytes]:
        """Yield all of the document's bytes in blocks of `size`, and fail once they exceed its limit.

        The bytes are counted as they are read, because an archive may understate its size.
        """
        with self.open() as stream:
            while block := stream.read(size):
                self.check_size(stream.tell(), self.limit_bytes)
                yield block

    def check_size(self, size: int, limit: int) -> None:
        if size > limit:
            self.fail(f"it holds more than the limit of {limit // 2**20:,} MiB for a file of its kind and size")

    def restrict(self, limit: int) -> None:
        """Lower the document's size limit to `limit` bytes, and fail if it is known to be larger.

        Formats that are read into memory whole need this.
        """
        self.limit_bytes = min(self.limit_bytes, limit)
        self.check_size(self.size, self.limit_bytes)

    def restrict_to_memory(self) -> None:
        """Lower the document's size limit to that of a time series, which is held in memory whole."""
        unpacked_bytes = max(LARGE_BYTES, MAX_LARGE_RATIO * self.packed_bytes)
        self.restrict(min(MAX_IN_MEMORY_BYTES, unpacked_bytes) if self.packed_bytes else MAX_IN_MEMORY_BYTES)

    def check_unpacked_size(self, size: int) -> int:
        """Refuse an archive if an unpacked `size` is too large for it, and return the most bytes that are allowed."""
        self.check_size(size, MAX_UNPACKED_BYTES)
        limit = max(8 * 2**20, MAX_PACKING_RATIO * self.size)
        if size > limit:
            self.fail(f"it unpacks to more than the limit of {MAX_PACKING_RATIO} times its size")
        return min(limit, MAX_UNPACKED_BYTES)

    def is_workbook(self) -> bool:
        if self.head(4) != ZIP_MARKS[0]:
            return False
        with self.open() as stream, zipfile.ZipFile(stream) as archive:
            return "xl/workbook.xml" in archive.namelist()


def is_clutter(name: str) -> bool:
    """Tell whether a path is hidden, or is one that macOS or Excel leaves beside a user's files."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts if part != "..")


@contextmanager
def _open_gzip(packed: Document) -> Iterator[gzip.GzipFile]:
    with packed.opener() as stream, gzip.open(stream) as unpacked:
        yield unpacked


def _members(packed: Document) -> Iterator[Document]:
    with packed.open() as stream:
        if packed.head(2) == GZIP_MARK:
            # The last four bytes give the size, modulo 4 GiB. In a file that was cut off they are noise.
            stream.seek(max(packed.size - 4, 0))
            size, limit = int.from_bytes(stream.read(4), "little"), packed.check_unpacked_size(0)
            name, known_size = packed.name.removesuffix(".gz"), packed.size
            member = Document(
                packed.label,
                name,
                known_size,
                partial(_open_gzip, packed),
                packed.notes,
                limit,
                publishers=packed.publishers,
            )
            if size > limit:
                # Reading on shows whether the file is cut off or really too large.
                deque(replace(member, limit_bytes=min(limit, 2**30)).blocks(2**20), maxlen=0)
            yield member
            return
        with zipfile.ZipFile(stream) as archive:
            packed.check_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
            for entry in archive.infolist():
                if not entry.is_dir() and not is_clutter(entry.filename):
                    label, name = f"{packed.label}/{entry.filename}", PurePosixPath(entry.filename).name
                    yield Document(
                        label,
                        name,
                        entry.file_size,
                        partial(archive.open, entry),
                        packed.notes,
                        publishers=packed.publishers,
                    )


def unpack(document: Document, depth: int = 0) -> Iterator[Document]:
    """Yield the document itself or, if it is an archive, each document in it, also from nested archives.

    A member can be read only until the next one is asked for.
    """
    if not document.head(4).startswith((GZIP_MARK, *ZIP_MARKS)) or document.is_workbook():
        yield document
    elif depth == MAX_NESTED_ARCHIVES:
        document.fail(f"archives are nested deeper than the limit of {MAX_NESTED_ARCHIVES}")
    else:
        for member in _members(document):
            member.packed_bytes = document.packed_bytes or document.size
            yield from unpack(member, depth + 1)
