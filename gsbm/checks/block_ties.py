"""The ties between each two blocks: as they were counted, and as the fit expects them."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.weights import chance_of_nonzero, draw_weights, tie_rates
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.posterior.counted import count_cells
from gsbm.posterior.estimates import LEVELS
from gsbm.posterior.matrix import block_pairs, some_cells, tabulate
from gsbm.posterior.parameters import has_no_pairs

CHANCE, MEAN = "chance of a tie", "mean weight"
_DRAWS = 400  # enough for a 90% interval
_SIMULATED = 10_000  # weights in each draw, where a mean has no closed form
_REPEATS = 10, 500  # of each cell in each draw: the fewest that give a mean, and plenty
_WIDELY, _ENOUGH_TIES = 3, 5  # a ratio; and the ties, counted or expected, that can show one


def block_ties(
    fit: xr.DataTree, network: Network, model: BoundModel, labels: NDArray[Any], joined: bool
) -> pd.DataFrame:
    """`counted` is over the observed pairs. The median and its interval are the model's."""
    table = expected_ties(fit, model, labels, joined)
    if not len(table):
        return table
    counts, rows = np.zeros((3, len(table))), cycle(labels.reshape(model.n_times, -1))
    for layer, own in zip(model.layers, rows, strict=False):
        here = (table["layer"] == layer.name if layer.name else table.index >= 0).astype(bool)
        ends = table.loc[here, ["from_block", "to_block"]].to_numpy().T - 1
        cells = count_cells(layers_of(network)[layer.name], own, int(labels.max()) + 1)
        counts[:, here] = [x[*ends] for x in cells]
    pairs, ties, weight = counts
    with np.errstate(all="ignore"):
        counted = np.where(table["quantity"] == CHANCE, ties, weight) / pairs
    at = table.columns.get_loc("median")
    added = {"pairs": pairs.astype(int), "ties": ties.astype(int), "counted": counted}
    table = pd.concat([table.iloc[:, :at], pd.DataFrame(added), table.iloc[:, at:]], axis=1)
    return table.assign(differs=_differs(table) & is_like_for_like(model))


def is_like_for_like(model: BoundModel) -> bool:
    """With effort or covariates, the model's figure is for other pairs than were counted."""
    return not (model.design.names or any(layer.effort for layer in model.layers))


def _differs(table: pd.DataFrame) -> pd.Series:
    """Whether the count is several times the model's figure or a fraction of it, beyond chance."""
    counted, low, high = table["counted"], table["q05"], table["q95"]
    is_far = (counted >= 0) & (low >= 0) & ((counted > _WIDELY * high) | (_WIDELY * counted < low))
    chance = table["median"].where(table["quantity"] == CHANCE).ffill(limit=1).fillna(1)
    return is_far & (np.maximum(table["ties"], chance * table["pairs"]) >= _ENOUGH_TIES)


def expected_ties(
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
        found[MEAN] = layer.unit * _mean_weights(layer, rows, shifts, rng)
    return {name: np.where(exists, x[exists.cumsum() - 1], np.nan) for name, x in found.items()}


def _mean_weights(layer: BoundLayer, theta: Any, shifts: Any, rng: np.random.Generator) -> Any:
    if layer.ties:
        return layer.ties.mean(tie_rates(layer, theta) * np.exp(shifts), layer.by_name(theta))
    repeats = int(np.clip(_SIMULATED // max(len(theta), 1), *_REPEATS))
    means = draw_weights(layer, np.tile(theta, (repeats, 1)), np.tile(shifts, repeats), rng)[1]
    return means.reshape(repeats, -1).mean(axis=0)
