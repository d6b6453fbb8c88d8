"""A verdict on each group, by whether independent chains have a near copy of it (Hennig, 2007).

Two sets of nodes are as *alike* as the share of the nodes in either that are in both. The rest of
their side must be as alike, or else a block of nearly all nodes would repeat whatever it left out.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.findings import LEAST_SUPPORT, REPEATS, SAME_MEMBERS, VARIES
from gsbm.posterior.evidence import mostly_tied
from gsbm.posterior.reported import Partitions

_RESEMBLES = 0.5  # a set that is less like any block of a usual draw, in every chain, is no group


def support_table(partitions: Partitions) -> pd.DataFrame:
    """A row for each reported block, but for a side that has no groups."""
    level, model = partitions.level, partitions.model
    labels, present = level.labels, partitions.counted
    count, columns = int(labels.max()) + 1, model.are_columns(len(labels))

    def alike(others: Iterable[NDArray[Any]]) -> NDArray[Any]:
        return np.reshape([likeness(labels, z, present, columns) for z in others], (-1, count))

    members = np.where(present, labels, count) if model.times else labels
    by_time = members.reshape(model.n_times, -1)
    sizes = np.array([np.bincount(z, minlength=count + 1)[:count] for z in by_time]).max(axis=0)
    placed = mostly_tied(partitions.fit, labels)
    if not model.full_matrix:  # then a node alone has only the background, so is in no community
        placed &= sizes > 1
    if not partitions.is_stable_cut:  # whose draws are of finer blocks
        placed &= np.max([np.median(alike(x), axis=0) for x in level.draws], axis=0) >= _RESEMBLES
    support = (alike(level.of_chains) >= SAME_MEMBERS).mean(axis=0)
    repeats = placed & (support >= LEAST_SUPPORT) & bool(partitions.halves)
    repeats &= (alike(level.of_halves) >= SAME_MEMBERS).all(axis=0)
    table = pd.DataFrame(
        {
            "level": 1,
            "block": np.arange(1, count + 1),
            "nodes": sizes,
            "support": support,
            "verdict": np.where(repeats, REPEATS, VARIES),
            "placed": placed,
            "parent": pd.array([None] * count, "Int64"),
        }
    )
    grouped = [
        x for side in partitions.sides if np.ptp(labels[side]) for x in np.unique(labels[side])
    ]
    return table.iloc[sorted(grouped)].reset_index(drop=True)


def likeness(
    labels: NDArray[Any], other: NDArray[Any], counted: NDArray[Any], columns: NDArray[Any]
) -> NDArray[Any]:
    """For each block of `labels`, how like it the likest block of `other` is."""
    count, own, theirs = int(labels.max()) + 1, labels[counted], other[counted].astype(np.int64)
    cells, member, shared = np.unique(theirs * count + own, return_index=True, return_counts=True)
    their_block, own_block = np.divmod(cells, count)
    either = np.bincount(own)[own_block] + np.bincount(theirs)[their_block] - shared
    sides = columns[counted].astype(int)
    in_side = np.bincount(sides)[sides[member]]
    of_rest = (in_side - either) / np.maximum(in_side - shared, 1)
    best = np.zeros(count)
    np.maximum.at(best, own_block, np.minimum(shared / either, of_rest))
    return best


def share_repeating(partitions: Partitions, support: pd.DataFrame) -> float:
    """Of the nodes, those in groups that repeat. One that was never observed is in none."""
    repeating, counted = support["block"][support["verdict"] == REPEATS], partitions.counted
    held = np.isin(partitions.reported + 1, repeating) & counted
    return float(held[counted].mean() if partitions.model.times else held.mean())
