"""The cells between the blocks of a reported partition, draw by draw."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.findings import MOST_MATRIX_BLOCKS
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.state import State, cells_of, lifted
from gsbm.posterior.draws import labels_by_layer, some_states
from gsbm.posterior.relabel import count_overlaps

MOST_DRAWS = 4000  # in which the worst of thousands of cells can still show an R-hat under 1.01
_MOST_LABELS, _MOST_CELLS = 1e8, 5e7  # over all the draws: a second or two of work
_USUAL_TIMES = 10  # with more, fewer draws are read


class Cells:
    """One draw's cells, as they bear on pairs of reported blocks.

    A reported block is stood for by the draw's block that holds most of its members. If it is
    `joined` from several, a figure is the mean over all the pairs of nodes concerned.
    """

    def __init__(
        self, model: BoundModel, state: State, z: NDArray[Any], labels: NDArray[Any], joined: bool
    ) -> None:
        """`z` and `labels` are the draw's and the reported ones, of one time."""
        self.model, self.state, self.z, self.labels, self.joined = model, state, z, labels, joined
        self.members = count_overlaps(z[None], labels, max(int(labels.max()) + 1, 1))[0]
        self.stand_in = self.members.argmax(axis=0)

    def theta(self, index: int, pairs: NDArray[Any]) -> NDArray[Any]:
        """A row for each cell of a layer that bears on the `pairs`."""
        layer, ends = self.model.layers[index], self._ends(pairs)
        cells = cells_of(self.model, layer, self.state.n_blocks, ends[0], ends[1])
        return self.state.layers[index].cells[cells]

    def log_exposure(self, index: int, pairs: NDArray[Any]) -> NDArray[Any]:
        """Of average members, in the same rows."""
        layer, activity = self.model.layers[index], self.state.layers[index].activity
        if activity is None:
            return np.zeros(self._ends(pairs).shape[1])
        return layer.activity_unit * self._log_product(activity, layer.location is not None, pairs)

    def average_theta(self, index: int, pairs: NDArray[Any]) -> NDArray[Any]:
        """Like `theta`, but with the weight activities of average members."""
        theta, activity = self.theta(index, pairs), self.state.layers[index].weight_activity
        if activity is None:
            return theta
        return lifted(self.model.layers[index], theta, self._log_product(activity, True, pairs))

    def _log_product(self, activity: Any, shifts: bool, pairs: NDArray[Any]) -> NDArray[Any]:
        ends, z = self._ends(pairs), self.z
        if self.joined:
            levels = np.array([_log_mean(x, shifts, z, True) for x in activity])
        else:
            ends, loyal = pairs, (z == self.stand_in[self.labels]) & (self.labels >= 0)
            levels = np.array([_log_mean(x, shifts, self.labels.clip(0), loyal) for x in activity])
        return levels[0, ends[0]] + levels[-1, ends[1]]

    def by_pair(self, values: NDArray[Any], pairs: NDArray[Any]) -> NDArray[Any]:
        """From a value for each of those rows, one for each of the `pairs`."""
        if not self.joined:
            return values
        return self.totals(values)[*pairs] / self.n_pairs()[*pairs]

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        """Of joined blocks: the sum over the pairs of nodes from each to each."""
        # Cells within one side have no value, and no pair of blocks that is asked for needs them.
        table = np.where(np.isfinite(values), values, 0).reshape(len(self.members), -1)
        loops = (table.diagonal() @ self.members) * (self.members.sum(axis=0) > 1)
        return self.members.T @ table @ self.members - np.diag(loops)

    def n_pairs(self) -> NDArray[Any]:
        """A node that is alone in its block is paired with itself."""
        sizes = self.members.sum(axis=0)
        return np.outer(sizes, sizes) - np.diag(sizes * (sizes > 1))

    def _ends(self, pairs: NDArray[Any]) -> NDArray[Any]:
        if self.joined:
            return np.indices((len(self.members),) * 2).reshape(2, -1)
        return self.stand_in[pairs]


def some_cells(
    fit: xr.DataTree, model: BoundModel, labels: NDArray[Any], joined: bool, most: float
) -> Iterator[list[Cells]]:
    """For each layer, of evenly spaced draws, as many from each chain."""
    most = min(most, _MOST_LABELS / len(labels), most * _USUAL_TIMES / model.n_times)
    if joined:
        most = min(most, _MOST_CELLS / int(fit["posterior"]["n_occupied"].max()) ** 2)
    rows = labels_by_layer(fit, labels)[: model.n_times]
    for state in some_states(fit, model, most):
        cells = [Cells(model, state, state.labels_in(at), x, joined) for at, x in enumerate(rows)]
        yield cells if model.times else cells * len(model.layers)


def block_pairs(fit: xr.DataTree, model: BoundModel, labels: NDArray[Any]) -> list[NDArray[Any]]:
    """For each layer, two rows: the block that each cell runs from, and the one that it runs to."""
    found = []
    for layer, own in zip(model.layers, labels_by_layer(fit, labels), strict=True):
        sides = own[: model.n_rows], own[model.n_rows or 0 :]
        blocks = (np.unique(x[x >= 0])[:MOST_MATRIX_BLOCKS] for x in sides)
        first, second = (x.ravel() for x in np.meshgrid(*blocks, indexing="ij"))
        found.append(np.array([first, second])[:, layer.two_way | (first <= second)])
    return found


def matrix_draws(
    fit: xr.DataTree, model: BoundModel, labels: NDArray[Any], joined: bool
) -> tuple[pd.DataFrame, NDArray[Any]]:
    """Each cell's parameters at an exposure of one: what they are, and by chain their draws."""
    pairs = block_pairs(fit, model, labels)
    rows = []
    for draw in some_cells(fit, model, labels, joined, MOST_DRAWS):
        parts = []
        for index, (layer, own, cells) in enumerate(zip(model.layers, pairs, draw, strict=True)):
            values = layer.by_name(cells.theta(index, own))
            parts.append(np.ravel([cells.by_pair(values[x], own) for x in layer.reported], "F"))
        rows.append(np.concatenate(parts, dtype=np.float32))
    keys = [
        name_cells(layer, own, "parameter", layer.reported)
        for layer, own in zip(model.layers, pairs, strict=True)
    ]
    shape = len(rows[0]), fit["posterior"].sizes["chain"], -1
    return pd.concat(keys, ignore_index=True), np.transpose(rows).reshape(shape)


def theta_by_time(fit: xr.DataTree, model: BoundModel, labels: NDArray[Any]) -> NDArray[Any]:
    """Of the block that stands for each reported one then, laid out as `Relabelled.theta`."""
    rows, size = [], int(labels.max()) + 2
    for draw in some_cells(fit, model, labels, False, MOST_DRAWS):
        columns = []
        for index, (layer, cells) in enumerate(zip(model.layers, draw, strict=True)):
            places = np.zeros(size, int)  # the background first
            places[1 : len(cells.stand_in) + 1] = cells.stand_in + 1
            columns.append(layer.complete(cells.state.layers[index].cells[places], layer.reported))
        rows.append(np.hstack(columns))
    return np.reshape(rows, (fit["posterior"].sizes["chain"], -1, *rows[0].shape))


def joined_theta(fit: xr.DataTree, model: BoundModel, labels: NDArray[Any]) -> NDArray[Any]:
    """Means over the pairs between blocks and inside each, laid out as `Relabelled.theta`."""
    rows, unused, size = [], np.zeros((2, 0), int), int(labels.max()) + 2
    for draw in some_cells(fit, model, labels, True, MOST_DRAWS):
        columns = []
        for index, (layer, cells) in enumerate(zip(model.layers, draw, strict=True)):
            values = layer.by_name(cells.theta(index, unused))
            n_pairs = _between_and_inside(cells.n_pairs(), size)
            n_pairs = np.where(n_pairs > 0, n_pairs, np.nan)
            columns += [
                _between_and_inside(cells.totals(values[x]), size) / n_pairs for x in layer.reported
            ]
        rows.append(np.transpose(columns))
    return np.reshape(rows, (fit["posterior"].sizes["chain"], -1, *rows[0].shape))


def name_cells(layer: BoundLayer, pairs: NDArray[Any], heading: str, names: Any) -> pd.DataFrame:
    """A row for each name in each cell."""
    first, second = np.repeat(pairs + 1, len(names), axis=1)
    about = {"layer": layer.name} if layer.name else {}
    named = {heading: np.tile(list(names), pairs.shape[1])}
    return pd.DataFrame({**about, "from_block": first, "to_block": second, **named})


def tabulate(
    layer: BoundLayer, pairs: NDArray[Any], draws: Mapping[str, Any], heading: str
) -> pd.DataFrame:
    """Each of the `draws` is by draw and cell."""
    values = np.stack(list(draws.values()), axis=-1)
    median, low, high = np.quantile(values, [0.5, 0.05, 0.95], axis=0).reshape(3, -1)
    return name_cells(layer, pairs, heading, draws).assign(median=median, q05=low, q95=high)


def _between_and_inside(table: NDArray[Any], size: int) -> NDArray[Any]:
    """With zeros for any last blocks that are empty at this time."""
    values = np.zeros(size)
    values[0], values[1 : len(table) + 1] = table.sum() - table.trace(), table.diagonal()
    return values


@np.errstate(all="ignore")
def _log_mean(activity: Any, shifts: bool, labels: NDArray[Any], counted: Any) -> Any:
    """By block. Where activity `shifts` a location, it is the mean of the log."""
    counted = counted & (activity > 0)
    values = np.where(counted, np.log(activity) if shifts else activity, 0)
    means = np.bincount(labels, values) / np.bincount(labels, counted)
    return np.nan_to_num(means if shifts else np.log(means))
