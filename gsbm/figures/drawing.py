"""The network, with each block as a disc of its nodes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from gsbm.figures.style import block_colours, evenly, legible, styled
from gsbm.network.network import Network

_MOST_NODES, _MOST_PAIRS, _MOST_NAMES, _MOST_NUMBERED = 3000, 2500, 80, 60
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@styled
def plot_network(network: Network, nodes: pd.DataFrame) -> Figure:
    """A large network shows a sample of its nodes and its heaviest pairs."""
    blocks, sure = nodes["block"].to_numpy(), nodes["probability"].to_numpy()
    names = legible(list(network.nodes), 14) if network.n_nodes <= _MOST_NAMES else None
    shown = np.lexsort((-sure, blocks))[evenly(len(blocks), _MOST_NODES)]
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
    faces = np.where(sure[shown, None] < 0.9, 1, colours)
    area = np.clip(9000 / len(shown), 4, 70)
    axes.scatter(at.real, at.imag, area, faces, edgecolors=colours, lw=area**0.5 / 6, zorder=2)
    halo: Any = {"ha": "center", "path_effects": [withStroke(linewidth=2, foreground="w")]}
    for block, top in zip(present[:_MOST_NUMBERED], centres + 1j * (radii + 0.3), strict=False):
        axes.text(top.real, top.imag, str(block), weight="bold", va="bottom", **halo)
    for name, point in zip(names or [], place, strict=False):
        below: Any = {"xytext": (0, -10), "textcoords": "offset points", "size": 6}
        axes.annotate(name, (point.real, point.imag), **below, **halo)
    notes = ["Hollow nodes are less than 90% sure of their block."] * bool((sure < 0.9).any())
    if len(shown) < len(blocks):
        notes.append(f"{len(shown):,} of the {len(blocks):,} nodes are shown.")
    if len(pairs) < drawn.sum():
        notes.append(f"Lines are the {len(pairs):,} heaviest pairs.")
    figure.supxlabel("\n".join(notes), size=8)
    axes.set(aspect="equal", axisbelow=True)
    axes.margins(0.06)
    axes.set_axis_off()
    return figure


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
