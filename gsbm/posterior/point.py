"""The partition with the least expected variation of information from the draws.

Up to a constant, that loss is the sum of f(size) over the partition's blocks, less twice the mean
sum of f(overlap) with a draw's blocks, where f(n) = n log n. The search for its minimum is greedy.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import xlogy

from gsbm.chains.finite import require_finite_draws
from gsbm.chains.fit import recorded
from gsbm.joining.consensus import Overlaps, move_nodes
from gsbm.joining.ladder import program
from gsbm.model.partitions import restore_prior
from gsbm.posterior.agreement import adjusted_rand_index, nearest_on_average
from gsbm.posterior.correlations import are_noise
from gsbm.posterior.draws import (
    count_labels,
    observed_in,
    outline_of,
    presence_of,
    sides_of,
    some_draws,
)
from gsbm.posterior.evidence import has_ties, mostly_agree, only_parts_isolates, shows_groups
from gsbm.posterior.heights import high_enough
from gsbm.posterior.informed import rests_on_attributes
from gsbm.posterior.paths import modal_paths, most_frequent
from gsbm.posterior.relabel import UNMATCHED

_FEWEST_DRAWS, _MOST_DRAWS = 64, 1000  # more hardly change the minimum
_LABELS = 200_000  # in all of them, since a large network's draws differ little within a chain
_MOST_CELLS = 1e7  # of labels or of overlaps, to bound the memory
_CANDIDATES, _JUDGES = 12, 200  # draws that may be the start, and those that choose among them
_MOST_NODES_LINKED = 1500  # whose pairs take a few tenths of a second
_LEVELS = (0.5, 0.6, 0.7, 0.8)  # shares of the draws that part two nodes of a cut's block
_SPARE_BLOCKS = 8  # that the descent may open
_OFTEN = 0.2  # the share of pairs across two blocks that draws join, under which no merge pays
_NODES_PER_MOVE = 1000  # a pass in which fewer move has settled
_KEPT = 3  # the partitions of two sets of chains, and of all
_MOSTLY = 0.5  # of the draws, that must have a block for it to be reported


def least_loss_partition(fit: xr.DataTree) -> NDArray[Any]:
    """Labels from 0, by falling size. Without evidence of groups, all nodes share one.

    Chains that are far too low have no say in it.
    """
    fit, draws = _with_a_say(fit)
    model, present = outline_of(fit), presence_of(fit)
    columns = model.are_columns(len(present))
    if model.times:
        labels = modal_paths(draws, present, columns, model.n_times)
    elif (observed := observed_in(fit)).all():
        labels = minimise_loss(draws)
    else:
        labels = _of_observed(draws, observed, columns)
    prior = restore_prior(recorded(fit, "model")["partition_prior"])
    is_blank = not has_ties(fit) or are_noise(fit, labels) or rests_on_attributes(fit)
    for side in sides_of(fit):
        shown = shows_groups(draws[:, side], labels[side], prior)
        if is_blank or not shown or only_parts_isolates(fit, labels, side):
            labels[columns == columns[side[0]]] = labels[side[0]]
    return by_size(labels, columns, present)


def rests_on_frequencies(fit: xr.DataTree) -> bool:
    """Whether the least loss is that of one block, so that any groups are `_usual_blocks`."""
    draws = _with_a_say(fit)[1]
    return not (outline_of(fit).times or np.ptp(_least_loss(draws[:, observed_in(fit)])))


def _with_a_say(fit: xr.DataTree) -> tuple[xr.DataTree, NDArray[Any]]:
    """The chains, and some of their draws."""
    require_finite_draws(fit)
    fit = fit.isel(chain=high_enough(fit))
    widest = int(fit["posterior"]["n_occupied"].max())
    cells = max(count_labels(fit), (widest + _SPARE_BLOCKS) ** 2)
    enough = np.clip(_LABELS / fit["blocks"].sizes["node"], _FEWEST_DRAWS, _MOST_DRAWS)
    return fit, some_draws(fit, "z", min(enough, _MOST_CELLS / cells))


def _of_observed(draws: NDArray[Any], observed: NDArray[Any], columns: NDArray[Any]) -> Any:
    """The others are in a block at random, and would blur the blocks if they had a say."""
    labels = np.full(len(observed), UNMATCHED)
    labels[observed] = minimise_loss(draws[:, observed])
    return np.where(observed, labels, most_frequent(draws, labels, columns, 1))


def by_size(labels: NDArray[Any], columns: NDArray[Any], counted: Any = None) -> NDArray[Any]:
    """In a bipartite network the blocks of the rows come before those of the `columns`."""
    _, first, inverse = np.unique(labels, True, True)
    return np.argsort(np.lexsort((first, -np.bincount(inverse, counted), columns[first])))[inverse]


def minimise_loss(draws: NDArray[Any]) -> NDArray[Any]:
    best, judges = _least_loss(draws), _spaced(draws, _JUDGES)
    if np.ptp(best) or not mostly_agree(judges):
        return best
    return _usual_blocks(draws, judges)


def _spaced(draws: NDArray[Any], most: int) -> NDArray[Any]:
    return draws[:: -(-len(draws) // most)]


def _least_loss(draws: NDArray[Any]) -> NDArray[Any]:
    """The latest answers are kept, since a summary asks again what a run has just asked."""
    return _minimum_of(draws.astype(np.int16).tobytes(), len(draws)).copy()


@lru_cache(_KEPT)
def _minimum_of(labels: bytes, count: int) -> NDArray[Any]:
    draws = np.frombuffer(labels, np.int16).reshape(count, -1)
    judges = _spaced(draws, _JUDGES)
    candidates = [*_spaced(draws, _CANDIDATES), *_cuts_by_company(judges)]
    overlaps = _count_overlaps(draws, nearest_on_average(candidates, judges))
    while True:
        moved = program().call(move_nodes, overlaps)
        if moved <= len(overlaps.labels) // _NODES_PER_MOVE and not _merge_blocks(overlaps):
            return _without_false_blocks(overlaps)


def _usual_blocks(draws: NDArray[Any], judges: NDArray[Any]) -> NDArray[Any]:
    """Each node's likeliest block, among those of the draw that agrees best with the others.

    One block has the least loss once the nodes are in enough doubt, however sure the groups are:
    with two equal groups, as soon as a node is in its own in under 89% of the draws.
    """
    candidates = _spaced(draws, _CANDIDATES)
    central = max(candidates, key=lambda z: sum(adjusted_rand_index(z, x) for x in judges))
    return most_frequent(draws, central.astype(np.int64), np.zeros(len(central), bool), 1)


def _cuts_by_company(draws: NDArray[Any]) -> list[NDArray[Any]]:
    """By average linkage (Wade and Ghahramani, 2018). Among diffuse draws, each is a poor start."""
    size = draws.shape[1]
    if not 1 < size <= _MOST_NODES_LINKED:
        return []
    apart = np.zeros((size, size), np.uint16)
    for z in draws:
        apart += z[:, None] != z
    tree = linkage(apart[np.triu_indices(size, 1)] / len(draws), "average")
    return [fcluster(tree, level, "distance") - 1 for level in _LEVELS]


def _f(counts: Any) -> Any:
    return xlogy(counts, counts)


def _count_overlaps(draws: NDArray[Any], labels: NDArray[Any]) -> Overlaps:
    width, count = int(draws.max()) + 1, int(labels.max()) + 1 + _SPARE_BLOCKS
    tables = (np.bincount(z.astype(int) * count + labels, minlength=width * count) for z in draws)
    counts = np.concatenate(list(tables)).reshape(-1, count)
    rise = np.diff(_f(np.arange(len(labels) + 2)))
    return Overlaps(
        labels=labels,
        sizes=np.bincount(labels, minlength=count),
        rows=draws.T + width * np.arange(len(draws), dtype=np.int32),
        row_sizes=counts.sum(axis=1),
        counts=counts,
        rise=rise,
        rises=rise[counts],
        company=np.zeros(count),
    )


def _merge_blocks(overlaps: Overlaps) -> bool:
    """Each block takes part in one merge at most."""
    counts, sizes, n_draws = overlaps.counts, overlaps.sizes, overlaps.rows.shape[1]
    table, merged = counts.astype(float), set[int]()
    often = table.T @ table > _OFTEN * n_draws * np.outer(sizes, sizes.astype(float))
    for first, second in np.argwhere(np.triu(often, 1)):
        if first in merged or second in merged:
            continue
        shared = _pooling(*table[:, [first, second]].T).sum() / n_draws
        if _pooling(sizes[first], sizes[second]) < 2 * shared - 1e-9:
            overlaps.labels[overlaps.labels == second] = first
            for own in (counts, sizes):
                own[..., first], own[..., second] = own[..., first] + own[..., second], 0
            overlaps.rises[:, [first, second]] = overlaps.rise[counts[:, [first, second]]]
            merged |= {first, second}
    return bool(merged)


def _pooling(first: Any, second: Any) -> Any:
    return _f(first + second) - _f(first) - _f(second)


def _without_false_blocks(overlaps: Overlaps) -> NDArray[Any]:
    """The least loss can leave torn nodes alone, or gather them in a block that most draws lack.

    Each joins the block whose members it is likeliest to be with.
    """
    labels, counts, n_draws = overlaps.labels.astype(int), overlaps.counts, overlaps.rows.shape[1]
    homes = np.where(counts.any(axis=1), counts.argmax(axis=1), UNMATCHED).reshape(n_draws, -1)
    matched = np.array([(homes == x).any(axis=1).mean() for x in range(counts.shape[1])])
    is_real = matched >= _MOSTLY
    for node in np.flatnonzero(~is_real[labels]):
        chances = is_real * counts[overlaps.rows[node]].sum(axis=0) / overlaps.sizes.clip(1)
        if chances.any():
            labels[node] = chances.argmax()
    return labels
