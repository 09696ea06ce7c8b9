"""What the benchmarks share: running a command under a meter, and printing a figure."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sqlmesh import Context

BASELINE = "09202e1"  # Release 0.2


@dataclass(frozen=True)
class Usage:
    """What a command took."""

    wall_s: float
    processor_s: float
    memory_gb: float
    output: str

    @property
    def stages_s(self) -> dict[str, float]:
        """By model, from the progress lines."""
        lines = (line.split() for line in self.output.splitlines() if " days " in line and line.endswith(" s"))
        seconds: dict[str, float] = {}
        for words in lines:
            seconds[words[0]] = max(seconds.get(words[0], 0), float(words[-2]))
        return seconds


class Version(NamedTuple):
    """jointbid's code, today's or a release's, in this environment."""

    name: str
    environment: dict[str, str]

    def run(self, folder: Path, program: str, *arguments: str | Path) -> Usage:
        started = time.perf_counter()
        command = [Path(sys.executable).with_name(program), *arguments]
        streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, cwd=folder, env=os.environ | self.environment, **streams) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(output)
        memory_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, memory_gb, output)


TODAY = Version("today", {})


def both_versions(scratch: Path) -> tuple[Version, Version]:
    """The baseline comes from git's history. Each version gets an empty cache of compiled kernels."""
    source = scratch / "baseline"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", BASELINE], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"The baseline needs a clone with commit {BASELINE}.")
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    return (
        Version("baseline", {"PYTHONPATH": str(source / "src"), "NUMBA_CACHE_DIR": str(scratch / "kernels-baseline")}),
        Version("today", {"NUMBA_CACHE_DIR": str(scratch / "kernels-today")}),
    )


@contextmanager
def open_study(project: Path) -> Iterator[Context]:
    """For queries on a finished study."""
    with chdir(project), closing(Context(paths=".")) as context:
        yield context


def show(name: str, value: float, unit: str) -> None:
    """One line of the report."""
    print(f"  {name:<58}{value:>10,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}", flush=True)


def show_ratio(name: str, baseline: Usage, today: Usage) -> None:
    ratios = f"{baseline.wall_s / today.wall_s:.1f}x on the clock, {baseline.processor_s / today.processor_s:.1f}x"
    show(name, today.wall_s, f"s, baseline {baseline.wall_s:.1f} s: {ratios} in processor time")
