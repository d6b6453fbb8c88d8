"""Large, sparse groups, which only the whole network shows. No search by joins finds them.

The Bethe Hessian has a negative eigenvalue for each group that can be detected at all (Saade,
Krzakala and Zdeborová, 2014). Scaled by its diagonal, those are the eigenvalues here beyond 1.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigsh

_MOST_GROUPS, _NODES_PER_GROUP = 16, 10  # more, or smaller ones, are within the other starts' reach
_TOLERANCE = 0.01  # of an eigenvalue; those of noise are slow to settle, and are not needed
_TRIES, _ROUNDS = 5, 10  # of k-means, after which the sampler does better


def spectral_groups(
    edges: sparse.csr_array, any_kind: bool, rng: np.random.Generator
) -> NDArray[Any] | None:
    """Labels from 0, if there are groups. They are communities, unless `any_kind`."""
    tied = (edges > 0).astype(float)
    degrees, count = tied.sum(axis=1), min(_MOST_GROUPS, tied.shape[0] // _NODES_PER_GROUP)
    branching = degrees @ degrees / max(degrees.sum(), 1) - 1
    if count < 2 or branching <= 1:
        return None
    scale = sparse.diags_array((branching - 1 + degrees) ** -0.5)
    scaled, start = branching**0.5 * (scale @ tied @ scale), rng.normal(size=len(degrees))
    try:
        values, vectors = eigsh(
            scaled, count, which="LM" if any_kind else "LA", v0=start, tol=_TOLERANCE
        )
    except ArpackError:  # as when nearly all the eigenvalues are equal
        return None
    points = vectors[:, (abs(values) if any_kind else values) > 1]
    if points.shape[1] < 2:
        return None
    points /= np.linalg.norm(points, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    return max((_k_means(points, rng) for _ in range(_TRIES)), key=lambda found: found[0])[1]


def _k_means(points: NDArray[Any], rng: np.random.Generator) -> tuple[float, NDArray[Any]]:
    """On the sphere, with a cluster for each dimension. Return their tightness, and the labels."""
    count = points.shape[1]
    centres = np.linalg.qr(rng.normal(size=(count, count)))[0]
    for _ in range(_ROUNDS):
        labels = (points @ centres).argmax(axis=1)
        totals = points.T @ np.eye(count)[labels]
        left, lengths, right = np.linalg.svd(totals)
        centres = left @ right  # at right angles, as groups lie, so that none is left empty
    return lengths.sum(), labels
