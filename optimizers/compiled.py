"""How kernels are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

from jointbid.utils.arrays import Floats as Floats
from jointbid.utils.arrays import Integers as Integers
from jointbid.utils.fingerprints import digest

# Structured arrays and their rows. Kernels read their fields as attributes, which numpy cannot type.
Records = Any
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])

_digest_once = cache(digest)  # A module has several kernels


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. It releases the GIL, and is cached on disk."""
    # numba's cache notices edits to this function's file only. A digest in the name covers its callees.
    function.__qualname__ += f"_{_digest_once(function.__module__)}"
    # Without numba's runtime, passing an array costs no reference counting. Inlined, it costs nothing.
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)
    return cast(Function, compiler(function))


def records(shape: int | tuple[int, ...], layout: np.dtype[np.void]) -> Records:
    """A zeroed structured array whose fields read the same in Python and in kernels."""
    return np.zeros(shape, layout).view(np.recarray)


def layout(floats: str = "", integers: str = "") -> np.dtype[np.void]:
    """A record layout from space-separated field names."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)
