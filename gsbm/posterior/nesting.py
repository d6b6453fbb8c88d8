"""Communities of communities: the upper levels of one draw.

The quick search is run on the graph of the draw's blocks, then on the graph of the groups that it
found, and so on (Peixoto, 2014). It stops at the first level that chance could have given.
The search can step over a level for a stronger one, so each is also searched inside.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln, xlogy

from gsbm.joining import ladder
from gsbm.model.bound import BoundModel
from gsbm.posterior.ties import Ties, join_cells, ties_between

_STRONG = 3.0  # nats: a Bayes factor of 20
_FEWEST = 4  # groups; the activities of three explain any ties between them
_ROUNDS = 30  # of proportional fitting, which is then within a thousandth
_LEAST_DISPERSION = 0.05  # below that of the ranks of a complete network, which is 1/12
_TINY = 1e-12


def upper_levels(
    model: BoundModel, ties: list[Ties], z: NDArray[Any], rng: np.random.Generator
) -> list[NDArray[Any]]:
    """Each label's group at every level, from the draw's own blocks upwards."""
    levels = [np.unique(z, return_inverse=True)[1]]
    between = ties_between(model, ties, levels[0])
    while True:
        parents = _level_above(between, rng)
        if parents is None:
            return levels
        while (finer := _divide(between, parents, rng)) is not None:
            parents = finer
        levels.append(parents[levels[-1]])
        between = join_cells(between, parents)


def as_poisson(model: BoundModel, ties: list[Ties], labels: NDArray[Any]) -> list[Ties]:
    """Scaled so that a pair between blocks has a variance equal to its mean, as the score assumes.

    A tie that is returned, or is in every layer, then counts about once.
    """
    rows = np.resize(labels, (len(ties), len(labels) // model.n_times))
    size, totals = rows.shape[1], 0
    for own, listed in zip(rows, ties, strict=True):
        apart = own[listed.sources] != own[listed.targets]
        ends = np.sort([listed.sources[apart], listed.targets[apart]], axis=0)
        totals = totals + sparse.csr_array((listed.strengths[apart], tuple(ends)), (size, size))
    values = sparse.csr_array(totals).data
    if not values.sum():
        return ties
    n_pairs = max(len(values), (size**2 - (np.bincount(rows[0]) ** 2).sum()) / 2)
    dispersion = max(values @ values / values.sum() - values.sum() / n_pairs, _LEAST_DISPERSION)
    return [x._replace(strengths=x.strengths / dispersion) for x in ties]


def _level_above(between: NDArray[Any], rng: np.random.Generator) -> NDArray[Any] | None:
    """Ties inside groups can draw the search to pair two that hardly tie, so it has two goes."""
    summed = between.sum(axis=0)
    for ties in (summed, summed - np.diag(summed.diagonal())):
        parents = _find_parents(ties, rng)
        if _evidence(between, parents) >= _STRONG:
            return parents
    return None


def _find_parents(between: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    """Groups with no path between them stay apart: to lack ties is not to belong together."""
    edges = between + between.T
    tied = np.flatnonzero((edges > 0).sum(axis=1) > (edges.diagonal() > 0))
    if len(tied) < _FEWEST:
        return np.arange(len(edges))
    found = np.full(len(edges), -1)
    found[tied] = ladder.summit(sparse.csr_array(edges[np.ix_(tied, tied)]), rng).labels
    return connected_components(sparse.csr_array((edges > 0) & (found[:, None] == found)))[1]


def _divide(
    between: NDArray[Any], parents: NDArray[Any], rng: np.random.Generator
) -> NDArray[Any] | None:
    """A level that the search stepped over, if the parents of half the groups show one inside."""
    finer, sizes, undivided = parents * len(parents), np.bincount(parents), 0
    for parent in np.argsort(-sizes, kind="stable"):
        children = np.flatnonzero(parents == parent)
        inside = between[:, children[:, None], children]
        parts = _find_parents(inside.sum(axis=0), rng)
        if _evidence(inside, parts) >= _STRONG:
            finer[children] += parts
        else:
            undivided += len(children)
        if 2 * undivided > len(parents):
            return None
    return np.unique(finer, return_inverse=True)[1]


def _evidence(between: NDArray[Any], parents: NDArray[Any]) -> float:
    """In nats, that groups with one parent tie more than others do, less the cost of naming them.

    Without parents, each layer's ties between two groups follow the product of their activities.
    """
    if not 1 < parents.max() + 1 < len(parents):
        return -math.inf
    apart = between * ~np.eye(len(parents), dtype=bool)
    total, inside = apart.sum(), apart[:, parents[:, None] == parents].sum()
    sending, receiving = _activities(apart)
    members = np.eye(parents.max() + 1)[parents]
    expected = ((sending @ members) * (receiving @ members)).sum() - (sending * receiving).sum()
    if not _TINY < expected < min(inside, total - _TINY * total):
        return -math.inf
    rest = max(total - inside, 0)
    gain = xlogy(inside, inside / expected) + xlogy(rest, rest / (total - expected))
    is_tied = apart.any(axis=(0, 1)) | apart.any(axis=(0, 2))
    return float(gain) - _cost_of_naming(parents[is_tied])


def _activities(apart: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """By layer and group. Their products have the observed sums, with the diagonal left out."""
    sent, received = apart.sum(axis=2), apart.sum(axis=1)
    receiving = received
    for _ in range(_ROUNDS):
        sending = sent / (receiving.sum(axis=1, keepdims=True) - receiving).clip(_TINY)
        receiving = received / (sending.sum(axis=1, keepdims=True) - sending).clip(_TINY)
    return sending, receiving


def _cost_of_naming(parents: NDArray[Any]) -> float:
    """Minus the log prior of a partition, if its count and then its sizes are uniform."""
    sizes = np.unique(parents, return_counts=True)[1]
    total, count = len(parents), len(sizes)
    of_sizes = gammaln(total) - gammaln(count) - gammaln(total - count + 1)
    of_members = gammaln(total + 1) - gammaln(sizes + 1).sum() - gammaln(count + 1)
    return float(math.log(total) + of_sizes + of_members)
