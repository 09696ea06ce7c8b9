"""How a run shows its progress: a bar for each model at work on a terminal, and a line now and then in a log."""

import time
from typing import Any

import rich.console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from sqlmesh.core.console import NoopConsole
from sqlmesh.core.snapshot import Snapshot

from jointbid.utils.verbosity import is_verbose

DAY_MS = 86_400_000
LOG_EVERY_S = 20


class RunConsole(NoopConsole):
    """The SQLMesh console of jointbid's commands. It shows the incremental models' progress, and collects failures."""

    def __init__(self, quiet: bool = False) -> None:
        self.screen = rich.console.Console(
            stderr=True, quiet=quiet, force_jupyter=False, markup=False, highlight=False, soft_wrap=True
        )
        self.is_verbose = is_verbose()
        self.failures: list[BaseException] = []
        self.evaluated = 0
        self._days: dict[str, int] = {}
        self._tasks: dict[str, TaskID] = {}
        self._logged_at = time.monotonic()
        self._bars = Progress()
        self._whole = TaskID(0)
        self._files_read = 0

    def say_reading(self, label: str) -> None:
        """Say once that files are being read, and then name one now and then. A verbose run names each."""
        self._files_read += 1
        if self.is_verbose or self._is_line_due():
            self._log(f"Reading {label}")
        elif self._files_read == 1:
            self._log("Reading the new input files.")

    def _is_line_due(self) -> bool:
        return time.monotonic() > self._logged_at + LOG_EVERY_S

    def _log(self, line: str) -> None:
        self.screen.print(line)
        self._logged_at = time.monotonic()

    def start_evaluation_progress(self, batched_intervals: dict[Snapshot, Any], *args: Any, **kwargs: Any) -> None:
        self._days = {
            snapshot.model.name: sum(end - start for start, end in batches) // DAY_MS
            for snapshot, batches in batched_intervals.items()
            if snapshot.is_incremental and batches
        }
        self._tasks = {}
        self._bars = Progress(
            TextColumn("{task.description:<34}"),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[unit]}"),
            TimeElapsedColumn(),
            console=self.screen,
            disable=not self.screen.is_terminal,
            transient=not self.is_verbose,
            # HiGHS's output is captured by swapping these streams, which must not race with a second swap.
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._whole = self._bars.add_task("All daily models", total=len(self._days), unit="", visible=bool(self._days))
        if self.screen.is_terminal:
            self._bars.start()

    def start_snapshot_evaluation_progress(self, snapshot: Snapshot, *args: Any, **kwargs: Any) -> None:
        name = snapshot.model.name
        if name in self._days and name not in self._tasks:
            self._tasks[name] = self._bars.add_task(name, total=self._days[name], unit="days")

    def update_snapshot_evaluation_progress(
        self, snapshot: Snapshot, interval: tuple[int, int], *args: Any, **kwargs: Any
    ) -> None:
        self.evaluated += 1
        if (task_id := self._tasks.get(snapshot.model.name)) is None:
            return
        self._bars.advance(task_id, (interval[1] - interval[0]) // DAY_MS)
        task = self._bars.tasks[task_id]
        if task.finished:
            self._bars.advance(self._whole)
            self._bars.update(task_id, visible=self.is_verbose)
        if self.screen.is_terminal:
            return
        if self.is_verbose and (task.finished or self._is_line_due()):
            self._log(f"{task.description:<34}{task.completed:>5}/{task.total} days {task.elapsed:>6.0f} s")
        elif self._is_line_due():
            whole = self._bars.tasks[self._whole]
            self._log(
                f"After {whole.elapsed:.0f} s, {whole.completed} of {whole.total} daily models are done, "
                f"and {task.description} has {task.completed} of {task.total} days."
            )

    def stop_evaluation_progress(self, success: bool = True) -> None:
        if self.screen.is_terminal:
            self._bars.stop()

    def log_failed_models(self, errors: list[Any]) -> None:
        self.failures += errors

    def log_error(self, message: str) -> None:
        self.screen.print(message)

    def log_test_results(self, result: Any, target_dialect: str) -> None:
        for test, trace in result.failures + result.errors:
            self.screen.print(f"{test}\n{trace}")

    def show_linter_violations(self, violations: list[Any], model: Any, is_error: bool = False) -> None:
        for violation in violations:
            self.screen.print(f"{model.name}: {violation.violation_msg}")
