"""Which code a family's density is, and where it stands."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np

from gsbm.model.family import Family


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of a function's code and of the constants and helpers that it uses."""
    return hashlib.sha256(_describe(function, set()).encode()).hexdigest()[:16]


def location(family: Family) -> str:
    code = family.log_density.__code__
    return f"{code.co_filename}, line {code.co_firstlineno}"


def is_helper(value: Any) -> bool:
    package = (getattr(value, "__module__", None) or "").split(".")[0]
    return inspect.isfunction(value) and package not in ("numpy", "scipy", "numba")


def global_names(code: CodeType) -> set[str]:
    inner = (global_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _describe(value: Any, seen: set[int]) -> str:
    value = getattr(value, "py_func", value)
    if isinstance(value, CodeType):
        constants = [_describe(item, seen) for item in value.co_consts]
        return f"{value.co_code.hex()}{value.co_argcount}{value.co_names}{constants}"
    if isinstance(value, np.ndarray):
        return value.tobytes().hex()
    if not is_helper(value) or id(value) in seen:
        return getattr(value, "__name__", None) or repr(value)
    seen.add(id(value))
    names = sorted(global_names(value.__code__) & set(value.__globals__))
    used = [value.__globals__[name] for name in names]
    used += [cell.cell_contents for cell in value.__closure__ or ()]
    return str([_describe(item, seen) for item in (value.__code__, value.__defaults__, *used)])
