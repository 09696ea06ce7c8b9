"""Carrying on when MLflow fails.

MLflow only keeps a record, so its failure must never cost a bid, or the run that a bid needs.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from jointbid.utils.wording import cause_of

NO_RUN = "unrecorded-"  # With its day, this stands for the id of a retrain's run that could not be recorded
# With its default settings, MLflow would wait for minutes for a server that has gone silent.
IN_A_HURRY = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "15", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1"}

Result = TypeVar("Result")


@dataclass
class Faults:
    """The first fault of MLflow within `mlflow_optional`. `cause` is empty while there has been none."""

    cause: str = ""


_watched: list[Faults] = []  # Not a context variable, because SQLMesh runs its models in other threads


@contextmanager
def mlflow_optional(is_hurried: bool) -> Iterator[Faults]:
    """Make MLflow optional within the block, and yield the object that records its first failure.

    After that failure, `unless_mlflow_fails` no longer calls MLflow. `is_hurried` shortens MLflow's time-outs and
    retries.
    """
    earlier = {name: os.environ.get(name) for name in (IN_A_HURRY if is_hurried else ())}
    os.environ.update({name: IN_A_HURRY[name] for name in earlier})
    _watched.append(faults := Faults())
    try:
        yield faults
    finally:
        _watched.pop()
        for name, value in earlier.items():
            del os.environ[name]
            os.environ.update({} if value is None else {name: value})


def unless_mlflow_fails(work: Callable[[], Result], otherwise: Result) -> Result:
    """Call `work`, which uses MLflow, and return its result.

    Within `mlflow_optional`, return `otherwise` if this call fails or an earlier one has failed.
    """
    if not _watched:
        return work()
    if not (faults := _watched[-1]).cause:
        try:
            return work()
        except Exception as error:
            faults.cause = cause_of(error)
    return otherwise
