"""Writing a file so that nobody ever sees half of it."""

import os
from pathlib import Path

from jointbid.core.errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """The draft has a hidden name, which the inventory of a data folder passes over."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error
