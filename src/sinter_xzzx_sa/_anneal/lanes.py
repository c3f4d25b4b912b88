"""Numba types for one integer a chain, which LLVM lowers to whatever vectors the CPU has.

`+`, `-`, `*`, `&`, `|`, `^` and `<` work lane by lane, and wrap around on overflow. A comparison
gives a mask, for `where`. Loads and stores check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, overload, register_model

from .._jit import jit

LANES = 32
Lanes = Any  # A value of these types exists only inside compiled code.


class _Vector(numba.types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"int{bits}x{LANES}")


def _llvm(bits: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _llvm(kind.bits))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, index_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    index = context.cast(builder, args[1], index_type, numba.intp)
    vector = _llvm(array_type.dtype.bitwidth)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index : index + LANES]`, of a contiguous int16 or int32 array."""
    return _Vector(array.dtype.bitwidth)(array, index), (
        lambda c, b, s, a: b.load(_address(c, b, s, a), align=2)
    )


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=2)

    return numba.void(array, index, _Vector(array.dtype.bitwidth)), build


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same int16 in each lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[0], signature.args[0], numba.int16)
        first = builder.insert_element(_llvm(16)(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _llvm(32)(None))

    return _Vector(16)(value), build


@intrinsic
def widen(_: Any, value: Any) -> Any:
    """int16 to int32, which a total energy needs."""
    return _Vector(32)(value), lambda c, b, s, a: b.sext(a[0], _llvm(32))


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return yes(_Vector(1), yes, yes), lambda c, b, s, a: b.select(*a)


def _lanewise(build: Callable[..., Any], bits: int | None = None) -> Any:
    @intrinsic
    def apply(_: Any, x: Any, y: Any) -> Any:
        return _Vector(bits or x.bits)(x, x), lambda c, b, s, a: build(b, *a)

    return apply


def _multiply_high(builder: Any, x: Any, y: Any) -> Any:
    product = builder.mul(builder.sext(x, _llvm(32)), builder.sext(y, _llvm(32)))
    return builder.trunc(builder.lshr(product, _llvm(32)([16] * LANES)), _llvm(16))


minimum = _lanewise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
maximum = _lanewise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), y, x))
multiply_high = _lanewise(_multiply_high)  # floor(x * y / 65536), of int16 lanes


def _overload(python_operator: Any, apply: Any) -> None:
    @overload(python_operator, jit_options={"forceinline": True})
    def choose(x: Any, y: Any) -> Any:
        def implementation(x: Any, y: Any) -> Any:
            return apply(x, y)

        return implementation if isinstance(x, _Vector) and x == y else None


_overload(operator.add, _lanewise(ir.IRBuilder.add))
_overload(operator.sub, _lanewise(ir.IRBuilder.sub))
_overload(operator.mul, _lanewise(ir.IRBuilder.mul))
_overload(operator.and_, _lanewise(ir.IRBuilder.and_))
_overload(operator.or_, _lanewise(ir.IRBuilder.or_))
_overload(operator.xor, _lanewise(ir.IRBuilder.xor))
_overload(operator.rshift, _lanewise(ir.IRBuilder.ashr))
_overload(operator.lt, _lanewise(lambda b, x, y: b.icmp_signed("<", x, y), bits=1))


@jit
def zero_rows(count: int) -> np.ndarray:
    """A flat int16 array of `count` rows of lanes, each row within one cache line."""
    spare = np.zeros((count + 1) * LANES, np.int16)
    skip = (-np.int64(spare.ctypes.data) // 2) % LANES
    return spare[skip : skip + count * LANES]
