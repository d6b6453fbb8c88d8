"""How kernels are declared. Avoid `:=` in them: Numba fails to type what it leaves behind.

A kernel is compiled for its annotated types alone. So a call needs nothing of the callee but its
name, and each source file can be compiled by itself.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class Kernel:
    """A function that only compiled code calls."""

    def __init__(self, function: Any, is_inlined: bool, fastmath: tuple[str, ...] = ()) -> None:
        self.function, self.is_inlined = function, is_inlined
        self.fastmath = {"contract", *fastmath}
        self.symbol = f"{function.__module__}.{function.__name__}"

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.symbol} has no machine code; only kernels can call it.")

    @cached_property
    def _numba_type_(self) -> Any:
        from gsbm.compiled.compiler.lowering import declare

        return declare(self)


class Switch:
    """A global that kernels use as a module. A program says which while it compiles."""

    module = ""


def kernel(function: F) -> F:
    return cast(F, Kernel(function, is_inlined=False))


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers, so that their loops can be vectorised."""
    return cast(F, Kernel(function, is_inlined=True))


def reduction(function: F) -> F:
    """An inlined kernel whose sums and maxima may be reordered. It must never see a NaN."""
    return cast(F, Kernel(function, is_inlined=True, fastmath=("reassoc", "nnan", "nsz")))


def kernels_of(module: Any) -> list[Kernel]:
    """Those that it defines, and that have machine code of their own."""
    kernels = (x for x in vars(module).values() if isinstance(x, Kernel))
    return [x for x in kernels if x.function.__module__ == module.__name__ and not x.is_inlined]
