"""Which pairs a network has, and how to find and change them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gsbm.errors import GsbmError
from gsbm.network import labelled
from gsbm.network.data import Net, NetworkData
from gsbm.network.roster import ROWS, Roster

_PAIRS_AT_ONCE = 1_000_000  # so that a batch's arrays take tens of megabytes
WHOLE_TOLERANCE = 1e-3  # of a unit: a file that prints thirds as 0.3333 still holds whole thirds


class InfiniteWeightError(GsbmError):
    pass


def with_pairs(network: Net, sources: ArrayLike, targets: ArrayLike, weights: ArrayLike) -> Net:
    """The same nodes with these pairs, which are each listed once, in any order."""
    sources, targets = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    weights, nodes = np.asarray(weights, np.float64), network.nodes
    if np.isinf(weights).any():
        at = np.isinf(weights).argmax()
        raise InfiniteWeightError(
            f"The weight of ({nodes[sources[at]]}, {nodes[targets[at]]}) is infinite. "
            "Give a finite weight, or NaN if it is missing."
        )
    keys = pair_keys(len(nodes), sources, targets, network.directed)
    kept = np.flatnonzero((weights != 0) & can_exist(network, sources, targets))
    kept = kept[np.argsort(keys[kept], kind="stable")]
    rows, columns = (part.astype(np.int32) for part in np.divmod(keys[kept], len(nodes)))
    possible = np.zeros(len(kept), bool)
    return replace(
        network, sources=rows, targets=columns, weights=weights[kept], impossible=possible
    )


def hide_pairs(
    network: Net, sources: NDArray[Any], targets: NDArray[Any], impossible: bool = False
) -> Net:
    """The same network with these pairs unobserved. A layered one is changed layer by layer."""
    if len(sources) == 0:
        return network
    size, exists = network.n_nodes, can_exist(network, sources, targets)
    hidden = pair_keys(size, sources[exists], targets[exists], network.directed)
    listed = pair_keys(size, network.sources, network.targets, True)
    keys, first = np.unique(np.concatenate([hidden, listed]), return_index=True)
    rows, columns = (part.astype(np.int32) for part in np.divmod(keys, size))
    weights = np.concatenate([np.full(len(hidden), np.nan), network.weights])[first]
    cannot = np.concatenate([np.full(len(hidden), impossible), network.impossible])[first]
    return replace(network, sources=rows, targets=columns, weights=weights, impossible=cannot)


def pair_keys(
    n_nodes: int, sources: NDArray[Any], targets: NDArray[Any], directed: bool
) -> NDArray[np.int64]:
    """One integer for each pair, which sorts as a `Network` does."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return sources.astype(np.int64) * n_nodes + targets


def ends_of(network: NetworkData) -> NDArray[np.bool_]:
    """Two rows: which nodes can be a source, and which a target."""
    able = np.ones((2, network.n_nodes), bool)
    if network.n_rows is not None:
        able[0, network.n_rows :] = able[1, : network.n_rows] = False
    able[:, list(network.absent)] = False
    return able


def can_exist(network: NetworkData, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[Any]:
    """Whether the network's shape has room for these pairs."""
    room = network.self_loops | (sources != targets)
    if network.bipartite or network.absent:
        sends, receives = ends_of(network)
        room &= sends[np.minimum(sources, targets)] & receives[np.maximum(sources, targets)]
    return room


def count_among(n_nodes: Any, directed: bool, self_loops: bool) -> Any:
    return n_nodes * (n_nodes - 1) // (1 if directed else 2) + (n_nodes if self_loops else 0)


def unrank_among(
    ranks: NDArray[Any], n_nodes: int, directed: bool, self_loops: bool
) -> NDArray[np.int64]:
    """The (2, n) ends of the pairs with these ranks, counted by how far the target lies ahead."""
    ahead, sources = np.divmod(ranks, n_nodes)
    return np.array([sources, (sources + ahead + (not self_loops)) % n_nodes])


def count_pairs(network: NetworkData) -> int:
    senders, receivers = map(int, ends_of(network).sum(axis=1))
    if network.bipartite:
        return senders * receivers
    return count_among(senders, network.directed, network.self_loops)


def unrank_pairs(network: NetworkData, ranks: NDArray[Any]) -> NDArray[np.int64]:
    """The (2, n) ends of some of the network's pairs, with the source first."""
    senders, receivers = map(np.flatnonzero, ends_of(network))
    if network.bipartite:
        rows, columns = np.divmod(ranks, len(receivers))
        return np.array([senders[rows], receivers[columns]])
    ends = senders[unrank_among(ranks, len(senders), network.directed, network.self_loops)]
    return ends if network.directed else np.sort(ends, axis=0)


def all_pairs(network: NetworkData) -> Iterator[NDArray[np.int64]]:
    """A million at a time."""
    count = count_pairs(network)
    for first in range(0, max(count, 1), _PAIRS_AT_ONCE):
        yield unrank_pairs(network, np.arange(first, min(first + _PAIRS_AT_ONCE, count)))


def count_zeros(network: NetworkData) -> int:
    return count_pairs(network) - len(network.weights)


def observed_weights(network: NetworkData) -> NDArray[np.float64]:
    """The non-zero ones."""
    return network.weights[~np.isnan(network.weights)]


def weights_at(network: NetworkData, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[Any]:
    listed = pair_keys(network.n_nodes, network.sources, network.targets, True)
    wanted = pair_keys(network.n_nodes, sources, targets, network.directed)
    at = np.searchsorted(listed, wanted)
    return np.where(np.append(listed, -1)[at] == wanted, np.append(network.weights, 0)[at], 0.0)


def pair_indices(
    network: NetworkData, pairs: Iterable[tuple[Any, Any]]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The positions of pairs of node names. In a bipartite network the row comes first."""
    table = labelled.as_pandas(pairs)
    if labelled.is_frame(table) and labelled.has_ends(table.columns):
        pairs = table.iloc[:, labelled.ends_first(table.columns)[:2]]
    try:
        named = [(source, target) for source, target in labelled.rows_of_pairs(pairs)]
    except GsbmError:
        raise
    except (TypeError, ValueError):
        raise GsbmError(
            "Give pairs as a list of (source, target) node names, or a table of those two columns."
        ) from None
    if not named:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    roster = Roster.of(network)
    sources, targets = ends = roster.pairs(named).astype(np.int32)
    if (ends < 0).any():
        source, target = named[(ends < 0).any(axis=0).argmax()]
        unknown = source if roster.find([source], ROWS)[0] < 0 else target
        raise GsbmError(f"The network has no node {str(unknown)!r}. Check its spelling.")
    return sources, targets


def in_units(network: Net, unit: float) -> Net:
    return network if unit == 1 else replace(network, weights=multiples(network.weights, unit))


def multiples(weights: NDArray[Any], unit: float) -> NDArray[Any]:
    """Of a unit. One that is whole but for the digits that a file dropped is made whole."""
    if unit == 1:
        return weights
    shares = weights / unit
    return np.where(
        (abs(shares - shares.round()) < WHOLE_TOLERANCE) & (shares > 0.5), shares.round(), shares
    )
