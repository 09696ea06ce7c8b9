"""How much of the machine a run uses. This comes from the environment, because no result depends on it."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import joblib

from jointbid.utils.errors import InputError

Result = TypeVar("Result")


def worker_count() -> int:
    """`JOINTBID_WORKERS`, or else all cores."""
    text = os.environ.get("JOINTBID_WORKERS", "")
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"JOINTBID_WORKERS must be a whole number above 0 (found {text!r}).")
    return int(text or joblib.cpu_count())


def describe_workers() -> str:
    """Where the work will run. A cluster that cannot be used is reported here, before any work."""
    if address := os.environ.get("JOINTBID_DASK_SCHEDULER"):
        return f"{thread_count()} threads of the Dask cluster at {address}"
    return f"{worker_count()} cores"


def thread_count() -> int:
    """Of the Dask cluster, or else here."""
    if address := os.environ.get("JOINTBID_DASK_SCHEDULER"):
        from jointbid.utils.cluster import connect

        return sum(connect(address).nthreads().values())
    return worker_count()


def as_they_come(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    prefer: Literal["threads", "processes"] = "threads",
) -> Iterable[Result]:
    """Call `function` on each tuple of arguments, here or on a Dask cluster. The results keep their order.

    Here, the caller can work on one while the later ones are made.
    """
    if address := os.environ.get("JOINTBID_DASK_SCHEDULER"):
        from jointbid.utils.cluster import on_cluster

        return on_cluster(address, function, list(arguments))
    calls = [joblib.delayed(function)(*each) for each in arguments]
    return joblib.Parallel(worker_count(), prefer=prefer, return_as="generator", pre_dispatch="all")(calls)


def in_parallel(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    prefer: Literal["threads", "processes"] = "threads",
) -> list[Result]:
    """The same, all at once."""
    return list(as_they_come(function, arguments, prefer))


@contextmanager
def short_turns() -> Iterator[None]:
    """XGBoost needs the GIL for a moment after each round. Python's usual turn of 5 ms is longer than a round."""
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual_s)
