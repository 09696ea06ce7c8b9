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

# Releases up to 0.5 have no order rules or limit prices, and two versions that are compared must do the same work.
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


def versions_to_time(scratch: Path, baseline: str | None = None) -> tuple[Version, ...]:
    """Return today's version, and before it that of the commit `baseline` if one is given.

    The baseline is unpacked from git's history into `scratch`. Each version gets its own cache of compiled kernels,
    which is empty in a new `scratch`.
    """
    today = Version("today", {"NUMBA_CACHE_DIR": str(scratch / "kernels-today")})
    if not baseline:
        return (today,)
    source = scratch / "baseline"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", baseline], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"The baseline needs a clone with commit {baseline}.")
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    old = Version("baseline", {"PYTHONPATH": str(source / "src"), "NUMBA_CACHE_DIR": str(scratch / "kernels-baseline")})
    return old, today._replace(environment=today.environment | AS_BEFORE)


@contextmanager
def open_study(project: Path) -> Iterator[Context]:
    """Open a finished study's SQLMesh context for queries, with its folder as the working directory."""
    with chdir(project), closing(Context(paths=".")) as context:
        yield context


def show(name: str, value: float, unit: str) -> None:
    """Print one figure as a line of the benchmark's report."""
    print(f"  {name:<58}{value:>10,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}", flush=True)


def show_time(name: str, rounds: Sequence[Sequence[Usage]]) -> None:
    """Print the median time of today's version, and how many times faster it is than a baseline if there is one.

    Each round holds any baseline's usage and then today's, measured back to back because a machine's speed drifts.
    """
    new_s, processor_s = (median(getattr(each[-1], kind) for each in rounds) for kind in ("wall_s", "processor_s"))
    text = f"s ({processor_s:.1f} of the processor)"
    if len(rounds[0]) > 1:
        on_clock = [old.wall_s / new.wall_s for old, new in rounds]
        in_processor = median(old.processor_s / new.processor_s for old, new in rounds)
        spread = f" ({min(on_clock):.1f} to {max(on_clock):.1f})" * (len(rounds) > 1)
        text += f", baseline {median(old.wall_s for old, _ in rounds):.1f} s: "
        text += f"{median(on_clock):.1f}x on the clock{spread}, {in_processor:.1f}x in processor time"
    show(name, new_s, text)
