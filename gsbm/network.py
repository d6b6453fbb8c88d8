"""A weighted network, stored as its non-zero and unobserved pairs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gsbm.errors import GsbmError


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Make one with `Network.from_matrix` or `read_network`.

    Each pair is listed once, sorted by source and then target; an undirected pair has
    source <= target. A pair that is not listed has weight zero. A weight of NaN marks an
    unobserved pair, which is missing unless `impossible` says that it cannot exist.
    """

    nodes: tuple[str, ...]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    weights: NDArray[np.float64]
    impossible: NDArray[np.bool_]
    directed: bool
    self_loops: bool
    groups: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        directed: bool | None = None,
        self_loops: bool | None = None,
        *,
        nodes: Sequence[Any] | None = None,
        groups: Sequence[Any] | None = None,
        impossible: Iterable[tuple[Any, Any]] = (),
    ) -> Network:
        """From a square matrix, dense or `scipy.sparse`, whose rows are the sources.

        NaN marks a missing weight, and `impossible` lists pairs that cannot exist. Unless told,
        the network is directed if the matrix is not symmetric, and has self-loops if its diagonal
        is not zero. With `self_loops=False` the diagonal is ignored.
        """
        entries = _square(matrix)
        size = entries.shape[0]
        names = tuple(map(str, range(size) if nodes is None else nodes))
        if len(names) != size or len(set(names)) != size:
            raise GsbmError(f"nodes must give {size} different names, one for each row.")
        if groups is not None and len(groups) != size:
            raise GsbmError(f"groups must give {size} labels, one for each row.")
        mismatch = _asymmetric_pair(entries)
        if directed is None:
            directed = mismatch is not None
        elif not directed and mismatch is not None:
            first, second = (names[node] for node in mismatch)
            raise GsbmError(
                f"The matrix is not symmetric: ({first}, {second}) differs from ({second}, "
                f"{first}). Pass directed=True, or make it symmetric."
            )
        if self_loops is None:
            self_loops = bool(np.nan_to_num(entries.diagonal()).any())
        pairs = (entries if directed else sparse.triu(entries)).tocoo()
        network = from_pairs(names, pairs.row, pairs.col, pairs.data, directed, self_loops)
        if groups is not None:
            network = replace(network, groups=tuple(map(str, groups)))
        return hide_pairs(network, *pair_indices(network, impossible), impossible=True)

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of all that the likelihood sees, whatever file it came from."""
        digest = hashlib.sha256(json.dumps([self.nodes, self.directed, self.self_loops]).encode())
        for array in (self.sources, self.targets, np.nan_to_num(self.weights, nan=np.inf)):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def to_sparse(self) -> sparse.csr_array:
        """The weight matrix, with NaN for unobserved pairs."""
        shape = (self.n_nodes, self.n_nodes)
        matrix = sparse.csr_array((self.weights, (self.sources, self.targets)), shape=shape)
        return matrix if self.directed else (matrix + sparse.triu(matrix, 1).T).tocsr()

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        loops = "with" if self.self_loops else "without"
        return (
            f"<Network: {self.n_nodes:,} nodes, {len(observed_weights(self)):,} non-zero pairs, "
            f"{kind}, {loops} self-loops>"
        )


def describe(network: Network) -> dict[str, Any]:
    """`pairs` and `total_weight` leave out loops, and count an undirected pair once."""
    observed, loops = ~np.isnan(network.weights), network.sources == network.targets
    pairs, linked = observed & ~loops, np.zeros(network.n_nodes, bool)
    linked[network.sources[pairs]] = linked[network.targets[pairs]] = True
    return {
        "nodes": network.n_nodes,
        "directed": network.directed,
        "pairs": int(pairs.sum()),
        "total_weight": float(network.weights[pairs].sum()),
        "self_loops": int((observed & loops).sum()),
        "loops_modelled": network.self_loops,
        "isolated_nodes": int((~linked).sum()),
        "missing_pairs": int((~observed & ~network.impossible).sum()),
        "impossible_pairs": int(network.impossible.sum()),
    }


def from_pairs(
    nodes: tuple[str, ...],
    sources: ArrayLike,
    targets: ArrayLike,
    weights: ArrayLike,
    directed: bool,
    self_loops: bool,
) -> Network:
    """From pairs that are each listed once, in any order."""
    sources, targets = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    weights = np.asarray(weights, np.float64)
    if not nodes:
        raise GsbmError("The network has no nodes. Give at least one.")
    if np.isinf(weights).any():
        at = np.isinf(weights).argmax()
        raise GsbmError(
            f"The weight of ({nodes[sources[at]]}, {nodes[targets[at]]}) is infinite. "
            "Give a finite weight, or NaN if it is missing."
        )
    keys = pair_keys(len(nodes), sources, targets, directed)
    kept = np.flatnonzero((weights != 0) & (self_loops | (sources != targets)))
    kept = kept[np.argsort(keys[kept], kind="stable")]
    rows, columns = (part.astype(np.int32) for part in np.divmod(keys[kept], len(nodes)))
    possible = np.zeros(len(kept), bool)
    return Network(nodes, rows, columns, weights[kept], possible, bool(directed), bool(self_loops))


def pair_keys(
    n_nodes: int, sources: NDArray[Any], targets: NDArray[Any], directed: bool
) -> NDArray[np.int64]:
    """One integer for each pair, which sorts as a `Network` does."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return sources.astype(np.int64) * n_nodes + targets


def count_pairs(n_nodes: Any, directed: bool, self_loops: bool) -> Any:
    return n_nodes * (n_nodes - 1) // (1 if directed else 2) + n_nodes * self_loops


def unrank_pairs(
    ranks: NDArray[Any], n_nodes: int, directed: bool, self_loops: bool
) -> NDArray[np.int64]:
    """The (2, n) ends of the pairs with these ranks, counted by how far the target lies ahead."""
    ahead, sources = np.divmod(ranks, n_nodes)
    return np.array([sources, (sources + ahead + (not self_loops)) % n_nodes])


def count_zeros(network: Network) -> int:
    pairs = count_pairs(network.n_nodes, network.directed, network.self_loops)
    return pairs - len(network.weights)


def observed_weights(network: Network) -> NDArray[np.float64]:
    """The non-zero ones."""
    return network.weights[~np.isnan(network.weights)]


def weights_at(network: Network, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[Any]:
    listed = pair_keys(network.n_nodes, network.sources, network.targets, True)
    wanted = pair_keys(network.n_nodes, sources, targets, network.directed)
    at = np.searchsorted(listed, wanted)
    return np.where(np.append(listed, -1)[at] == wanted, np.append(network.weights, 0)[at], 0.0)


def pair_indices(
    network: Network, pairs: Iterable[tuple[Any, Any]]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The positions of pairs of node names."""
    pairs = list(pairs)
    position = {name: index for index, name in enumerate(network.nodes)} if pairs else {}
    try:
        found = [(position[str(source)], position[str(target)]) for source, target in pairs]
    except KeyError as error:
        raise GsbmError(f"The network has no node {error}. Check its spelling.") from None
    except (TypeError, ValueError):
        raise GsbmError("Give pairs as a list of (source, target) node names.") from None
    sources, targets = np.array(found, np.int32).reshape(-1, 2).T
    return sources, targets


def hide_pairs(
    network: Network, sources: NDArray[Any], targets: NDArray[Any], impossible: bool = False
) -> Network:
    """The same network with these pairs unobserved."""
    if len(sources) == 0:
        return network
    size = network.n_nodes
    exists = network.self_loops | (sources != targets)
    hidden = pair_keys(size, sources[exists], targets[exists], network.directed)
    listed = pair_keys(size, network.sources, network.targets, True)
    keys, first = np.unique(np.concatenate([hidden, listed]), return_index=True)
    rows, columns = (part.astype(np.int32) for part in np.divmod(keys, size))
    weights = np.concatenate([np.full(len(hidden), np.nan), network.weights])[first]
    cannot = np.concatenate([np.full(len(hidden), impossible), network.impossible])[first]
    return replace(network, sources=rows, targets=columns, weights=weights, impossible=cannot)


def _square(matrix: Any) -> sparse.csr_array:
    try:
        if not sparse.issparse(matrix):
            matrix = np.ma.asarray(matrix)
        if matrix.dtype.kind == "c":
            raise TypeError("it is complex")
        matrix = matrix.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise GsbmError(f"The matrix must hold real numbers only: {error}.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GsbmError(
            f"The matrix has shape {matrix.shape}. It must be square, with a row and a column for "
            "each node; use read_network for an edge list."
        )
    return sparse.csr_array(matrix if sparse.issparse(matrix) else matrix.filled(np.nan))


def _asymmetric_pair(matrix: sparse.csr_array) -> tuple[int, int] | None:
    """Rounding in the last digits, as a computed correlation matrix has, does not count."""
    known, unknown = matrix.copy(), matrix.copy()
    known.data = np.where(np.isfinite(matrix.data), matrix.data, 0.0)
    unknown.data = np.isnan(matrix.data).astype(float)
    excess = abs(known - known.T) - 1e-12 * abs(known) + abs(unknown - unknown.T)
    rows, columns = (excess > 0).nonzero()
    return (int(rows[0]), int(columns[0])) if len(rows) else None
