"""Pairs as a file lists them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.files.limits import require_node_count
from gsbm.files.options import ReadError, Reading, ReadOptions

_MOST_LAYERS_NOTED = 4  # one by one; a hundred subjects would fill the screen


class NodeEffort(NamedTuple):
    """From a column or a row of a matrix."""

    side: int
    names: list[str]
    values: NDArray[Any]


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
    efforts: NDArray[Any] | None = None  # like the weights, as each covariate is
    covariates: dict[str, NDArray[Any]] = field(default_factory=dict)
    node_effort: NodeEffort | None = None
    attribute_types: dict[str, str] = field(default_factory=dict)  # GraphML's, where declared
    orders: list[list[str]] = field(default_factory=list)  # in which the input gives its nodes
    side_names: tuple[str, str] | None = None  # of its sources and its targets
    is_mixed: bool = False  # whether it declares some edges directed, and some not
    timed: bool = False  # whether its layers have an order that the input declares

    def __post_init__(self) -> None:
        if self.is_matrix and not self.orders:
            self.orders = [self.names]

    def pair_name(self, row: Any) -> str:
        return f"({self.names[self.sources[row]]}, {self.names[self.targets[row]]})"

    def take(self, rows: NDArray[Any]) -> Listing:
        by_row = {x: getattr(self, x) for x in ("sources", "targets", "weights", "efforts")}
        kept = {name: x[rows] for name, x in by_row.items() if x is not None}
        return replace(self, **kept, covariates={k: x[rows] for k, x in self.covariates.items()})

    def only(self, layer: Layer) -> Listing:
        return replace(self.take(layer.rows), layers={}, **layer.own or {})


@dataclass
class Layer:
    """Some of a listing's pairs."""

    rows: NDArray[Any]
    nodes: NDArray[Any] | None = None  # those that it has, if not just the ends of its pairs
    own: dict[str, Any] | None = None  # if it is a file of its own: the fields in which it differs


def with_arrows(listing: Listing, arrows: Any, options: ReadOptions, notes: list[str]) -> Listing:
    """With the direction that each row declares. Layers of weights each repeat the rows."""
    if arrows.all() or not arrows.any() or options.directed is False or options.bipartite:
        return replace(listing, directed=bool(arrows.any()))
    notes.append("It mixes arcs and edges. Each edge became an arc each way (directed).")
    size = len(listing.sources)
    back = np.flatnonzero(~np.resize(arrows, size) & (listing.sources != listing.targets))
    both = listing.take(rows := np.append(np.arange(size), back))
    both.sources[size:], both.targets[size:] = listing.targets[back], listing.sources[back]
    layers = {
        name: replace(x, rows=np.flatnonzero(np.isin(rows, x.rows)))
        for name, x in listing.layers.items()
    }
    return replace(both, layers=layers, directed=True, is_mixed=True)


def entries_of(matrix: Any, options: ReadOptions) -> sparse.coo_array:
    if len(matrix.shape) != 2:
        raise ReadError(
            f"The array has shape {matrix.shape}. Give a matrix, with rows and columns."
        )
    if matrix.dtype.kind not in "biuf":
        raise ReadError("The matrix holds something other than real numbers. Convert it.")
    for size in matrix.shape:
        require_node_count(size)
    entries = sparse.coo_array(matrix.astype(np.float64))
    if options.unlisted != "missing":
        entries.eliminate_zeros()
    elif not sparse.issparse(matrix):
        raise ReadError(
            "A full matrix lists every pair, so drop unlisted. For its empty cells or its zeros, "
            "set blank to missing, or missing_code to 0."
        )
    return entries


def require_distinct(names: list[str] | None, size: int) -> None:
    if names is not None and len(names) != size:
        raise ReadError(
            f"It has {len(names):,} names for {size:,} rows or columns. Give one for each."
        )
    if names and len(set(names)) < size:
        twice = Counter(names).most_common(1)[0][0]
        raise ReadError(
            f"The name {twice!r} is given twice. Rename one, or delete it.",
            readings=[Reading("rows and columns of the same nodes, in order", by_position=True)],
        )


def notes_in_brief(said: list[tuple[str, str]], n_layers: int) -> list[str]:
    """Of notes by layer, those that differ only in their figures are given for the first."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, note in said:
        kinds.setdefault(re.sub(r"\d[\d,.]*", "", note), []).append((name, note))
    notes = []
    for own in kinds.values():
        if len(own) == n_layers and len({note for _, note in own}) == 1:
            notes.append(own[0][1])
        elif len(own) > _MOST_LAYERS_NOTED:
            notes.append(f"{own[0][0]}: {own[0][1]} Likewise in {len(own) - 1:,} other layers.")
        else:
            notes += [f"{name}: {note}" for name, note in own]
    return notes
