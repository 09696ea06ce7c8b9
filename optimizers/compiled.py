"""How kernels are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from jointbid.utils.arrays import Floats as Floats
from jointbid.utils.arrays import Integers as Integers
from jointbid.utils.fingerprints import digest

# Structured arrays and their rows. Kernels read their fields as attributes, which numpy cannot type.
Records = Any
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime, passing an array costs no reference counting. Inlined, it costs nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "forceinline": True}
_digest_once = cache(digest)  # A module has several kernels


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. It releases the GIL, and is cached on disk."""
    # numba's cache notices edits to this function's file only. A digest in the name covers its callees.
    function.__qualname__ += f"_{_digest_once(function.__module__)}"
    return cast(Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it is interpreted, and so is slow.

    It needs no code that unpacks Python's arguments, which takes most of the time of compiling a small kernel.
    """
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def outlined_kernel(function: Function) -> Function:
    """Compile a large function as `inner_kernel` does, but once for all its calls, so that their loops stay small."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS | {"forceinline": False})(function))


@cache
def _of_records(layout: np.dtype[np.void]) -> np.dtype[Any]:
    """numpy would make this type anew for each array, and numba would then look it up anew for each call."""
    return np.dtype((np.record, layout))


def plain(table: Records) -> Records:
    """Return the same memory without fields as attributes. Python reaches a field of it ten times as fast."""
    return table.view(np.ndarray)


def plain_records(shape: int | tuple[int, ...], layout: np.dtype[np.void]) -> Records:
    """A zeroed structured array as `plain` gives it, for scratch space and for all that is made many times a day."""
    return np.zeros(shape, _of_records(layout))


def records(shape: int | tuple[int, ...], layout: np.dtype[np.void]) -> Records:
    """A zeroed structured array whose fields read the same in Python and in kernels."""
    return plain_records(shape, layout).view(np.recarray)


def layout(floats: str = "", integers: str = "") -> np.dtype[np.void]:
    """A record layout from space-separated field names."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)
