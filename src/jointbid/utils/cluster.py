"""Running tasks on a Dask cluster, which is an optional extra."""

import atexit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from jointbid.utils.errors import InputError
from jointbid.utils.fingerprints import fingerprint

Result = TypeVar("Result")
WAIT_S = 20


@cache
def connect(address: str) -> Any:
    """Connect to a Dask scheduler, wait until it has a worker, and return the client."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("JOINTBID_DASK_SCHEDULER is set, but Dask is missing. Install the `dask` extra.") from error
    try:
        client = Client(address, timeout=WAIT_S, set_as_default=False)
        atexit.register(client.close)
        client.wait_for_workers(1, timeout=WAIT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"JOINTBID_DASK_SCHEDULER: no scheduler with a worker answers at {address}.") from error
    return client


def _call(code: str, function: Callable[..., Result], *arguments: Any) -> Result:
    if fingerprint(function.__module__) != code:
        raise InputError("A Dask worker has another version of jointbid than this machine. Install the same one.")
    return function(*arguments)


@contextmanager
def _tasks(
    function: Callable[..., Any], arguments: list[tuple[Any, ...]], caller: Callable[..., Any] = _call
) -> Iterator[list[Any]]:
    """Yield a list with a delayed Dask task for each tuple of arguments.

    A task's arguments are part of its graph, so the tasks of a lost worker can go to another.
    """
    import dask

    # An argument that many tasks share, such as a day's market, is sent once.
    shared = {id(value): value for each in arguments for value in each}
    nodes = {key: dask.delayed(value, traverse=False) for key, value in shared.items()}
    call, code = dask.delayed(caller), fingerprint(function.__module__)
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        yield [call(code, function, *(nodes[id(value)] for value in each)) for each in arguments]


def on_cluster(address: str, function: Callable[..., Result], arguments: list[tuple[Any, ...]]) -> list[Result]:
    """Call a function on each tuple of arguments, and return all results in their order."""
    client = connect(address)
    with _tasks(function, arguments) as tasks:
        return list(client.gather(client.compute(tasks, optimize_graph=False)))


def as_they_end(
    address: str, function: Callable[..., Result], arguments: list[tuple[Any, ...]], wrapper: Callable[..., Any]
) -> Iterator[tuple[int, Result]]:
    """Call a function on each tuple of arguments on the cluster, and yield each index and result as it ends.

    A worker makes each call through `wrapper(function, *arguments)`.
    """
    client = connect(address)
    from distributed import as_completed

    with _tasks(function, arguments, partial(wrapper, _call)) as tasks:
        futures = client.compute(tasks, optimize_graph=False)
    places = {future.key: place for place, future in enumerate(futures)}
    try:
        yield from ((places[done.key], done.result()) for done in as_completed(futures, loop=client.loop))
    finally:
        client.cancel(futures)
