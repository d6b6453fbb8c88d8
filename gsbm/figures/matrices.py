"""The weights and the co-clustering, with the nodes ordered by block."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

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

from gsbm.figures.fonts import legible
from gsbm.figures.style import ORANGE, evenly, styled
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import observed_weights
from gsbm.posterior.draws import outline_of
from gsbm.posterior.partitions import share_together
from gsbm.posterior.profiles import at_time
from gsbm.words.grammar import layer_name, where

_MOST_CELLS = 400  # along a side
_MOST_NAMES, _MOST_OUTLINES = 50, 200  # more cannot be told apart
_UNOBSERVED = "#e8c872"


class Panel(NamedTuple):
    """What a matrix shows, so that a page can say what lies under the pointer."""

    axes: Axes
    label: str
    down: NDArray[Any]
    across: NDArray[Any]
    cells: NDArray[Any]
    layer: str


@styled
def plot_weights(
    network: Network, nodes: pd.DataFrame, layers: Sequence[str]
) -> tuple[Figure, list[Panel]]:
    """A panel for each of these layers. A bipartite network has its rows down."""
    (figure, panels), shown = _grid(len(layers)), []
    for axes, name in zip(panels, layers, strict=True):
        layer, own = layers_of(network)[name], at_time(nodes, name)
        down = across = order = _order(own)
        if network.n_rows is not None:
            down, across = order[order < network.n_rows], order[order >= network.n_rows]
        _frame(axes, own, down, across, len(layers) == 1)
        cells = _cells(layer, down, across)
        label = "Weight" if cells.shape == (len(down), len(across)) else "Mean weight"
        shown.append(Panel(axes, label + where(name), down, across, cells, name))
        _draw_weights(figure, shown[-1], layer)
        if name:
            axes.set_title("\n".join([*legible([layer_name(name)], 30), axes.get_title()]).strip())
    return figure, shown


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    width = 1 if count == 1 else 2 if count in (2, 4) else 3
    height = -(-count // width)
    figure = Figure((5.4, 4.6) if width == 1 else (8, height * 8 / width), layout="compressed")
    panels = figure.subplots(height, width, squeeze=False).ravel()
    for axes in panels[count:]:
        axes.set_visible(False)
    return figure, list(panels[:count])


def _draw_weights(figure: Figure, panel: Panel, network: Network) -> None:
    (axes, _, down, across, cells, _), weights = panel, observed_weights(network)
    binned = cells.shape != (len(down), len(across))
    positive, binary = cells[cells > 0], (weights == 1).all() and not binned
    colours = ListedColormap(mpl.colormaps["Blues"](np.linspace(0.25, 1, 256)))
    least, most = (positive.min(), positive.max()) if len(positive) else (1, 1)
    scale = Normalize(least if least < most else most / 2, most)
    if (cells < 0).any():
        colours, scale = ListedColormap(mpl.colormaps["RdBu"](np.arange(256))), CenteredNorm()
    elif most > 50 * least:
        scale = LogNorm(least, most)
        cells = np.where(cells == 0, least / 10, cells)
    image = _show(
        axes, cells, down, across, colours.with_extremes(under="w", bad=_UNOBSERVED), scale
    )
    if not binary:
        label = "Mean weight of the pairs in a cell" if binned else "Weight"
        if not (cells < 0).any():
            label += " (white is 0)"
        bar = figure.colorbar(image, shrink=0.7, label=label)
        if isinstance(scale, LogNorm):
            bar.ax.yaxis.set_minor_formatter(NullFormatter())
        elif not binned and (weights == weights.round()).all():
            bar.ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if network.directed:
        axes.set(ylabel=f"From: {axes.get_ylabel().lower()}", xlabel="To: block")
    if np.isnan(cells).any():
        axes.set_title("Unobserved pairs are yellow")


@styled
def plot_coclustering(
    fit: xr.DataTree, nodes: pd.DataFrame, layers: Sequence[str]
) -> tuple[Figure, list[Panel]]:
    """If blocks change, a panel for each of these layers."""
    times = outline_of(fit).times
    layers, label = layers if times else [""], "Probability of sharing a block"
    (figure, panels), shown = _grid(len(layers)), []
    for axes, name in zip(panels, layers, strict=True):
        order = _order(own := at_time(nodes, name))
        some = order[evenly(len(order), _MOST_CELLS)]
        _frame(axes, own, some, some, len(layers) == 1)
        (cells,) = share_together(fit, some[None] + len(own) * (times or [""]).index(name))
        image = _show(axes, cells, some, some, "Blues", Normalize(0, 1))
        title = legible([layer_name(name)], 30) if name else []
        if len(some) < len(order):
            title.append(f"{len(some)} of the {len(order):,} nodes, evenly spaced")
        axes.set_title("\n".join(title))
        shown.append(Panel(axes, label + where(name), some, some, cells.round(2), name))
    figure.colorbar(image, ax=panels, shrink=0.7, label=label)
    return figure, shown


def _order(nodes: pd.DataFrame) -> NDArray[Any]:
    """Without the nodes that are absent at this time, unless all are."""
    finer = nodes.get("fine_block", nodes["block"])
    order = np.lexsort((-nodes["probability"].round(2), finer, nodes["block"]))
    if "present" not in nodes or not nodes["present"].any():
        return order
    return order[nodes["present"].to_numpy()[order]]


def _cells(network: Network, down: NDArray[Any], across: NDArray[Any]) -> NDArray[Any]:
    shape, bins = (
        (min(len(down), _MOST_CELLS), min(len(across), _MOST_CELLS)),
        np.zeros(network.n_nodes, int),
    )
    for order, count in zip((down, across), shape, strict=True):
        bins[order] = np.arange(len(order)) * count // len(order)
    whole = shape == (len(down), len(across))
    weights = network.weights if whole else np.nan_to_num(network.weights)
    kept = np.isin(network.sources, down) & np.isin(network.targets, across)
    flat = bins[network.sources] * shape[1] + bins[network.targets]
    totals = np.bincount(flat[kept], weights[kept], np.prod(shape)).reshape(shape).astype(float)
    if not (network.directed or network.bipartite):
        totals = totals + totals.T - np.diag(totals.diagonal() * whole)
    if whole:
        totals[np.isin(down, network.absent)] = totals[:, np.isin(across, network.absent)] = np.nan
    return totals / np.outer(np.bincount(bins[down]), np.bincount(bins[across]))


def _show(axes: Axes, cells: Any, down: Any, across: Any, colours: Any, scale: Normalize) -> Any:
    extent, aspect = (
        (0, len(across), len(down), 0),
        1 if down is across else len(across) / len(down),
    )
    return axes.imshow(cells, colours, scale, extent=extent, aspect=aspect, interpolation="nearest")


def _frame(axes: Axes, nodes: pd.DataFrame, down: Any, across: Any, named: bool) -> None:
    """Outline and number the blocks, and name the nodes if they are few."""
    ends = (axes.yaxis, down, axes.axhline), (axes.xaxis, across, axes.axvline)
    for axis, order, rule in ends:
        blocks, starts, sizes = np.unique(nodes["block"].to_numpy()[order], True, False, True)
        for start, size in zip(starts[:_MOST_OUTLINES], sizes[:_MOST_OUTLINES], strict=True):
            if down is not across and start:
                rule(start, color=ORANGE, lw=0.7)
            elif down is across and axis is axes.xaxis:
                axes.add_patch(
                    Rectangle((start, start), size, size, fill=False, color=ORANGE, lw=0.7)
                )
        middles, labelled = starts + sizes / 2, [0]
        for index, middle in enumerate(middles):
            if middle - middles[labelled[-1]] > len(order) / (19 if named else 12):
                labelled.append(index)
        axis.set_ticks(middles[labelled], blocks[labelled])
        axis.set_label_text(
            "Block" if down is across else "Row block" if order is down else "Column block"
        )
        has_room = (
            named and len(order) <= _MOST_NAMES and (axis is axes.yaxis or down is not across)
        )
        if has_room:
            names, turn = legible(nodes["node"].iloc[order]), 90 if axis is axes.xaxis else 0
            axis.set_ticks(
                np.arange(len(order)) + 0.5, names, size=min(8, 260 / len(order)), rotation=turn
            )
            axis.set_label_text("Node" if down is across else "Row" if order is down else "Column")
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, linewidth=0.5)
