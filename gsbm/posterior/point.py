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
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import xlogy

from gsbm.chains.finite import require_finite_draws
from gsbm.chains.fit import recorded
from gsbm.model.partitions import restore_prior
from gsbm.posterior.agreement import adjusted_rand_index, variation_of_information
from gsbm.posterior.correlations import are_noise
from gsbm.posterior.draws import count_labels, outline_of, presence_of, sides_of, some_draws
from gsbm.posterior.evidence import has_ties, mostly_agree, shows_groups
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
_MOST_NODES_MOVED = 20_000  # in a pass, to bound its time
_SETTLED = 0.75  # of its block that a node keeps company with, above which no move would pay
_OFTEN = 0.2  # the share of pairs across two blocks that draws join, under which no merge pays
_NODES_PER_MOVE = 1000  # a pass in which fewer move has settled
_KEPT = 3  # the partitions of two sets of chains, and of all
_MOSTLY = 0.5  # of the draws, that must have a block for it to be reported


def least_loss_partition(fit: xr.DataTree) -> NDArray[Any]:
    """Labels from 0, by falling size. Without evidence of groups, all nodes share one.

    Chains that are far too low have no say in it.
    """
    require_finite_draws(fit)
    fit = fit.isel(chain=high_enough(fit))
    widest = int(fit["posterior"]["n_occupied"].max())
    cells = max(count_labels(fit), (widest + _SPARE_BLOCKS) ** 2)
    enough = np.clip(_LABELS / fit["blocks"].sizes["node"], _FEWEST_DRAWS, _MOST_DRAWS)
    draws = some_draws(fit, "z", min(enough, _MOST_CELLS / cells))
    model, present = outline_of(fit), presence_of(fit)
    columns = model.are_columns(len(present))
    if model.times:
        labels = modal_paths(draws, present, columns, model.n_times)
    elif "observed" in fit["blocks"] and fit["blocks"]["observed"].any():
        labels = _of_observed(draws, fit["blocks"]["observed"].to_numpy() > 0, columns)
    else:
        labels = minimise_loss(draws)
    prior = restore_prior(recorded(fit, "model")["partition_prior"])
    is_blank = not has_ties(fit) or are_noise(fit, labels) or rests_on_attributes(fit)
    for side in sides_of(fit):
        if is_blank or not shows_groups(draws[:, side], labels[side], prior):
            labels[columns == columns[side[0]]] = labels[side[0]]
    return by_size(labels, columns, present)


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
    """The latest answers are kept, since a summary asks again what a run has just asked."""
    return _minimum_of(draws.astype(np.int16).tobytes(), len(draws)).copy()


@lru_cache(_KEPT)
def _minimum_of(labels: bytes, count: int) -> NDArray[Any]:
    draws = np.frombuffer(labels, np.int16).reshape(count, -1)
    judges = draws[:: -(-len(draws) // _JUDGES)]
    candidates = [*draws[:: -(-len(draws) // _CANDIDATES)], *_cuts_by_company(judges)]
    start = min(candidates, key=lambda z: variation_of_information(judges, z).mean())
    descent = _Descent(draws, start.astype(np.int64))
    while descent.move_nodes() or descent.merge_blocks():
        pass
    descent.dissolve_false_blocks()
    if np.ptp(descent.labels) or not mostly_agree(judges):
        return descent.labels
    return _usual_blocks(draws, judges)


def _usual_blocks(draws: NDArray[Any], judges: NDArray[Any]) -> NDArray[Any]:
    """Each node's likeliest block, among those of the draw that agrees best with the others.

    One block has the least loss once the nodes are in enough doubt, however sure the groups are:
    with two equal groups, as soon as a node is in its own in under 89% of the draws.
    """
    candidates = draws[:: -(-len(draws) // _CANDIDATES)]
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


class _Descent:
    def __init__(self, draws: NDArray[Any], labels: NDArray[Any]) -> None:
        self.draws, self.labels = draws, labels
        shape = int(draws.max()) + 1, int(labels.max()) + 1 + _SPARE_BLOCKS
        self.sizes = np.bincount(labels, minlength=shape[1])
        cells = (z.astype(np.int64) * shape[1] + labels for z in draws)
        self.overlap = np.array([np.bincount(c, minlength=np.prod(shape)) for c in cells])
        self.overlap = self.overlap.reshape(-1, *shape)
        self.rise = np.diff(_f(np.arange(len(labels) + 2)))

    def move_nodes(self) -> bool:
        each, moved = np.arange(len(self.draws)), 0
        for node in self._wanting_to_move(self._least_settled()):
            own, theirs = self.labels[node], self.draws[:, node]
            self.overlap[each, theirs, own] -= 1
            self.sizes[own] -= 1
            loss = self.rise[self.sizes] - 2 * self.rise[self.overlap[each, theirs]].mean(axis=0)
            best = loss.argmin() if loss.min() < loss[own] - 1e-9 else own
            self.overlap[each, theirs, best] += 1
            self.sizes[best] += 1
            self.labels[node], moved = best, moved + (best != own)
        return bool(moved > len(self.labels) // _NODES_PER_MOVE)

    def merge_blocks(self) -> bool:
        """Each block takes part in one merge at most."""
        flat, merged = self.overlap.reshape(-1, len(self.sizes)).astype(float), set[int]()
        often = flat.T @ flat > _OFTEN * len(self.draws) * np.outer(self.sizes, self.sizes)
        for first, second in np.argwhere(np.triu(often, 1)):
            if first in merged or second in merged:
                continue
            a, b, (m, n) = flat[:, first], flat[:, second], self.sizes[[first, second]]
            both = np.flatnonzero(a * b)
            a, b = a[both], b[both]
            shared = (_f(a + b) - _f(a) - _f(b)).sum() / len(self.draws)
            if _f(m + n) - _f(m) - _f(n) - 2 * shared < -1e-9:
                self.labels[self.labels == second] = first
                for table in (self.overlap, self.sizes):
                    table[..., first], table[..., second] = (
                        table[..., first] + table[..., second],
                        0,
                    )
                merged |= {first, second}
        return bool(merged)

    def dissolve_false_blocks(self) -> None:
        """The least loss can leave torn nodes alone, or gather them in a block most draws lack.

        Each joins the block whose members it is likeliest to be with.
        """
        homes = np.where(self.overlap.any(axis=2), self.overlap.argmax(axis=2), UNMATCHED)
        matched = np.array([(homes == x).any(axis=1).mean() for x in range(len(self.sizes))])
        is_real = matched >= _MOSTLY
        each = np.arange(len(self.draws))
        for node in np.flatnonzero(~is_real[self.labels]):
            company = self.overlap[each, self.draws[:, node]].mean(axis=0)
            chances = is_real * company / self.sizes.clip(1)
            if chances.any():
                self._move(int(node), int(chances.argmax()))

    def _move(self, node: int, block: int) -> None:
        for label, change in ((self.labels[node], -1), (block, 1)):
            self.overlap[np.arange(len(self.draws)), self.draws[:, node], label] += change
            self.sizes[label] += change
        self.labels[node] = block

    def _wanting_to_move(self, nodes: NDArray[Any]) -> NDArray[Any]:
        """All are weighed at once and roughly, which is far faster than one by one."""
        (count, width, _), own = self.overlap.shape, self.labels[nodes]
        rows = self.draws[:, nodes].T + width * np.arange(count)
        flat, starts = self.overlap.reshape(count * width, -1), count * np.arange(len(nodes) + 1)
        rise, ones = self.rise.astype(np.float32), np.ones(rows.size, np.float32)
        member = sparse.csr_array((ones, rows.ravel(), starts), (len(rows), len(flat)))
        losses = rise[self.sizes] - (member @ rise[flat]) * (2 / count)
        losses[np.arange(len(nodes)), own] = np.inf
        company = self.rise[flat[rows, own[:, None]] - 1].mean(axis=1)
        return nodes[losses.min(axis=1) < self.rise[self.sizes[own] - 1] - 2 * company - 1e-9]

    def _least_settled(self) -> NDArray[Any]:
        if len(self.labels) <= _MOST_NODES_MOVED // 10:
            return np.arange(len(self.labels))
        kept = sum(table[z, self.labels] for table, z in zip(self.overlap, self.draws, strict=True))
        share = kept / (len(self.draws) * self.sizes[self.labels])
        lowest = np.argsort(share, kind="stable")[:_MOST_NODES_MOVED]
        return lowest[share[lowest] < _SETTLED]
