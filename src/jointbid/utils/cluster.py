"""Running tasks on a Dask cluster, which is an optional extra."""

import atexit
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from jointbid.utils.errors import InputError
from jointbid.utils.fingerprints import fingerprint

Result = TypeVar("Result")
WAIT_S = 20


@cache
def connect(address: str) -> Any:
    """A client of a scheduler that has at least one worker."""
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


def on_cluster(address: str, function: Callable[..., Result], arguments: list[tuple[Any, ...]]) -> list[Result]:
    """The arguments travel in the task graph, so the scheduler can give a lost worker's tasks to another."""
    client = connect(address)
    import dask

    # An argument that many tasks share, such as a day's market, is sent once.
    shared = {id(value): value for each in arguments for value in each}
    nodes = {key: dask.delayed(value, traverse=False) for key, value in shared.items()}
    call, code = dask.delayed(_call), fingerprint(function.__module__)
    tasks = [call(code, function, *(nodes[id(value)] for value in each)) for each in arguments]
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        return list(dask.compute(*tasks, scheduler=client, optimize_graph=False))
