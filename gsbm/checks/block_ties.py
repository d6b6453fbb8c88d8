"""What the fit expects between each two blocks, in the terms of the data."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.weights import chance_of_nonzero, draw_weights
from gsbm.posterior.estimates import LEVELS
from gsbm.posterior.matrix import block_pairs, some_cells, tabulate
from gsbm.posterior.parameters import has_no_pairs

CHANCE, MEAN = "chance of a tie", "mean weight"
_DRAWS = 400  # enough for a 90% interval
_SIMULATED = 10_000  # weights in each draw, where a mean has no closed form
_REPEATS = 10, 500  # of each cell in each draw: the fewest that give a mean, and plenty


def block_ties(
    fit: xr.DataTree, model: BoundModel, labels: NDArray[Any], joined: bool = False
) -> pd.DataFrame:
    """For a pair of average members, with each covariate at its centre and any effort 1."""
    pairs = block_pairs(fit, model, labels)
    drawn: list[dict[str, list[Any]]] = [{} for _ in model.layers]
    rng = np.random.default_rng(0)
    for draw in some_cells(fit, model, labels, joined, _DRAWS):
        for index, (layer, own, cells) in enumerate(zip(model.layers, pairs, draw, strict=True)):
            theta, log_exposure = cells.average_theta(index, own), cells.log_exposure(index, own)
            expected = _expect(layer, theta, log_exposure, rng)
            for name, values in expected.items():
                drawn[index].setdefault(name, []).append(cells.by_pair(values, own))
    parts = [
        tabulate(layer, own, draws, "quantity")
        for layer, own, draws in zip(model.layers, pairs, drawn, strict=True)
        if draws
    ]
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    table.loc[has_no_pairs(table, fit, labels), list(LEVELS)] = np.nan
    return table


def _expect(
    layer: BoundLayer, theta: NDArray[Any], log_exposure: NDArray[Any], rng: np.random.Generator
) -> dict[str, NDArray[Any]]:
    exists = ~np.isnan(theta).any(axis=1)
    rows, shifts, found = theta[exists], log_exposure[exists], {}
    if layer.family.discrete or layer.zero_inflated:
        found[CHANCE] = chance_of_nonzero(layer, rows, shifts)
    if layer.family.support != "binary" and layer.family.draw is not None:
        repeats = 1 if layer.ties else int(np.clip(_SIMULATED // max(len(rows), 1), *_REPEATS))
        means = draw_weights(layer, np.tile(rows, (repeats, 1)), np.tile(shifts, repeats), rng)[1]
        found[MEAN] = layer.unit * means.reshape(repeats, -1).mean(axis=0)
    return {name: np.where(exists, x[exists.cumsum() - 1], np.nan) for name, x in found.items()}
