"""All the subjects' weights, side by side on the pairs that any of them lists."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.errors import GsbmError
from gsbm.memory import require_room
from gsbm.network.effort import effort_at
from gsbm.network.network import Network
from gsbm.network.pairs import can_exist, observed_weights, pair_keys


@dataclass(frozen=True, eq=False)
class Stack:
    """A pair that it does not list was observed in some subject, and tied in none."""

    network: Network
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: sparse.csr_array  # by pair and subject, with 0 where a pair was not observed
    # Likewise: its effort or else 1, and 0 where it was not observed. If all subjects have all
    # pairs and no effort, one column of ones stands for them all.
    exposure: NDArray[Any]

    @property
    def is_complete(self) -> bool:
        return self.exposure.shape[1] == 1

    @property
    def seen(self) -> Any:
        return self.exposure.any(axis=1)


def all_weights(network: Network) -> NDArray[Any]:
    return np.concatenate([observed_weights(layer) for layer in network.layers.values()])


def kind_of_weights(network: Network) -> str:
    """One of "binary", "counts", "positive" and "signed", over all the subjects."""
    weights = all_weights(network)
    if not len(weights):
        raise GsbmError("No subject has any tie, so there is nothing to compare. Check the data.")
    if weights.min() < 0:
        if _has_effort(network):
            raise GsbmError(
                "Effort multiplies weights, which has no meaning for weights of both signs. Leave "
                "it out, or put each subject's effort in the table of subjects and adjust for it."
            )
        return "signed"
    if (weights == 1).all():
        return "binary"
    return "counts" if (weights == weights.round()).all() else "positive"


def _has_effort(network: Network) -> bool:
    return any(layer.effort is not None for layer in network.layers.values())


def stack_of(network: Network) -> Stack:
    layers, size = list(network.layers.values()), network.n_nodes
    listed = [_listed(layer, network.directed) for layer in layers]
    keys = np.unique(np.concatenate([_never_together(network), *(own for own, _ in listed)]))
    sources, targets = np.divmod(keys, size)
    rows = [np.searchsorted(keys, own) for own, _ in listed]
    values = np.concatenate([own for _, own in listed])
    by_subject = np.nan_to_num(values), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    weights = sparse.csc_array(by_subject, shape=(len(keys), len(layers))).tocsr()
    if not (_has_effort(network) or np.isnan(values).any() or any(x.absent for x in layers)):
        return Stack(network, sources, targets, weights, np.ones((len(keys), 1)))

    what = f"Comparing {len(layers):,} subjects on {len(keys):,} pairs"
    require_room(8 * len(keys) * len(layers), what, "Use a larger machine.")
    exposure = np.ones((len(keys), len(layers)))
    for column, layer, at, (_, own) in zip(exposure.T, layers, rows, listed, strict=True):
        if layer.effort is not None:
            column[:] = effort_at(layer.effort, layer.n_rows, sources, targets)
        column[np.isin(sources, layer.absent) | np.isin(targets, layer.absent)] = 0
        column[at[np.isnan(own)]] = 0
    return Stack(network, sources, targets, weights, exposure)


def presence_in(network: Network) -> NDArray[Any]:
    """By subject and node: 1 unless the subject lacks the node."""
    present = np.ones((len(network.layers), network.n_nodes), np.float32)
    for row, layer in zip(present, network.layers.values(), strict=True):
        row[list(layer.absent)] = 0
    return present


def _listed(layer: Network, directed: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """Keys and weights. Among directed subjects, a symmetric one has each tie both ways."""
    keys = pair_keys(layer.n_nodes, layer.sources, layer.targets, True)
    if layer.directed or not directed:
        return keys, layer.weights
    apart = layer.sources != layer.targets
    back = pair_keys(layer.n_nodes, layer.targets[apart], layer.sources[apart], True)
    return np.append(keys, back), np.append(layer.weights, layer.weights[apart])


def _never_together(network: Network) -> NDArray[Any]:
    """The keys of the pairs whose two nodes are in no one subject."""
    patterns, which = np.unique(presence_in(network), axis=1, return_inverse=True)
    members = sparse.csr_array((np.ones(network.n_nodes), (range(network.n_nodes), which.ravel())))
    sources, targets = (
        members @ sparse.csr_array(patterns.T @ patterns == 0) @ members.T
    ).nonzero()
    real = can_exist(network, sources, targets) & (network.directed | (sources <= targets))
    return pair_keys(network.n_nodes, sources[real], targets[real], True)
