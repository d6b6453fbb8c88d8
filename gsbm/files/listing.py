"""Pairs as a file lists them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.files.limits import require_node_count
from gsbm.files.options import ReadError


@dataclass
class Listing:
    names: list[str]
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[Any]
    directed: bool | None = None  # what the file declares
    self_loops: bool | None = None
    is_matrix: bool = False
    groups: list[str] | None = None
    leaning: tuple[bool, str] | None = None  # the direction that its kind suggests, and why
    attributes: dict[str, list[str]] = field(default_factory=dict)
    sides: NDArray[Any] | None = None  # in a bipartite network, whether each node is a column
    ends_are_sides: bool = False  # whether a table's columns were named for two kinds of node
    layers: dict[str, Layer] = field(default_factory=dict)
    attribute_types: dict[str, str] = field(default_factory=dict)  # GraphML's, where declared
    orders: list[list[str]] = field(default_factory=list)  # in which the input gives its nodes

    def __post_init__(self) -> None:
        if self.is_matrix and not self.orders:
            self.orders = [self.names]


@dataclass
class Layer:
    """Some of a listing's pairs."""

    rows: NDArray[Any]
    nodes: NDArray[Any]  # those that it mentions
    own: dict[str, Any] | None = None  # if it is a file of its own: the fields in which it differs


def list_matrix(matrix: Any, names: Sequence[Any] | None = None, first: int = 0) -> Listing:
    """Of a square matrix, dense or sparse. Unnamed nodes are numbered from `first`."""
    entries = entries_of(matrix)
    labels = list(map(str, range(first, first + matrix.shape[0]) if names is None else names))
    return Listing(labels, entries.row, entries.col, entries.data, is_matrix=True)


def entries_of(matrix: Any) -> sparse.coo_array:
    if len(matrix.shape) != 2:
        raise ReadError(
            f"The array has shape {matrix.shape}. Give a matrix, with rows and columns."
        )
    if matrix.dtype.kind not in "biuf":
        raise ReadError("The matrix holds something other than real numbers. Convert it.")
    for size in matrix.shape:
        require_node_count(size)
    entries = sparse.coo_array(matrix.astype(np.float64))
    entries.eliminate_zeros()
    return entries
