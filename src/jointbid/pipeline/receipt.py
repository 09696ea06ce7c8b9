"""The receipt: a file of digests which proves that a project is as its last run left it.

Checking it takes a moment, whereas planning with SQLMesh takes seconds. It covers all that a plan looks at: the
project's files, jointbid's code, the libraries, the environment and the stores. A change to any of them voids it, and
the command then plans with SQLMesh.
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
    """Compute a digest of all that defines the project in the working directory, apart from its data.

    It covers the project's own files, jointbid's code, the installed libraries and the relevant environment variables.
    """
    quoted = set(re.findall(r"""(?<=['"])\w+(?=['"])""", Path("config.yaml").read_text("utf-8", "replace")))
    variables = sorted(name for name in os.environ if name.startswith(("SQLMESH", "MLFLOW_TRACKING")) or name in quoted)
    libraries = sorted(path.name for path in Path(sysconfig.get_path("purelib")).glob("*.dist-info"))
    paths = [*SOURCES.split(), Path(__file__).parents[1], Path.home() / ".sqlmesh/config.yaml"]
    return _digest(paths, Path.cwd(), [(name, os.environ[name]) for name in variables], libraries)


def _stores_digest() -> str:
    return _digest([*STORES.split(), *sorted(Path("bids").glob("*.json"))])


def data_digest(data_dir: str, limits_dir: str = "", forecasts_dir: str = "") -> str:
    """Compute a digest of the names, sizes and times of all files in the folders of data, limits and forecasts."""
    return _digest(Path(folder).expanduser() for folder in (data_dir, limits_dir, forecasts_dir) if folder)


def results_digest() -> str:
    """Compute a digest of the files that hold real results: statements, notices, accounts and live journals."""
    return _digest(["bids/stated", "bids/notices.jsonl", "accounts", *sorted(Path("bids/live").glob("*.jsonl"))])


@dataclass(frozen=True)
class Receipt:
    """What a finished run leaves behind: digests of the project as it then was, and the summary that it printed.

    The digests of the sources and the data are taken before the run, so that an edit during the run voids them.
    """

    sources: str
    data_dir: str
    data: str
    summary: str  # What the run printed
    warnings: list[str]
    stores: str = ""
    limits_dir: str = ""
    record: str = ""  # The `results_digest`. It is separate, so that a bid still skips the plan after a live trade
    forecasts_dir: str = ""

    @property
    def has_same_data(self) -> bool:
        """Whether the folders of data, limits and forecasts are unchanged since the run."""
        return self.data == data_digest(self.data_dir, self.limits_dir, self.forecasts_dir)

    @property
    def has_same_files(self) -> bool:
        """Whether the data, and also the statements, notices, accounts and live journals, are unchanged."""
        return self.has_same_data and self.record == results_digest()

    def write(self) -> None:
        """Save the receipt with a new digest of the stores, such as the warehouse, which must be closed by then."""
        write_whole(RECEIPT, json.dumps(asdict(replace(self, stores=_stores_digest()))))


def valid_receipt() -> Receipt | None:
    """Read the last run's receipt, or return None if there is none, or if the sources or the stores have changed.

    The data, limits, statements and live trades may still have changed, which `has_same_files` tells.
    """
    try:
        receipt = Receipt(**json.loads(RECEIPT.read_text()))
        return receipt if (receipt.sources, receipt.stores) == (sources_digest(), _stores_digest()) else None
    except (OSError, ValueError, TypeError):
        return None


@contextmanager
def keeping_receipt() -> Iterator[bool]:
    """Keep a valid receipt valid across a `with` block that writes to the stores but leaves them up to date.

    The block is given whether there is a valid receipt. If the block fails, the receipt is not renewed.
    """
    receipt = valid_receipt()
    yield bool(receipt)
    if receipt:
        receipt.write()
