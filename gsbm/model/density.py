"""A family's log density as a C function over an array of weights."""

from __future__ import annotations

import math
import threading
from ctypes import CFUNCTYPE, c_double, c_int64, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.cache import Shelf
from gsbm.compiled.program import link
from gsbm.model.families import built_in
from gsbm.model.family import Family
from gsbm.model.fingerprint import fingerprint

_PROTOTYPE = CFUNCTYPE(c_double, c_void_p, c_int64, c_void_p, c_double, c_double, c_void_p)
_SYMBOL = "log_densities"
_loaded: dict[str, tuple[int, Any]] = {}  # each address, and what keeps its code alive
_loading = threading.Lock()


def density_address(family: Family, by_pair: bool = False) -> int:
    """Of a function (weights, count, theta, offset, floor, out) that sets out = offset + log g.

    What is infinite, NaN or below `floor` becomes `floor`. A floor of NaN keeps every value.
    If `by_pair`, theta has a row of the family's parameters for each weight.
    """
    name = f"{fingerprint(family.log_density)}-{len(family.parameters)}{'-by-pair' * by_pair}"
    with _loading:
        if name not in _loaded:
            _loaded[name] = _load(family, by_pair, name)
    return _loaded[name][0]


def log_densities(family: Family, weights: NDArray[Any], theta: NDArray[Any]) -> NDArray[Any]:
    """log g of many weights, under one vector of the family's parameters or a row for each."""
    theta = np.ascontiguousarray(np.asarray(theta)[..., : len(family.parameters)], float)
    out = np.empty_like(weights := np.ascontiguousarray(weights, float))
    function = _PROTOTYPE(density_address(family, theta.ndim > 1))
    function(weights.ctypes.data, weights.size, theta.ctypes.data, 0, math.nan, out.ctypes.data)
    return out


def _load(family: Family, by_pair: bool, name: str) -> tuple[int, Any]:
    if built_in(family.name) is not family:  # it may depend on more than its fingerprint can see
        from gsbm.model.compile_density import compile_loop  # slow to load

        loop = compile_loop(family, by_pair)
        return loop.address, loop
    shelf = Shelf("densities", "model/compile_density.py")
    if not (found := shelf.read([name])):
        with shelf.alone():
            if not (found := shelf.read([name])):
                from gsbm.model.compile_density import compile_loop, object_file

                found[name] = object_file(compile_loop(family, by_pair), _SYMBOL)
                shelf.write(name, found[name])
    engine = link(found.values())
    return engine.get_function_address(_SYMBOL), engine
