"""How a run shows its progress: a bar for each model on a terminal, plain lines in a log."""

import time
from typing import Any

import rich.console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from sqlmesh.core.console import NoopConsole
from sqlmesh.core.snapshot import Snapshot

DAY_MS = 86_400_000
LOG_EVERY_S = 20


class RunConsole(NoopConsole):
    """Takes SQLMesh's reports. It shows the models that work day by day, and keeps the failures."""

    def __init__(self, quiet: bool = False) -> None:
        self.screen = rich.console.Console(
            stderr=True, quiet=quiet, force_jupyter=False, markup=False, highlight=False, soft_wrap=True
        )
        self.failures: list[BaseException] = []
        self.evaluated = 0
        self._days: dict[str, int] = {}
        self._tasks: dict[str, TaskID] = {}
        self._logged_at = time.monotonic()
        self._bars = Progress()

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
            TextColumn("days"),
            TimeElapsedColumn(),
            console=self.screen,
            disable=not self.screen.is_terminal,
            # HiGHS's output is captured by swapping these streams, which must not race with a second swap.
            redirect_stdout=False,
            redirect_stderr=False,
        )
        if self.screen.is_terminal:
            self._bars.start()

    def start_snapshot_evaluation_progress(self, snapshot: Snapshot, *args: Any, **kwargs: Any) -> None:
        name = snapshot.model.name
        if name in self._days and name not in self._tasks:
            self._tasks[name] = self._bars.add_task(name, total=self._days[name])

    def update_snapshot_evaluation_progress(
        self, snapshot: Snapshot, interval: tuple[int, int], *args: Any, **kwargs: Any
    ) -> None:
        self.evaluated += 1
        if (task_id := self._tasks.get(snapshot.model.name)) is None:
            return
        self._bars.advance(task_id, (interval[1] - interval[0]) // DAY_MS)
        task = self._bars.tasks[task_id]
        if not self.screen.is_terminal and (task.finished or time.monotonic() > self._logged_at + LOG_EVERY_S):
            self.screen.print(f"{task.description:<34}{task.completed:>5}/{task.total} days {task.elapsed:>6.0f} s")
            self._logged_at = time.monotonic()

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
