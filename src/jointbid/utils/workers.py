"""Running calls in parallel, in threads, in processes or on a Dask cluster.

The number of workers comes from environment variables and is no setting, because no result depends on it.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import Any, Literal, TypeVar

import joblib

from jointbid.utils.errors import InputError
from jointbid.utils.garbage import collect_rarely

Result = TypeVar("Result")
IDLE_S = 10  # After which a worker process ends by itself, as it must if its parent was killed
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
# Else glibc hands each large array back to the system, and the next one must fault its pages in again.
KEPT_MEMORY = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_", "MALLOC_TOP_PAD_"), str(2**24))

_is_one_of_many = ContextVar("is_one_of_many", default=False)  # Whether other workers have the other cores


def _cluster_address() -> str:
    return "" if _is_one_of_many.get() else os.environ.get("JOINTBID_DASK_SCHEDULER", "")


_cores = cache(joblib.cpu_count)  # It reads several files


def worker_count() -> int:
    """Return the number of local workers: `JOINTBID_WORKERS`, or else all cores.

    Within a call that `side_by_side` runs beside others it is 1, because those have the other cores.
    """
    text = os.environ.get("JOINTBID_WORKERS", "")
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"JOINTBID_WORKERS must be a whole number above 0 (found {text!r}).")
    return 1 if _is_one_of_many.get() else int(text or _cores())


def describe_workers() -> str:
    """Describe where the work will run, such as `4 cores`.

    A Dask cluster that cannot be used raises its error here, before any work has begun.
    """
    if address := _cluster_address():
        return f"{thread_count()} threads of the Dask cluster at {address}"
    return f"{worker_count()} cores"


def thread_count() -> int:
    """Return the number of threads of the Dask cluster if one is set, or else the number of local workers."""
    if address := _cluster_address():
        from jointbid.utils.cluster import connect

        return sum(connect(address).nthreads().values())
    return worker_count()


def as_they_come(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    prefer: Literal["threads", "processes"] = "threads",
) -> Iterable[Result]:
    """Call `function` on each tuple of arguments, locally or on a Dask cluster, and give the results in order.

    Without a cluster the results come lazily, so the caller can work on one while the later ones are computed.
    """
    if address := _cluster_address():
        from jointbid.utils.cluster import on_cluster

        return on_cluster(address, function, list(arguments))
    calls = [joblib.delayed(function)(*each) for each in arguments]
    return joblib.Parallel(worker_count(), prefer=prefer, return_as="generator", pre_dispatch="all")(calls)


def in_parallel(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    prefer: Literal["threads", "processes"] = "threads",
) -> list[Result]:
    """Call `function` on each tuple of arguments, locally or on a Dask cluster, and list the results in order."""
    return list(as_they_come(function, arguments, prefer))


def _on_one_core(function: Callable[..., Result], *arguments: Any) -> Result:
    token = _is_one_of_many.set(True)
    try:
        return function(*arguments)
    finally:
        _is_one_of_many.reset(token)


def _with_helpers(
    function: Callable[..., Result], here: Callable[..., Result], arguments: list[tuple[Any, ...]], helpers: int
) -> Iterator[tuple[int, Result]]:
    """Work through the calls in this process and in some others. Each takes the next call when it is free."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(helpers, timeout=IDLE_S, env=ONE_THREAD | KEPT_MEMORY, initializer=collect_rarely)
    waiting, ended = deque(enumerate(arguments)), SimpleQueue[tuple[int, Callable[[], Result]]]()

    def take() -> Iterator[tuple[int, tuple[Any, ...]]]:
        with suppress(IndexError):  # Another thread may take the last one first
            while True:
                yield waiting.popleft()

    def feed_one_helper() -> None:
        for place, each in take():
            try:
                (call := pool.submit(_on_one_core, function, *each)).exception()
            except Exception as error:  # A helper was killed
                (call := Future[Result]()).set_exception(error)
            ended.put((place, call.result))

    is_done = False
    try:
        for _ in range(helpers):
            Thread(target=feed_one_helper, daemon=True).start()
        ours = take()
        for _ in arguments:
            if ended.empty() and (own := next(ours, None)):
                yield own[0], _on_one_core(here, *own[1])
            else:
                place, result = ended.get()
                yield place, result()
        is_done = True
    finally:
        waiting.clear()
        pool.shutdown(kill_workers=not is_done)


def side_by_side(
    function: Callable[..., Result],
    arguments: list[tuple[Any, ...]],
    needs_files: bool = False,
    here: Callable[..., Result] | None = None,
) -> Iterator[tuple[int, Result]]:
    """Run long calls of pure Python in one process for each core, and yield each index and result as it ends.

    This process is one of the workers, and calls `here` in place of `function` if that is given. The calls run on the
    Dask cluster if one is set, unless they need files of this machine.
    """
    if (address := _cluster_address()) and not needs_files:
        from jointbid.utils.cluster import as_they_end

        yield from as_they_end(address, function, arguments, _on_one_core)
    elif (count := min(worker_count(), len(arguments))) <= 1:
        yield from enumerate((here or function)(*each) for each in arguments)
    else:
        yield from _with_helpers(function, here or function, arguments, count - 1)


@contextmanager
def short_turns() -> Iterator[None]:
    """Make Python switch between threads every 0.1 ms within the block.

    XGBoost needs the GIL for a moment after each boosting round, and Python's usual turn of 5 ms is longer than a
    round.
    """
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual_s)
