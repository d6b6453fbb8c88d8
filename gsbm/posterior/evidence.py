"""Whether the draws hold any evidence of groups.

With none, a prior that expects many blocks deals the nodes out at random. Then independent draws
agree no more than chance would have them, and no set of nodes keeps together.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gsbm.model.partitions import PartitionPrior
from gsbm.posterior.agreement import adjusted_rand_index
from gsbm.posterior.draws import observed_in, outline_of
from gsbm.posterior.profiles import degrees_in

_MOST_DRAWS = 100
_LIKELY, _RULED_OUT = 0.2, 0.01  # prior and posterior probability: a Bayes factor of 25 or more
_CHANCE = 0.15  # adjusted Rand index
_FIRM = 0.5  # by which members' chance of sharing a block must pass that with outsiders


def has_ties(fit: xr.DataTree) -> bool:
    """A fit of the first format does not hold its network, and is taken to have some."""
    if "observed_data" not in fit.children:
        return True
    return not np.isnan(fit["observed_data"]["weight"].to_numpy()).all()


def tied_in(fit: xr.DataTree) -> NDArray[Any]:
    """For each label, whether its node was observed, and has a tie at any time."""
    degrees, observed = degrees_in(fit), observed_in(fit)
    return observed if degrees is None else observed & np.resize(degrees > 0, len(observed))


def mostly_tied(fit: xr.DataTree, labels: NDArray[Any]) -> NDArray[Any]:
    """By block, of its observed nodes. Those with no tie are alike, but are no group for that."""
    return 2 * np.bincount(labels, tied_in(fit)) > np.bincount(labels, observed_in(fit))


def only_parts_isolates(fit: xr.DataTree, labels: NDArray[Any], side: NDArray[Any]) -> bool:
    """From the rest of this side. If degrees are corrected for, that is no evidence of groups."""
    corrected = all(layer.activity for layer in outline_of(fit).layers)
    return corrected and bool(mostly_tied(fit, labels)[np.unique(labels[side])].sum() < 2)


def shows_groups(draws: NDArray[Any], labels: NDArray[Any], prior: PartitionPrior) -> bool:
    one_block_is_likely = prior.chance_of_one_block(len(labels)) >= _LIKELY
    if one_block_is_likely and (np.ptp(draws, axis=1) == 0).mean() < _RULED_OUT:
        return True  # the data have ruled it out
    draws = draws[:: -(-len(draws) // _MOST_DRAWS)]
    if _has_firm_block(draws, np.unique(labels, return_inverse=True)[1]):
        return True
    return np.mean(_agreements(draws)).item() > _CHANCE


def mostly_agree(draws: NDArray[Any]) -> bool:
    """Whether most pairs of independent draws agree beyond chance."""
    return np.median(_agreements(draws)).item() > _CHANCE


def _agreements(draws: NDArray[Any]) -> list[float]:
    # Two draws of one block are alike, as are two of single nodes, but say nothing for groups.
    pairs = zip(draws, np.roll(draws, len(draws) // 2, axis=0), strict=True)
    return [adjusted_rand_index(a, b) if 1 < len(np.unique(a)) < len(a) else 0 for a, b in pairs]


def _has_firm_block(draws: NDArray[Any], labels: NDArray[Any]) -> bool:
    sizes, inside, outside = np.bincount(labels), np.zeros(1), np.zeros(1)
    for z in draws:
        cells, overlap = np.unique(z.astype(int) * len(sizes) + labels, return_counts=True)
        theirs, own = np.divmod(cells, len(sizes))
        inside = inside + np.bincount(own, overlap * (overlap - 1))
        outside = outside + np.bincount(own, overlap * (np.bincount(z)[theirs] - overlap))
    pairs_inside, pairs_outside = sizes * (sizes - 1), sizes * (len(labels) - sizes)
    lead = inside / pairs_inside.clip(1) - outside / pairs_outside.clip(1)
    return bool(((lead > _FIRM * len(draws)) & (sizes > 2) & (sizes < len(labels))).any())
