"""The instructions behind the names of `compiled/pointers.py`."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic


def resolve(name: str) -> types.Type:
    cpu_target.typing_context.refresh()  # this module may have been loaded in mid-compilation
    return cpu_target.typing_context.resolve_value_type(globals()[name])


@intrinsic
def call(typing: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = []
        for index, kind in enumerate(signature.args[1]):
            value = builder.extract_value(values[1], index)
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            passed.append(value)
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)

    return types.float64(types.int64, arguments), generate


def _bit_cast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return target(source), generate


@intrinsic
def to_bits(typing: Any, value: Any) -> Any:
    return _bit_cast(types.float64, types.int64)


@intrinsic
def from_bits(typing: Any, bits: Any) -> Any:
    return _bit_cast(types.int64, types.float64)
