"""Each chain's height, which `chains/height.py` defines, and the chains that are far too low."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.posterior.draws import count_labels

# A chain that errs in one corner of a large network is still right about the rest.
_FAR, _FAR_PER_NODE = 25.0, 0.1  # nats
# In a large network every chain errs somewhere, and a misplaced node costs as it has edges.
_LARGE, _FAR_PER_EDGE = 1000, 0.025


def chain_heights(fit: xr.DataTree) -> NDArray[Any] | None:
    """The median in the second half of the draws. Older formats and very short runs have none."""
    if "height" not in fit["sample_stats"]:
        return None
    heights = fit["sample_stats"]["height"].to_numpy()
    heights = heights[:, heights.shape[1] // 2 :]
    if not np.isfinite(heights).any(axis=1).all():
        return None
    return np.nanmedian(heights, axis=1)


def high_enough(fit: xr.DataTree) -> NDArray[Any]:
    """The places of the chains that are not far below the highest."""
    heights = chain_heights(fit)
    if heights is None:
        return np.arange(fit["posterior"].sizes["chain"])
    return np.flatnonzero(heights >= heights.max() - far_too_low(fit))


def far_too_low(fit: xr.DataTree) -> float:
    """In nats below the highest."""
    margin = _FAR + _FAR_PER_NODE * count_labels(fit)
    if fit["blocks"].sizes["node"] > _LARGE:
        margin += _FAR_PER_EDGE * fit["observed_data"].sizes["pair"]
    return margin
