"""The files in a project's folder `policies`, and the digests of those that may be large."""

import hashlib
import os
import re
from functools import lru_cache
from pathlib import Path

from jointbid.utils.errors import InputError

# What Python, editors and file managers leave behind. No policy reads it, so it should redo no backtest.
CLUTTER = re.compile(r"\..*|__pycache__|.*\.py[co]|.*~|~\$.*|#.*#|Thumbs\.db|desktop\.ini")
LARGE_BYTES = 2**20


def every_file(project: Path) -> list[Path]:
    """List all files under the folder `policies`, following links, without hidden files, caches and backups."""
    paths, seen = list[Path](), set[str]()
    for parent, folders, names in os.walk(project / "policies", followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # A link may lead in a circle
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not CLUTTER.fullmatch(name))
        paths += [Path(parent, name) for name in names if not CLUTTER.fullmatch(name)]
    return sorted(path for path in paths if path.is_file())


def _hashed(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@lru_cache(maxsize=4096)
def _hashed_once(path: Path, stamp: tuple[int, ...]) -> str:
    return _hashed(path)


def content_digest(path: Path) -> str:
    """Return the SHA-256 of a file. A large one is read again only if its size or its times have changed."""
    try:
        status = path.stat()
        if status.st_size < LARGE_BYTES:  # It can be written twice within one tick of the file system's clock
            return _hashed(path)
        return _hashed_once(path.absolute(), (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Every file in policies counts.") from error
