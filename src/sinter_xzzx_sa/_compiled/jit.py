"""The one place that sets Numba's options."""

import functools
import hashlib
import pathlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_KERNEL_FOLDERS = "_anneal", "_compiled", "_decoder", "_model", "_paper", "_starts"


@functools.cache
def _fingerprint() -> str:
    package, digest = pathlib.Path(__file__).parents[1], hashlib.sha256()
    for folder in _KERNEL_FOLDERS:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:8]


def jit(function: Function) -> Function:
    """Compiles on first call, and caches on disk if Numba finds a folder it can write to."""
    # Numba names the cache after the function, and would miss an edit to a callee's file.
    function.__qualname__ += "_" + _fingerprint()
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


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
