"""Turns the differences between rival partitions into the patches or the bands that jump."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gsbm.sampler.state import SPARE_LABELS, Patches

_MOST_BANDS, _TURNS = 16, 64  # the rarer ones are the mistakes of single climbs


def set_patches(patches: Patches, rivals: Sequence[NDArray[Any]]) -> None:
    found = {
        patch.tobytes(): patch for pair in combinations(rivals, 2) for patch in _differences(*pair)
    }
    joined = np.hstack([np.zeros((3, 0), int), *found.values()])
    patches.starts = np.cumsum([0, *(patch.shape[1] for patch in found.values())])
    patches.nodes, patches.sides = joined[0], joined[1:]


def set_bands(bands: Patches, rivals: Sequence[NDArray[Any]]) -> None:
    """The commonest, each listed as often as its share of the turns.

    Labels count from 1. A node that sweeps move easily needs no jump, and has the label 0.
    """
    counts = Counter(band.tobytes() for pair in combinations(rivals, 2) for band in _strays(*pair))
    commonest = dict(counts.most_common(_MOST_BANDS))
    listed = [
        np.frombuffer(band, np.intp)
        for band, count in commonest.items()
        for _ in range(math.ceil(_TURNS * count / sum(commonest.values())))
    ]
    bands.starts = np.cumsum([0, *map(len, listed)])
    bands.nodes = np.concatenate([np.zeros(0, int), *listed])


def _strays(first: NDArray[Any], second: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Each overlap of two blocks that has several nodes, but is not the main part of both."""
    overlap = np.zeros((first.max() + 1, second.max() + 1), int)
    np.add.at(overlap, (first, second), 1)
    overlap[0] = overlap[:, 0] = 0
    is_main = (overlap == overlap.max(axis=0)) & (overlap == overlap.max(axis=1, keepdims=True))
    for one, other in np.argwhere((overlap > 1) & ~is_main):
        yield np.flatnonzero((first == one) & (second == other))


def _differences(first: NDArray[Any], second: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Each cluster of overlapping blocks that differs, as three rows: its nodes and two labels."""
    width = max(first.max(), second.max()) + 1
    overlap = sparse.coo_array((np.ones(len(first)), (first, width + second)), (2 * width,) * 2)
    cluster = connected_components(overlap, directed=False)[1]
    for differing in np.flatnonzero(np.bincount(cluster) > 2):
        nodes = np.flatnonzero(cluster[first] == differing)
        sides = sorted(_by_appearance(labels[nodes]) for labels in (first, second))
        if np.max(sides) < SPARE_LABELS:
            yield np.array([nodes, *sides])


def _by_appearance(labels: NDArray[Any]) -> list[int]:
    seen: dict[int, int] = {}
    return [seen.setdefault(label, len(seen)) for label in labels.tolist()]
