"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """For code that Python calls. Compiles on first call, and caches on disk."""
    options = {"nopython": True, "error_model": "numpy", "nogil": True}
    return cast(Function, Kernel(function, targetoptions=options))


def inline(function: Callable[..., Any]) -> Any:
    """For small helpers of hot loops, where a call would cost more than the body."""
    return numba.njit(error_model="numpy", forceinline=True)(function)


def inner(function: Callable[..., Any]) -> Any:
    """For code that allocates nothing, and that only compiled code may call.

    Counting references to each array of a tuple, and a wrapper for Python that unpacks them,
    would take much of the time to run and to compile.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)
