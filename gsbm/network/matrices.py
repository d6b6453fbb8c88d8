"""The matrices that users pass, and the names of their rows and columns."""

from __future__ import annotations

from collections.abc import KeysView, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.errors import GsbmError
from gsbm.network import labelled

SIDE_MARKS = " (row)", " (column)"
_SAMPLED_WEIGHTS = 100_000  # enough to see how many places a file prints
_SINGLE_STEP = 2e-7  # two relative steps of single precision, in which matrices are often computed
_FEWEST_PLACES, _FULL_PLACES = 4, 7  # fewer are the measurement itself; with more, none were cut
_MANY_WEIGHTS = 100  # from which the median is a safer scale than the largest
_SMALL_WEIGHT = 0.1  # below it, the last printed place may be most of a weight


class NamedMatrix(NamedTuple):
    entries: sparse.csr_array
    names: tuple[str, ...]  # of the rows; and then of the columns, if they are other nodes
    as_given: bool  # whether no row or column had to be moved
    labels: Any = None  # by which the caller's pandas objects know the nodes, if not by name


def square(matrix: Any, nodes: Any) -> NamedMatrix:
    entries, down, across = _rectangle(matrix)
    size = entries.shape[0]
    if size != entries.shape[1]:
        raise GsbmError(
            f"The matrix has shape {entries.shape}. It must be square, with a row and a column for "
            "each node; use from_incidence for two sides, or read_network for an edge list."
        )
    columns = np.arange(size)
    if down is not None:
        down, across = labelled.name_both(down, across)
        columns = _line_up(across, down, "The columns of the matrix", "its rows")
    names, rows = _name("nodes", nodes, down, range(size), "row")
    moved = [order for order in (rows, columns[rows]) if (order != np.arange(size)).any()]
    if moved:
        entries = entries[rows][:, columns[rows]]
    if labelled.is_series(nodes):
        return NamedMatrix(entries, names, not moved, nodes.index)
    renamed = down is not None and not moved and not labelled.is_numbering(down)
    return NamedMatrix(entries, names, not moved, down if renamed else None)


def incidence(matrix: Any, rows: Any, columns: Any) -> NamedMatrix:
    entries, down, across = _rectangle(matrix)
    height, width = entries.shape
    first = height if across is None else 0  # a frame's own numbers stay as they are
    row_names, row_order = _name("rows", rows, down, range(height), "row")
    names, order = _name("columns", columns, across, range(first, first + width), "column")
    as_given = all((np.diff(own) == 1).all() for own in (row_order, order))
    entries = entries if as_given else entries[row_order][:, order]
    return NamedMatrix(entries, join_sides(row_names, names), as_given)


def _rectangle(matrix: Any) -> tuple[sparse.csr_array, Any, Any]:
    """The entries, and the labels of a table's rows and columns."""
    matrix, down, across = labelled.as_pandas(matrix), None, None
    if labelled.is_frame(matrix):
        matrix = labelled.with_named_rows(matrix)
        down, across = matrix.index, matrix.columns
    try:
        if not sparse.issparse(matrix):
            matrix = labelled.as_floats(matrix)
        elif matrix.dtype.kind == "c":
            raise TypeError("it is complex")
    except (TypeError, ValueError) as error:
        raise GsbmError(f"The matrix must hold real numbers only: {error}.") from None
    if matrix.ndim != 2:
        raise GsbmError(f"The matrix has shape {matrix.shape}. It must have rows and columns.")
    if 0 in matrix.shape:
        raise GsbmError("The matrix has no nodes. Give at least one row and one column.")
    return sparse.csr_array(matrix.astype(np.float64)), down, across


def _name(
    argument: str, given: Any, labels: Any, numbers: range, line: str
) -> tuple[tuple[str, ...], NDArray[Any]]:
    """The names along one edge of a matrix, and the row or the column of each."""
    if isinstance(given, Set) and not isinstance(given, KeysView | Mapping):
        raise GsbmError(f"{argument} is a set, which has no order. Give a list.")
    own = numbers if labels is None else labels
    values = list(own if given is None else labelled.as_pandas(given))
    if any(map(labelled.is_missing, values)):
        raise GsbmError(f"A {line} has a missing value for its name. Name it, or leave it out.")
    names = tuple(map(str, values))
    if len(names) != len(numbers) or len(set(names)) != len(numbers):
        raise GsbmError(
            f"{argument} must give {len(numbers)} different names, one for each {line}."
        )
    if labels is None or labelled.is_numbering(labels):
        return names, np.arange(len(names))
    return names, _line_up(labels, names, f"The {line}s of the matrix", argument)


def _line_up(labels: Any, names: Any, first: str, second: str) -> NDArray[Any]:
    """Where each name is among the labels. Other labels altogether just stand for them in turn."""
    labels, names = list(map(str, labels)), list(map(str, names))
    place = {label: at for at, label in enumerate(labels)}
    if len(place) == len(labels) and place.keys() == set(names):
        return np.array([place[name] for name in names])
    for label, name in zip(labels, names, strict=True):
        if name != label and name in place:
            raise GsbmError(
                f"{first} and {second} have only some names in common, and {name!r} is at "
                "different places in the two. Give both the same names, or give a bare array."
            )
    return np.arange(len(names))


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
