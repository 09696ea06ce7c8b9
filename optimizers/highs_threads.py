"""Letting our solves with HiGHS live beside those of the user's own code, in one process."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy


@contextmanager
def own_scheduler() -> Iterator[None]:
    """Give the HiGHS solves in this context a thread scheduler of their own, and leave none behind.

    HiGHS keeps a scheduler for each calling thread, with the number of threads that its first solve asked for, and
    refuses any later solve that asks for another number. Ours ask for one, and its default is half the machine.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
