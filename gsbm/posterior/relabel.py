"""Matches each draw's blocks to those of a reference partition (Appendix B, draw by draw)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from gsbm.posterior.draws import chunks, series, spacing

MOST_DRAWS = 40_000
_MOST_LABELS = 1e8
UNMATCHED = -1


class Relabelled(NamedTuple):
    theta: NDArray[Any]  # chain, draw, row, parameter; row 0 is between blocks; NaN if absent
    visits: NDArray[Any]  # node, block: the draws in which the node is in that block


def match(labels: NDArray[Any], reference: NDArray[Any], n_reference: int) -> NDArray[Any]:
    """For each block of `labels`, the reference block that an optimal assignment gives it."""
    n_blocks, width = int(labels.max()) + 1, n_reference + 1
    cells = labels.astype(np.int64) * width + reference + 1  # a reference of -1 is unknown
    overlap = np.bincount(cells, minlength=n_blocks * width).reshape(n_blocks, width)[:, 1:]
    own, theirs = linear_sum_assignment(overlap, maximize=True)
    matched = np.full(n_blocks, UNMATCHED)
    matched[own] = np.where(overlap[own, theirs] > 0, theirs, UNMATCHED)
    return matched


def relabel(fit: xr.DataTree, reference: NDArray[Any]) -> Relabelled:
    n_reference, nodes = int(reference.max()) + 1, np.arange(len(reference))
    step = spacing(fit, min(MOST_DRAWS, _MOST_LABELS / len(nodes), 5e6 / n_reference))
    names = fit["blocks"]["parameter"].to_numpy()
    between = series(fit, "theta_between", "parameter", step).reindex(columns=names).to_numpy()
    between = between.reshape(fit["blocks"].sizes["chain"], -1, len(names))
    # The last row and column take what is unmatched.
    theta = np.full((between[..., 0].size, n_reference + 2, between.shape[-1]), np.nan)
    visits = np.zeros((len(nodes), n_reference + 1), np.uint16)
    rows = iter(theta)
    for zs, thetas in zip(chunks(fit, "z", step), chunks(fit, "theta", step), strict=True):
        for z, parameters in zip(zs, thetas, strict=True):
            matched = match(z, reference, n_reference)
            next(rows)[1:][matched] = parameters[: len(matched)]
            visits[nodes, matched[z]] += 1
    theta = theta.reshape(*between.shape[:2], *theta.shape[1:])[:, :, :-1]
    theta[:, :, 0] = between
    return Relabelled(theta, visits[:, :-1])
