"""Turns a family's log density into a C function over an array of weights."""

from __future__ import annotations

import hashlib
import inspect
import math
import re
from collections.abc import Callable
from functools import cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import NDArray
from scipy import special

from gsbm.compiled import maths
from gsbm.compiled.cache import through_cache
from gsbm.compiled.jit import inlined
from gsbm.errors import GsbmError
from gsbm.model.families import built_in
from gsbm.model.family import Family


@inlined
def _betaln(a: float, b: float) -> float:
    return maths.lgamma(a) + maths.lgamma(b) - maths.lgamma(a + b)


@inlined
def _xlogy(x: float, y: float) -> float:
    return 0.0 if x == 0 else x * maths.log(y)


@inlined
def _xlog1py(x: float, y: float) -> float:
    return 0.0 if x == 0 else x * maths.log1p(y)


@inlined
def _expit(x: float) -> float:
    return 1 / (1 + maths.exp(-x))


def _on_scalars(library: Any, fast: Any) -> Any:
    """`fast` for one number, and the library's own function for an array or a log's base."""

    def stand_in(*arguments: Any) -> Any:
        return library(*arguments)

    @numba.extending.overload(stand_in, jit_options={"forceinline": True}, strict=False)
    def choose(x: Any, base: Any = None) -> Any:
        if base is not None and not isinstance(base, types.Omitted):
            return lambda x, base=None: fast(float(x)) / fast(float(base))
        if isinstance(x, types.Array):
            return lambda x, base=None: library(x)
        return lambda x, base=None: fast(float(x))

    return stand_in


_LOG, _LOG1P = _on_scalars(np.log, maths.log), _on_scalars(np.log1p, maths.log1p)
_EXP, _LGAMMA = _on_scalars(np.exp, maths.exp), _on_scalars(special.gammaln, maths.lgamma)
_REPLACEMENTS: dict[ModuleType, dict[str, Any]] = {
    math: {"log": _LOG, "log1p": _LOG1P, "exp": _EXP, "lgamma": _LGAMMA},
    np: {"log": _LOG, "log1p": _LOG1P, "exp": _EXP},
    special: {
        "gammaln": _LGAMMA,
        "betaln": _betaln,
        "xlogy": _xlogy,
        "xlog1py": _xlog1py,
        "expit": _expit,
    },
}
_BY_IDENTITY = {
    id(getattr(module, name)): replacement
    for module, names in _REPLACEMENTS.items()
    for name, replacement in names.items()
}
_DOUBLES = types.CPointer(types.float64)
_SIGNATURE = types.float64(_DOUBLES, types.int64, _DOUBLES, types.float64, types.float64, _DOUBLES)
_compiled: dict[tuple[str, bool], Any] = {}
_density: Any = None
_ARITY = 0


def compile_density(family: Family, by_pair: bool = False) -> Any:
    """A cfunc (weights, count, theta, offset, floor, out) that sets out = offset + log g.

    What is infinite, NaN or below `floor` becomes `floor`. A floor of NaN keeps every value.
    If `by_pair`, theta has a row of the family's parameters for each weight.
    """
    key = fingerprint(family.log_density), by_pair
    if key not in _compiled:
        try:
            _compiled[key] = _compile(family, _over_pairs if by_pair else _over_weights)
        except (numba.core.errors.NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
            raise GsbmError(_explain(family, str(error))) from None
    return _compiled[key]


def log_densities(family: Family, weights: NDArray[Any], theta: NDArray[Any]) -> NDArray[Any]:
    """log g of many weights, under one vector of the family's parameters or a row for each."""
    theta = np.ascontiguousarray(np.asarray(theta)[..., : len(family.parameters)], float)
    out = np.empty_like(weights := np.ascontiguousarray(weights, float))
    function = _as_python(compile_density(family, theta.ndim > 1))
    function(weights.ctypes.data, weights.size, theta.ctypes.data, 0, math.nan, out.ctypes.data)
    return out


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of a function's code and of the constants and helpers that it uses."""
    return hashlib.sha256(_describe(function, set()).encode()).hexdigest()[:16]


def location(family: Family) -> str:
    code = family.log_density.__code__
    return f"{code.co_filename}, line {code.co_firstlineno}"


@cache
def _as_python(compiled: Any) -> Any:
    from ctypes import CFUNCTYPE, c_double, c_int64, c_void_p

    prototype = CFUNCTYPE(c_double, c_void_p, c_int64, c_void_p, c_double, c_double, c_void_p)
    return prototype(compiled.address)


def _compile(family: Family, template: Any) -> Any:
    # Globals stand in for a closure, which Numba could not cache, and the name tells them apart.
    given = {"_density": _translate(family.log_density, {}), "_ARITY": len(family.parameters)}
    loop = FunctionType(template.__code__, globals() | given)
    loop.__qualname__ = f"{template.__name__}_{fingerprint(family.log_density)}"
    options = {"error_model": "numpy", "fastmath": {"contract", "arcp"}}

    def build(keep: bool) -> Any:
        return numba.cfunc(_SIGNATURE, cache=keep, **options)(loop)

    # A user's density may depend on more than its fingerprint can see.
    return through_cache("densities", build) if built_in(family.name) is family else build(False)


def _over_weights(
    weights: Any, count: int, theta: Any, offset: float, floor: float, out: Any
) -> float:
    parameters = to_fixed_tuple(numba.carray(theta, _ARITY), _ARITY)
    keep_all = floor != floor
    for index in range(count):
        value = _density(weights[index], *parameters) + offset
        out[index] = value if keep_all | ((value > floor) & (value < math.inf)) else floor
    return 0.0


def _over_pairs(
    weights: Any, count: int, theta: Any, offset: float, floor: float, out: Any
) -> float:
    if count == 0:
        return 0.0
    keep_all, row = floor != floor, to_fixed_tuple(numba.carray(theta, _ARITY), _ARITY)
    for index in range(count):
        for slot in range(_ARITY):  # a view of each row would keep the loop from vectorising
            row = tuple_setitem(row, slot, theta[_ARITY * index + slot])
        value = _density(weights[index], *row) + offset
        out[index] = value if keep_all | ((value > floor) & (value < math.inf)) else floor
    return 0.0


def _translate(value: Any, done: dict[int, Any]) -> Any:
    """`value` as compiled code should see it: helpers compiled, and our own log and log-gamma."""
    if id(value) in _BY_IDENTITY or id(value) in done:
        return _BY_IDENTITY.get(id(value)) or done[id(value)]
    if isinstance(value, ModuleType) and value in _REPLACEMENTS:
        module = ModuleType(value.__name__)
        vars(module).update({**vars(value), **_REPLACEMENTS[value], "__name__": "gsbm_maths"})
        return module
    if not _is_helper(value):
        return value
    scope = dict(value.__globals__)
    done[id(value)] = value
    cells = tuple(
        CellType(_translate(cell.cell_contents, done)) for cell in value.__closure__ or ()
    )
    twin = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
    flags = {"contract", "arcp"}
    done[id(value)] = numba.njit(twin, error_model="numpy", fastmath=flags, forceinline=True)
    for name in _global_names(value.__code__) & set(scope):
        scope[name] = _translate(scope[name], done)
    return done[id(value)]


def _is_helper(value: Any) -> bool:
    package = (getattr(value, "__module__", None) or "").split(".")[0]
    return inspect.isfunction(value) and package not in ("numpy", "scipy", "numba")


def _global_names(code: CodeType) -> set[str]:
    inner = (_global_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _describe(value: Any, seen: set[int]) -> str:
    value = getattr(value, "py_func", value)
    if isinstance(value, CodeType):
        constants = [_describe(item, seen) for item in value.co_consts]
        return f"{value.co_code.hex()}{value.co_argcount}{value.co_names}{constants}"
    if isinstance(value, np.ndarray):
        return value.tobytes().hex()
    if not _is_helper(value) or id(value) in seen:
        return getattr(value, "__name__", None) or repr(value)
    seen.add(id(value))
    names = sorted(_global_names(value.__code__) & set(value.__globals__))
    used = [value.__globals__[name] for name in names]
    used += [cell.cell_contents for cell in value.__closure__ or ()]
    return str([_describe(item, seen) for item in (value.__code__, value.__defaults__, *used)])


def _explain(family: Family, message: str) -> str:
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", message).splitlines()]
    cause = next((line for line in lines if line and not line.startswith("Failed in")), "")
    places = re.findall(r'File "(.+?)", line (\d+)', "\n".join(lines))
    own = [f"{file}, line {line}" for file, line in places if file != __file__]
    return (
        f"The log density of {family.name} does not compile at {(own or [location(family)])[0]}: "
        f"{cause.rstrip('.:')}. It must return one number, using arithmetic, if, for, the "
        "functions of math and NumPy, and gammaln, betaln, xlogy, xlog1py and expit from "
        "scipy.special. scipy.stats cannot be compiled."
    )
