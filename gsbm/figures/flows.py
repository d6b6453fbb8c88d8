"""The flow of nodes between blocks over time, and the blocks' parameters over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from gsbm.figures.fonts import legible
from gsbm.figures.style import block_colours, styled
from gsbm.model.bound import TIE_RATE
from gsbm.posterior.parameters import BETWEEN

_ABSENT, _ABSENT_COLOUR = 0, (0.85, 0.85, 0.85, 1.0)  # in place of a block
_BAR, _GAPS = 0.11, 0.25  # half a bar's width, in steps; and all gaps, as a share of the nodes
_CURVE = np.linspace(0, 1, 24)
_MOST_KEYS, _MOST_LINES, _MOST_PANELS = 20, 10, 4  # more cannot be told apart
_MOST_TICKS, _LETTERS_ACROSS = 14, 80


@styled
def plot_flows(nodes: pd.DataFrame, order: Sequence[int]) -> Figure:
    """A bar for each block at each time, from the top in this `order`, and ribbons between."""
    times = nodes["layer"].unique().tolist()
    labels = np.where(nodes["present"], nodes["block"], _ABSENT).reshape(len(times), -1)
    blocks = np.array([x for x in (*order, _ABSENT) if (labels == x).any()])
    rows = pd.Index(blocks).get_indexer(labels.ravel()).reshape(labels.shape)
    sizes = np.array([np.bincount(own, minlength=len(blocks)) for own in rows])
    colours = np.where((blocks == _ABSENT)[:, None], _ABSENT_COLOUR, block_colours(blocks))
    # Each block keeps to a lane of its own, so that whatever slants is a move.
    lanes = sizes.max(axis=0) + _GAPS * labels.shape[1] / len(blocks)
    middles = lanes.cumsum() - lanes / 2
    tops = middles - sizes / 2

    figure = Figure((7.5, np.clip(2.4 + 0.3 * len(blocks), 3.6, 7)))
    axes = figure.subplots()
    for time in range(len(times) - 1):
        _draw_ribbons(axes, time, rows[time : time + 2], tops[time : time + 2], colours)
    for row, colour in enumerate(colours):
        axes.bar(range(len(times)), sizes[:, row], 2 * _BAR, tops[:, row], color=colour, zorder=3)
    named = lanes > lanes.sum() / (2 * _MOST_KEYS)
    names = [
        "Absent" if block == _ABSENT else f"{block} ({first:,} → {last:,})"
        for block, first, last in zip(blocks, sizes[0], sizes[-1], strict=True)
    ]
    axes.set_yticks(middles[named], np.array(names)[named].tolist())
    axes.set(ylim=(lanes.sum(), 0), ylabel="Block (nodes at first → at last)")
    axes.set_xlim(-2 * _BAR, len(times) - 1 + 2 * _BAR)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    _name_times(axes, times)
    return figure


def _draw_ribbons(
    axes: Axes, time: int, rows: NDArray[Any], tops: NDArray[Any], colours: NDArray[Any]
) -> None:
    flows = np.zeros((len(colours),) * 2)
    np.add.at(flows, tuple(rows), 1)
    leaving = tops[0][:, None] + flows.cumsum(axis=1) - flows
    arriving = tops[1] + flows.cumsum(axis=0) - flows
    across, ease = time + _BAR + (1 - 2 * _BAR) * _CURVE, _CURVE**2 * (3 - 2 * _CURVE)
    moved = ~np.eye(len(flows), dtype=bool)
    for drawn, alpha in ((~moved, 0.3), (moved, 0.8)):
        pairs, shapes = np.argwhere(drawn & (flows > 0)), []
        for source, target in pairs:
            upper = leaving[source, target] + ease * (arriving - leaving)[source, target]
            lower = upper + flows[source, target]
            shapes.append(np.c_[np.append(across, across[::-1]), np.append(upper, lower[::-1])])
        axes.add_collection(PolyCollection(shapes, fc=colours[pairs[:, 0]], alpha=alpha, lw=0))


@styled
def plot_parameters_over_time(table: pd.DataFrame, times: Sequence[str]) -> Figure:
    """A panel for each parameter, with a line for each of the first blocks."""
    names = list(table["parameter"].unique())
    names = ([name for name in names if name != TIE_RATE] or names)[:_MOST_PANELS]
    blocks = sorted(set(table["block"]), key=_numbers_of)
    shown, black = blocks[:_MOST_LINES], (0.0, 0.0, 0.0, 1.0)
    colours = block_colours(np.arange(len(shown)) + (BETWEEN not in shown))
    colours[np.equal(shown, BETWEEN)] = black
    figure = Figure((7.5, 1.2 + 2 * len(names)))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        rows, places = table[table["parameter"] == name], np.arange(len(times))
        for block, colour in zip(shown, colours, strict=True):
            own = rows[rows["block"] == block].set_index("layer").reindex(times)
            axes.fill_between(places, own["q05"], own["q95"], color=colour, alpha=0.15, lw=0)
            axes.plot(places, own["median"], ".-", color=colour, lw=1, ms=4)
        if rows["q05"].min() > 0 and rows["median"].max() > 30 * rows["median"].min():
            axes.set_yscale("log")
            axes.set_ylim(bottom=max(rows["q05"].min(), 1e-6 * rows["median"].max()) / 2)
            axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.set_ylabel(*legible([name], 30))
    _name_times(panels[-1], times)
    keys = [Patch(color=x, label=name.capitalize()) for x, name in zip(colours, shown, strict=True)]
    figure.legend(handles=keys, loc="outside right upper", title="Block")
    some = f", for the first {len(shown)} of {len(blocks):,}" if len(shown) < len(blocks) else ""
    panels[0].set_title(f"Medians and 90% intervals{some}")
    return figure


def _numbers_of(block: str) -> list[int]:
    """Of a block, of a pair such as "1 to 3", or none for the background."""
    return [int(word) for word in block.split() if word.isdecimal()]


def _name_times(axes: Axes, times: Sequence[str]) -> None:
    step = -(-len(times) // _MOST_TICKS)
    names = legible(list(times[::step]), 20)
    crowded = len(names) * (max(map(len, names)) + 2) > _LETTERS_ACROSS
    slant: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(range(0, len(times), step), names, **slant)
    axes.set_xlabel("Time")
