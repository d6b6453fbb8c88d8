"""Each block's parameters and each covariate's coefficient, with intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from gsbm.figures.fonts import legible
from gsbm.figures.style import BLUE, GREY, ORANGE, styled
from gsbm.model.bound import TIE_RATE
from gsbm.posterior.parameters import BETWEEN

_MOST_BLOCKS, _MOST_ACROSS, _MOST_PANELS = 30, 4, 12


@styled
def plot_parameters(table: pd.DataFrame) -> Figure:
    names = list(table["parameter"].unique())
    # A tie rate only restates another parameter, which readers know.
    wanted = [name for name in names if not name.endswith(TIE_RATE)] or names
    names = wanted[:_MOST_PANELS]
    blocks = table.drop_duplicates("block")
    shown = blocks[: _MOST_BLOCKS + 1]
    across, down = min(len(names), _MOST_ACROSS), -(-len(names) // _MOST_ACROSS)
    figure = Figure((min(3 + 1.8 * across, 7.5), down * (1 + 0.19 * max(len(shown), 5))))
    panels, places = (
        figure.subplots(down, across, sharey=True, squeeze=False),
        np.arange(len(shown)),
    )
    colours = [ORANGE if block == BETWEEN else BLUE for block in shown["block"]]
    for axes, name in zip(panels.ravel(), names, strict=False):
        rows = table[table["parameter"] == name].set_index("block").reindex(shown["block"])
        axes.hlines(places, rows["q05"], rows["q95"], colours, lw=1.3)
        axes.scatter(rows["median"], places, 14, colours, zorder=3)
        if BETWEEN in rows.index:
            axes.axvline(rows["median"].iloc[0], color=ORANGE, lw=0.5, ls=":")
        if rows["q05"].min() > 0 and rows["median"].max() > 100 * rows["median"].min():
            axes.set_xscale("log")
            axes.set_xlim(left=max(rows["q05"].min(), 1e-6 * rows["median"].max()) / 2)
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.xaxis.get_major_locator().set_params(numticks=4 if across > 2 else 7)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5 if across < 3 else 3))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.set_xlabel(*legible([name], 40))
    for axes in panels.ravel()[len(names) :]:
        axes.set_visible(False)
    sized = (
        x.block.capitalize() if pd.isna(x.size) else f"{x.block} ({x.size:,})"
        for x in shown.itertuples()
    )
    panels[0, 0].set_yticks(places, list(sized))
    panels[0, 0].set_ylim(len(shown) - 0.4, -0.6)
    for axes in panels[:, 0]:
        axes.set_ylabel("Block (nodes)" if shown["size"].notna().any() else "Blocks")
    largest = (
        f", for the first {len(shown)} of {len(blocks):,} rows" if len(shown) < len(blocks) else ""
    )
    if len(names) < len(wanted):
        largest += f" ({len(names)} of {len(wanted)} parameters)"
    figure.suptitle(f"Medians and 90% intervals{largest}", size=9)
    return figure


@styled
def plot_coefficients(table: pd.DataFrame) -> Figure:
    """Per standard deviation, so that covariates in different units can be compared."""
    names = (
        table["covariate"] if "layer" not in table else table["layer"] + ": " + table["covariate"]
    )
    if "acts_on" in table:
        names = names + ", on " + table["acts_on"]
    low, median, high = (table[x] * table["covariate_sd"] for x in ("q05", "median", "q95"))
    figure, places = Figure((6, 1 + 0.25 * max(len(table), 2))), np.arange(len(table))
    axes = figure.subplots()
    axes.axvline(0, color=GREY, lw=0.7, ls=":")
    axes.hlines(places, low, high, BLUE, lw=1.5)
    axes.scatter(median, places, 18, BLUE, zorder=3)
    axes.set_yticks(places, legible(names.tolist(), 40))
    axes.set(
        ylim=(len(table) - 0.4, -0.6), xlabel="Coefficient times the covariate's standard deviation"
    )
    return figure
