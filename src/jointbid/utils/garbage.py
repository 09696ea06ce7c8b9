"""Python's garbage collector, set for a command that loads SQLMesh. A host program's own is left alone."""

import atexit
import gc
from functools import cache


def _keep_first_objects(phase: str, info: dict[str, int]) -> None:
    gc.freeze()
    gc.set_threshold(200_000, 40)
    gc.callbacks.remove(_keep_first_objects)


@cache
def collect_rarely() -> None:
    """The first objects are the libraries' and the project's, and last to the end. Searching them costs seconds."""
    gc.set_threshold(3_000_000)
    gc.callbacks.append(_keep_first_objects)
    atexit.register(gc.freeze)
