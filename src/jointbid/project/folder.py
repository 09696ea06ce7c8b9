"""The paths in a project's folder, and the locks that let only one command work in it at a time."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from jointbid.utils.errors import InputError

WORK, TURN = ".run.lock", ".turn.lock"  # Held by the command that works in the project, and by the next in line
LONGEST_YIELD_S = 6 * 3600
EXPORT_DIR = Path("exports")
ACCOUNTS_DIR = Path("accounts")  # The user's tables of further amounts, such as fees and penalties
PENDING = EXPORT_DIR / ".pending"  # Exists while the marts are newer than their exported files
KEY_NOTE = "primary key"  # In an export's metadata


def account_files(project: Path = Path()) -> list[Path]:
    """Return the files in a project's folder of accounts, without hidden ones and Excel's locks."""
    paths = (path for path in (project / ACCOUNTS_DIR).rglob("*") if path.is_file())
    return sorted(
        path for path in paths if not any(part.startswith((".", "~$")) for part in path.relative_to(project).parts)
    )


def record_digest(project: Path = Path()) -> str:
    """Return a digest that changes with any of a project's bids, statements, journals, notices or accounts."""
    patterns = ("*.json", "stated/*.json", "live/*.jsonl", "notices.jsonl")  # These are only ever added to
    sizes = sorted((path.name, path.stat().st_size) for each in patterns for path in (project / "bids").glob(each))
    digest = hashlib.sha256(ascii(sizes).encode())
    for path in account_files(project):
        with suppress(OSError):  # Their reader names such a file
            digest.update(ascii(path.name).encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def require_usable_path(project: Path) -> None:
    if "?" in str(place := project.resolve()).removeprefix("\\\\?\\"):
        raise InputError(f"{place}: DuckDB cannot keep a database under a path that holds `?`. Choose another folder.")


def config_file(project: Path) -> Path:
    """Return the path of a project's config.yaml, and refuse a folder that has none."""
    if not (file := project / "config.yaml").is_file():
        raise InputError(f"{project} is not a project: it has no config.yaml. Make one with `jointbid init DIR`.")
    return file


def _acquired(project: Path, name: str, wait_s: float, on_wait: Callable[[], None] = lambda: None) -> BaseFileLock:
    """Acquire the project's lock file `name`, or raise `InputError` if that takes longer than `wait_s`.

    `on_wait` is called before any waiting. The system releases a lock however the process ends. The thread that holds
    the lock TURN can acquire it again.
    """
    lock = FileLock(project.resolve() / name, is_singleton=name == TURN)
    try:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            if wait_s > 0:
                on_wait()
            lock.acquire(max(wait_s, 0))
    except Timeout as error:
        waited = f" It has not ended within {wait_s:.0f} s." * (wait_s > 0)
        raise InputError(f"A run of this project is already under way.{waited} Try again when it has ended.") from error
    except OSError as error:
        raise InputError(f"{project} cannot be written: {error.strerror}") from error
    return lock


@contextmanager
def _working(project: Path, lock: BaseFileLock) -> Iterator[None]:
    # The warehouse, the exports and MLflow's store lie relative to the project, as under plain `sqlmesh`.
    try:
        with chdir(project):
            yield
    finally:
        lock.release()


@contextmanager
def inside(project: Path) -> Iterator[None]:
    """Lock the project and make its folder the working directory. Refuse at once if another command has the lock."""
    with _working(project, _acquired(project, WORK, 0)):
        yield


@contextmanager
def turn(project: Path, wait_s: float, say: Callable[[str], None] = lambda line: None) -> Iterator[None]:
    """Wait up to `wait_s` until no command works in the project, and hold the first place in the queue for it.

    While the block lasts, no other command that queues can get the project. So a bid can lock it several times without
    losing it in between. `say` is told if there is a wait.
    """
    end_s = time.monotonic() + wait_s

    def announce() -> None:
        say(f"Another command is working on this project. Waiting for it, for up to {wait_s:.0f} s.")

    lock = _acquired(project, TURN, wait_s, announce)
    try:
        _acquired(project, WORK, end_s - time.monotonic(), announce).release()
        yield
    finally:
        lock.release()


@contextmanager
def after_bids(project: Path, wait_s: float = LONGEST_YIELD_S) -> Iterator[None]:
    """Lock the project, after any bid that is waiting for it has had its turn.

    Long work takes this lock anew for each step, so that a bid can get in between.
    """
    with turn(project, wait_s):
        lock = _acquired(project, WORK, wait_s)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def inside_after_bids(project: Path, wait_s: float = LONGEST_YIELD_S) -> Iterator[None]:
    """Lock the project as `after_bids` does, and make its folder the working directory."""
    with after_bids(project, wait_s), chdir(project):
        yield
