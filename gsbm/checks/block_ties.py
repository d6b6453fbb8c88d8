"""What the fit expects between each two blocks, in the terms of the data."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.bound import BoundModel
from gsbm.model.weights import chance_of_nonzero, draw_weights
from gsbm.posterior.matrix import block_pairs, draw_cells, tabulate

CHANCE, MEAN = "chance of a tie", "mean weight"
_SIMULATED = 4_000_000  # weights, where a mean has no closed form
_REPEATS = 10, 500  # of each cell in each draw: the fewest that give a mean, and plenty


def block_ties(fit: xr.DataTree, model: BoundModel, labels: NDArray[Any]) -> pd.DataFrame:
    """For a pair of average members, with each covariate at its centre."""
    parts, rng = [], np.random.default_rng(0)
    for layer, (theta, log_exposure) in zip(
        model.layers, draw_cells(fit, model, labels), strict=True
    ):
        rows, shifts, draws = theta.reshape(-1, theta.shape[-1]), log_exposure.ravel(), {}
        if layer.family.discrete or layer.zero_inflated:
            draws[CHANCE] = chance_of_nonzero(layer, rows, shifts).reshape(log_exposure.shape)
        if layer.family.support != "binary" and layer.family.draw is not None:
            repeats = 1 if layer.ties else int(np.clip(_SIMULATED // len(rows), *_REPEATS))
            means = sum(draw_weights(layer, rows, shifts, rng)[1] for _ in range(repeats))
            draws[MEAN] = layer.unit * np.reshape(means, log_exposure.shape) / repeats
        if draws:
            parts.append(tabulate(layer, block_pairs(model, layer, labels), draws, "quantity"))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
