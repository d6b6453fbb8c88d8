"""The network with each block as a disc of its nodes, or else the graph of its blocks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from gsbm.figures.fonts import legible
from gsbm.figures.style import block_colours, styled
from gsbm.network.network import Network

# Beyond these, discs, lines and labels run into each other.
_MOST_NODES, _MOST_PAIRS, _MOST_NAMES, _MOST_NUMBERED = 500, 2500, 80, 60
_MOST_BLOCKS = 40  # around a circle
_SURE = 0.9  # as the intervals are
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@styled
def plot_network(network: Network, nodes: pd.DataFrame) -> Figure:
    """The `nodes` are of one time. Any that are absent then are left out."""
    if network.n_nodes > _MOST_NODES:
        return _plot_graph_of_blocks(network, nodes)
    blocks, sure = nodes["block"].to_numpy(), nodes["probability"].to_numpy()
    names = legible(nodes["node"].tolist(), 14) if network.n_nodes <= _MOST_NAMES else []
    shown = np.lexsort((-sure, blocks))
    shown = shown[_are_present(nodes)[shown]]
    present, starts, sizes = np.unique(blocks[shown], True, False, True)
    radii = np.sqrt(sizes)
    centres = _pack(radii + 0.7 + 0.08 * radii.max())
    rank = np.arange(len(shown)) - starts.repeat(sizes)
    place = np.full(len(blocks), np.nan, complex)
    place[shown] = centres.repeat(sizes) + _spiral(rank) * (sizes > 1).repeat(sizes)

    figure = Figure((6.4, 6))
    axes = figure.subplots()
    drawn = np.isfinite(place[network.sources] + place[network.targets] + network.weights)
    pairs = np.random.default_rng(0).permutation(np.flatnonzero(drawn))
    pairs = pairs[np.argsort(abs(network.weights[pairs]), kind="stable")[-_MOST_PAIRS:]]
    ends = place[np.c_[network.sources[pairs], network.targets[pairs]]]
    heavy = np.sqrt(abs(network.weights[pairs]) / abs(network.weights[pairs]).max(initial=1e-300))
    widths = 0.25 + (1.5 * heavy if len(np.unique(heavy)) > 1 else 0.2)
    faint = np.clip(12 / np.sqrt(len(pairs) + 1), 0.15, 0.6)
    lines = list(np.stack([ends.real, ends.imag], axis=-1))
    axes.add_collection(LineCollection(lines, linewidths=widths, colors="#666", alpha=faint))
    colours, at = block_colours(blocks[shown]).tolist(), place[shown]
    faces = np.where(sure[shown, None] < _SURE, 1, colours)
    area = np.clip(9000 / len(shown), 4, 70)
    axes.scatter(at.real, at.imag, area, faces, edgecolors=colours, lw=area**0.5 / 6, zorder=2)
    halo: Any = {"ha": "center", "path_effects": [withStroke(linewidth=2, foreground="w")]}
    for block, top in zip(present[:_MOST_NUMBERED], centres + 1j * (radii + 0.3), strict=False):
        axes.text(top.real, top.imag, str(block), size=12, va="bottom", **halo)
    for name, point in zip(names, place, strict=False):
        if np.isnan(point):
            continue
        below: Any = {"xytext": (0, -10), "textcoords": "offset points", "size": 6}
        axes.annotate(name, (point.real, point.imag), **below, **halo)
    notes = []
    if (sure[shown] < _SURE).any():
        notes.append(f"Hollow nodes are less than {_SURE:.0%} sure of their block.")
    if len(pairs) < drawn.sum():
        notes.append(f"Lines are {len(pairs):,} of the ties: the heaviest, and of equals a sample.")
    figure.supxlabel("\n".join(notes), size=8)
    axes.set(aspect="equal", axisbelow=True)
    axes.margins(0.06)
    axes.set_axis_off()
    return figure


def _are_present(nodes: pd.DataFrame) -> NDArray[Any]:
    if "present" in nodes and nodes["present"].any():
        return nodes["present"].to_numpy()
    return np.ones(len(nodes), bool)


def _plot_graph_of_blocks(network: Network, nodes: pd.DataFrame) -> Figure:
    """Around a circle, in an order that puts closely tied blocks side by side."""
    blocks = nodes["block"].to_numpy()
    sizes = np.bincount(blocks, _are_present(nodes)).astype(int)
    count = np.count_nonzero(sizes)
    shown = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST_BLOCKS, count)])
    index = np.full(len(sizes), len(shown))
    index[shown] = np.arange(len(shown))
    known, width = ~np.isnan(network.weights), len(shown) + 1
    first, second = (index[blocks[ends[known]]] for ends in (network.sources, network.targets))
    ties = np.bincount(first * width + second, minlength=width**2).reshape(width, width)[:-1, :-1]
    ties = (ties + ties.T) * (1 - np.eye(len(shown)))
    areas = 30 + 1500 * sizes[shown] / sizes.max() * min(1, 12 / len(shown))
    place = np.exp(2j * np.pi * _ranks_on_a_circle(ties) / len(shown)) * (len(shown) > 1)

    figure = Figure((6.4, 6))
    axes = figure.subplots()
    pairs = np.argwhere(np.triu(ties) > 0.01 * ties.max())
    heavy, ends = ties[*pairs.T] / max(ties.max(), 1), place[pairs]
    lines = list(np.stack([ends.real, ends.imag], axis=-1))
    axes.add_collection(LineCollection(lines, linewidths=0.2 + 7 * heavy, colors="#666", alpha=0.4))
    colours = block_colours(shown)
    axes.scatter(place.real, place.imag, areas, colours, edgecolors="w", zorder=2)
    for block, point in zip(shown, 1.19 * place, strict=True):
        words = f"{block}\n({sizes[block]:,})"
        axes.text(point.real, point.imag, words, ha="center", va="center", size=7)
    note = (
        "Each disc is a block, with its nodes in brackets. A line's width follows the ties "
        "between two."
    )
    if len(shown) < count:
        note += f"\nThese are the {len(shown)} largest of {count:,} blocks."
    figure.supxlabel(note, size=8)
    axes.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    axes.set_axis_off()
    return figure


def _ranks_on_a_circle(ties: NDArray[Any]) -> NDArray[Any]:
    """By the angle in a spectral layout."""
    if len(ties) < 4:
        return np.arange(len(ties))
    ties = ties + 0.02 * ties.mean() + 1e-9  # so that it is in one piece
    degrees = ties.sum(axis=1)
    vectors = np.linalg.eigh(ties / np.sqrt(np.outer(degrees, degrees)))[1]
    return np.arctan2(vectors[:, -2], vectors[:, -3]).argsort().argsort()


def _spiral(rank: NDArray[Any]) -> NDArray[Any]:
    """Points that fill a disc evenly, as a sunflower's seeds do."""
    return np.sqrt(rank + 0.5) * np.exp(1j * _GOLDEN_ANGLE * rank)


def _pack(radii: NDArray[Any]) -> NDArray[Any]:
    """Centres for discs, each as near the middle of the first two as the earlier ones allow."""
    spots = _spiral(np.arange(40_000)) * np.sqrt((radii**2).sum()) / 80
    room, centres = np.full(len(spots), np.inf), np.zeros(len(radii), complex)
    for index, radius in enumerate(radii):
        free = spots[room >= radius]
        centres[index] = free[abs(free - centres[:2].mean()).argmin()]
        room = np.minimum(room, abs(spots - centres[index]) - radius)
    return centres
