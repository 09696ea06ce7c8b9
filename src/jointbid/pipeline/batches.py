"""Batches that grow with the workers. A model's own batch size is part of its fingerprint, so that stays as it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from sqlmesh.core.scheduler import Scheduler

SUITED_THREADS = 16  # What the declared batches keep busy
PARALLEL = ("strategy_days", "hurdle_trials", "awarded_days", "traces", "retrains")


def joined(batches: list[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    """Join up to `count` batches that follow one another without a gap."""
    groups: list[list[tuple[int, int]]] = []
    for batch in batches:
        if groups and len(groups[-1]) < count and groups[-1][-1][1] == batch[0]:
            groups[-1].append(batch)
        else:
            groups.append([batch])
    return [(group[0][0], group[-1][1]) for group in groups]


@contextmanager
def batches_for(threads: int) -> Iterator[None]:
    declared, count = Scheduler.batch_intervals, -(-threads // SUITED_THREADS)

    def batch_intervals(*arguments: Any, **options: Any) -> dict[Any, Any]:
        return {
            snapshot: joined(batches, count if snapshot.model.view_name in PARALLEL else 1)
            for snapshot, batches in declared(*arguments, **options).items()
        }

    with patch.object(Scheduler, "batch_intervals", batch_intervals):
        yield
