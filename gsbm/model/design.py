"""A model's covariates as tables over types of node, and each layer's effort.

Nodes that no covariate tells apart share a type. So a few categories need a small table, and only
a covariate that differs for every pair needs one of size N by N.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.memory import require_room
from gsbm.network.covariates import LOG, SAME_VALUE, find_covariate
from gsbm.network.effort import effort_at
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import ends_of, pair_keys

_COPIES, _OTHER_TABLES = 3, 6  # doubles held for a kind of pair: for each covariate, and besides
_CONSTANT = 1e-10  # a spread that is this share of the values is rounding
_COLLINEAR = 1e-8  # an eigenvalue of the correlations that is zero but for rounding
_INVOLVED = 1e-3  # the loading on that eigenvector from which a covariate is named


@dataclass(frozen=True, eq=False)
class Design:
    names: tuple[str, ...]
    types: NDArray[Any]  # two rows: each node's type as a source, and as a target
    tables: NDArray[Any]  # covariate, source's type, target's type; less the centres
    centres: NDArray[Any]  # the mean over pairs, or zero where the user gave the prior
    spreads: NDArray[Any]
    efforts: tuple[NDArray[Any] | None, ...]  # by layer
    n_rows: int | None

    def at(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[Any]:
        """A row for each pair, and a column for each covariate."""
        return self.tables[:, self.types[0, sources], self.types[1, targets]].T

    def effort_at(self, index: int, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[Any]:
        """In one layer. A pair that had none gets 1, at which it can be predicted."""
        if (effort := self.efforts[index]) is None:
            return np.ones(len(sources))
        values = effort_at(effort, self.n_rows, sources, targets)
        return np.where(values > 0, values, 1.0)

    def among(self, nodes: NDArray[Any], n_rows: int | None) -> Design:
        """For some nodes, of which the first `n_rows` are rows. Every pair has an effort."""
        (rows, first), (columns, second) = (
            np.unique(types, return_inverse=True) for types in self.types[:, nodes]
        )
        tables = self.tables[:, rows[:, None], columns]
        efforts = tuple(self._effort_among(x, nodes, n_rows) for x in self.efforts)
        types = np.array([first, second])
        return replace(self, types=types, tables=tables, efforts=efforts, n_rows=n_rows)

    def _effort_among(self, effort: Any, nodes: NDArray[Any], n_rows: int | None) -> Any:
        if effort is None:
            return None
        columns = nodes[n_rows or 0 :] - (self.n_rows or 0)
        own = effort[nodes] if effort.ndim == 1 else effort[np.ix_(nodes[:n_rows], columns)]
        return np.where(own > 0, own, effort.max() or 1.0)

    def record(self) -> dict[str, Any]:
        digest = hashlib.sha256(self.types.tobytes() + self.tables.astype(np.float32).tobytes())
        centres, spreads = (
            dict(zip(self.names, x.tolist(), strict=True)) for x in (self.centres, self.spreads)
        )
        return {"centres": centres, "spreads": spreads, "digest": digest.hexdigest()[:16]}


def build_design(network: Network, wanted: Sequence[str] | Mapping[str, Any]) -> Design:
    """`wanted` is the model's `covariates`. Those without a prior of their own are centred."""
    names, efforts = tuple(wanted), tuple(x.effort for x in layers_of(network).values())
    if not names:
        types = np.zeros((2, network.n_nodes), np.uint32)
        none = np.zeros(0)
        return Design(names, types, np.zeros((0, 1, 1)), none, none, efforts, network.n_rows)
    covariates = [find_covariate(network, name) for name in names]
    keys = np.array([covariate.keys for covariate in covariates], float)
    if not network.bipartite:
        keys = np.concatenate([keys, keys[:, ::-1]])  # one set of types for both ends
    (_, rows, first), (_, columns, second) = (
        np.unique(keys[:, end], return_index=True, return_inverse=True, axis=1) for end in (0, 1)
    )
    require_room(
        8 * (_COPIES * len(names) + _OTHER_TABLES) * len(rows) * len(columns),
        f"The covariates tell {len(rows):,} by {len(columns):,} kinds of pair apart, which",
        "Round the attributes, or put them in fewer categories.",
    )
    types = np.array([first.ravel(), second.ravel()], np.uint32)
    tables = np.array(
        [x.between(x.keys[0, rows, None], x.keys[1, columns]) for x in covariates], float
    )
    pairs = _pairs_of_each_kind(network, types)
    for name, table in zip(names, tables, strict=True):
        _require_usable(network, name, table, pairs, (rows, columns))
    means, spreads = _moments(names, tables, pairs)
    given = wanted if isinstance(wanted, Mapping) else {}
    centres = np.where([given.get(name) is None for name in names], means, 0.0)
    for table, centre in zip(tables, centres, strict=True):
        table[...] = np.where(np.isfinite(table), table - centre, 0)
    if not network.bipartite:  # a diagonal that no pair uses may hold anything
        unused = np.flatnonzero(_count_kinds(network, types).diagonal() == 0)
        tables[:, unused, unused] = 0
    return Design(names, types, tables, centres, spreads, efforts, network.n_rows)


def _count_kinds(network: Network, types: NDArray[Any]) -> NDArray[Any]:
    able, sizes = ends_of(network), types.max(axis=1) + 1
    sources, targets = (np.bincount(types[end], able[end], sizes[end]) for end in (0, 1))
    pairs = np.outer(sources, targets)
    if not (network.bipartite or network.self_loops):
        pairs[np.diag_indices_from(pairs)] -= sources
    return pairs


def _pairs_of_each_kind(network: Network, types: NDArray[Any]) -> NDArray[Any]:
    """The observed ones. An undirected pair counts both ways."""
    pairs, layers = _count_kinds(network, types), layers_of(network).values()
    gaps = (pair_keys(x.n_nodes, x.sources, x.targets, True)[np.isnan(x.weights)] for x in layers)
    sources, targets = np.divmod(reduce(np.intersect1d, gaps), network.n_nodes)
    np.subtract.at(pairs, (types[0, sources], types[1, targets]), 1)
    if not (network.directed or network.bipartite):
        np.subtract.at(pairs, (types[0, targets], types[1, sources]), sources != targets)
    return pairs


def _require_usable(
    network: Network, name: str, table: NDArray[Any], pairs: NDArray[Any], examples: Any
) -> None:
    def example(found: NDArray[Any]) -> str:
        kinds = np.unravel_index(found.argmax(), found.shape)
        return ", ".join(network.nodes[nodes[x]] for nodes, x in zip(examples, kinds, strict=True))

    if name.startswith(LOG) and (lowest := np.isneginf(table) & (pairs > 0)).any():
        raise GsbmError(
            f"The covariate {name} needs values above 0, and that of ({example(lowest)}) is not. "
            f"Use {name.removeprefix(LOG)} as it is, or add a constant to it."
        )
    if (missing := ~np.isfinite(table) & (pairs > 0)).any():
        raise GsbmError(
            f"The covariate {name} is missing for some pairs, such as ({example(missing)}). Give "
            "each a finite value, zeros included, or mark their weights as unobserved. If they "
            "are the pairs that a file does not list, set unlisted to missing (--unlisted)."
        )
    undirected = not network.bipartite and not all(x.directed for x in layers_of(network).values())
    if undirected and (uneven := ~np.isclose(table, table.T, SAME_VALUE, 0) & (pairs > 0)).any():
        raise GsbmError(
            f"The covariate {name} differs between the two orders of ({example(uneven)}), and the "
            "network is undirected. Make it symmetric; for a node attribute, use sum:NAME."
        )


def _moments(names: tuple[str, ...], tables: NDArray[Any], pairs: NDArray[Any]) -> tuple[Any, Any]:
    """Each covariate's mean and sd over the pairs, which must tell it from the others."""
    values, shares = tables[:, pairs > 0], pairs[pairs > 0] / pairs.sum()
    means = values @ shares
    sizes, values = abs(values).max(axis=1, initial=0), values - means[:, None]
    covariance = (values * shares) @ values.T
    spreads = np.sqrt(covariance.diagonal())
    for index, name in enumerate(names):
        if spreads[index] <= _CONSTANT * sizes[index]:
            raise GsbmError(
                f"The covariate {name} is constant, so it cannot be told from the overall level "
                "of ties. Leave it out."
            )
        own = slice(index + 1)
        variances, axes = np.linalg.eigh(
            covariance[own, own] / np.outer(spreads[own], spreads[own])
        )
        if variances[0] < _COLLINEAR:
            others = [
                x
                for x, part in zip(names[:index], axes[:, 0], strict=False)
                if abs(part) > _INVOLVED
            ]
            raise GsbmError(
                f"The covariate {name} is collinear with {' and '.join(others)}, so their effects "
                "cannot be told apart. Leave one of them out."
            )
    return means, spreads
