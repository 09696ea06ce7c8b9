"""What the benchmarks share: running a command under a meter, and printing a figure."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from sqlmesh import Context

BASELINE = "113706e"  # Release 0.4
# No baseline has order rules or limit prices, and both versions must do the same work.
AS_BEFORE = {"SQLMESH__VARIABLES__ORDER_RULES": "false", "SQLMESH__VARIABLES__AUCTION_LIMIT_EUR_PER_MWH": "any"}


@dataclass(frozen=True)
class Usage:
    """The time and peak memory that a command took, and what it printed."""

    wall_s: float
    processor_s: float
    memory_gb: float
    output: str

    @property
    def stages_s(self) -> dict[str, float]:
        """The seconds that each model took, by its name, as read from the command's progress lines."""
        lines = (line.split() for line in self.output.splitlines() if " days " in line and line.endswith(" s"))
        seconds: dict[str, float] = {}
        for words in lines:
            seconds[words[0]] = max(seconds.get(words[0], 0), float(words[-2]))
        return seconds


class Version(NamedTuple):
    """A version of jointbid, today's or a release's, with the environment variables that make a command use it."""

    name: str
    environment: dict[str, str]

    def run(self, folder: Path, program: str, *arguments: str | Path) -> Usage:
        """Run a program of this Python environment in a folder, and return its usage. Exit if the program fails."""
        started = time.perf_counter()
        command = [Path(sys.executable).with_name(program), *arguments]
        streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        environment = os.environ | {"JOINTBID_VERBOSE": "1"} | self.environment  # For the time of each model
        with subprocess.Popen(command, cwd=folder, env=environment, **streams) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(output)
        memory_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, memory_gb, output)


TODAY = Version("today", {})


def both_versions(scratch: Path, baseline: str = BASELINE) -> tuple[Version, Version]:
    """Unpack the commit `baseline` from git's history into `scratch`, and return that version and today's.

    Each version gets its own cache of compiled kernels, which is empty in a new `scratch`.
    """
    source = scratch / "baseline"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", baseline], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"The baseline needs a clone with commit {baseline}.")
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    return (
        Version("baseline", {"PYTHONPATH": str(source / "src"), "NUMBA_CACHE_DIR": str(scratch / "kernels-baseline")}),
        Version("today", {"NUMBA_CACHE_DIR": str(scratch / "kernels-today")}),
    )


@contextmanager
def open_study(project: Path) -> Iterator[Context]:
    """Open a finished study's SQLMesh context for queries, with its folder as the working directory."""
    with chdir(project), closing(Context(paths=".")) as context:
        yield context


def show(name: str, value: float, unit: str) -> None:
    """Print one figure as a line of the benchmark's report."""
    print(f"  {name:<58}{value:>10,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}", flush=True)


def show_ratio(name: str, pairs: Sequence[Sequence[Usage]]) -> None:
    """Print the median times of today's version and the baseline, and how many times faster today's is.

    Each pair holds the baseline's usage and today's, measured one after the other because a machine's speed drifts.
    """
    old_s, new_s = (median(usage.wall_s for usage in version) for version in zip(*pairs, strict=True))
    on_clock = [old.wall_s / new.wall_s for old, new in pairs]
    in_processor = median(old.processor_s / new.processor_s for old, new in pairs)
    spread = f" ({min(on_clock):.1f} to {max(on_clock):.1f})" * (len(pairs) > 1)
    ratios = f"{median(on_clock):.1f}x on the clock{spread}, {in_processor:.1f}x in processor time"
    processor_s = median(new.processor_s for _, new in pairs)
    show(name, new_s, f"s ({processor_s:.1f} of the processor), baseline {old_s:.1f} s: {ratios}")
