"""Writing a file so that nobody ever sees half of it."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from jointbid.utils.errors import InputError


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` in one step when the block ends.

    The draft's name is hidden, so that no listing of input files includes it.
    """
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for leftover in path.parent.glob(f"{glob.escape(draft.name)}*"):  # SQLite keeps a journal beside its file
            leftover.unlink()
        yield draft
        with draft.open("ab") as stream:
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error


@contextmanager
def drafted_together(paths: Iterable[Path]) -> Iterator[list[Path]]:
    """Yield a temporary path for each path. No file is replaced until all the drafts are on the disk."""
    with ExitStack() as stack:
        drafts = [stack.enter_context(drafted(path)) for path in paths]
        yield drafts
        for draft in drafts:  # Then nothing slow is left between two renamings
            with draft.open("ab") as stream:
                os.fsync(stream.fileno())


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file in one step, so that a reader sees either the old content or all of the new."""
    with drafted(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def is_empty(folder: Path) -> bool:
    """Tell whether a folder holds nothing but hidden files."""
    return all(path.name.startswith(".") for path in folder.iterdir())


def remembered(path: Path, make: Callable[[], str]) -> str:
    """Return the text that is cached at `path`, and call `make` to write it first if the file is missing.

    The file is never renewed, so its name must hold everything that the text depends on.
    """
    if not path.is_file():
        write_whole(path, make())
    return path.read_text(encoding="utf-8")
