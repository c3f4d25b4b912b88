"""Records that cross into compiled code by reference, as C's structs do.

A named tuple of arrays is copied at each call, seven words an array, which is slow to run and
slower to compile. A `Struct` is one pointer. Kernels may assign to its numbers, and see its arrays
as flat *spans*: `span[i]`, `span[i] = x` and `len(span)`, with no negative indices. Spans check
their bounds only under NUMBA_BOUNDSCHECK=1.
"""

import dataclasses
import functools
import operator
import typing
from typing import Annotated, Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.core.typing.templates import infer_global as infer_call
from numba.extending import NativeValue, models, register_model, unbox

U8 = Annotated[np.ndarray, np.uint8]
I16 = Annotated[np.ndarray, np.int16]
I32 = Annotated[np.ndarray, np.int32]
I64 = Annotated[np.ndarray, np.int64]
U64 = Annotated[np.ndarray, np.uint64]
F32 = Annotated[np.ndarray, np.float32]
F64 = Annotated[np.ndarray, np.float64]

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, bool: types.boolean, float: types.float64, np.uint64: types.uint64}
_CACHE_LINE = 64  # bytes


class Span(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"span({dtype})")


class _StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        # Numba hashes the key at each call, and a string remembers its hash.
        self._layout = f"{name}({', '.join(f'{n}: {kind.key}' for n, kind in fields.items())})"
        super().__init__(name=name)

    @property
    def key(self) -> Any:
        return self._layout


class _TypeOf:
    def __get__(self, struct: Any, owner: Any) -> Any:
        return _type_of(owner)


class Struct:
    """Subclasses list their fields as a dataclass does: numbers, other structs, and arrays.

    A number with no default is zero if left out. An array is shared with the kernels as it is, or
    copied if it has another dtype than its field.
    """

    _numba_type_: typing.ClassVar[Any]
    _defaults: typing.ClassVar[dict[str, Any]]

    def __init__(self, **values: Any) -> None:
        fields = _type_of(type(self)).fields  # type: ignore[arg-type]
        self.__dict__["_words"] = words = np.zeros((len(fields), 2), np.int64)
        self.__dict__["_address"] = words.ctypes.data
        values = self._defaults | values
        for name, kind in fields.items():
            if name in values or isinstance(kind, Span | _StructType):
                setattr(self, name, values.pop(name))
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}.")

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = _TypeOf()  # Numba's dispatcher looks here first, which is quick.
        cls._defaults = {name: vars(cls)[name] for name in cls.__annotations__ if name in vars(cls)}
        for index, (name, hint) in enumerate(cls.__annotations__.items()):
            setattr(cls, name, _Field(name, index, hint))

    def __reduce__(self) -> Any:
        values = {name: getattr(self, name) for name in type(self).__annotations__}
        return _rebuild, (type(self), values)


class Frozen(Struct):
    """A struct that Python cannot change once it is made."""

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.__dict__["_words"].flags.writeable = False

    def replace(self, **changes: Any) -> typing.Self:
        return type(self)(**(self.__reduce__()[1][1] | changes))


def _rebuild(cls: type[Struct], values: dict[str, Any]) -> Struct:
    return cls(**values)


@dataclasses.dataclass
class _Field:
    name: str
    index: int
    hint: Any

    def __get__(self, struct: Any, owner: Any = None) -> Any:
        if self.hint not in _NUMBERS:
            return struct.__dict__[self.name]
        return self.hint(self._number(struct)[0])

    def __set__(self, struct: Any, value: Any) -> None:
        if self.hint in _NUMBERS:
            self._number(struct)[0] = value
            return
        if isinstance(self.hint, type):
            if not isinstance(value, self.hint):
                raise TypeError(f"{self.name} must be a {self.hint.__name__}.")
            struct._words[self.index, 0] = value.__dict__["_address"]
        else:
            value = np.ascontiguousarray(value, self.hint.__metadata__[0])
            struct._words[self.index] = value.ctypes.data, value.size
        struct.__dict__[self.name] = value

    def _number(self, struct: Any) -> np.ndarray:
        return struct._words[self.index].view(np.int64 if self.hint is bool else self.hint)


def zeros(count: int, kind: Any) -> np.ndarray:
    """An array for a field of this kind, such as `I16`, which starts on a cache line."""
    dtype = np.dtype(kind.__metadata__[0])
    spare = np.zeros(count + _CACHE_LINE // dtype.itemsize, dtype)
    skip = -spare.ctypes.data % _CACHE_LINE // dtype.itemsize
    return spare[skip : skip + count]


def scratch(cls: Any, count: int, **values: Any) -> Any:
    """Makes a struct. An array given as a number is so many zeros, and one left out is `count`.

    A struct that is left out is made in the same way.
    """
    for name, hint in cls.__annotations__.items():
        if isinstance(hint, type) and issubclass(hint, Struct) and name not in values:
            values[name] = scratch(hint, count)
        elif not isinstance(hint, type) and np.ndim(size := values.get(name, count)) == 0:
            values[name] = zeros(size, hint)
    return cls(**values)


@functools.cache
def _type_of(hint: Any) -> Any:
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if isinstance(hint, type):
        fields = {name: _type_of(field) for name, field in hint.__annotations__.items()}
        return _StructType(f"{hint.__module__}.{hint.__name__}", fields)
    return Span(numba.from_dtype(np.dtype(hint.__metadata__[0])))


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(Span)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: Span) -> None:
        members = [("data", types.CPointer(kind.dtype)), ("length", types.int64)]
        super().__init__(manager, kind, members)


@unbox(_StructType)
def _unbox(_: Any, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


def _field_pointer(context: Any, builder: Any, kind: Any, struct: Any, name: str) -> Any:
    word = builder.gep(struct, [_WORD(2 * list(kind.fields).index(name))])
    return builder.bitcast(word, context.get_data_type(kind.fields[name]).as_pointer())


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, kind: Any, struct: Any, name: str) -> Any:
    pointer = _field_pointer(context, builder, kind, struct, name)
    value = context.unpack_value(builder, kind.fields[name], pointer)
    if isinstance(kind.fields[name], Span | _StructType):
        # Only Python rebinds these, so a loop may keep them in registers.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    if isinstance(kind.fields[name], Span | _StructType):
        raise TypeError(f"Compiled code cannot rebind {name}.")
    value = context.cast(builder, args[1], given, kind.fields[name])
    pointer = _field_pointer(context, builder, kind, args[0], name)
    context.pack_value(builder, kind.fields[name], value, pointer)


def _widened(dtype: Any) -> Any:
    """Small numbers are read as 64-bit ones, so that kernels meet few types."""
    if isinstance(dtype, types.Float):
        return types.float64
    return dtype if dtype == types.uint64 else types.int64


@infer_call(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return _widened(args[0].dtype)(args[0], types.int64) if isinstance(args[0], Span) else None


@infer_call(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], Span):
            return types.none(args[0], types.int64, args[0].dtype)
        return None


@infer_call(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return types.int64(args[0]) if isinstance(args[0], Span) else None


def item_pointer(context: Any, builder: Any, span: Any, index: Any, count: int = 1) -> Any:
    """The address of `count` items of a span."""
    if numba.config.BOUNDSCHECK:  # type: ignore[attr-defined]
        past = builder.icmp_signed(
            ">", builder.add(index, _WORD(count)), builder.extract_value(span, 1)
        )
        with cgutils.if_unlikely(builder, builder.or_(past, cgutils.is_neg_int(builder, index))):
            message = f"out of bounds in {builder.function.name}"
            context.call_conv.return_user_exc(builder, IndexError, (message,))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, Span, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = builder.load(item_pointer(context, builder, *args))
    return context.cast(builder, item, signature.args[0].dtype, signature.return_type)


@lower_builtin(operator.setitem, Span, types.Integer, types.Number)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], item_pointer(context, builder, *args[:2]))
    return context.get_dummy_value()


@lower_builtin(len, Span)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)
