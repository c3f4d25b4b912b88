"""Calls a kernel by its address, so that it is compiled only for the models that need it."""

from collections.abc import Callable
from typing import Any

import numba.extending

from .structs import Struct

_intrinsic: Callable[..., Any] = numba.extending.intrinsic


def address_of(kernel: Any, argument: Struct) -> int:
    """Compiles a kernel that takes one struct and returns nothing. Holds for this process."""
    signature = (numba.typeof(argument),)
    kernel.compile(signature)
    compiled = kernel.overloads[signature]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@_intrinsic
def call_address(_: Any, address: Any, argument: Any) -> Any:
    """Raises what the kernel raises."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        convention, kinds = context.call_conv, (numba.none, [argument])
        kernel = builder.inttoptr(args[0], convention.get_function_type(*kinds).as_pointer())
        status, _ = convention.call_function(builder, kernel, *kinds, args[1:])
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)

    return numba.void(numba.int64, argument), build
