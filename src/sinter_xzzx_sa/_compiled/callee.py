"""Functions that only compiled code calls, and that are optimised as part of their caller.

Numba would optimise each function and emit its machine code, with all that it calls, and do so
again for each caller above it. That would be most of the time that the decoder takes to compile.
"""

from collections.abc import Callable
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher


class _LinkOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)._replace(entry_point=object())


class Callee(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError(f"Only compiled code can call {self.py_func.__name__}.")

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, [cres.library])

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the function again for each constant that it is passed.
        return super().get_call_template([types.unliteral(arg) for arg in args], kws)
