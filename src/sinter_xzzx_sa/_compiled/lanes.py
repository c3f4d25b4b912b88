"""Numba types for one number a lane, which LLVM lowers to whatever vectors the CPU has.

Operators work lane by lane, and the right operand may be a plain number. Integers wrap around on
overflow, and floats round as IEEE 754 says, so no result depends on the lane or the CPU. `<` and
`==` give a mask, for `where` and `lane_bits`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate
from numba.core.typing.templates import infer_global as infer_call
from numba.extending import models, register_model

from .structs import Span, item_pointer

LANES = 32
WIDE, SHORT = 16, 8  # lanes of the vectors that hold a piece of a matrix's row, as float32
LOG_OF_ONE = 127 << 7  # see `rough_exp`
LOG_UNIT = 128 / np.log(2)  # a nat, in the units of `rough_log`
Lanes = Any  # A value of these types exists only inside compiled code.
_intrinsic: Callable[..., Any] = numba.extending.intrinsic


class _Vector(numba.types.Type):
    def __init__(self, element: numba.types.Type, count: int = LANES) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"{element}x{count}")


def _integers(bits: int, count: int = LANES) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), count)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _address(context: Any, builder: Any, signature: Any, args: Any, count: int) -> Any:
    kind, index_type = signature.args[:2]
    index = context.cast(builder, args[1], index_type, numba.intp)
    if isinstance(kind, Span):
        first = item_pointer(context, builder, args[0], index, count)
    else:
        first = builder.gep(context.make_array(kind)(context, builder, args[0]).data, [index])
    return builder.bitcast(first, context.get_value_type(_Vector(kind.dtype, count)).as_pointer())


def _loader(count: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        """`array.flat[index : index + count]`, of a span or a contiguous array."""

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, signature, args, count), align=1)

        return _Vector(array.dtype, count)(array, index), build

    return _intrinsic(load)


load, load_wide, load_short = map(_loader, (LANES, WIDE, SHORT))


@_intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, value.count), align=1)

    return numba.void(array, index, _Vector(array.dtype, value.count)), build


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    scalar = context.cast(builder, value, given, kind.element)
    empty = context.get_value_type(kind)(ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _integers(32, kind.count)(None))


@_intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in each lane: a float as float32, an integer as int16."""
    kind = _Vector(numba.float32 if isinstance(value, numba.types.Float) else numba.int16)
    return kind(value), lambda c, b, s, a: _spread(c, b, a[0], s.args[0], kind)


@_intrinsic
def wide_zeros(_: Any) -> Any:
    kind = _Vector(numba.float32, WIDE)
    return kind(), lambda c, b, s, a: c.get_value_type(kind)(None)


@_intrinsic
def multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """`x * y + z`, of floats. It rounds once on a CPU that can, and else twice."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(args[0].type, [args[0].type] * 3), "llvm.fmuladd"
        fused = cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{x.count}f32")
        return builder.call(fused, [args[0], _spread(context, builder, args[1], y, x), args[2]])

    return x(x, y, x), build


def _folder(operation: Any) -> Any:
    def fold(_: Any, value: Any) -> Any:
        """Combines the lanes of float32, in the same order on any CPU."""

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            rest = args[0]
            while half := rest.type.count // 2:
                picks = (_integers(32, half)(list(range(k, k + half))) for k in (0, half))
                rest = operation(builder, *[builder.shuffle_vector(rest, rest, k) for k in picks])
            return builder.fpext(builder.extract_element(rest, ir.IntType(32)(0)), ir.DoubleType())

        return numba.float64(value), build

    return _intrinsic(fold)


@_intrinsic
def widen(_: Any, value: Any) -> Any:
    """int16 to int32, which a total energy needs."""
    return _Vector(numba.int32)(value), lambda c, b, s, a: b.sext(a[0], _integers(32))


@_intrinsic
def narrow(_: Any, value: Any) -> Any:
    """float64 to float32."""
    floats = ir.VectorType(ir.FloatType(), LANES)
    return _Vector(numba.float32)(value), lambda c, b, s, a: b.fptrunc(a[0], floats)


@_intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return yes(_Vector(numba.boolean), yes, yes), lambda c, b, s, a: b.select(*a)


@_intrinsic
def lane_bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, whose bit `k` is lane `k`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.count)), ir.IntType(64))

    return numba.int64(mask), build


@_intrinsic
def lane_mask(_: Any, bits: Any) -> Any:
    """Undoes `lane_bits`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.trunc(args[0], ir.IntType(LANES)), _integers(1))

    return _Vector(numba.boolean)(numba.int64), build


@_intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit of a nonzero 64-bit integer."""
    return numba.int64(bits), lambda c, b, s, a: b.cttz(a[0], ir.IntType(1)(1))


@_intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    return numba.int64(numba.int64), lambda c, b, s, a: b.ctpop(a[0])


@_intrinsic
def least(_: Any, value: Any) -> Any:
    """The lowest of the lanes, of int16."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(ir.IntType(16), [args[0].type]), "llvm.vector.reduce.smin"
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{LANES}i16")
        return builder.sext(builder.call(reduce, args), ir.IntType(64))

    return numba.int64(_Vector(numba.int16)), build


def _halves(value: int) -> Any:
    return _integers(32, LANES // 2)([value] * (LANES // 2))


@_intrinsic
def rough_exp(_: Any, value: Any) -> Any:
    """2 ** ((value - LOG_OF_ONE) / 128) within 6%, by reading int16 as the top half of a float.

    To save a shuffle, the floats hold the even lanes first and then the odd: see `float_lane`.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = builder.bitcast(args[0], _integers(32, LANES // 2))
        even, odd = builder.shl(pairs, _halves(16)), builder.and_(pairs, _halves(-65536))
        both = builder.shuffle_vector(even, odd, _integers(32)(list(range(LANES))))
        return builder.bitcast(both, ir.VectorType(ir.FloatType(), LANES))

    return _Vector(numba.float32)(_Vector(numba.int16)), build


@_intrinsic
def rough_log(_: Any, value: Any) -> Any:
    """Undoes `rough_exp`. A negative float gives a negative integer."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        both, half = builder.bitcast(args[0], _integers(32)), LANES // 2
        even, odd = (
            builder.shuffle_vector(both, both, _integers(32, half)(list(range(k, k + half))))
            for k in (0, half)
        )
        pairs = builder.or_(builder.lshr(even, _halves(16)), builder.and_(odd, _halves(-65536)))
        return builder.bitcast(pairs, _integers(16))

    return _Vector(numba.int16)(_Vector(numba.float32)), build


@numba.extending.register_jitable
def float_lane(lane: int) -> int:
    """Where `rough_exp` puts a lane."""
    return (lane >> 1) + (lane & 1) * (LANES // 2)


def _lanewise(function: Any, on_integers: Any, on_floats: Any = None, result: Any = None) -> Any:
    @infer_call(function)
    class Template(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            if len(args) != 2 or not isinstance(args[0], _Vector):
                return None
            x, y = args
            if x == y or isinstance(y, numba.types.Number):
                return _Vector(result or x.element, x.count)(x, numba.types.unliteral(y))
            return None

    @lower_builtin(function, _Vector, numba.types.Any)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, given = signature.args
        operation = on_floats if kind.element == numba.float32 else on_integers
        return operation(builder, args[0], _spread(context, builder, args[1], given, kind))

    return function


def _named(name: str, on_integers: Any, on_floats: Any = None) -> Any:
    def stub(x: Lanes, y: Lanes) -> Lanes:
        raise TypeError(f"Only compiled code can call {name}.")

    stub.__name__ = stub.__qualname__ = name
    globals()[name] = stub  # Numba looks a function up by its name.
    return _lanewise(stub, on_integers, on_floats)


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


def _saturating_add(builder: Any, x: Any, y: Any) -> Any:
    kind = ir.FunctionType(x.type, [x.type, x.type])
    name = f"llvm.sadd.sat.v{LANES}i16"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x, y])


total, greatest = _folder(ir.IRBuilder.fadd), _folder(_larger)
minimum = _named("minimum", _smaller, _smaller)
maximum = _named("maximum", _larger, _larger)
distance = _named("distance", lambda b, x, y: _larger(b, d := b.sub(x, y), b.neg(d)))
multiply_high = _named("multiply_high", _multiply_high)  # floor(x * y / 65536), of int16 lanes
saturating_add = _named("saturating_add", _saturating_add)  # of int16 lanes
_lanewise(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_lanewise(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_lanewise(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_lanewise(operator.truediv, None, ir.IRBuilder.fdiv)
_lanewise(operator.and_, ir.IRBuilder.and_)
_lanewise(operator.xor, ir.IRBuilder.xor)
_lanewise(operator.rshift, ir.IRBuilder.ashr)
_lanewise(operator.eq, lambda b, x, y: b.icmp_signed("==", x, y), None, numba.boolean)
_lanewise(operator.lt, _less, _less, numba.boolean)


@numba.extending.register_jitable
def zero_rows(count: int, dtype: Any = np.int16) -> np.ndarray:
    """A flat array of `count` rows of lanes, which starts on a cache line."""
    spare = np.zeros((count + 1) * LANES, dtype)
    skip = -np.int64(spare.ctypes.data) % 64 // spare.itemsize
    return spare[skip : skip + count * LANES]
