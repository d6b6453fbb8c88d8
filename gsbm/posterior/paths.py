"""The best partition where blocks change: a block for each node at each time.

The least loss does not serve here. Over all times together, it breaks up or runs together blocks
whose members are sure but whose labels from time to time are not. Time by time, it has no labels
to link. So the draw with the least loss lends its labels, and the nodes then go where they most
often are. A block that stands for no draw's is emptied on the way.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.posterior.agreement import variation_of_information
from gsbm.posterior.relabel import UNMATCHED, homes_of

_CANDIDATES, _JUDGES = 24, 40  # draws that may be the start, and those that choose among them
_MOST_JUDGED = 20_000  # labels in each of them
_MOST_ROUNDS = 10  # three or four usually leave nothing to move


def modal_paths(
    draws: NDArray[Any], present: NDArray[Any], columns: NDArray[Any], n_times: int
) -> NDArray[Any]:
    """All are by label. Absent nodes have no say, and go to a block that has present ones."""
    labels, places = _central_draw(draws, present).astype(int), np.arange(len(present))
    for _ in range(_MOST_ROUNDS):
        known = np.where(present, labels, UNMATCHED)
        votes = np.zeros((len(labels), known.max() + 2), np.uint16)  # the last is for no block
        for z in draws:
            votes[places, homes_of(z, known, n_times)] += 1
        largest = [
            np.bincount(known[present & (columns == x)]).argmax() for x in np.unique(columns)
        ]
        votes = votes[:, :-1]
        labels = np.where(votes.any(axis=1), votes.argmax(axis=1), np.take(largest, columns))
        if (labels == known)[present].all():
            break
    return labels


def _central_draw(draws: NDArray[Any], present: NDArray[Any]) -> NDArray[Any]:
    judged = np.random.default_rng(0).permutation(np.flatnonzero(present))[:_MOST_JUDGED]
    judges = draws[:: -(-len(draws) // _JUDGES), judged]
    candidates = draws[:: -(-len(draws) // _CANDIDATES)]
    return min(candidates, key=lambda z: variation_of_information(judges, z[judged]).mean())
