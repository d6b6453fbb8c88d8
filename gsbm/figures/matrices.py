"""The weights and the co-clustering, with the nodes ordered by block."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from gsbm.figures.style import ORANGE, evenly, legible, styled
from gsbm.network import Network, observed_weights
from gsbm.posterior.partitions import share_together

_MOST_CELLS = 400  # along a side
_MOST_NAMES = 50
_UNOBSERVED = "#e8c872"


@styled
def plot_weights(network: Network, nodes: pd.DataFrame) -> Figure:
    order, weights = _order(nodes), observed_weights(network)
    cells, binned = _cells(network, order), network.n_nodes > _MOST_CELLS
    figure, axes = _frame(nodes, order)
    positive, binary = cells[cells > 0], (weights == 1).all() and not binned
    colours = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.25, 1, 256)))
    least, most = (positive.min(), positive.max()) if len(positive) else (1, 1)
    scale = Normalize(least if least < most else most / 2, most)
    if (cells < 0).any():
        colours, scale = ListedColormap(mpl.colormaps["RdBu"](np.arange(256))), CenteredNorm()
    elif most > 50 * least:
        scale = LogNorm(least, most)
        cells = np.where(cells == 0, least / 10, cells)
    image = _show(axes, cells, len(order), colours.with_extremes(under="w", bad=_UNOBSERVED), scale)
    if not binary:
        label = "Mean weight of the pairs in a cell" if binned else "Weight"
        bar = figure.colorbar(
            image, shrink=0.7, label=label + " (white is 0)" * (not (cells < 0).any())
        )
        if isinstance(scale, LogNorm):
            bar.ax.yaxis.set_minor_formatter(NullFormatter())
        elif not binned and (weights == weights.round()).all():
            bar.ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if network.directed:
        axes.set(ylabel=f"From: {axes.get_ylabel().lower()}", xlabel="To: block")
    if np.isnan(cells).any():
        axes.set_title("Unobserved pairs are yellow")
    return figure


@styled
def plot_coclustering(fit: xr.DataTree, nodes: pd.DataFrame) -> Figure:
    order = _order(nodes)
    shown = order[evenly(len(order), _MOST_CELLS)]
    figure, axes = _frame(nodes, shown)
    image = _show(axes, share_together(fit, shown), len(shown), "Blues", Normalize(0, 1))
    figure.colorbar(image, shrink=0.7, label="Probability of sharing a block")
    if len(shown) < len(order):
        axes.set_title(f"{len(shown)} of the {len(order):,} nodes, evenly spaced")
    return figure


def _order(nodes: pd.DataFrame) -> NDArray[Any]:
    return np.lexsort((-nodes["probability"].to_numpy().round(2), nodes["block"].to_numpy()))


def _cells(network: Network, order: NDArray[Any]) -> NDArray[Any]:
    side = min(len(order), _MOST_CELLS)
    cell = np.argsort(order) * side // len(order)
    weights = network.weights if side == len(order) else np.nan_to_num(network.weights)
    rows, columns = cell[network.sources], cell[network.targets]
    totals = np.bincount(rows * side + columns, weights, side**2).reshape(side, side)
    if not network.directed:
        totals = totals + totals.T - np.diag(totals.diagonal() * (side == len(order)))
    return totals / np.outer(*[np.bincount(cell)] * 2)


def _show(axes: Axes, cells: NDArray[Any], size: int, colours: Any, scale: Normalize) -> Any:
    return axes.imshow(cells, colours, scale, extent=(0, size, size, 0), interpolation="nearest")


def _frame(nodes: pd.DataFrame, order: NDArray[Any]) -> tuple[Figure, Axes]:
    """Axes that outline and number the blocks, and name the nodes if they are few."""
    figure = Figure((5.4, 4.6), layout="compressed")
    axes = figure.subplots()
    blocks, starts, sizes = np.unique(nodes["block"].to_numpy()[order], True, False, True)
    for start, size in zip(starts[:200], sizes[:200], strict=True):
        axes.add_patch(Rectangle((start, start), size, size, fill=False, color=ORANGE, lw=0.7))
    middles, labelled = starts + sizes / 2, [0]
    for index, middle in enumerate(middles):
        if middle - middles[labelled[-1]] > len(order) / 19:
            labelled.append(index)
    axes.set_xticks(middles[labelled], blocks[labelled])
    axes.set_yticks(middles[labelled], blocks[labelled])
    axes.set(xlabel="Block", ylabel="Block")
    if len(order) <= _MOST_NAMES and (names := legible(nodes["node"].iloc[order].tolist())):
        axes.set_yticks(np.arange(len(order)) + 0.5, names, size=min(8, 260 / len(order)))
        axes.set_ylabel("Node")
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, linewidth=0.5)
    return figure, axes
