"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from .kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """For code that Python calls. Compiles on first call, and caches on disk."""
    options = {"nopython": True, "error_model": "numpy", "nogil": True}
    return cast(Function, Kernel(function, targetoptions=options))


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the function again for each constant that it is passed.
        return super().get_call_template([numba.types.unliteral(arg) for arg in args], kws)


def inner(function: Function, **options: Any) -> Function:
    """For code that allocates nothing, and that only compiled code may call.

    Counting references, and a wrapper for Python, would take much of the time to run and compile.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {"nopython": True, "error_model": "numpy"}
    return cast(Function, _Callee(function, targetoptions=options))


def inline(function: Function) -> Function:
    """Like `inner`, for small helpers of hot loops, where a call would cost more than the body."""
    return inner(function, forceinline=True)
