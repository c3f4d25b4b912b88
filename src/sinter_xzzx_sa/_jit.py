"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compiles on first call, and caches on disk if Numba finds a folder it can write to."""
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inline(function: Function) -> Function:
    """For small helpers of hot loops, where a call would cost more than the body."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))


def inner(function: Function) -> Function:
    """For code that only compiled code calls, and that allocates nothing.

    Counting references to each array of a tuple, and a wrapper for Python that unpacks them,
    would take most of the time to run and to compile.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
