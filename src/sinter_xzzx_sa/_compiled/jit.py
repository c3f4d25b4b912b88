"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any, cast

from .callee import Callee
from .kernel import Kernel


def jit[Function: Callable[..., Any]](function: Function) -> Function:
    """For code that Python calls. Compiles on first call, and caches on disk."""
    options = {"nopython": True, "error_model": "numpy", "nogil": True}
    return cast(Function, Kernel(function, targetoptions=options))


def inner[Function: Callable[..., Any]](function: Function, **options: Any) -> Function:
    """For code that allocates nothing, and that only compiled code may call.

    Counting references, and a wrapper for Python, would take much of the time to run and compile.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {"nopython": True, "error_model": "numpy"}
    return cast(Function, Callee(function, options))


def inline[Function: Callable[..., Any]](function: Function) -> Function:
    """Like `inner`, for small helpers of hot loops, where a call would cost more than the body."""
    return inner(function, forceinline=True)
