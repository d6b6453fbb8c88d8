"""The number of blocks, and how the chains moved."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter
from numpy.typing import NDArray

from gsbm.figures.style import BLUE, ORANGE, evenly, styled
from gsbm.posterior.diagnostics import label_free_series
from gsbm.posterior.mixing import r_hat

_MOST_POINTS, _MOST_CHAINS, _MOST_TRACES = 1000, 8, 4
_TITLES = {"log_likelihood": "Log likelihood", "n_occupied": "Occupied blocks", "n_blocks": "K"}


@styled
def plot_number_of_blocks(n_blocks: pd.Series, n_occupied: pd.Series) -> Figure:
    figure = Figure((5.4, 2.8))
    axes = figure.subplots()
    axes.bar(n_occupied.index - 0.2, n_occupied, 0.4, color=BLUE, label="Occupied blocks")
    axes.bar(n_blocks.index + 0.2, n_blocks, 0.4, color="#bbb", label="K, with the empty ones")
    axes.set(xlabel="Number of blocks", ylabel="Posterior probability")
    axes.set_xlim(n_occupied.index.min() - 1, n_blocks.index.max() + 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


@styled
def plot_blocks_by_side(shares: pd.DataFrame) -> Figure:
    figure = Figure((6.4, 2.6))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (side, own) in zip(panels, shares.items(), strict=True):
        axes.bar(own.index[own > 0], own[own > 0], 0.7, color=BLUE)
        axes.set_xlabel(f"Occupied blocks of {side}")
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    panels[0].set_ylabel("Posterior probability")
    return figure


@styled
def plot_trace_of_k(fit: xr.DataTree) -> Figure:
    """A strip for each chain, since counts drawn over each other cannot be told apart."""
    series = label_free_series(fit)
    names = fit["posterior"]["chain"].to_numpy()
    count = min(len(names), 4)
    figure = Figure((5.4, 1.1 + 0.75 * count))
    strips = figure.subplots(count, sharex=True, sharey=True, squeeze=False)[:, 0]
    for chain, axes in enumerate(strips):
        _trace(axes, series["n_blocks"][chain], color="#aaa", label="K, with the empty blocks")
        _trace(axes, series["n_occupied"][chain], color=BLUE, label="Occupied blocks")
        axes.set_ylabel(f"Chain {names[chain]}")
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    strips[-1].set_xlabel("Draw")
    _legend(figure, strips[0])
    return figure


@styled
def plot_traces(fit: xr.DataTree) -> Figure:
    """The likelihood and the count of blocks, and then what mixes worst."""
    every, names = label_free_series(fit), fit["posterior"]["chain"].to_numpy()
    del every["n_blocks"]
    first, second, *others = every
    others.sort(key=lambda name: -np.nan_to_num(r_hat(every[name])))
    series = {name: every[name] for name in [first, second, *others][:_MOST_TRACES]}
    figure = Figure((6.4, 0.8 + 1.15 * len(series)))
    strips = figure.subplots(len(series), sharex=True)
    for axes, (name, values) in zip(strips, series.items(), strict=True):
        for chain, own in zip(names[:_MOST_CHAINS], values, strict=False):
            _trace(axes, own, alpha=0.6, label=f"Chain {chain}")
        axes.set_title(
            _TITLES.get(name)
            or name.replace("_between", ", between blocks").replace(
                "n_occupied", _TITLES["n_occupied"]
            )
        )
    strips[1].yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    strips[-1].set_xlabel("Draw")
    _legend(figure, strips[0])
    return figure


@styled
def plot_extreme_starts(one_block: xr.DataTree, singletons: xr.DataTree) -> Figure:
    figure = Figure((5.4, 3))
    axes = figure.subplots()
    starts = (singletons, BLUE, "Each node alone"), (one_block, ORANGE, "All in one block")
    for fit, colour, label in starts:
        counts = fit["posterior"]["n_blocks"].to_numpy()[0]
        axes.plot(np.arange(len(counts)) + 1, counts, color=colour, lw=0.6, alpha=0.8, label=label)
    axes.set(xlabel="Iteration", ylabel="K", xscale="log", yscale="log")
    axes.set_yticks([k for k in (1, 2, 5, 10, 20, 50, 100, 1000) if k < axes.get_ylim()[1]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    _legend(figure, axes)
    return figure


def _trace(axes: Axes, values: NDArray[Any], **style: Any) -> None:
    shown = evenly(len(values), _MOST_POINTS)
    axes.plot(shown, values[shown], lw=0.5, **style)
    axes.margins(x=0)


def _legend(figure: Figure, axes: Axes) -> None:
    legend = figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    for line in legend.get_lines():
        line.set(linewidth=2, alpha=1)
