"""Reads a fit's block draws a few at a time, so that memory does not grow with the run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import require_fit

_LABELS_AT_ONCE = 500_000


def spacing(fit: xr.DataTree, most: float) -> int:
    """The thinning that leaves at most this many draws in all, and one at least in each chain."""
    sizes = fit["blocks"].sizes
    return int(np.ceil(sizes["draw"] / max(1, most // sizes["chain"])))


def chunks(fit: xr.DataTree, name: str, step: int = 1) -> Iterator[NDArray[Any]]:
    """Every `step`-th draw of `z` or `theta`, chain after chain. Both come in the same chunks."""
    require_fit(fit)
    variable, sizes = fit["blocks"][name].variable, fit["blocks"].sizes
    span = step * int(np.clip(_LABELS_AT_ONCE // sizes["node"], 1, 1000))
    for chain in range(sizes["chain"]):
        for first in range(0, sizes["draw"], span):
            yield variable[chain, first : first + span : step].to_numpy()


def some_draws(fit: xr.DataTree, name: str, most: float) -> NDArray[Any]:
    """Evenly spaced draws of all chains, along the first axis."""
    return np.concatenate(list(chunks(fit, name, spacing(fit, most))))


def some_parameters(fit: xr.DataTree, most: float) -> NDArray[Any]:
    """For the same draws, theta by row: the between-block one, then each block's."""
    between = fit["posterior"]["theta_between"].to_numpy()[:, :: spacing(fit, most)]
    between = between.reshape(-1, 1, between.shape[-1])
    return np.concatenate([between, some_draws(fit, "theta", most)], axis=1)
