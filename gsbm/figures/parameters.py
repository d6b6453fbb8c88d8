"""Each block's parameters, with intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from gsbm.figures.style import BLUE, ORANGE, styled

_MOST_BLOCKS = 30


@styled
def plot_parameters(table: pd.DataFrame) -> Figure:
    names, blocks = table["parameter"].unique(), table["block"].unique()
    count = min(len(blocks), _MOST_BLOCKS + 1)
    figure = Figure((min(3 + 1.8 * len(names), 7.5), 1 + 0.19 * max(count, 5)))
    panels, places = figure.subplots(1, len(names), sharey=True, squeeze=False)[0], np.arange(count)
    colours = [ORANGE] + [BLUE] * (count - 1)
    for axes, name in zip(panels, names, strict=True):
        rows = table[table["parameter"] == name][:count]
        axes.hlines(places, rows["q05"], rows["q95"], colours, lw=1.3)
        axes.scatter(rows["median"], places, 14, colours, zorder=3)
        axes.axvline(rows["median"].iloc[0], color=ORANGE, lw=0.5, ls=":")
        if rows["q05"].min() > 0 and rows["median"].max() > 100 * rows["median"].min():
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5 if len(names) < 3 else 3))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.set_xlabel(name)
    sized = (f"{row.block} ({row.size:,})" for row in rows[1:].itertuples())
    panels[0].set_yticks(places, ["Between", *sized])
    panels[0].set(ylabel="Block (nodes)", ylim=(count - 0.4, -0.6))
    largest = f", for the {_MOST_BLOCKS} largest blocks" * (count < len(blocks))
    figure.suptitle(f"Medians and 90% intervals{largest}", size=9)
    return figure
