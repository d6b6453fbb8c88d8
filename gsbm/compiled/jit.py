"""How kernels are compiled. Avoid `:=` in them: Numba fails to type what it leaves behind."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from types import FunctionType
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from gsbm.compiled.cache import through_cache
from gsbm.compiled.linking import LinkOnlyCompiler
from gsbm.compiled.struct import numba_type
from gsbm.compiled.switches import Switch

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without Numba's reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNELS: list[Any] = []


class _Kernel(CPUDispatcher):
    """Compiled for its annotated types alone. Numba would compile it anew for each literal."""

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} has no machine code; only kernels can call it.")

    def get_call_template(self, args: Any, kws: Any) -> Any:
        hints = get_type_hints(self.py_func, include_extras=True)
        declared = [numba_type(hint) for name, hint in hints.items() if name != "return"]
        return super().get_call_template(tuple(declared), kws)


def _inner(function: F, *fastmath: str, **options: Any) -> F:
    options |= {"no_cpython_wrapper": True, "nopython": True, "fastmath": {"contract", *fastmath}}
    _KERNELS.append(_Kernel(function, {}, _OPTIONS | options, pipeline_class=LinkOnlyCompiler))
    return cast(F, _KERNELS[-1])


def kernel(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return _inner(function)


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers, so that their loops can be vectorised."""
    return _inner(function, forceinline=True)


def view(function: F) -> F:
    """A kernel that returns part of an array, which without reference counts it can only inline."""
    return _inner(function, inline="always")


def reduction(function: F) -> F:
    """A kernel whose sums and maxima may be reordered. It must never see a NaN."""
    return _inner(function, "reassoc", "nnan", "nsz", forceinline=True)


def entry_point(function: F, switch: Switch, module: str) -> F:
    """A kernel that Python calls, for one module of a switch that only its callees use.

    It releases the GIL, and is compiled once for all processes.
    """
    value = module.rpartition(".")[2]
    options = {"nogil": True, "fastmath": {"contract"}, **_OPTIONS}
    variant = FunctionType(function.__code__, function.__globals__)
    variant.__qualname__ = f"{function.__name__}_{value}"  # the cache tells functions apart by name

    def build(signature: tuple[Any, ...], keep: bool) -> Any:
        with global_compiler_lock:
            switch.module = module
            for each in _KERNELS:
                # The linker would take a kernel of one variant for its namesake in the other.
                each.py_func.__qualname__ = f"{each.py_func.__name__}_{value}"
                each._reset_overloads()
            return numba.njit([signature], cache=keep, **options)(variant)

    @cache
    def load(signature: tuple[Any, ...]) -> Any:
        return through_cache(variant.__qualname__, partial(build, signature))

    def call(*arguments: Any) -> Any:
        return load(tuple(map(numba.typeof, arguments)))(*arguments)

    return cast(F, call)
