"""Functions that only compiled code calls, and that are optimised as part of their caller.

Numba would optimise each function and emit its machine code, with all that it calls, and do so
again for each caller above it. That would be most of the time that the decoder takes to compile.
"""

from collections.abc import Callable
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

# Passes for closures, whole-array expressions and `with` blocks, of which these functions have
# none. The last inserts the deletions that free memory, and they own none.
_NEEDLESS = "inline_closure_likes", "nopython_rewrites", "with_lifting", "ir_legalization"


class _LinkOnly(JITCodeLibrary):
    """Only the kernel at the top links libraries in, each after one that calls it."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self.needed, self._linking_libraries = list(dict.fromkeys(self._linking_libraries)), []
        super().finalize()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        (passes,) = super().define_pipelines()
        passes.passes = [each for each in passes.passes if each[0].name() not in _NEEDLESS]
        return [passes]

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
        cres.library._ensure_finalized()
        libraries = [cres.library, *cres.library.needed]
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, libraries)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the function again for each constant that it is passed.
        return super().get_call_template([types.unliteral(arg) for arg in args], kws)
