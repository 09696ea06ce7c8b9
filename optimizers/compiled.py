"""Decorators that compile functions with numba into kernels, and the structured arrays that kernels work on."""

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
    """Compile a function with numba so that Python can call it. It releases the GIL, and is cached on disk.

    The function must not allocate memory.
    """
    # numba's cache notices edits to this function's file only. A digest in the name covers its callees.
    function.__qualname__ += f"_{_digest_once(function.__module__)}"
    return cast(Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """Mark a function to be compiled inline into the kernels that call it.

    Called from Python, it is interpreted, and so is slow. In return it needs no code that unpacks Python's arguments,
    which takes most of the time of compiling a small kernel.
    """
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def outlined_kernel(function: Function) -> Function:
    """Compile a large function as `inner_kernel` does, but once for all its calls, so that their loops stay small."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS | {"forceinline": False})(function))


@cache
def _of_records(layout: np.dtype[np.void]) -> np.dtype[Any]:
    """Return the record dtype of a layout, which is made only once.

    numpy would make the type anew for each array, and numba would then look it up anew for each call.
    """
    return np.dtype((np.record, layout))


def plain(table: Records) -> Records:
    """Return a view of a record array as an ordinary ndarray, whose fields are read by key and not as attributes.

    Python reads a field of such a view ten times as fast.
    """
    return table.view(np.ndarray)


def plain_records(shape: int | tuple[int, ...], layout: np.dtype[np.void]) -> Records:
    """Create a zeroed structured array whose fields Python reads by key, which is quicker than as attributes.

    It suits scratch space, and all arrays that are made many times a day.
    """
    return np.zeros(shape, _of_records(layout))


def records(shape: int | tuple[int, ...], layout: np.dtype[np.void]) -> Records:
    """Create a zeroed record array, whose fields are attributes both in Python and in kernels."""
    return plain_records(shape, layout).view(np.recarray)


def layout(floats: str = "", integers: str = "") -> np.dtype[np.void]:
    """Build a structured dtype from the space-separated names of its float fields and of its integer fields."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)
