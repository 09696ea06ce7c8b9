"""What the folder of forecasts holds. Each file is read once, and kept as Parquet until it changes.

Two years of hourly issues are millions of rows in up to thousands of files, so DuckDB merges them a few days at a time.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from jointbid.inputs.inventory import declared_layouts, own_folder_labels, writable
from jointbid.inputs.readers.forecast_files import read_forecasts
from jointbid.inputs.readers.own.declaration import Layout
from jointbid.inputs.readers.own.forecast_rows import SCHEMA
from jointbid.inputs.readers.tables.documents import Document
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.fingerprints import digest

CACHE_DIR = Path(".cache/forecasts")
RAW_MODEL = "raw.issued_forecasts"
DAYS_AT_ONCE, MOST_FAULTS = 16, 10
# A value that several files give counts once. One on which they disagree has a `highest` above its `value`.
MERGED = """SELECT delivery_date, series, start_utc, minutes, issued_utc, MIN(value) AS value, MAX(value) AS highest
            FROM read_parquet($files) WHERE LIST_CONTAINS($days, delivery_date)
                AND delivery_date BETWEEN $days[1] AND $days[-1]
            GROUP BY ALL"""


@dataclass(frozen=True)
class ForecastFile:
    """The result of reading one version of a file of forecasts: its days and notes, or its fault."""

    label: str
    days: list[str] = field(default_factory=list)  # The delivery days that it has values for
    notes: list[str] = field(default_factory=list)
    fault: str = ""  # Why it cannot be read


def _hash(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]


def _read(path: Path, label: str, layouts: Sequence[Layout], parquet: Path) -> ForecastFile:
    file, days = Document.of_file(path, label), set[date]()
    try:
        with pq.ParquetWriter(parquet, SCHEMA) as writer:
            for part in read_forecasts(file, layouts):
                days.update(pc.unique(part["delivery_date"]).to_pylist())
                writer.write_table(part.sort_by("delivery_date"), row_group_size=100_000)
    except InputError as error:
        if isinstance(error.__context__, OSError):
            raise  # The fault may be temporary, so it is not cached
        return ForecastFile(label, fault=str(error))
    except (MemoryError, pa.ArrowMemoryError):
        raise InputError(f"{label}: it is too large for this machine's memory; split it") from None
    return ForecastFile(label, sorted(map(str, days)), file.notes)


@contextmanager
def _database(cache: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    config = {"autoinstall_known_extensions": "false", "memory_limit": "1GB", "temp_directory": str(cache / "spill")}
    with duckdb.connect(config=dict(config)) as database:
        yield database


class ForecastFolder:
    """The content of the folder of forecasts at one moment. Creating it reads the files that are new or changed.

    `faults` lists unreadable files and contradictory values. They stop a run, whereas a bid does without the files and
    values concerned.
    """

    def __init__(self, forecasts_dir: str, on_read: Callable[[str], None] = lambda label: None) -> None:
        self.faults: list[str] = []
        self._cache = writable(CACHE_DIR / _hash(forecasts_dir))
        self._files: dict[str, ForecastFile] = {}  # By version
        self._days: dict[str, tuple[int, str]] = {}  # By the versions that hold a day: its digest, and any disagreement
        known_files, known_days = self._read_index()
        try:
            self._list(forecasts_dir, known_files, on_read)
        finally:  # An interrupted read goes on where it was
            if self._files.keys() != known_files.keys():
                self._write_index(known_files | self._files, known_days)
        self._new_files = [file for version, file in self._files.items() if version not in known_files]
        self._holders: dict[date, list[str]] = {}
        for version, file in self._files.items():
            for day in file.days:
                self._holders.setdefault(date.fromisoformat(day), []).append(version)
        self._keys = {day: _hash(day, versions) for day, versions in sorted(self._holders.items())}
        self._days = {key: known_days[key] for key in self._keys.values() if key in known_days}
        self._digest_days([day for day, key in self._keys.items() if key not in self._days])
        if (self._files.keys(), self._days.keys()) != (known_files.keys(), known_days.keys()):
            self._write_index(self._files, self._days)
            for parquet in set(self._cache.glob("*.parquet")) - set(map(self._parquet, self._files)):
                parquet.unlink()
        self.faults += [file.fault for file in self._files.values() if file.fault]
        self.faults += [fault for _, fault in self._days.values() if fault][:1]

    def _parquet(self, version: str) -> Path:
        return self._cache / f"{version}.parquet"

    def _read_index(self) -> tuple[dict[str, ForecastFile], dict[str, tuple[int, str]]]:
        with suppress(OSError, ValueError, TypeError):
            files, days = json.loads((self._cache / "index.json").read_text())
            return {version: ForecastFile(**each) for version, each in files.items()}, days
        return {}, {}

    def _write_index(self, files: dict[str, ForecastFile], days: dict[str, tuple[int, str]]) -> None:
        write_whole(
            self._cache / "index.json", json.dumps([{name: asdict(each) for name, each in files.items()}, days])
        )

    def _list(self, forecasts_dir: str, known: dict[str, ForecastFile], on_read: Callable[[str], None]) -> None:
        code = digest(__name__)  # Other readers may read the same file differently
        try:
            files = list(declared_layouts(own_folder_labels(forecasts_dir, "forecasts_dir")))
        except InputError as error:
            self.faults.append(str(error))
            return
        for path, label, layouts in files:
            try:
                status = path.stat()
                version = _hash(label, status.st_size, status.st_mtime_ns, status.st_ctime_ns, layouts, code)
                if version not in known:
                    on_read(label)
                self._files[version] = known.get(version) or _read(path, label, layouts, self._parquet(version))
            except OSError as error:
                self.faults.append(f"{label}: cannot be read: {error.strerror or error}")
            except InputError as error:
                self.faults.append(str(error))

    def _merged(self, database: duckdb.DuckDBPyConnection, sql: str, days: list[date]) -> duckdb.DuckDBPyConnection:
        """Run a query that reads the table `merged`, which has the rows of all files on the given days."""
        files = sorted({str(self._parquet(version)) for day in days for version in self._holders[day]})
        return database.execute(f"WITH merged AS ({MERGED}) {sql}", {"files": files, "days": sorted(days)})

    def _disagreement(self, database: duckdb.DuckDBPyConnection, day: date) -> str:
        sql = "SELECT series, start_utc, issued_utc, value, highest FROM merged WHERE value < highest ORDER BY ALL"
        series, start, issued, *values = self._merged(database, sql, [day]).fetchall()[0]
        place = [("series", "=", series), ("start_utc", "=", start), ("issued_utc", "=", issued)]
        holders = (
            version for version in self._holders[day] if len(pq.read_table(self._parquet(version), filters=place))
        )
        return (
            f"{' and '.join([self._files[version].label for version in holders][:3])}: the issue of {issued:%FT%TZ} "
            f"gives {series} at {start:%FT%TZ} twice, as {values[0]:.10g} and {values[1]:.10g}. A later forecast needs "
            "a later time of issue, and another vendor's needs a folder or a series of its own"
        )

    def _digest_days(self, days: list[date]) -> None:
        sql = f"""SELECT delivery_date, SUM(HASH(series, start_utc, minutes, issued_utc, value, highest)) % {2**60} + 1,
                      BOOL_OR(value < highest)
                  FROM merged GROUP BY delivery_date"""
        for first in range(0, len(days), DAYS_AT_ONCE):
            with _database(self._cache) as database:
                rows = self._merged(database, sql, days[first : first + DAYS_AT_ONCE]).fetchall()
                for day, total, disagrees in rows:
                    self._days[self._keys[day]] = total, self._disagreement(database, day) if disagrees else ""

    @property
    def digests(self) -> dict[date, int]:
        """For each day with values, a digest that changes when they do, whichever files hold them."""
        return {day: self._days[key][0] for day, key in self._keys.items()}

    @property
    def new_notes(self) -> list[str]:
        """The readers' notes on the files that have just been read, with each note only once."""
        firsts = {note: file.label for file in reversed(self._new_files) for note in file.notes}
        return [f"Note on {label}: {note}." for note, label in firsts.items()]

    def require_readable(self) -> None:
        """Raise InputError if the folder has any fault."""
        if faults := self.faults:
            more = [f"... and {len(faults) - MOST_FAULTS} more files."] * (len(faults) > MOST_FAULTS)
            raise InputError("\n".join(faults[:MOST_FAULTS] + more))

    def newest_issues(self, series: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield each file that has a series, by its label, with the newest value that it gives for each interval."""
        for version, file in self._files.items():
            if file.days and len(rows := pd.read_parquet(self._parquet(version), filters=[("series", "=", series)])):
                yield file.label, rows.sort_values("issued_utc").drop_duplicates("start_utc", keep="last")

    def frames(self, days: list[date]) -> Iterator[pd.DataFrame]:
        """Yield the rows of raw.issued_forecasts on the given days as one frame, or nothing if there are none.

        A value on which files disagree is left out.
        """
        if days := [day for day in days if day in self._holders]:
            with _database(self._cache) as database:
                rows = self._merged(
                    database, "SELECT * EXCLUDE (highest) FROM merged WHERE value = highest", days
                ).to_arrow_table()
            frame = rows.to_pandas(categories=["series"], date_as_object=False, self_destruct=True)
            digests = {pd.Timestamp(day): each for day, each in self.digests.items()}
            yield frame.assign(content_digest=frame["delivery_date"].map(digests))


_held: dict[tuple[Path, str], ForecastFolder] = {}


def look_at_folder(forecasts_dir: str, on_read: Callable[[str], None] = lambda label: None) -> ForecastFolder:
    """Read the folder of forecasts as it is now, and keep the result for the models of this run or bid.

    A file that arrives later counts only from the next call.
    """
    _held.clear()
    folder = _held[Path.cwd(), forecasts_dir] = ForecastFolder(forecasts_dir, on_read)
    return folder


def folder_of_run(forecasts_dir: str) -> ForecastFolder:
    """Return the folder of forecasts as `look_at_folder` last kept it, or read it anew if it was not kept."""
    return _held.get((Path.cwd(), forecasts_dir)) or ForecastFolder(forecasts_dir)
