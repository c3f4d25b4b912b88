"""A Numba function that compiles safely: cached, announced, by one process, and open to Ctrl-C."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from .cache import KernelCache
from .interrupts import interrupts_between_passes
from .locks import first_or_after
from .notices import announce_compiling


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would go over again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class Kernel(CPUDispatcher):
    targetctx: Any

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._cache: KernelCache = KernelCache(self.py_func)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return super().__call__(*arguments, **named)
        except SystemError as error:
            # Numba runs Python to hand back each array of a tuple, and garbles Ctrl-C there.
            cause = error.__cause__
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    def compile(self, sig: Any) -> Any:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise RuntimeError(
                "NUMBA_DISABLE_JIT is set, but this package's kernels use vector types that exist "
                "only in compiled code. Unset it, or set it to 0."
            )
        # A callee is compiled under its caller's lock. With one lock each, none can deadlock.
        if global_compiler_lock.is_locked():
            return super().compile(sig)
        with (
            global_compiler_lock,
            self._turn_to_compile(sig),
            interrupts_between_passes(),
            _rare_collections(),
        ):
            return super().compile(sig)

    def _turn_to_compile(self, sig: Any) -> contextlib.AbstractContextManager[None]:
        entry = self._cache.entry(sig, self.targetctx.codegen())
        if self._cache.read(entry):
            return contextlib.nullcontext()
        announce_compiling()
        return first_or_after(entry and entry.with_suffix(".lock"))
