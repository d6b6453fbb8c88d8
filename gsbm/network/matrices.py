"""Checks on the matrices and names that users pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gsbm.errors import GsbmError

SIDE_MARKS = " (row)", " (column)"
_SAMPLED_WEIGHTS = 100_000  # enough to see how many places a file prints
_SINGLE_STEP = 2e-7  # two relative steps of single precision, in which matrices are often computed
_FEWEST_PLACES, _FULL_PLACES = 4, 7  # fewer are the measurement itself; with more, none were cut
_MANY_WEIGHTS = 100  # from which the median is a safer scale than the largest
_SMALL_WEIGHT = 0.1  # below it, the last printed place may be most of a weight


def rectangle(matrix: Any) -> sparse.csr_array:
    try:
        if not sparse.issparse(matrix):
            matrix = np.ma.asarray(matrix)
        if matrix.dtype.kind == "c":
            raise TypeError("it is complex")
        matrix = matrix.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise GsbmError(f"The matrix must hold real numbers only: {error}.") from None
    if matrix.ndim != 2:
        raise GsbmError(f"The matrix has shape {matrix.shape}. It must have rows and columns.")
    if 0 in matrix.shape:
        raise GsbmError("The matrix has no nodes. Give at least one row and one column.")
    return sparse.csr_array(matrix if sparse.issparse(matrix) else matrix.filled(np.nan))


def square(matrix: Any) -> sparse.csr_array:
    entries = rectangle(matrix)
    if entries.shape[0] != entries.shape[1]:
        raise GsbmError(
            f"The matrix has shape {entries.shape}. It must be square, with a row and a column for "
            "each node; use from_incidence for two sides, or read_network for an edge list."
        )
    return entries


def names(argument: str, given: Sequence[Any] | None, numbers: range, line: str) -> tuple[str, ...]:
    found = tuple(map(str, numbers if given is None else given))
    if len(found) != len(numbers) or len(set(found)) != len(numbers):
        raise GsbmError(
            f"{argument} must give {len(numbers)} different names, one for each {line}."
        )
    return found


def join_sides(rows: Sequence[str], columns: Sequence[str]) -> tuple[str, ...]:
    """One name on both sides is two nodes, and each says which it is."""
    shared = set(rows) & set(columns)
    sides = zip((rows, columns), SIDE_MARKS, strict=True)
    return tuple(name + mark if name in shared else name for side, mark in sides for name in side)


def rounding_error(weights: Any) -> float:
    """How far apart two copies of a weight may be: a few steps in single precision, or one in the
    last printed place if there are four or more. Whole numbers must be equal."""
    sample = abs(weights[np.isfinite(weights)][:_SAMPLED_WEIGHTS])
    exact = (x for x in range(_FULL_PLACES) if np.allclose(sample, sample.round(x), 1e-12, 0))
    places = next(exact, _FULL_PLACES)
    if places == 0:
        return 0.0
    scale = float(np.median(sample) if len(sample) >= _MANY_WEIGHTS else sample.max())
    error = _SINGLE_STEP * max(2 * scale, min(1, sample.max()))
    if _FEWEST_PLACES <= places < _FULL_PLACES and sample.max() > _SMALL_WEIGHT:
        return max(error, 1.01 * 10.0**-places)  # a little over, as the place is itself rounded
    return error


def asymmetric_pair(matrix: sparse.csr_array) -> tuple[int, int] | None:
    """Rounding in the last digits, as a computed correlation matrix has, does not count."""
    known, unknown = matrix.copy(), matrix.copy()
    known.data = np.where(np.isfinite(matrix.data), matrix.data, 0.0)
    unknown.data = np.isnan(matrix.data).astype(float)
    excess = (abs(known - known.T) > rounding_error(known.data)) + (unknown != unknown.T)
    rows, columns = excess.nonzero()
    return (int(rows[0]), int(columns[0])) if len(rows) else None


def mirrored(half: Any) -> Any:
    """Each entry off the diagonal, on both sides of it. The matrix may be sparse."""
    library = sparse if sparse.issparse(half) else np
    return half + library.tril(half, -1).T + library.triu(half, 1).T
