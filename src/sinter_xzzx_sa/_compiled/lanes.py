"""Numba types for one number a lane, which LLVM lowers to whatever vectors the CPU has.

Operators work lane by lane. Integers wrap around on overflow, and floats round as IEEE 754 says,
so no result depends on the lane or the CPU. `<` gives a mask, for `where`. Loads and stores check
no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba.extending import models, overload, register_model

LANES = 32
Lanes = Any  # A value of these types exists only inside compiled code.
_intrinsic: Callable[..., Any] = numba.extending.intrinsic


class _Vector(numba.types.Type):
    def __init__(self, element: numba.types.Type) -> None:
        self.element = element
        super().__init__(name=f"{element}x{LANES}")


def _integers(bits: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, index_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    index = context.cast(builder, args[1], index_type, numba.intp)
    vector = context.get_value_type(_Vector(array_type.dtype))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array.flat[index : index + LANES]`, of a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=2)

    return _Vector(array.dtype)(array, index), build


@_intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=2)

    return numba.void(array, index, _Vector(array.dtype)), build


@_intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in each lane: a float as float32, an integer as int16."""
    kind = _Vector(numba.float32 if isinstance(value, numba.types.Float) else numba.int16)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[0], signature.args[0], kind.element)
        empty = context.get_value_type(kind)(ir.Undefined)
        first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _integers(32)(None))

    return kind(value), build


@_intrinsic
def widen(_: Any, value: Any) -> Any:
    """int16 to int32, which a total energy needs."""
    return _Vector(numba.int32)(value), lambda c, b, s, a: b.sext(a[0], _integers(32))


@_intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return yes(_Vector(numba.boolean), yes, yes), lambda c, b, s, a: b.select(*a)


def _lanewise(on_integers: Any, on_floats: Any = None, result: Any = None) -> Any:
    @_intrinsic
    def apply(_: Any, x: Any, y: Any) -> Any:
        build = on_floats if x.element == numba.float32 else on_integers
        return _Vector(result or x.element)(x, x), lambda c, b, s, a: build(b, *a)

    return apply


def _less(builder: Any, x: Any, y: Any) -> Any:
    floats = isinstance(x.type.element, ir.FloatType)
    return (builder.fcmp_ordered if floats else builder.icmp_signed)("<", x, y)


def _smaller(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(_less(builder, x, y), x, y)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(_less(builder, y, x), x, y)


def _multiply_high(builder: Any, x: Any, y: Any) -> Any:
    product = builder.mul(builder.sext(x, _integers(32)), builder.sext(y, _integers(32)))
    return builder.trunc(builder.lshr(product, _integers(32)([16] * LANES)), _integers(16))


minimum = _lanewise(_smaller, _smaller)
maximum = _lanewise(_larger, _larger)
multiply_high = _lanewise(_multiply_high)  # floor(x * y / 65536), of int16 lanes


def _overload(python_operator: Any, apply: Any) -> None:
    @overload(python_operator, jit_options={"forceinline": True})
    def choose(x: Any, y: Any) -> Any:
        def implementation(x: Any, y: Any) -> Any:
            return apply(x, y)

        return implementation if isinstance(x, _Vector) and x == y else None


_overload(operator.add, _lanewise(ir.IRBuilder.add, ir.IRBuilder.fadd))
_overload(operator.sub, _lanewise(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_overload(operator.mul, _lanewise(ir.IRBuilder.mul, ir.IRBuilder.fmul))
_overload(operator.truediv, _lanewise(None, ir.IRBuilder.fdiv))
_overload(operator.and_, _lanewise(ir.IRBuilder.and_))
_overload(operator.xor, _lanewise(ir.IRBuilder.xor))
_overload(operator.rshift, _lanewise(ir.IRBuilder.ashr))
_overload(operator.lt, _lanewise(_less, _less, numba.boolean))


@numba.extending.register_jitable
def zero_rows(count: int, dtype: Any = np.int16) -> np.ndarray:
    """A flat array of `count` rows of lanes, which starts on a cache line."""
    spare = np.zeros((count + 1) * LANES, dtype)
    skip = -np.int64(spare.ctypes.data) % 64 // spare.itemsize
    return spare[skip : skip + count * LANES]
