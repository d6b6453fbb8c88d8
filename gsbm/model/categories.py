"""An attribute's values as categories. A number is cut at its quartiles."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MISSING = -1
_BLANKS = {"", "N/A", "n/a", "NaN", "nan", "<NA>", "NULL", "null"}
_QUANTILES = 0.25, 0.5, 0.75
_DIGITS = 15  # that a float holds
_FEW = 12  # distinct numbers, which are kept as they are
_SPARSEST_CODES = 2  # whole numbers are codes if none passes this many times their count
_FIRST_CODE = 2  # and if they begin no higher than this
_NODES_PER_CODE = 4  # and if they have this many nodes each, on average
_MOSTLY = 0.9  # of the values of a number, of which a stray "?" is then missing


class Categories(NamedTuple):
    values: tuple[str, ...]
    cuts: tuple[float, ...] = ()  # of a number: the top of each category but the last

    def encode(self, texts: Sequence[str]) -> NDArray[Any]:
        """A value that is blank, or is none of these, is MISSING."""
        if self.cuts:
            numbers = np.array([_number(text) for text in texts])
            return np.where(np.isnan(numbers), MISSING, np.searchsorted(self.cuts, numbers))
        codes = {value: code for code, value in enumerate(self.values)}
        return np.array([codes.get(text, MISSING) for text in texts], int)


def categories_of(texts: Sequence[str], may_cut: bool = True) -> Categories:
    """NA is missing only among numbers. Among names it is Namibia, if the readers have kept it."""
    distinct = {str(text) for text in set(texts) if text.strip() not in _BLANKS}
    if not np.isnan([_number(text) for text in distinct - {"NA"}]).any():
        distinct -= {"NA"}
    numbers = np.array([_number(text) for text in texts if text in distinct])
    if not (may_cut and _is_a_measure(numbers)):
        return Categories(tuple(sorted(distinct)))
    numbers = numbers[np.isfinite(numbers)]
    tops = np.quantile(numbers, _QUANTILES, method="lower")
    tops = np.unique(np.minimum(tops, numbers[numbers < numbers.max()].max()))
    cuts = [_roundest(top, numbers[numbers > top].min()) for top in tops]
    shown = [repr(cut).removesuffix(".0") for cut in cuts]
    between = (f"over {low} to {high}" for low, high in pairwise(shown))
    return Categories((f"up to {shown[0]}", *between, f"over {shown[-1]}"), tuple(cuts))


def _roundest(low: float, high: float) -> float:
    """From `low` to just under `high`. It cuts as `low` does, so its label is short and true."""
    tries = (float(f"{x:.{n}g}") for n in range(1, _DIGITS + 1) for x in (low, (low + high) / 2))
    return next((x for x in tries if low <= x < high), float(low))


def _is_a_measure(numbers: NDArray[Any]) -> bool:
    """Departments numbered from 1 to 40, each with several members, are not."""
    distinct = np.unique(numbers[np.isfinite(numbers)])
    if len(distinct) <= _FEW or np.isfinite(numbers).mean() < _MOSTLY:
        return False
    runs_from_start = -1 <= distinct.min() <= _FIRST_CODE
    is_dense = distinct.max() <= _SPARSEST_CODES * len(distinct)
    is_shared = len(numbers) >= _NODES_PER_CODE * len(distinct)
    return bool((distinct % 1).any() or not (runs_from_start and is_dense and is_shared))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
