"""What the data folder and the folder of limits hold. Each file is read once, and kept as Parquet until it changes."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import lru_cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from jointbid.inputs.order_store import OrderStore
from jointbid.inputs.readers.own.declaration import NAMES, Declaration, Layout, matches, read_declaration
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS, read_file, read_limit_file
from jointbid.inputs.readers.tables.documents import UnfitError, is_clutter
from jointbid.inputs.readers.tables.frames import sole_series
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.inputs import GRID_LIMITS, SERIES_BY_TABLE, TABLE_OF_SERIES, TRADER_TABLES, TYPICAL_YEAR
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.fingerprints import digest

RECORDINGS_DIR = "books"  # Within the data folder
CACHE_DIR = Path(".cache/inputs")
# What editors and file managers leave beside a file, apart from what `is_clutter` knows.
BACKUP = re.compile(r".*(~|\.(bak|backup|old|orig|swp|swo|tmp|xlk|lock|lck))|#.*#|thumbs\.db|desktop\.ini", re.I)


@dataclass(frozen=True)
class InputFile:
    """One file of the data folder, or of the folder of limits."""

    label: str  # Its path within the data folder, or else with its folder's name
    cache: str  # The folder of its Parquet files, one for each raw table
    digests: dict[str, dict[str, list[str]]]  # By raw table and day: a digest of each series' values
    unused_series: list[str]
    notes: list[str]
    faults: list[list[str]] = field(default_factory=list)  # Each message, with a pattern for the series concerned
    misfits: list[list[str]] = field(default_factory=list)  # The same, where it only resembles a known layout
    product_minutes: list[int] = field(default_factory=list)  # Of its orders
    rank: int = 0  # The lowest wins an overlap
    is_limits: bool = False  # Whether it lies in the folder of limits
    publishers: list[str] = field(default_factory=list)  # As far as its layout tells

    def parquet(self, table: str) -> Path:
        return Path(self.cache, f"{table}.parquet")


_held: dict[tuple[Path, str, str], list[InputFile]] = {}


def concerning(faults: list[list[str]], tables: Collection[str]) -> list[str]:
    """Select the messages of those faults that can concern any of the raw tables.

    Each fault is a message and a pattern for the series that it can concern.
    """
    names = [name for table in tables for name in SERIES_BY_TABLE.get(table, [table])]
    return [text for text, pattern in faults if any(re.search(pattern, name) for name in names)]


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def series_digests(frame: pd.DataFrame) -> dict[str, list[str]]:
    """Compute a digest of each series' values for each ISO day. The order of the rows does not matter."""
    frame = frame.astype({"series": "category"}, copy=False)  # It has the texts' hashes, and is grouped faster
    row_hashes = pd.util.hash_pandas_object(frame.astype({"delivery_date": "datetime64[s]"}), index=False)
    digests: dict[str, list[str]] = {}
    for (day, _), total in row_hashes.groupby([frame["delivery_date"], frame["series"]], observed=True).sum().items():
        digests.setdefault(f"{day:%F}", []).append(f"{total:x}")
    return digests


def joint_digest(digests: Iterable[str]) -> int:
    """Combine digests, in any order, into one number of 60 bits."""
    return int(_hash(repr(sorted(digests)).encode())[:15], 16)


def _store_series(frame: pd.DataFrame, parquet: Path) -> dict[str, list[str]]:
    frame = frame.assign(delivery_date=local_days(frame["start_utc"].to_numpy()))
    frame.to_parquet(
        parquet, index=False, row_group_size=200_000, use_dictionary=["series", "minutes", "delivery_date"]
    )
    return series_digests(frame)


def _read(path: Path, label: str, layouts: list[Layout], cache: Path) -> InputFile:
    faults: list[list[str]] = []
    misfits: list[list[str]] = []
    publishers: set[str] = set()

    def take_fault(error: InputError, series: str) -> None:
        if isinstance(error.__context__, OSError):
            raise error  # The fault may be temporary, so it is not cached
        (misfits if isinstance(error, UnfitError) else faults).append([str(error), series])

    with closing(OrderStore(cache)) as orders:
        frame, notes = read_file(path, label, orders.add, layouts, take_fault, publishers)
        order_digests = orders.finish(notes)
    if (series := sole_series(frame)) in TABLE_OF_SERIES:
        parts, unused = [(TABLE_OF_SERIES[series], frame)], []
    else:
        tables = frame["series"].map(TABLE_OF_SERIES)
        parts, unused = list(frame.groupby(tables)), sorted(frame["series"][tables.isna()].unique())
    digests = {table: _store_series(part, cache / f"{table}.parquet") for table, part in parts}
    found = digests | order_digests, unused, notes, faults, misfits, sorted(orders.minutes)
    return InputFile(label, str(cache), *found, publishers=sorted(publishers))


def _read_limits(path: Path, label: str, layouts: list[Layout], cache: Path) -> InputFile:
    frame, notes = read_limit_file(path, label, layouts)
    digests = {GRID_LIMITS.table: _store_series(frame, cache / f"{GRID_LIMITS.table}.parquet")} if len(frame) else {}
    return InputFile(label, str(cache), digests, [], notes, is_limits=True)


@lru_cache
def _passing_folder() -> TemporaryDirectory[str]:
    """Create one temporary folder for this process, which is removed when the process ends."""
    return TemporaryDirectory(prefix="jointbid-")


def writable(cache: Path) -> Path:
    """Create a cache folder and return it, or return a temporary folder if the project is read-only."""
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        if os.access(cache, os.W_OK):
            return cache
    (passing := Path(_passing_folder().name, cache.name)).mkdir(exist_ok=True)
    return passing


def _cached(
    path: Path, label: str, layouts: list[Layout], code: str, on_read: Callable[[str], None], is_limits: bool
) -> InputFile:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{label}: cannot be read: {error.strerror}") from error
    version = (str(path.absolute()), label, status.st_size, status.st_mtime_ns, status.st_ctime_ns, layouts, code)
    cache = CACHE_DIR / _hash(ascii((*version, is_limits)).encode())
    cache = cache if (cache / "summary.json").exists() else writable(cache)
    if not (summary := cache / "summary.json").exists():
        on_read(label)
        # The summary comes last and whole, so an interrupted read is simply done again.
        write_whole(summary, json.dumps(asdict((_read_limits if is_limits else _read)(path, label, layouts, cache))))
    return InputFile(**json.loads(summary.read_text()))


def walk(folder: Path, on_error: Callable[[OSError], None]) -> Iterator[tuple[Path, list[str]]]:
    """Yield a folder and each one below it, linked ones too, with the names of its files.

    Hidden files and folders, and those that macOS or Excel leave behind, are skipped.
    """
    seen = set()
    for parent, folders, names in os.walk(folder, onerror=on_error, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = [
            name for name in folders if not is_clutter(name) and os.path.realpath(Path(parent, name)) not in seen
        ]
        yield Path(parent), [name for name in names if not is_clutter(name)]


def _paths(folder: Path, setting: str) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{setting}: {error.filename} cannot be read: {error.strerror}")

    paths = [parent / name for parent, names in walk(folder, refuse) for name in names]
    # A link that leads nowhere stays in, to be reported. Pipes and devices are no files.
    return sorted(path for path in paths if path.is_file() or not path.exists())


def _declaration_file(label: str, declaration: Declaration, names: list[str]) -> InputFile:
    patterns = [*declaration.prefer, *(pattern for layout in declaration.tables for pattern in layout.files)]
    idle = [pattern for pattern in patterns if not any(matches(name, pattern) for name in names)]
    return InputFile(label, "", {}, [], [f"the pattern {pattern!r} matches no file" for pattern in idle])


def _preferred_orders(files: list[InputFile]) -> list[InputFile]:
    """Keep each day's orders only in the files that tables.yaml prefers most, and return all the files.

    A day's order book thus comes whole from the preferred files. The others lose their digests of that day.
    """
    best: dict[str, int] = {}
    for file, kind in product(files, (EVENTS, SNAPSHOTS)):
        best |= {day: min(file.rank, best.get(day, 0)) for day in file.digests.get(kind, ())}
    for file, kind in product(files, (EVENTS, SNAPSHOTS)):
        if kind in file.digests:
            file.digests[kind] = {day: each for day, each in file.digests[kind].items() if file.rank == best[day]}
    return files


def _declarations(labels: dict[Path, str]) -> dict[Path, Declaration]:
    return {path: read_declaration(path, label) for path, label in labels.items() if path.name in NAMES}


def _above(path: Path, declarations: dict[Path, Declaration]) -> list[tuple[Declaration, str]]:
    """List each tables.yaml in a file's folder or above it, with the file's path from that folder."""
    return [
        (each, path.relative_to(at.parent).as_posix()) for at, each in declarations.items() if at.parent in path.parents
    ]


def declared_layouts(labels: dict[Path, str]) -> Iterator[tuple[Path, str, list[Layout]]]:
    """Yield each file other than a tables.yaml, with its label and the entries of tables.yaml that apply to it."""
    declarations = _declarations(labels)
    for path, label in labels.items():
        if path not in declarations:
            yield path, label, [layout for each, name in _above(path, declarations) for layout in each.layouts(name)]


def _listed(
    labels: dict[Path, str], on_read: Callable[[str], None], is_limits: bool = False
) -> Iterator[InputFile | InputError]:
    """Read each file, or take it from the cache, and yield its `InputFile` or the error that reading it raised."""
    code = digest(__name__)  # Other readers may read the same file differently
    declarations = _declarations(labels)
    for path, label in labels.items():
        if path in declarations:
            below = [each.relative_to(path.parent).as_posix() for each in labels if path.parent in each.parents]
            yield replace(_declaration_file(label, declarations[path], below), is_limits=is_limits)
            if is_limits and declarations[path].prefer:
                yield InputError(f"{label}: prefer: has no meaning here, because the tightest limit always holds")
            continue
        above = _above(path, declarations)
        layouts = [layout for each, name in above for layout in each.layouts(name)]
        try:
            file = _cached(path, label, layouts, code, on_read, is_limits)
            yield replace(file, rank=min((each.rank(name) for each, name in above), default=0))
        except InputError as error:
            yield error


def own_folder_labels(name: str, setting: str) -> dict[Path, str]:
    """List the files of the folder of limits or of forecasts, each with the name that messages give it.

    Every file of such a folder must be read, so editors' backups are left out. `setting` names the folder in errors.
    """
    if not (folder := Path(name).expanduser()).is_dir():
        raise InputError(f'{setting}: there is no folder {name}. Make it, or set {setting} to "".')
    paths = (path for path in _paths(folder, setting) if not BACKUP.fullmatch(path.name))
    return {path: (Path(name) / path.relative_to(folder)).as_posix() for path in paths}


def limit_files(limits_dir: str, on_read: Callable[[str], None] = lambda label: None) -> list[InputFile | InputError]:
    """Read the folder of limits, and list for each file its `InputFile` or the error that reading it raised."""
    try:
        return list(_listed(own_folder_labels(limits_dir, "limits_dir"), on_read, is_limits=True)) if limits_dir else []
    except InputError as error:
        return [error]


def _is_recording(path: Path, folder: Path) -> bool:
    """Tell whether a file holds order books that the live trader has recorded.

    Such a file may still be growing, and would then be read anew each time.
    """
    if path.parent != folder / RECORDINGS_DIR or not path.match("????-??-??.csv") or not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(b"snapshot_utc,")) in (b"snapshot_utc,", b"")
    return False


def take_inventory(
    data_dir: str,
    on_read: Callable[[str], None] = lambda label: None,
    tables: Collection[str] | None = None,
    passes_over: bool = False,
    limits_dir: str = "",
) -> list[InputFile]:
    """List every file of the data folder and the folder of limits, and read those that are new or changed.

    An InputError names all faults that can concern `tables`, or any raw table if that is None. With `passes_over` there
    is no such error, for a bid that must be made with whatever can be read.
    """
    folder, found = Path(data_dir).expanduser(), limit_files(limits_dir, on_read)
    is_optional = tables and set(tables) <= {GRID_LIMITS.table, *TRADER_TABLES}  # The study simulates all else
    if not (is_optional and not (data_dir and folder.exists())):
        paths = _paths(folder, "data_dir")
        if limits_dir and (inner := Path(limits_dir).expanduser().resolve()).is_relative_to(folder.resolve()):
            paths = [path for path in paths if not path.parent.resolve().is_relative_to(inner)]
        if passes_over and tables and not {EVENTS, SNAPSHOTS} & set(tables):
            paths = [path for path in paths if not _is_recording(path, folder)]
        found += _listed({path: path.relative_to(folder).as_posix() for path in paths}, on_read)
    concerned = [EVENTS, *SERIES_BY_TABLE] if tables is None else tables
    faults = [
        text
        for each in found
        for text in ([str(each)] if isinstance(each, InputError) else concerning(each.faults, concerned))
    ]
    if faults and not passes_over:
        raise InputError("\n".join(faults))
    return _preferred_orders([each for each in found if isinstance(each, InputFile)])


def hold_for_run(data_dir: str, files: list[InputFile] | None, limits_dir: str = "") -> None:
    """Keep the list of files that a run has checked, for its models. None forgets the list.

    Without it, every batch would walk the whole folder again.
    """
    _held.clear()
    if files is not None:
        _held[Path.cwd(), data_dir, ""] = [file for file in files if not file.is_limits]
        _held[Path.cwd(), data_dir, limits_dir] = files


def files_of_run(data_dir: str, table: str, limits_dir: str = "") -> list[InputFile]:
    """Return the list of files that the current run has checked, or take a new inventory for one raw table."""
    held = _held.get((Path.cwd(), data_dir, limits_dir))
    return held or take_inventory(data_dir, tables=[table], limits_dir=limits_dir)


def drop_unused_cache(files: list[InputFile]) -> None:
    """Delete the cached copies of files that have changed or gone."""
    for cache in set(CACHE_DIR.glob("*")) - {Path(file.cache) for file in files}:
        shutil.rmtree(cache)


def day_digests(files: list[InputFile], *tables: str) -> dict[date, int]:
    """Compute a digest of the raw tables for each day with data.

    A digest changes when the day's values do, whichever files hold them.
    """
    parts: dict[str, set[str]] = {}
    for file, table in product(files, tables):
        for day, digests in file.digests.get(table, {}).items():
            parts.setdefault(day, set()).update(digests)
    return {date.fromisoformat(day): joint_digest(digests) for day, digests in parts.items()}


def files_holding(files: list[InputFile], table: str, days: list[date]) -> list[InputFile]:
    """Select the files that have rows of a raw table on any of the days. A typical year stands for every year."""
    if table == TYPICAL_YEAR.table:
        return [file for file in files if table in file.digests]
    wanted = {day.isoformat() for day in days}
    return [file for file in files if not wanted.isdisjoint(file.digests.get(table, ()))]
