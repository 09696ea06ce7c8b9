"""Settings of Python's garbage collector for commands that load SQLMesh.

A program that only imports jointbid keeps its own settings.
"""

import atexit
import gc
from functools import cache


def _keep_first_objects(phase: str, info: dict[str, int]) -> None:
    gc.freeze()
    gc.set_threshold(200_000, 40)
    gc.callbacks.remove(_keep_first_objects)


@cache
def collect_rarely() -> None:
    """Make the garbage collector run rarely, and exempt the objects that exist at its first run.

    Those first objects belong to the libraries and the project, and live until the process ends. Searching them again
    and again costs seconds.
    """
    gc.set_threshold(3_000_000)
    gc.callbacks.append(_keep_first_objects)
    atexit.register(gc.freeze)
