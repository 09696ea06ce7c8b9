"""What the benchmarks share: running a command under a meter, and printing a figure beside its target."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlmesh import Context


@dataclass(frozen=True)
class Usage:
    """What a command took."""

    wall_s: float
    processor_s: float
    memory_gb: float
    output: str


def run(folder: Path, program: str, *arguments: str | Path) -> Usage:
    """Run one of this environment's programs in a folder."""
    started = time.perf_counter()
    command = [Path(sys.executable).with_name(program), *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(output)
    memory_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, memory_gb, output)


@contextmanager
def open_study(project: Path) -> Iterator[Context]:
    """For queries on a finished study."""
    with chdir(project), closing(Context(paths=".")) as context:
        yield context


def show(name: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None) -> None:
    """One line of the report."""
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:,g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"  {name:<58}{value:>10,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit:<6} {verdict}", flush=True)
