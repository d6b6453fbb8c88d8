"""What chains agree on when they do not agree on everything."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import automatic
from gsbm.posterior.agreement import adjusted_rand_index
from gsbm.posterior.draws import outline_of, some_draws
from gsbm.posterior.point import least_loss_partition
from gsbm.posterior.relabel import count_overlaps
from gsbm.posterior.tree import build_tree, cut_tree

# Between two halves of the chains. Their errors are 1.4 times those of whole runs, which then
# agree to about 0.9.
STABLE = 0.86
_MOST_LEVELS = 60  # of a tree that are compared
_DRAWS_PER_CHAIN, _MOST_LABELS = 100, 5e7  # for a node's share, to about 0.05 in each chain
_SURE = 0.5  # of each chain's draws


def can_be_halved(fit: xr.DataTree) -> bool:
    return fit["posterior"].sizes["chain"] > 1 and "observed_data" in fit.children


def reports_stable_groups(fit: xr.DataTree) -> bool:
    """A run of automatic length is asked for an answer, so it gives the one that it can back."""
    return automatic(fit).get("stopped", "agreed") != "agreed" and can_be_halved(fit)


def agreement_of_halves(fit: xr.DataTree) -> float:
    return adjusted_rand_index(*map(least_loss_partition, _halves(fit)))


def stability_table(fit: xr.DataTree, n_blocks: int) -> pd.DataFrame:
    """Each half finds its own partition and tree. How alike their cuts are, finest first."""
    n_rows, found = outline_of(fit).n_rows, list(map(least_loss_partition, _halves(fit)))
    trees, fewest = [build_tree(fit, labels) for labels in found], 3 if n_rows else 2
    levels = np.geomspace(fewest, max(n_blocks, fewest), 4 * _MOST_LEVELS).round().astype(int)
    levels = np.unique(levels[levels < n_blocks])
    rows = [(n_blocks, adjusted_rand_index(*found))]
    for level in levels[:: -max(1, len(levels) // _MOST_LEVELS)].tolist():
        parts = zip(trees, found, strict=True)
        cuts = (cut_tree(tree, z, min(level, z.max() + 1), n_rows) for tree, z in parts)
        rows.append((level, adjusted_rand_index(*cuts)))
    return pd.DataFrame(rows, columns=["blocks", "adjusted_rand_index"])


def stable_level(table: pd.DataFrame) -> int | None:
    stable = table["blocks"][table["adjusted_rand_index"] >= STABLE]
    return int(stable.max()) if len(stable) else None


def stable_groups(
    labels: NDArray[Any], tree: pd.DataFrame, table: pd.DataFrame, n_rows: int | None
) -> NDArray[Any]:
    """The cut at the stable level. Where there is none, the blocks themselves."""
    level = stable_level(table) or int(labels.max()) + 1
    return labels if level > labels.max() else cut_tree(tree, labels, level, n_rows)


def loyalty(fit: xr.DataTree, groups: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """How often each node's block lies mostly in its group, and whether every chain says so."""
    chains, width = fit["posterior"].sizes["chain"], int(groups.max()) + 1
    draws = some_draws(fit, "z", min(_DRAWS_PER_CHAIN * chains, _MOST_LABELS / len(groups)))
    loyal = [count_overlaps(z[None], groups, width)[0].argmax(axis=1)[z] == groups for z in draws]
    shares = np.reshape(loyal, (chains, -1, len(groups))).mean(axis=1)
    return shares.mean(axis=0), shares.min(axis=0) > _SURE


def _halves(fit: xr.DataTree) -> list[xr.DataTree]:
    return [fit.isel(chain=slice(first, None, 2)) for first in (0, 1)]
