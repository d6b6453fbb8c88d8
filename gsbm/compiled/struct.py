"""Named, mutable state that Python and compiled code share, passed as one pointer.

Numba copies a named tuple field by field at every call, and a structref counts references at
every access. Either costs more than placing a node does.
"""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray


class Array(NamedTuple):
    """The type of a contiguous array. Its items are numbers, or else structs."""

    item: Any
    ndim: int = 1


Floats = Annotated[NDArray[Any], Array(np.float64)]
Ints = Annotated[NDArray[Any], Array(np.int64)]
# Unsigned indices spare Numba's test for a negative one.
Indices = Annotated[NDArray[Any], Array(np.uint32)]
Codes = Annotated[NDArray[Any], Array(np.uint16)]
Counts = Annotated[NDArray[Any], Array(np.int32)]
FloatTable = Annotated[NDArray[Any], Array(np.float64, 2)]
SingleTable = Annotated[NDArray[Any], Array(np.float32, 2)]
IndexTable = Annotated[NDArray[Any], Array(np.uint32, 2)]
CountTable = Annotated[NDArray[Any], Array(np.int32, 2)]
CodeTable = Annotated[NDArray[Any], Array(np.uint16, 2)]

SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}
_WORDS_PER_FIELD = 3  # a value or an address, then up to two dimensions


class Struct:
    """Subclass it with annotated fields. A field that is not given is zero or empty.

    Compiled code can set a scalar field, unless the class is `frozen`, and never an array or a
    struct. The compiler is told so, and keeps them in registers.
    """

    _kinds: ClassVar[dict[str, Any]]
    _offsets: ClassVar[dict[str, int]]
    _frozen: ClassVar[bool]
    _words: NDArray[np.int64]
    _address: int

    def __init_subclass__(cls, frozen: bool = False) -> None:
        hints = get_type_hints(cls, include_extras=True)
        cls._kinds = {name: kind_of(hint) for name, hint in hints.items() if name[0] != "_"}
        cls._offsets = {name: _WORDS_PER_FIELD * index for index, name in enumerate(cls._kinds)}
        cls._frozen = frozen

    def __init__(self, **fields: Any) -> None:
        words = np.zeros(_WORDS_PER_FIELD * len(self._kinds), np.int64)
        vars(self).update(_words=words, _address=words.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        kind, offset = self._kinds[name], self._offsets[name]
        if kind in SCALARS:
            self._words[offset:].view(SCALARS[kind])[0] = value
        elif not isinstance(kind, Array):
            vars(self)[name] = value
            self._words[offset] = value._address
        elif issubclass(kind.item, Struct):
            addresses = np.array([item._address for item in value], np.int64)
            vars(self).update({name: list(value), f"_{name}": addresses})
            self._words[offset : offset + 2] = addresses.ctypes.data, len(addresses)
        else:
            vars(self)[name] = array = np.ascontiguousarray(value, kind.item)
            self._words[offset : offset + 1 + kind.ndim] = (array.ctypes.data, *array.shape)

    def __getattr__(self, name: str) -> Any:
        kind = self._kinds.get(name)
        if kind not in SCALARS:
            raise AttributeError(name)
        return self._words[self._offsets[name] :].view(SCALARS[kind])[0].item()


def kind_of(hint: Any) -> Any:
    """The `Array` that a hint is annotated with, or else the hint itself."""
    return hint.__metadata__[0] if hasattr(hint, "__metadata__") else hint
