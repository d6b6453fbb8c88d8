"""How alike two partitions are."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import xlogy

from gsbm.errors import GsbmError
from gsbm.network.roster import side_by_side

_CELLS_PER_NODE = 4  # up to which counting in a table is quicker than sorting


def agreement(found: Any, known: Any) -> dict[str, float]:
    """The adjusted Rand index and the V-measure. Nodes of no known group are left out.

    Two partitions that both name their nodes (a Series, a dict, or what `partition` returns) are
    matched by name, and any others in order.
    """
    first, second = (encode(labels)[0] for labels in side_by_side(found, known))
    if len(first) != len(second) or not (both := (first >= 0) & (second >= 0)).any():
        raise GsbmError("Give two partitions of the same nodes, with a label for each node.")
    first, second = first[both], second[both]
    counts = _sizes(first, second)
    h_first, h_second, h_joint = (-xlogy(n / len(first), n / len(first)).sum() for n in counts)
    entropy = h_first + h_second
    return {
        "adjusted_rand_index": adjusted_rand_index(first, second),
        "v_measure": float(2 * (entropy - h_joint) / entropy) if entropy else 1.0,
    }


def adjusted_rand_index(first: NDArray[Any], second: NDArray[Any], strata: Any = ()) -> float:
    """Of labels from 0. With `strata`, which must be sorted, only pairs within one count."""
    cuts = np.flatnonzero(np.diff(strata)) + 1
    parts = map(_excess_of_pairs, np.split(first, cuts), np.split(second, cuts))
    excess, room = np.sum(list(parts), axis=0).tolist()
    return excess / room if room else 1.0


def _excess_of_pairs(first: NDArray[Any], second: NDArray[Any]) -> tuple[float, float]:
    """Those that both put together, beyond chance; and the most that there could be."""
    in_first, in_second, in_both = (float((n * (n - 1) / 2).sum()) for n in _sizes(first, second))
    expected = in_first * in_second / max(1, len(first) * (len(first) - 1) / 2)
    return in_both - expected, (in_first + in_second) / 2 - expected


def _sizes(first: NDArray[Any], second: NDArray[Any]) -> list[NDArray[Any]]:
    return [np.unique(x, return_counts=True)[1] for x in (first, second, _joint(first, second))]


def encode(labels: Any) -> tuple[NDArray[Any], list[str]]:
    """Codes from 0 in sorted order, with -1 for a blank label, and the labels behind them."""
    series = pd.Series(np.asarray(labels, object))
    series = series.where(series != "").dropna().astype(str).reindex(series.index)
    names = sorted(
        series.dropna().unique(), key=lambda name: (len(name) if name.isdigit() else 0, name)
    )
    return pd.Index(names).get_indexer(series), names


def variation_of_information(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """In nats, between the rows of two arrays of labels."""
    first, second = np.broadcast_arrays(first, second)
    return 2 * _entropy(_joint(first, second)) - _entropy(first) - _entropy(second)


def nearest_on_average(
    candidates: Iterable[NDArray[Any]], draws: NDArray[Any], nodes: Any = slice(None)
) -> NDArray[Any]:
    """By the variation of information from `draws` of these `nodes`."""

    def distance(z: NDArray[Any]) -> float:
        """Less the draws' own entropy, which is the same for all."""
        return 2 * _entropy(_joint(draws, z[nodes])).mean() - _entropy(z[None, nodes])[0]

    return min(candidates, key=distance)


def _joint(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    return first.astype(np.int64) * (int(second.max()) + 1) + second


def _entropy(labels: NDArray[Any]) -> NDArray[Any]:
    n_rows, size = labels.shape
    width = int(labels.max()) + 1
    keys = (labels + width * np.arange(n_rows)[:, None]).ravel()
    if width <= _CELLS_PER_NODE * size:
        counts = np.bincount(keys)
        cells = np.flatnonzero(counts)
        counts = counts[cells]
    else:
        cells, counts = np.unique(keys, return_counts=True)
    return -np.bincount(cells // width, xlogy(counts / size, counts / size), n_rows)
