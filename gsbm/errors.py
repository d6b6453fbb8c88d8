"""What gsbm raises and warns."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class GsbmError(ValueError):
    """Bad input. The message names the cause and the fix."""


class ConvergenceWarning(UserWarning):
    """The chains disagree, so numbers pooled over them should not be trusted."""


def require_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise GsbmError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def require_number(name: str, value: Any, above: float = float("-inf")) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < 1e308:
        bound = f" above {above:g}" if above > float("-inf") else ""
        raise GsbmError(f"{name} must be a finite number{bound}, not {value!r}.")


def require_choice(name: str, value: Any, choices: Iterable[str]) -> None:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise GsbmError(f"{name} must be one of {', '.join(choices)}; {value!r} is not.")
