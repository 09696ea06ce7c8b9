"""A project's folder, and working in it."""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from jointbid.core.errors import InputError


def require_usable_path(project: Path) -> None:
    if "?" in str(place := project.resolve()).removeprefix("\\\\?\\"):
        raise InputError(f"{place}: DuckDB cannot keep a database under a path that holds `?`. Choose another folder.")


def config_file(project: Path) -> Path:
    """Refuses a folder that has none."""
    if not (file := project / "config.yaml").is_file():
        raise InputError(f"{project} is not a project: it has no config.yaml. Make one with `jointbid init DIR`.")
    return file


@contextmanager
def inside(project: Path) -> Iterator[None]:
    """Work in the project's folder, alone. The system releases the lock however the process ends."""
    try:
        lock = FileLock(project.absolute() / ".run.lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError("A run of this project is already under way. Try again when it has ended.") from error
    except OSError as error:
        raise InputError(f"{project} cannot be written: {error.strerror}") from error
    # The warehouse, the exports and MLflow's store lie relative to the project, as under plain `sqlmesh`.
    with lock, chdir(project):
        yield
