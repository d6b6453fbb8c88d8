"""What the data themselves say about how far a result can be trusted."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.findings import MANY_LOOPS, Caveats, Outliers
from gsbm.posterior.correlations import find_noise
from gsbm.posterior.draws import labels_by_layer, observed_in, outline_of, presence_of
from gsbm.posterior.evidence import has_ties
from gsbm.posterior.point import rests_on_frequencies
from gsbm.words.model import covariates_of

_FEWEST_WEIGHTS = 10  # that show what is usual
_MOST_OUTLIERS, _WEIGHTS_PER_OUTLIER = 10, 20  # more are a class of ties, and no accident
_TAIL = 20  # the weights after them, which show how fast the tail falls
_RARE_GAP = 10  # mean gaps. Even a Pareto tail gives one so wide in about 1 network of 200.
_FAR_ABOVE, _FAR_BELOW = 5, 1000  # times as far out as the next weight


def find_caveats(fit: xr.DataTree, labels: NDArray[Any]) -> Caveats:
    return Caveats(
        has_ties(fit),
        covariates_of(outline_of(fit)),
        find_noise(fit),
        _outliers(fit),
        _count_looped(fit, labels),
        bool(np.ptp(labels)) and rests_on_frequencies(fit),
        int((presence_of(fit) & ~observed_in(fit)).sum()) if np.ptp(labels) else 0,
    )


def _count_looped(fit: xr.DataTree, labels: NDArray[Any]) -> int:
    if "observed_data" not in fit.children or not np.ptp(labels):
        return 0
    data, z = fit["observed_data"], labels_by_layer(fit, labels)
    layers, sources, targets = (data[x].to_numpy() for x in ("layer", "source", "target"))
    sizes = abs(np.nan_to_num(data["weight"].to_numpy()))
    blocks, sizes = z[layers, sources].clip(0), sizes * (z[layers, sources] == z[layers, targets])
    loops = np.bincount(blocks, sizes * (sources == targets))
    return int((loops > MANY_LOOPS * np.bincount(blocks, sizes)).sum())


def _outliers(fit: xr.DataTree) -> list[Outliers]:
    if "observed_data" not in fit.children:
        return []
    data = {name: x.to_numpy() for name, x in fit["observed_data"].data_vars.items()}
    nodes, found = fit["blocks"]["node"].to_numpy(), []
    for index, layer in enumerate(outline_of(fit).layers):
        own = np.flatnonzero((data["layer"] == index) & ~np.isnan(data["weight"]))
        weights = data["weight"][own]
        for far in far_weights(weights):
            # A pair that was watched for far longer than the others has earned its weight.
            if layer.effort and not far_weights(weights / data["effort"][own]):
                continue
            ends = zip(
                nodes[data["source"][own[far]]], nodes[data["target"][own[far]]], strict=True
            )
            rest = np.delete(weights, far)
            span = float(rest.min()), float(rest.max())
            found.append(Outliers(layer.name, list(ends), weights[far].tolist(), span))
    return found


def far_weights(weights: NDArray[Any]) -> list[NDArray[Any]]:
    """The places of any few that lie far from the median, and of any few that are far too small."""
    values = np.unique(weights)
    if len(weights) < _FEWEST_WEIGHTS or len(values) == 1:
        return []
    grain = np.diff(np.union1d(values, 0)).min()  # so that a 3 among ones is not infinitely far
    found = [_beyond_a_gap(abs(weights - np.median(weights)) + grain, _FAR_ABOVE)]
    if values[0] > 0 and values[0] not in weights[found[0]]:  # they may be modelled as logarithms
        found.append(_beyond_a_gap(1 / weights, _FAR_BELOW))
    return [far for far in found if len(far)]


def _beyond_a_gap(distances: NDArray[Any], least_ratio: float) -> NDArray[Any]:
    """In a Pareto tail, the gap in logarithms after the k-th largest is exponential, over k."""
    most = int(np.clip(len(distances) // _WEIGHTS_PER_OUTLIER, 1, _MOST_OUTLIERS))
    count = min(most + _TAIL + 1, len(distances) // 2 + 1)
    order = np.argpartition(-distances, count - 1)[:count]
    order = order[np.argsort(-distances[order], kind="stable")]
    gaps = -np.diff(np.log(distances[order]))
    scaled = gaps * np.arange(1, count)
    for k in range(most, 0, -1):
        if gaps[k - 1] >= np.log(least_ratio) and scaled[k - 1] > _RARE_GAP * scaled[k:].mean():
            return order[:k]
    return order[:0]
