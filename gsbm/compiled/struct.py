"""Named, mutable state that Python and compiled code share, passed as one pointer.

Numba copies a named tuple field by field at every call, and a structref counts references at
every access. Either costs more than placing a node does.
"""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

Floats = Annotated[NDArray[Any], types.float64[::1]]
Ints = Annotated[NDArray[Any], types.int64[::1]]
# Unsigned indices spare Numba's test for a negative one.
Indices = Annotated[NDArray[Any], types.uint32[::1]]
Codes = Annotated[NDArray[Any], types.uint16[::1]]
Counts = Annotated[NDArray[Any], types.int32[::1]]
FloatTable = Annotated[NDArray[Any], types.float64[:, ::1]]
SingleTable = Annotated[NDArray[Any], types.float32[:, ::1]]
IndexTable = Annotated[NDArray[Any], types.uint32[:, ::1]]
CountTable = Annotated[NDArray[Any], types.int32[:, ::1]]
CodeTable = Annotated[NDArray[Any], types.uint16[:, ::1]]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_WORDS_PER_FIELD = 3  # a value or an address, then up to two dimensions


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, types.Type], frozen: bool) -> None:
        self.fields, self.frozen = fields, frozen
        self.offsets = {field: _WORDS_PER_FIELD * index for index, field in enumerate(fields)}
        super().__init__(name)


class Struct:
    """Subclass it with annotated fields. A field that is not given is zero or empty.

    Compiled code can set a scalar field, unless the class is `frozen`, and never an array or a
    struct. The compiler is told so, and keeps them in registers.
    """

    _numba_type_: ClassVar[StructType]
    _words: NDArray[np.int64]
    _address: int

    def __init_subclass__(cls, frozen: bool = False) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = {name: numba_type(hint) for name, hint in hints.items() if name[0] != "_"}
        cls._numba_type_ = StructType(f"gsbm.{cls.__name__}", fields, frozen)

    def __init__(self, **fields: Any) -> None:
        words = np.zeros(_WORDS_PER_FIELD * len(self._numba_type_.fields), np.int64)
        vars(self).update(_words=words, _address=words.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        kind, offset = self._numba_type_.fields[name], self._numba_type_.offsets[name]
        if isinstance(getattr(kind, "dtype", None), StructType):
            addresses = np.array([item._address for item in value], np.int64)
            vars(self).update({name: list(value), f"_{name}": addresses})
            self._words[offset : offset + 2] = addresses.ctypes.data, len(addresses)
        elif isinstance(kind, types.Array):
            vars(self)[name] = array = np.ascontiguousarray(value, as_dtype(kind.dtype))
            self._words[offset : offset + 1 + kind.ndim] = (array.ctypes.data, *array.shape)
        elif isinstance(kind, StructType):
            vars(self)[name] = value
            self._words[offset] = value._address
        else:
            self._words[offset:].view(as_dtype(kind))[0] = value

    def __getattr__(self, name: str) -> Any:
        kind = self._numba_type_.fields.get(name)
        if kind not in _SCALARS.values():
            raise AttributeError(name)
        return self._words[self._numba_type_.offsets[name] :].view(as_dtype(kind))[0].item()


def many(struct: type[Struct]) -> types.Type:
    """The compiled type of a list of structs."""
    return types.Array(struct._numba_type_, 1, "C")


def numba_type(hint: Any) -> types.Type:
    if hasattr(hint, "__metadata__"):
        return hint.__metadata__[0]
    return _SCALARS.get(hint) or hint._numba_type_


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> types.Type | None:
        return struct.fields.get(name)


def _word(builder: Any, pointer: Any, offset: int, kind: ir.Type) -> Any:
    words = builder.bitcast(pointer, ir.IntType(64).as_pointer())
    return builder.bitcast(builder.gep(words, [ir.IntType(64)(offset)]), kind.as_pointer())


def _constant(builder: Any, address: Any) -> Any:
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    kind, offset = struct.fields[name], struct.offsets[name]
    if not isinstance(kind, types.Array):
        address = _word(builder, pointer, offset, context.get_data_type(kind))
        if struct.frozen or isinstance(kind, StructType):
            return context.data_model_manager[kind].from_data(builder, _constant(builder, address))
        return context.unpack_value(builder, kind, address)
    integer, item = ir.IntType(64), context.get_data_type(kind.dtype)
    size = integer(context.get_abi_sizeof(item))
    shape = [
        _constant(builder, _word(builder, pointer, offset + 1 + axis, integer))
        for axis in range(kind.ndim)
    ]
    strides = [builder.mul(extent, size) for extent in shape[1:]] + [size]
    data = _constant(builder, _word(builder, pointer, offset, item.as_pointer()))
    array = context.make_array(kind)(context, builder)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    kind = struct.fields[name]
    address = _word(builder, arguments[0], struct.offsets[name], context.get_data_type(kind))
    context.pack_value(builder, kind, context.cast(builder, arguments[1], given, kind), address)


@unbox(StructType)
def _unbox(struct: StructType, instance: Any, unboxer: Any) -> NativeValue:
    address = unboxer.pyapi.object_getattr_string(instance, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)
