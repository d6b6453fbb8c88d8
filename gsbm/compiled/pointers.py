"""What kernels cannot say in Python: calls by address, and the bits of a double."""

from __future__ import annotations

from typing import Any


class _Intrinsic:
    def __init__(self, name: str) -> None:
        self.name = name

    @property
    def _numba_type_(self) -> Any:
        from gsbm.compiled.compiler.intrinsics import resolve

        return resolve(self.name)


# call(address, arguments) is of a C function that returns a double. An array is passed as a pointer
# to its data. So a family's density is compiled apart from the sampler.
call: Any = _Intrinsic("call")
to_bits: Any = _Intrinsic("to_bits")
from_bits: Any = _Intrinsic("from_bits")
