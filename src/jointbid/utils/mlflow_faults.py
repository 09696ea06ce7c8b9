"""Going on without MLflow. It only keeps a record, so no fault of it may cost a bid, or the run that a bid needs."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from jointbid.utils.wording import cause_of

NO_RUN = "unrecorded-"  # With its day, this stands for the id of a retrain's run that could not be recorded
# MLflow's own would wait for minutes for a server that has gone silent.
IN_A_HURRY = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "15", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1"}

Result = TypeVar("Result")


@dataclass
class Faults:
    """The first fault of MLflow within `mlflow_optional`. `cause` is empty while there has been none."""

    cause: str = ""


_watched: list[Faults] = []  # Not a context variable, because SQLMesh runs its models in other threads


@contextmanager
def mlflow_optional(is_hurried: bool) -> Iterator[Faults]:
    """Note the first fault of MLflow in place of raising it, and leave MLflow alone after that."""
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
    """Return what some work with MLflow gives. If that fails while MLflow is optional, return `otherwise`."""
    if not _watched:
        return work()
    if not (faults := _watched[-1]).cause:
        try:
            return work()
        except Exception as error:
            faults.cause = cause_of(error)
    return otherwise
