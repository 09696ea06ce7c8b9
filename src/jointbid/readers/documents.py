"""Files as documents: unpacked, within limits, and known by their first bytes and not their names."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn

from jointbid.errors import InputError

MAX_UNPACKED_BYTES = 32 * 2**30  # A day of order history is 1 to 3 GB
MAX_IN_MEMORY_BYTES = 2 * 2**30  # Time series are read whole; a year of frequency is 0.9 GB
MAX_MARKUP_BYTES = 256 * 2**20  # XML and workbooks; a year of quarter hours is 10 MB
MAX_PACKING_RATIO = 300  # Real files pack about 10 to 1
MAX_NESTED_ARCHIVES = 3
MAX_LINE_BYTES = 2**16
MAX_XML_DEPTH = 32

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError)


@dataclass
class Document:
    """A file, or a member of an archive."""

    label: str  # How messages name it
    path: Path  # Where its unpacked bytes are
    name: str  # Its own file name, for the few facts that publishers put nowhere else
    notes: list[str] = field(default_factory=list)

    def fail(self, cause: str, place: str = "") -> NoReturn:
        raise InputError(f"{self.label}{', ' if place else ''}{place}: {cause}")

    def note(self, text: str) -> None:
        """Tell the user of something that was left out or read in a particular way."""
        if text not in self.notes:
            self.notes.append(text)

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def check_size(self, size: int, limit: int) -> None:
        if size > limit:
            self.fail(f"it holds more than the limit of {limit // 2**20:,} MiB for a file of its kind")

    def check_unpacked_size(self, size: int) -> None:
        self.check_size(size, MAX_UNPACKED_BYTES)
        if size > max(32 * 2**20, MAX_PACKING_RATIO * self.path.stat().st_size):
            self.fail(f"it unpacks to more than the limit of {MAX_PACKING_RATIO} times its size")

    def is_workbook(self) -> bool:
        if self.head(2) != b"PK":
            return False
        with zipfile.ZipFile(self.path) as archive:
            return "xl/workbook.xml" in archive.namelist()


def is_clutter(name: str) -> bool:
    """Hidden files, and what macOS and Excel leave beside a user's own."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts if part != "..")


def _members(document: Document) -> Iterator[tuple[str, str, IO[bytes] | gzip.GzipFile]]:
    if document.head(2) == b"\x1f\x8b":
        with gzip.open(document.path) as stream:
            yield document.label, document.name.removesuffix(".gz"), stream
        return
    with zipfile.ZipFile(document.path) as archive:
        document.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if not member.is_dir() and not is_clutter(member.filename):
                with archive.open(member) as packed:
                    yield f"{document.label}/{member.filename}", PurePosixPath(member.filename).name, packed


def unpack(document: Document, depth: int = 0) -> Iterator[Document]:
    """The document itself, or each one packed in it. A member lasts until the next is asked for."""
    try:
        if not document.head(4).startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")) or document.is_workbook():
            yield document
            return
        if depth == MAX_NESTED_ARCHIVES:
            document.fail(f"archives are nested deeper than the limit of {MAX_NESTED_ARCHIVES}")
        for label, name, stream in _members(document):
            with tempfile.TemporaryDirectory(prefix="jointbid-") as folder:
                path = Path(folder, "member")
                with path.open("wb") as copy:
                    while block := stream.read(2**22):
                        copy.write(block)
                        document.check_unpacked_size(copy.tell())
                yield from unpack(Document(label, path, name, document.notes), depth + 1)
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is cut off, damaged or encrypted ({error})"
        document.fail(f"cannot be read: {cause}")
