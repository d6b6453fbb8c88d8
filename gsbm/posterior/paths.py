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

from gsbm.posterior.agreement import nearest_on_average
from gsbm.posterior.relabel import UNMATCHED, homes_of

_CANDIDATES, _JUDGES = 24, 40  # draws that may be the start, and those that choose among them
_MOST_JUDGED = 20_000  # labels in each of them
_MOST_ROUNDS = 10  # three or four usually leave nothing to move


def modal_paths(
    draws: NDArray[Any], present: NDArray[Any], columns: NDArray[Any], n_times: int
) -> NDArray[Any]:
    """All are by label. Absent nodes have no say, and go to a block that has present ones."""
    labels = _central_draw(draws, present).astype(int)
    for _ in range(_MOST_ROUNDS):
        known = np.where(present, labels, UNMATCHED)
        labels = most_frequent(draws, known, columns, n_times)
        if (labels == known)[present].all():
            break
    return labels


def most_frequent(
    draws: NDArray[Any], known: NDArray[Any], columns: NDArray[Any], n_times: int
) -> NDArray[Any]:
    """The `known` block that most often stands for each label's own, or else its side's largest."""
    votes = np.zeros((len(known), known.max() + 2), np.uint16)  # the last is for no block
    for z in draws:
        votes[np.arange(len(known)), homes_of(z, known, n_times)] += 1
    sides = (known[(known >= 0) & (columns == side)] for side in np.unique(columns))
    largest = np.take([np.bincount(own, minlength=1).argmax() for own in sides], columns)
    return np.where(votes[:, :-1].any(axis=1), votes[:, :-1].argmax(axis=1), largest)


def _central_draw(draws: NDArray[Any], present: NDArray[Any]) -> NDArray[Any]:
    judged = np.random.default_rng(0).permutation(np.flatnonzero(present))[:_MOST_JUDGED]
    judges = draws[:: -(-len(draws) // _JUDGES), judged]
    candidates = draws[:: -(-len(draws) // _CANDIDATES)]
    return nearest_on_average(candidates, judges, judged)
