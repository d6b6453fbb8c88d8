"""Numba's types for our annotations, and the code that reads and writes a struct's fields."""

from __future__ import annotations

from functools import cache
from typing import Any, get_args, get_origin

from llvmlite import ir
from numba import from_dtype, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model
from numba.np.arrayobj import populate_array

from gsbm.compiled.struct import SCALARS, Array, Struct, kind_of


class StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.fields = {name: numba_type(kind) for name, kind in struct._kinds.items()}
        self.offsets, self.frozen = struct._offsets, struct._frozen
        super().__init__(f"{struct.__module__}.{struct.__name__}")


@cache
def numba_type(hint: Any) -> types.Type:
    kind = kind_of(hint)
    if kind is type(None):
        return types.none
    if isinstance(kind, Array):
        return types.Array(numba_type(kind.item), kind.ndim, "C")
    if get_origin(kind) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(kind)])
    if issubclass(kind, Struct):
        return StructType(kind)
    return from_dtype(SCALARS.get(kind, kind))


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
