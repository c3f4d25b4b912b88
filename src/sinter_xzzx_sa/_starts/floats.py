"""A Numba type for one float32 a shot, with `+`, `-`, `*` and `/` lane by lane.

Each lane is rounded as IEEE 754 says, so a shot's result does not depend on its lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, overload, register_model

SHOTS = 32
Floats = Any  # A value of this type exists only inside compiled code.
_LLVM = ir.VectorType(ir.FloatType(), SHOTS)


class _Floats(numba.types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{SHOTS}")


_floats = _Floats()
register_model(_Floats)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], numba.intp)
    return builder.gep(builder.bitcast(data, _LLVM.as_pointer()), [row])


@intrinsic
def get(_: Any, array: Any, row: Any) -> Any:
    return _floats(array, row), lambda c, b, s, a: b.load(_address(c, b, s, a), align=4)


@intrinsic
def put(_: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return numba.void(array, row, _floats), build


@intrinsic
def fill(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[0], signature.args[0], numba.float32)
        first = builder.insert_element(_LLVM(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), SHOTS)(None))

    return _floats(value), build


@intrinsic
def if_less(_: Any, x: Any, y: Any, yes: Any, no: Any) -> Any:
    return _floats(*[_floats] * 4), lambda c, b, s, a: b.select(
        b.fcmp_ordered("<", a[0], a[1]), a[2], a[3]
    )


def _overload(python_operator: Any, build: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, x: Any, y: Any) -> Any:
        return _floats(x, y), lambda c, b, s, a: build(b, *a)

    @overload(python_operator, jit_options={"forceinline": True})
    def choose(x: Any, y: Any) -> Any:
        def implementation(x: Any, y: Any) -> Any:
            return apply(x, y)

        return implementation if x == y == _floats else None


_overload(operator.add, ir.IRBuilder.fadd)
_overload(operator.sub, ir.IRBuilder.fsub)
_overload(operator.mul, ir.IRBuilder.fmul)
_overload(operator.truediv, ir.IRBuilder.fdiv)
