"""The cells between the blocks of a reference partition, draw by draw."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.state import cells_of
from gsbm.posterior.draws import outline_of, some_states
from gsbm.posterior.relabel import count_overlaps

MOST_BLOCKS = 60  # on a side; the largest
_MOST_DRAWS, _MOST_LABELS = 400, 2e7  # enough for a 90% interval, in about a second


def block_pairs(model: BoundModel, layer: BoundLayer, labels: NDArray[Any]) -> NDArray[Any]:
    """Two rows: the block that each cell runs from, and the one that it runs to."""
    sides = labels[: model.n_rows], labels[model.n_rows or 0 :]
    pairs = np.reshape(
        np.meshgrid(*(np.unique(x)[:MOST_BLOCKS] for x in sides), indexing="ij"), (2, -1)
    )
    return pairs if layer.two_way else pairs[:, pairs[0] <= pairs[1]]


def draw_cells(
    fit: xr.DataTree, model: BoundModel, labels: NDArray[Any]
) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """For each layer, by draw and cell: the parameters, and the log exposure of average members.

    In each draw a block is stood for by the block that holds most of its members.
    """
    pairs = [block_pairs(model, layer, labels) for layer in model.layers]
    count, drawn = int(labels.max()) + 1, [list[Any]() for _ in model.layers]
    for state in some_states(fit, model, min(_MOST_DRAWS, _MOST_LABELS / len(labels))):
        stand_in = count_overlaps(state.z[None], labels, count)[0].argmax(axis=0)
        loyal = state.z == stand_in[labels]
        for layer, own, ends, rows in zip(model.layers, state.layers, pairs, drawn, strict=True):
            levels = np.zeros((1, count))
            if own.activity is not None:
                levels = np.array([_log_mean(layer, x, labels, loyal) for x in own.activity])
            theta = own.cells[cells_of(model, layer, state.n_blocks, *stand_in[ends])]
            rows.append((theta, layer.activity_unit * (levels[0, ends[0]] + levels[-1, ends[1]])))
    return [(np.array([x for x, _ in rows]), np.array([x for _, x in rows])) for rows in drawn]


def matrix_table(fit: xr.DataTree, labels: NDArray[Any]) -> pd.DataFrame:
    """Each cell's parameters, at an exposure of one."""
    model, parts = outline_of(fit), []
    for layer, (theta, _) in zip(model.layers, draw_cells(fit, model, labels), strict=True):
        named = {name: layer.by_name(theta)[name] for name in layer.reported}
        parts.append(tabulate(layer, block_pairs(model, layer, labels), named, "parameter"))
    return pd.concat(parts, ignore_index=True)


def tabulate(
    layer: BoundLayer, pairs: NDArray[Any], draws: Mapping[str, NDArray[Any]], heading: str
) -> pd.DataFrame:
    about = {"layer": layer.name} if layer.name else {}
    parts = []
    for name, values in draws.items():
        figures = dict(
            zip(("median", "q05", "q95"), np.quantile(values, [0.5, 0.05, 0.95], 0), strict=True)
        )
        blocks = {"from_block": pairs[0] + 1, "to_block": pairs[1] + 1}
        parts.append(pd.DataFrame({**about, **blocks, heading: name, **figures}))
    return pd.concat(parts).sort_index(kind="stable")


@np.errstate(all="ignore")
def _log_mean(layer: BoundLayer, activity: Any, labels: NDArray[Any], counted: Any) -> Any:
    """By block. Where activity shifts a location, it is the mean of the log."""
    counted, shifts = counted & (activity > 0), layer.location is not None
    values = np.where(counted, np.log(activity) if shifts else activity, 0)
    means = np.bincount(labels, values) / np.bincount(labels, counted)
    return np.nan_to_num(means if shifts else np.log(means))
