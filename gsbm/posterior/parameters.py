"""The tables of each block's parameters, and of each cell's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import recorded
from gsbm.model.bound import TIE_RATE, BoundLayer, BoundModel
from gsbm.network.layers import in_layer
from gsbm.posterior.draws import labels_by_layer, outline_of, spacing
from gsbm.posterior.estimates import Halves, closed_up, estimate
from gsbm.posterior.matrix import MOST_DRAWS, joined_theta, matrix_draws, theta_by_time
from gsbm.posterior.relabel import relabel
from gsbm.posterior.reported import Partitions, is_joined

BETWEEN = "between"
_BINS = 512  # as in R's density
# Interquartile ranges beyond the quartiles, so that a long tail leaves the peak its bins.
_REACH = 4
_SKEWED = 3  # the ratio of the quartiles, from which draws are smoothed on the log scale
_TOO_FEW = 0.01  # of the draws, among which no peak can be told
_KERNEL_WIDTH = 4  # standard deviations, beyond which a Gaussian kernel has no weight to speak of
_ACTIVE_NODES, _MOST_ACTIVITIES = 200, 1e8  # that are diagnosed, and read, in a second or so
_COLUMNS = "block size parameter mode median q05 q95 ess exists r_hat verdict".split()


class Published(NamedTuple):
    tables: dict[str, pd.DataFrame]  # parameters, and matrix if the model has one
    slowest: dict[str, NDArray[Any]]  # the draws of those that mix worst, by their names
    visits: NDArray[Any] | None  # by node and block, as shares; None for a cut, or by time


def publish(partitions: Partitions) -> Published:
    """The parameters of the reported blocks."""
    fit, model, labels = partitions.fit, partitions.model, partitions.reported
    joined = is_joined(fit, labels, partitions.is_cut)
    slowest = _slowest_activities(fit)
    tables, visits, sizes = {}, None, _sizes_by_layer(fit, labels)
    layer_of = np.repeat(range(len(model.layers)), [len(x.reported) for x in model.layers])
    if not (partitions.is_cut or model.times):
        theta, counts = relabel(fit, labels)
        visits = counts / theta[..., 0, 0].size
    if model.full_matrix:
        keys, series = matrix_draws(fit, model, labels, joined)
        if not joined:
            series[has_no_pairs(keys, fit, labels)] = np.nan
        tables["matrix"] = keys.join(estimate(series, partitions.halves))
        as_rows = _as_parameters(tables["matrix"])
        slowest |= _slowest(as_rows, series, "{parameter} of blocks {block}".format)
        if model.bipartite:  # no pair lies inside a block
            return Published(tables | {"parameters": _by_time(as_rows, model)}, slowest, visits)
    if joined:
        theta = joined_theta(fit, model, labels)
    else:
        theta = theta_by_time(fit, model, labels) if model.times else theta
        theta[:, :, 1:][:, :, sizes[layer_of].T < _fewest_for_a_pair(fit)] = np.nan
    if model.full_matrix:
        theta[:, :, 0] = np.nan  # it has no background
    blocks = [str(label + 1) for label in range(labels.max() + 1)]
    table = parameter_table(
        theta, blocks, sizes[layer_of].T, model.names("reported"), partitions.halves
    )
    table = table[table["size"].fillna(1) > 0]
    inside = table[table["block"] != BETWEEN] if not joined else table
    slowest |= _slowest(inside, _by_quantity(theta), "{parameter} of block {block}".format)
    return Published(tables | {"parameters": _by_time(table, model)}, slowest, visits)


def aloof_blocks(parameters: pd.DataFrame, model: BoundModel) -> list[str]:
    """Those whose tie rate is clearly under the background's, in every layer and at every time."""
    names = [in_layer("" if model.times else x.name, _name_of_rate(x)) for x in model.layers]
    rates = parameters[parameters["parameter"].isin(names)]
    keys = ["parameter", "layer"] if "layer" in rates else ["parameter"]
    is_background = rates["block"] == BETWEEN
    paired = rates[~is_background].merge(rates[is_background], on=keys, suffixes=("", "_between"))
    is_lower = (paired["q95"] < paired["q05_between"]).groupby(paired["block"], sort=False).all()
    return is_lower.index[is_lower].tolist()


def _name_of_rate(layer: BoundLayer) -> str:
    """A Poisson's own parameter is its tie rate."""
    return "rate" if layer.family.name == "poisson" and not layer.zero_inflated else TIE_RATE


def has_no_pairs(cells: pd.DataFrame, fit: xr.DataTree, labels: NDArray[Any]) -> NDArray[Any]:
    """Whether each is the inside of a lone node's block, of which the data say nothing."""
    names = pd.Index([layer.name for layer in outline_of(fit).layers])
    layers = names.get_indexer(cells["layer"]) if "layer" in cells else 0
    sizes = _sizes_by_layer(fit, labels)[layers, cells["from_block"] - 1]
    return (cells["from_block"] == cells["to_block"]).to_numpy() & (sizes < _fewest_for_a_pair(fit))


def _fewest_for_a_pair(fit: xr.DataTree) -> int:
    return 1 if recorded(fit, "network")["self_loops"] else 2


def _sizes_by_layer(fit: xr.DataTree, labels: NDArray[Any]) -> NDArray[Any]:
    rows = labels_by_layer(fit, labels)
    return np.array([np.bincount(x[x >= 0], minlength=labels.max() + 1) for x in rows])


def _by_time(table: pd.DataFrame, model: BoundModel) -> pd.DataFrame:
    """If blocks change, the layer leaves the parameter's name for a column of its own."""
    table = table.reset_index(drop=True)
    if model.times:
        parts = {in_layer(x.name, own): (x.name, own) for x in model.layers for own in x.reported}
        layers, table["parameter"] = zip(*table["parameter"].map(parts.get), strict=True)
        table.insert(0, "layer", layers)
        order = np.argsort(pd.Index(model.times).get_indexer(table["layer"]), kind="stable")
        table = table.iloc[order].reset_index(drop=True)
    return table


def parameter_table(
    theta: NDArray[Any],
    blocks: Sequence[str],
    sizes: NDArray[Any],
    names: Sequence[str],
    halves: Halves,
) -> pd.DataFrame:
    """From relabelled draws. A block's figures are over the draws in which it exists.

    `sizes` are by block, and by name or for all names.
    """
    each = np.broadcast_to(sizes, (len(blocks), len(names))).tolist()
    rows = zip([BETWEEN, *blocks], [[None] * len(names), *each], strict=True)
    keys = [(block, *pair) for block, own in rows for pair in zip(own, names, strict=True)]
    series = _by_quantity(theta)
    table = pd.DataFrame(keys, columns=_COLUMNS[:3]).join(estimate(series, halves))
    table["mode"] = [density_mode(x[~np.isnan(x)]) for x in series]
    table["exists"] = (~np.isnan(series)).mean(axis=(1, 2))
    is_background = table.index < len(names)
    return table.loc[~is_background | (table["exists"] > 0), _COLUMNS].astype({"size": "Int64"})


def density_mode(values: NDArray[Any]) -> float:
    """The peak of a Gaussian kernel density estimate, reflected at the ends of the sample."""
    if not len(values):
        return np.nan
    low, lower, upper = np.quantile(values, [0, 0.25, 0.75])
    if upper - lower <= 1e-9 * abs(upper):
        return float(np.median(values))
    if low > 0 and upper > _SKEWED * lower:
        return _mode_of_skewed(np.log(values))
    centres, heights = _smoothed(values)
    return float(centres[heights.argmax()])


def _mode_of_skewed(logs: NDArray[Any]) -> float:
    """One bandwidth cannot suit both a sharp peak near zero and a long tail, but for their logs."""
    centres, heights = _smoothed(logs)
    heights = np.where(centres < np.quantile(logs, _TOO_FEW), 0, heights)
    return float(np.exp(centres[(heights * np.exp(centres[0] - centres)).argmax()]))


def _smoothed(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    low, lower, upper, high = np.quantile(values, [0, 0.25, 0.75, 1])
    spread = upper - lower
    low, high = max(low, lower - _REACH * spread), min(high, upper + _REACH * spread)
    counts, edges = np.histogram(values, _BINS, (low, high))
    bandwidth = 0.75 * spread * len(values) ** (-1 / 7)  # the rate that suits a mode
    in_bins = bandwidth / (edges[1] - edges[0])
    reach = round(_KERNEL_WIDTH * in_bins)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / in_bins) ** 2)
    heights = np.convolve(np.pad(counts, reach, "symmetric"), kernel, "valid")
    return (edges[1:] + edges[:-1]) / 2, heights


def _by_quantity(theta: NDArray[Any]) -> NDArray[Any]:
    return np.moveaxis(theta.reshape(*theta.shape[:2], -1), -1, 0)


def _as_parameters(matrix: pd.DataFrame) -> pd.DataFrame:
    cells = matrix["from_block"].astype(str) + " to " + matrix["to_block"].astype(str)
    layers = matrix.get("layer", [""] * len(matrix))
    names = list(map(in_layer, layers, matrix["parameter"]))
    return matrix.assign(block=cells, parameter=names).reindex(columns=_COLUMNS)


def _slowest_activities(fit: xr.DataTree) -> dict[str, NDArray[Any]]:
    """Among evenly spaced nodes, if there are many."""
    if "activity" not in fit["blocks"]:
        return {}
    activity = fit["blocks"].to_dataset()["activity"]
    size = activity.sizes["node"]
    n_times = outline_of(fit).n_times
    step = spacing(fit, min(MOST_DRAWS, _MOST_ACTIVITIES / size / n_times))
    some = activity[:, ::step, :, :: -(-size * n_times // _ACTIVE_NODES)]
    keys = [(way, node) for way in some["way"].to_numpy() for node in some["node"].to_numpy()]
    series = _by_quantity(some.to_numpy())
    table = pd.DataFrame(keys, columns=["way", "node"]).join(estimate(series, []))
    return _slowest(table, series, "{way} of node {node}".format)


def _slowest(
    table: pd.DataFrame, series: NDArray[Any], name: Callable[..., str]
) -> dict[str, NDArray[Any]]:
    """The one with the largest R-hat, and the one with the smallest effective sample size."""
    known = table.dropna(subset=["r_hat", "ess"])
    rows = [known["r_hat"].idxmax(), known["ess"].idxmin()] if len(known) else []
    return {name(**table.loc[row]): closed_up(series[row]) for row in rows}
