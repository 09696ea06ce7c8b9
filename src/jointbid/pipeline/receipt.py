"""Proof that a project is as its last run left it. Checking it takes a moment, and planning with SQLMesh seconds.

It covers all that a plan looks at: the project's files, jointbid's code, the libraries, the environment and the stores.
Whatever touches one of them voids it, and the command then takes the long way.
"""

import hashlib
import json
import os
import re
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from jointbid.utils.files import write_whole

RECEIPT = Path(".cache/receipt.json")
SOURCES = "config.yaml .env .jointbid-files.json external_models.yaml models macros audits policies seeds signals tests"
STORES = "warehouse.duckdb warehouse.duckdb.wal mlflow.db exports"


def _stamps(path: str, above: tuple[str, ...] = ()) -> Iterator[object]:
    try:
        if not os.path.isdir(path):  # noqa: PTH112  pathlib would double the time
            status = os.stat(path)  # noqa: PTH116
            yield path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        elif (real := os.path.realpath(path)) not in above:
            for name in sorted(set(os.listdir(path)) - {"__pycache__"}):  # noqa: PTH208
                yield from _stamps(f"{path}/{name}", (*above, real))
    except OSError as error:
        yield path, error.errno


def _digest(paths: Iterable[object], *facts: object) -> str:
    stamps = [each for path in paths for each in _stamps(str(path))]
    return hashlib.sha256(ascii([facts, stamps]).encode()).hexdigest()


def sources_digest() -> str:
    """Of the project in the working directory."""
    quoted = set(re.findall(r"""(?<=['"])\w+(?=['"])""", Path("config.yaml").read_text("utf-8", "replace")))
    variables = sorted(name for name in os.environ if name.startswith(("SQLMESH", "MLFLOW_TRACKING")) or name in quoted)
    libraries = sorted(path.name for path in Path(sysconfig.get_path("purelib")).glob("*.dist-info"))
    paths = [*SOURCES.split(), Path(__file__).parents[1], Path.home() / ".sqlmesh/config.yaml"]
    return _digest(paths, Path.cwd(), [(name, os.environ[name]) for name in variables], libraries)


def _stores_digest() -> str:
    return _digest([*STORES.split(), *sorted(Path("bids").glob("*.json"))])


def data_digest(data_dir: str, limits_dir: str = "", forecasts_dir: str = "") -> str:
    return _digest(Path(folder).expanduser() for folder in (data_dir, limits_dir, forecasts_dir) if folder)


def results_digest() -> str:
    return _digest(["bids/stated", "bids/notices.jsonl", "accounts", *sorted(Path("bids/live").glob("*.jsonl"))])


@dataclass(frozen=True)
class Receipt:
    """The digests of sources and data are taken before the run, so that an edit during it counts."""

    sources: str
    data_dir: str
    data: str
    summary: str  # What the run printed
    warnings: list[str]
    stores: str = ""
    limits_dir: str = ""
    record: str = ""  # Apart from the stores, so that a statement or a live trade costs no bid its quick way
    forecasts_dir: str = ""

    @property
    def has_same_data(self) -> bool:
        return self.data == data_digest(self.data_dir, self.limits_dir, self.forecasts_dir)

    @property
    def has_same_files(self) -> bool:
        return self.has_same_data and self.record == results_digest()

    def write(self) -> None:
        """Call it once the warehouse is closed."""
        write_whole(RECEIPT, json.dumps(asdict(replace(self, stores=_stores_digest()))))


def valid_receipt() -> Receipt | None:
    """The last run's, if only data, limits, statements and live trades can have changed since."""
    try:
        receipt = Receipt(**json.loads(RECEIPT.read_text()))
        return receipt if (receipt.sources, receipt.stores) == (sources_digest(), _stores_digest()) else None
    except (OSError, ValueError, TypeError):
        return None


@contextmanager
def keeping_receipt() -> Iterator[bool]:
    """Around work that touches the stores and leaves them up to date. Gives whether there is a valid one."""
    receipt = valid_receipt()
    yield bool(receipt)
    if receipt:
        receipt.write()
