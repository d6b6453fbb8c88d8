"""Posterior predictive checks and calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from gsbm.figures.fonts import legible
from gsbm.figures.style import BLUE, ORANGE, styled
from gsbm.words.grammar import layer_name


@styled
def plot_predictive_check(arrays: Sequence[NDArray[Any]], layers: Sequence[str]) -> Figure:
    """A row of panels for each layer, from the three arrays of a `PredictiveCheck`."""
    names = legible(list(map(layer_name, layers)), 30) or [""]
    figure = Figure((7.5, 0.6 + 2.1 * len(names)))
    parts = [np.hsplit(x, len(names)) for x in arrays]
    binary = all(np.ptp(quantiles) == 0 for quantiles in parts[1])
    panels = figure.subplots(len(names), 2 if binary else 3, squeeze=False)
    for (zeros, *weights, strengths), name, statistics, of_weights, of_strengths in zip(
        panels, names, *parts, strict=True
    ):
        shares = statistics[:, 0]
        span = None if np.ptp(shares) else (shares[0] - 0.01, shares[0] + 0.01)
        bins = np.histogram_bin_edges(shares, 30, span).tolist()
        zeros.hist(shares[1:], bins, color=BLUE, alpha=0.35)
        zeros.axvline(shares[0], color=ORANGE)
        zeros.set(
            xlabel="Share of pairs with weight 0", ylabel=f"{name}\nSimulated networks".strip()
        )
        zeros.xaxis.set_major_locator(MaxNLocator(3))
        if not binary:
            _quantiles(weights[0], of_weights, "Non-zero weight")
        _quantiles(strengths, of_strengths, "Node strength")
    figure.legend(*strengths.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


@styled
def plot_calibration(all_ranks: pd.DataFrame, table: pd.DataFrame, band: float) -> Figure:
    """Each quantity's distribution of ranks, less the uniform one, inside its band."""
    n_rows = -(-len(table) // 3)
    figure = Figure((7.5, 0.8 + 1.7 * n_rows))
    panels = figure.subplots(n_rows, 3, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, row in zip(panels, table.itertuples(), strict=False):
        ranks = np.sort(all_ranks[row.quantity])
        excess = np.arange(1, len(ranks) + 1) / len(ranks) - ranks
        axes.axhspan(-band, band, color="#e6e6e6")
        axes.plot(ranks, excess, color=BLUE if row.passed else ORANGE, lw=1)
        axes.set(title=row.quantity if row.passed else f"{row.quantity}: FAILED", xlim=(0, 1))
    for axes in panels[len(table) :]:
        axes.set_visible(False)
    figure.supxlabel(
        "Rank of the true value among the draws. A line must stay in its band.", size=9
    )
    figure.supylabel("Cumulative share, less uniform", size=9)
    return figure


def _quantiles(axes: Axes, rows: NDArray[Any], label: str) -> None:
    levels = np.linspace(0, 1, rows.shape[1])
    low, high = np.quantile(rows[1:], [0.05, 0.95], axis=0)
    band = "90% of networks simulated from the fit"
    axes.fill_between(levels, low, high, color=BLUE, alpha=0.35, lw=1, label=band)
    axes.plot(levels, rows[0], color=ORANGE, lw=1.2, label="Observed")
    if rows.min() >= 0 and rows.max() > 20 * (typical := np.median(rows[0])) > 0:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical / 3)), linscale=0.3)
        axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
        axes.set_ylim(bottom=0.8 * rows.min())
    axes.set(xlabel="Quantile", ylabel=label)
