"""The table of each block's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from gsbm.posterior.diagnostics import ess

BETWEEN = "between"
_BINS = 512  # as in R's density
_REACH = (
    4  # interquartile ranges beyond the quartiles, so that a long tail leaves the peak its bins
)
_COLUMNS = ["block", "size", "parameter", "mode", "median", "q05", "q95", "ess", "exists"]


def parameter_table(
    theta: NDArray[Any], blocks: Sequence[str], sizes: Sequence[int], names: Sequence[str]
) -> pd.DataFrame:
    """From relabelled draws. A block's figures are over the draws in which it exists."""
    rows = [
        (block, size, name, *_describe(theta[:, :, row, index]))
        for row, (block, size) in enumerate(zip([BETWEEN, *blocks], [None, *sizes], strict=True))
        for index, name in enumerate(names)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"size": "Int64"})


def density_mode(values: NDArray[Any]) -> float:
    """The peak of a Gaussian kernel density estimate, reflected at the ends of the sample."""
    low, lower, upper, high = np.quantile(values, [0, 0.25, 0.75, 1])
    spread = upper - lower
    if spread <= 1e-9 * abs(upper):
        return float(np.median(values))
    low, high = max(low, lower - _REACH * spread), min(high, upper + _REACH * spread)
    counts, edges = np.histogram(values, _BINS, (low, high))
    bandwidth = 0.75 * spread * len(values) ** (-1 / 7)  # the rate that suits a mode
    peak = gaussian_filter1d(counts.astype(float), bandwidth / (edges[1] - edges[0])).argmax()
    return float(edges[peak : peak + 2].mean())


def _describe(series: NDArray[Any]) -> tuple[float, ...]:
    present = ~np.isnan(series)
    values = series[present]
    if not len(values):
        return (*[np.nan] * 5, 0.0)
    shortest = present.sum(axis=1).min()
    closed_up = np.array([chain[~np.isnan(chain)][:shortest] for chain in series])
    quantiles = np.quantile(values, [0.5, 0.05, 0.95])
    return density_mode(values), *quantiles, ess(closed_up), present.mean()
