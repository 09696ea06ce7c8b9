"""How much of the machine a run uses. This comes from the environment, because no result depends on it."""

import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeVar

import joblib

from jointbid.core.errors import InputError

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
        from jointbid.core.cluster import connect

        return f"{sum(connect(address).nthreads().values())} threads of the Dask cluster at {address}"
    return f"{worker_count()} cores"


def in_parallel(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    prefer: Literal["threads", "processes"] = "threads",
) -> list[Result]:
    """Call `function` on each tuple of arguments, here or on a Dask cluster. The results keep their order."""
    if address := os.environ.get("JOINTBID_DASK_SCHEDULER"):
        from jointbid.core.cluster import on_cluster

        return on_cluster(address, function, list(arguments))
    calls = (joblib.delayed(function)(*each) for each in arguments)
    return list(joblib.Parallel(n_jobs=worker_count(), prefer=prefer)(calls))
