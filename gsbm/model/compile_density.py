"""Compiles a family's log density into a C function over an array of weights."""

from __future__ import annotations

import math
import re
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.np.unsafe.ndarray import to_fixed_tuple
from scipy import special

from gsbm.compiled import maths
from gsbm.compiled.compiler import lowering  # noqa: F401 (its types must be known before any use)
from gsbm.compiled.jit import inlined
from gsbm.errors import GsbmError
from gsbm.model.family import Family
from gsbm.model.fingerprint import global_names, is_helper, location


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
_density: Any = None
_ARITY = 0


def compile_loop(family: Family, by_pair: bool) -> Any:
    """A cfunc, as `density.py` describes it."""
    # Globals stand in for a closure, so that the arity is a constant.
    given = {"_density": _translate(family.log_density, {}), "_ARITY": len(family.parameters)}
    loop = FunctionType((_over_pairs if by_pair else _over_weights).__code__, globals() | given)
    try:
        return numba.cfunc(_SIGNATURE, error_model="numpy", fastmath={"contract", "arcp"})(loop)
    except (numba.core.errors.NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
        raise GsbmError(_explain(family, str(error))) from None


def object_file(loop: Any, symbol: str) -> bytes:
    """Of a loop that can raise nothing, and so needs nothing of Numba's when it runs."""
    module = loop._library._final_module.clone()
    for function in module.functions:
        if function.name == loop.native_name:
            function.name = symbol
        elif not function.is_declaration:
            function.linkage = "internal"
    passes, builder = loop._library.codegen._module_pass_manager(opt=1)
    passes.run(module, builder)  # which drops the functions that it does not call
    return loop._library.codegen._tm.emit_object(module)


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
    if not is_helper(value):
        return value
    scope = dict(value.__globals__)
    done[id(value)] = value
    cells = tuple(
        CellType(_translate(cell.cell_contents, done)) for cell in value.__closure__ or ()
    )
    twin = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
    flags = {"contract", "arcp"}
    done[id(value)] = numba.njit(twin, error_model="numpy", fastmath=flags, forceinline=True)
    for name in global_names(value.__code__) & set(scope):
        scope[name] = _translate(scope[name], done)
    return done[id(value)]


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
