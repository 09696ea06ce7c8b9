"""Writing a file so that nobody ever sees half of it."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from jointbid.utils.errors import InputError


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A place to write to, which then replaces `path` in one step. Its name is hidden, so no inventory lists it."""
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
    """Give a draft for each path. None replaces its file until all are on the disk."""
    with ExitStack() as stack:
        drafts = [stack.enter_context(drafted(path)) for path in paths]
        yield drafts
        for draft in drafts:  # Then nothing slow is left between two renamings
            with draft.open("ab") as stream:
                os.fsync(stream.fileno())


def write_whole(path: Path, content: str | bytes) -> None:
    with drafted(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def is_empty(folder: Path) -> bool:
    """Hidden files do not count."""
    return all(path.name.startswith(".") for path in folder.iterdir())


def remembered(path: Path, make: Callable[[], str]) -> str:
    """A text that is slow to make. The file's name must hold all that it depends on."""
    if not path.is_file():
        write_whole(path, make())
    return path.read_text(encoding="utf-8")
