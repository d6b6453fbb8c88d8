"""Each chain's height, which `chains/height.py` defines, and the chains that are far too low."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.posterior.draws import count_labels

# A chain that errs in one corner of a large network is still right about the rest.
_FAR, _FAR_PER_NODE = 25.0, 0.1  # nats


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
    return np.flatnonzero(heights >= heights.max() - far_too_low(count_labels(fit)))


def far_too_low(n_nodes: int) -> float:
    """In nats below the highest."""
    return _FAR + _FAR_PER_NODE * n_nodes
