"""What chains agree on when they do not agree on everything."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.findings import SAME_GROUPS
from gsbm.posterior.draws import count_labels, outline_of, sides_of, some_draws
from gsbm.posterior.halves import least_index
from gsbm.posterior.relabel import homes_of
from gsbm.posterior.tree import build_tree, cut_tree

_MOST_LEVELS = 60  # of a tree that are compared
_DRAWS_PER_CHAIN, _MOST_LABELS = 100, 5e7  # for a node's share, to about 0.05 in each chain


def stability_table(fit: xr.DataTree, found: Sequence[NDArray[Any]], n_blocks: int) -> pd.DataFrame:
    """How alike the cuts of two partitions' trees are, on the worse side. The finest is first."""
    sides, trees = sides_of(fit), [build_tree(fit, labels) for labels in found]
    model, fewest = outline_of(fit), len(sides) + 1
    # A half with fewer blocks has no such cut, and two halves with no groups back none.
    most = min(n_blocks - 1, *(int(labels.max()) + 1 for labels in found))
    levels = np.geomspace(fewest, max(most, fewest), 4 * _MOST_LEVELS).round().astype(int)
    levels = np.unique(levels[levels <= most])
    rows = [(n_blocks, least_index(fit, found[0], found[1]))]
    for level in levels[:: -max(1, len(levels) // _MOST_LEVELS)].tolist():
        first, second = (cut_tree(x, z, level, model) for x, z in zip(trees, found, strict=True))
        rows.append((level, least_index(fit, first, second)))
    return pd.DataFrame(rows, columns=["blocks", "adjusted_rand_index"])


def stable_level(table: pd.DataFrame) -> int | None:
    stable = table["blocks"][table["adjusted_rand_index"] >= SAME_GROUPS]
    return int(stable.max()) if len(stable) else None


def draws_by_chain(fit: xr.DataTree, most: int) -> NDArray[Any]:
    """The labels that `group_visits` reads."""
    chains, size = fit["posterior"].sizes["chain"], count_labels(fit)
    return some_draws(fit, "z", min(most * chains, _MOST_LABELS / size)).reshape(chains, -1, size)


def group_visits(
    fit: xr.DataTree, groups: NDArray[Any], most: int = _DRAWS_PER_CHAIN
) -> NDArray[Any]:
    """By chain, draw and node: the group in which most of the node's block lies.

    It reads at `most` so many draws of each chain.
    """
    chains, n_times = fit["posterior"].sizes["chain"], outline_of(fit).n_times
    draws = draws_by_chain(fit, most).reshape(-1, len(groups))
    visits = [homes_of(z, groups, n_times) for z in draws]
    return np.reshape(visits, (chains, -1, len(groups)))
