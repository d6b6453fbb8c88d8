"""A tree over the blocks of a partition.

The two blocks whose union loses the least likelihood are joined, again and again. That likelihood
is a Poisson block model's, corrected for degree if the fitted model has activity or effort.
"""

from __future__ import annotations

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import xlogy

from gsbm.errors import GsbmError, require_count
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.posterior.draws import outline_of, some_draws
from gsbm.posterior.point import by_size
from gsbm.posterior.relabel import count_overlaps
from gsbm.words.grammar import counted

_SUPPORT_DRAWS = 20, 100  # the fewest that give a share, and enough to give it to 0.05
_SUPPORT_JOINS, _SUPPORT_TIES = 1500, 5e7  # over all those draws: under a second of work each
_SUPPORT_BLOCKS = 120  # in a draw's tree, whose cost grows as their cube


class _Ties(NamedTuple):
    sources: NDArray[Any]
    targets: NDArray[Any]
    strengths: NDArray[Any]
    gaps: NDArray[Any]  # two rows: the ends of the unobserved pairs


class _Layer(NamedTuple):
    ties: NDArray[Any]  # from block to block
    degrees: NDArray[Any]  # two rows: each block's ties as a source, and as a target
    scales: NDArray[Any]  # likewise, its exposure


def build_tree(fit: xr.DataTree, labels: NDArray[Any]) -> pd.DataFrame:
    """A row for each join: how many blocks it leaves, a block of each branch, and its cost."""
    return _agglomerate(outline_of(fit), _ties_of(fit), labels)


def join_support(fit: xr.DataTree, labels: NDArray[Any], tree: pd.DataFrame) -> NDArray[Any]:
    """For each join, the share of draws whose own tree has a branch of just those blocks.

    In a draw, a block is stood for by the one that holds most of its members. Each cell's count of
    ties is drawn from its gamma posterior, or else a near tie between joins would seem certain.
    Of very many blocks only the top of the tree is judged, and the joins below it get NaN.
    """
    model, ties, rng = outline_of(fit), _ties_of(fit), np.random.default_rng(0)
    count, n_ties = int(labels.max()) + 1, sum(len(x.strengths) for x in ties)
    widest = int(fit["posterior"]["n_occupied"].max())
    most = np.clip(
        min(_SUPPORT_JOINS / widest / model.n_times, _SUPPORT_TIES / max(n_ties, 1)),
        *_SUPPORT_DRAWS,
    )
    wanted, found = _branches(tree, [{block} for block in range(count)]), []
    below = max(0, count - _SUPPORT_BLOCKS)
    top = cut_tree(tree, labels, count - below, model)
    for z in some_draws(fit, "z", most) if wanted else ():
        if widest > _SUPPORT_BLOCKS or below:
            z = count_overlaps(z[None], top, count - below)[0].argmax(axis=1)[z]
        z = np.unique(z, return_inverse=True)[1]
        stand_in = count_overlaps(z[None], labels, count)[0].argmax(axis=0)
        leaves = [set(np.flatnonzero(stand_in == x).tolist()) for x in range(z.max() + 1)]
        own = {*map(frozenset, leaves), *_branches(_agglomerate(model, ties, z, rng), leaves)}
        found.append([branch in own for branch in wanted])
    support = np.mean(found, axis=0) if found else np.zeros(0)
    support[:below] = np.nan
    return support


def _branches(tree: pd.DataFrame, leaves: list[set[int]]) -> list[frozenset[int]]:
    """What each join holds."""
    held, branches = list(map(frozenset, leaves)), []
    for first, second in zip(tree["first"] - 1, tree["second"] - 1, strict=True):
        held[first] |= held[second]
        branches.append(held[first])
    return branches


def _agglomerate(
    model: BoundModel,
    ties: list[_Ties],
    labels: NDArray[Any],
    rng: np.random.Generator | None = None,
) -> pd.DataFrame:
    count, rows = int(labels.max()) + 1, cycle(labels.reshape(model.n_times, -1))
    layers = [_count(*each, count, rng) for each in zip(model.layers, ties, rows, strict=False)]
    sides = np.zeros(count, int)
    sides[labels[model.are_columns(len(labels))]] = 1
    losses = np.array([_losses(layers, block) for block in range(count)])
    losses[(sides[:, None] != sides) | np.eye(count, dtype=bool)] = np.inf
    joins: list[tuple[int, int, int, float]] = []
    for _ in range(count - len(set(sides))):
        kept, lost = sorted(divmod(int(losses.argmin()), count))
        joins.append((count - len(joins) - 1, kept + 1, lost + 1, max(losses[kept, lost], 0)))
        for layer in layers:
            _join(layer, kept, lost, losses)
        losses[lost] = losses[:, lost] = np.inf
        losses[kept] = losses[:, kept] = np.where(
            np.isinf(losses[kept]), np.inf, _losses(layers, kept)
        )
    return pd.DataFrame(joins, columns=["blocks", "first", "second", "loss"]).astype(
        {"loss": float}
    )


def cut_tree(
    tree: pd.DataFrame, labels: NDArray[Any], blocks: int, model: BoundModel
) -> NDArray[Any]:
    most = int(labels.max()) + 1
    require_count("blocks", blocks, most - len(tree))
    if blocks > most:
        raise GsbmError(
            f"The best partition has {counted(most, 'block')}, and the tree only joins them. "
            f"Ask for {most} or fewer, or fit with FixedK({blocks})."
        )
    branch = np.arange(most)
    for join in tree[: most - blocks].itertuples():
        branch[branch == join.second - 1] = join.first - 1
    return by_size(branch[labels], model.are_columns(len(labels)))


def leaf_order(tree: pd.DataFrame, n_blocks: int) -> list[int]:
    """The blocks, from 1, with each branch in one piece."""
    branches = {block: [block] for block in range(1, n_blocks + 1)}
    for join in tree.itertuples():
        branches[join.first] += branches.pop(join.second)
    return [block for branch in branches.values() for block in branch]


def _ties_of(fit: xr.DataTree) -> list[_Ties]:
    """A tie counts from a half to one and a half by the rank of its weight, whatever the units.

    Where effort differs by pair and also decides which pairs are tied, it counts per unit of that.
    """
    if "observed_data" not in fit.children:
        raise GsbmError(
            "This fit has format 1, which does not hold the ties that a tree is built from. Run "
            "it again; with its checkpoints, no draw is repeated."
        )
    data = {name: values.to_numpy() for name, values in fit["observed_data"].data_vars.items()}
    layers, ends = [], np.array([data["source"], data["target"]])
    for index, layer in enumerate(outline_of(fit).layers):
        gaps = (data["layer"] == index) & np.isnan(data["weight"])
        own = (data["layer"] == index) & ~gaps
        effort = data["effort"][own] if layer.effort else 1.0
        strengths = _strengths(layer, data["weight"][own], effort)
        layers.append(_Ties(ends[0, own], ends[1, own], strengths, ends[:, gaps]))
    return layers


def _strengths(layer: BoundLayer, weights: NDArray[Any], effort: Any) -> NDArray[Any]:
    if not layer.zero_inflated:  # then effort scales the weights
        weights = weights / effort
    _, codes, repeats = np.unique(weights, return_inverse=True, return_counts=True)
    ranks = 0.5 + ((repeats.cumsum() - repeats / 2) / max(1, len(weights)))[codes]
    if layer.effort != "pair" or not len(weights):
        return ranks
    if layer.zero_inflated:
        return ranks / effort / np.mean(ranks / effort)
    return weights / weights.mean() if layer.family.discrete else ranks


def _count(
    layer: BoundLayer,
    listed: _Ties,
    labels: NDArray[Any],
    count: int,
    rng: np.random.Generator | None,
) -> _Layer:
    sizes = np.bincount(labels, minlength=count)
    cells = labels[listed.sources] * count + labels[listed.targets]
    ties = np.bincount(cells, listed.strengths, count**2).reshape(count, count).astype(float)
    if rng is not None:
        ties = rng.gamma(ties)
    if not layer.two_way:
        ties = (ties + ties.T) / 2
    if listed.gaps.size:
        ties = ties / _share_observed(layer, labels[listed.gaps], sizes)
    degrees = np.array([ties.sum(axis=1), ties.sum(axis=0)])
    scales = degrees if layer.activity or layer.effort else [sizes] * 2
    return _Layer(ties, degrees, np.array(scales, float))


def _share_observed(layer: BoundLayer, gaps: NDArray[Any], sizes: NDArray[Any]) -> NDArray[Any]:
    """Of each cell's pairs, so that those which are missing do not count as zeros."""
    cells = gaps[0] * len(sizes) + gaps[1]
    missing = np.bincount(cells, minlength=len(sizes) ** 2).reshape(len(sizes), -1)
    if not layer.two_way:
        missing = missing + missing.T
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    return (pairs - missing).clip(1) / pairs.clip(1)


def _pooling(first: Any, second: Any) -> Any:
    """What n log n gains when two counts become one."""
    return _n_log_n(first + second) - _n_log_n(first) - _n_log_n(second)


def _n_log_n(counts: Any) -> Any:
    """Several times as quick as `xlogy`."""
    return counts * np.log(np.maximum(counts, np.finfo(float).tiny))


def _losses(layers: list[_Layer], block: int) -> NDArray[Any]:
    """Of joining this block with each other one."""
    loss = np.zeros(len(layers[0].ties))
    for ties, by_way, scales in layers:
        for matrix, degrees, scale in zip((ties, ties.T), by_way, scales, strict=True):
            own, diagonal = matrix[block], matrix.diagonal()
            loss -= _pooling(own[own > 0], matrix[:, own > 0]).sum(axis=1)
            loss += _pooling(own[block], matrix[:, block]) + _pooling(own, diagonal)
            loss += xlogy(degrees + degrees[block], scale + scale[block])
            loss -= xlogy(degrees, scale) + xlogy(degrees[block], scale[block])
        inside, across = (ties[block, block], ties.diagonal()), (ties[block], ties[:, block])
        loss -= _pooling(*inside) + _pooling(*across) + _pooling(sum(inside), sum(across))
    return loss


def _join(layer: _Layer, kept: int, lost: int, losses: NDArray[Any]) -> None:
    """It also changes the losses of the blocks that have ties to these two."""
    for matrix in (layer.ties, layer.ties.T):
        near = np.flatnonzero(matrix[:, kept] + matrix[:, lost])
        first, second = matrix[near, kept], matrix[near, lost]
        before, also, after = (_pooling(x[:, None], x) for x in (first, second, first + second))
        losses[np.ix_(near, near)] += before + also - after
    for matrix in (layer.ties, layer.ties.T, layer.degrees, layer.scales):
        matrix[:, kept], matrix[:, lost] = matrix[:, kept] + matrix[:, lost], 0
