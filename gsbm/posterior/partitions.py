"""Who belongs with whom."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from gsbm.chains.fit import recorded
from gsbm.errors import GsbmError, require_choice
from gsbm.findings import VARIES
from gsbm.posterior.claims import judge_groups
from gsbm.posterior.draws import chunks, spacing
from gsbm.posterior.modes import find_modes, warn_of_modes
from gsbm.posterior.relabel import MOST_DRAWS, relabel
from gsbm.posterior.reported import Partitions
from gsbm.posterior.tree import build_tree, cut_tree

MOST_NODES = 5000  # whose matrix takes 200 MB
_MOST_PAIRS, _MOST_LABELS = 2e9, 2e8  # over all the draws that are counted: a few seconds' work
_FEWEST_DRAWS = 200  # which give a share to about 0.03
_DENSE = 64  # blocks, up to which a dense product is the faster


def coclustering(fit: xr.DataTree, nodes: Sequence[Any] | None = None) -> xr.DataArray:
    """The posterior probability that two nodes share a block, for up to 5,000 named nodes."""
    if _is_in_doubt(fit):
        warn_of_modes(fit)
    names = pd.Index(fit["blocks"]["node"].to_numpy())
    chosen = np.arange(len(names)) if nodes is None else names.get_indexer(list(map(str, nodes)))
    if nodes is not None and (chosen < 0).any():
        raise GsbmError(f"There is no node {list(nodes)[chosen.argmin()]!r}. Check its spelling.")
    if not 0 < len(chosen) <= MOST_NODES:
        raise GsbmError(
            f"A co-clustering matrix is for 1 to {MOST_NODES:,} nodes, not {len(chosen):,}. "
            "Choose some with nodes=[...], or use partition(fit)."
        )
    coords = {"node": names[chosen], "other": names[chosen]}
    return xr.DataArray(share_together(fit, chosen), coords, ("node", "other"), "coclustering")


def partition(
    fit: xr.DataTree, method: str | None = None, *, blocks: int | None = None
) -> xr.DataArray:
    """A block for each node, numbered from 1 by falling size.

    "vi" minimises the expected variation of information. "modal" matches each draw to that
    partition, and gives each node its most frequent block. "stable" is the finest cut of its tree
    on which two halves of the chains agree. The default is what `summary` reports: "vi", or
    "stable" after automatic draws that ended without agreement.

    Args:
        blocks: join the most alike blocks until this many are left, on both sides together.
    """
    if _is_in_doubt(fit):
        warn_of_modes(fit)
    found = Partitions(fit)
    if method is None:
        method = "stable" if blocks is None and found.prefers_stable else "vi"
    require_choice("method", method, ("vi", "modal", "stable"))
    if method == "stable" and not found.has_stability:
        raise GsbmError(
            "Stable groups need an even and an odd chain, in a fit of format 2. Run it again."
        )
    labels = found.stable if method == "stable" else found.best
    if method == "modal":
        labels = relabel(fit, labels).visits.argmax(axis=1)
    if blocks is not None:
        labels = np.unique(labels, return_inverse=True)[1]
        labels = cut_tree(build_tree(fit, labels), labels, blocks, found.model.n_rows)
    nodes = {"node": fit["blocks"]["node"].to_numpy()}
    about = {"reordered": 1} if "reordered" in recorded(fit, "network") else {}  # for `agreement`
    return xr.DataArray(labels + 1, nodes, "node", "block", about)


def _is_in_doubt(fit: xr.DataTree) -> bool:
    return len(find_modes(fit)) > 1 and judge_groups(fit)[0] == VARIES


def share_together(fit: xr.DataTree, nodes: NDArray[Any]) -> NDArray[Any]:
    most = min(10 * MOST_DRAWS, _MOST_PAIRS / len(nodes) ** 2 + _FEWEST_DRAWS)
    most = min(most, _MOST_LABELS / fit["blocks"].sizes["node"])
    together, count = np.zeros((len(nodes), len(nodes))), 0
    for z in chunks(fit, "z", spacing(fit, most)):
        width = int(z.max()) + 1
        columns = (z[:, nodes] + width * np.arange(len(z))[:, None]).T
        starts = len(z) * np.arange(len(nodes) + 1)
        member = sparse.csr_array((np.ones(columns.size, np.float32), columns.ravel(), starts))
        if width <= _DENSE:
            member = member.toarray()
        together += member @ member.T
        count += len(z)
    return together / count
