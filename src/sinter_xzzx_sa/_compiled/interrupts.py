"""Keeps Ctrl-C working. Python acts on it only between calls to compiled code."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic

_SLICE_SECONDS = 0.1
_MAX_GROWTH = 4  # The first shots of a batch may be its easiest.
_MAX_SLICE = 4096
_intrinsic: Callable[..., Any] = intrinsic


@_intrinsic
def check_signals(_: Any) -> Any:
    """In compiled code, runs Python's pending signal handlers and raises what they raise."""

    def build(context: Any, builder: Any, *_: Any) -> None:
        python = context.get_python_api(builder)
        kind = ir.FunctionType(ir.IntType(32), [])
        lock = python.gil_ensure()
        failed = builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals"), []
        )
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_true(builder, failed)):
            context.call_conv.return_exc(builder)

    return types.void(), build


def short_slices(count: int) -> Iterator[slice]:
    """Cuts `range(count)` into slices, sized so that the caller's loop takes a moment for each."""
    start, size = 0, 1
    while start < count:
        began = time.perf_counter()
        yield slice(start, min(start + size, count))
        start += size
        growth = _SLICE_SECONDS / max(time.perf_counter() - began, 1e-9)
        size = max(1, min(int(size * min(growth, _MAX_GROWTH)), _MAX_SLICE))


@contextlib.contextmanager
def interrupts_between_passes() -> Iterator[None]:
    """Holds Ctrl-C until the compiler's next pass.

    Raised inside one of LLVM's callbacks it would be dropped, and leave the kernel half built.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    held = _HeldInterrupt(handler)
    signal.signal(signal.SIGINT, held.hold)
    try:
        with event.install_listener("numba:run_pass", held):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
        held.deliver()


class _HeldInterrupt(event.Listener):
    def __init__(self, handler: Callable[..., Any]) -> None:
        self._handler = handler
        self._pending = False

    def hold(self, *_: object) -> None:
        self._pending = True

    def deliver(self, *_: object) -> None:
        if self._pending:
            self._pending = False
            self._handler(signal.SIGINT, None)

    on_start = on_end = deliver
