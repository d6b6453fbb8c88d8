"""How each block shares out its ties, and how likely a new node's ties are under that.

Given how many ties a node has, they are a multinomial draw over the blocks, as in a block model
with degree correction. Each also falls in a class of weight, so no family is needed. A block's
shares have a Dirichlet prior, which is integrated out: the new node's ties need not be as evenly
spread as the block's are.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import gammaln

from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.posterior.draws import outline_of
from gsbm.posterior.ends import N_CLASSES, Ends, ends_of, fitted_ends

_PRIOR_TIES = 1.0  # for each block that a tie could go to


class Links(NamedTuple):
    old: Ends
    new: Ends  # whose owners are numbered among the new nodes, and whose partners are old
    among_new: NDArray[Any]  # by new node: its count of ties to the others


def links_of(fit: xr.DataTree, network: Network, places: NDArray[Any]) -> Links:
    """`places` has each node's position in the fit, or -1. The old ties are the fit's own."""
    (old, cuts), is_new, parts = fitted_ends(fit), places < 0, []
    for index, layer in enumerate(outline_of(fit).layers):
        own = layers_of(network)[layer.name]
        parts.append(
            ends_of(own.sources, own.targets, own.weights, cuts[index], index, own.directed)
        )
    ends = Ends(*np.hstack(parts))
    ends = ends.where(is_new[ends.owners])
    new = ends._replace(owners=is_new.cumsum()[ends.owners] - 1, partners=places[ends.partners])
    among_new = np.bincount(new.owners[new.partners < 0], minlength=is_new.sum())
    return Links(old, new.where(new.partners >= 0), among_new)


def log_profiles(
    links: Links, labels: NDArray[Any], of_columns: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The log likelihood of each new node's ties in each block, and that of ties at random.

    `of_columns` marks the blocks of a second side.
    """
    n_blocks, n_new = labels.max() + 1, len(links.among_new)
    result, at_random = np.zeros((n_new, n_blocks)), np.zeros(n_new)
    for way in np.unique(links.new.ways):
        old, new = (x.where(x.ways == way) for x in (links.old, links.new))
        counts = np.zeros((n_blocks, n_blocks, N_CLASSES))
        np.add.at(counts, (labels[old.owners], labels[old.partners], old.classes), 1)
        usual = _shares_at_random(counts, of_columns)
        kinds = labels[new.partners] * N_CLASSES + new.classes
        at_random += np.bincount(new.owners, np.log(usual[kinds]), n_new)
        masses = counts.reshape(n_blocks, -1) + _PRIOR_TIES * n_blocks * usual
        keys, repeats = np.unique(new.owners * len(usual) + kinds, return_counts=True)
        owners, kinds = np.divmod(keys, len(usual))
        degrees = np.bincount(new.owners, minlength=n_new)
        for block, own in enumerate(masses):
            reached = np.repeat((of_columns != of_columns[block]) | ~of_columns.any(), N_CLASSES)
            rises, total = gammaln(own[kinds] + repeats) - gammaln(own[kinds]), own[reached].sum()
            result[:, block] += np.bincount(owners, rises, n_new)
            result[:, block] -= gammaln(total + degrees) - gammaln(total)
    return result, at_random


def _shares_at_random(counts: NDArray[Any], of_columns: NDArray[Any]) -> NDArray[Any]:
    """By the partner's block and the class, with one tie added to each. A side's sum to 1."""
    blocks, classes = counts.sum(axis=(0, 2)) + 1, counts.sum(axis=(0, 1)) + 1
    blocks /= np.bincount(of_columns, blocks)[of_columns.astype(int)]
    return np.outer(blocks, classes / classes.sum()).ravel()
