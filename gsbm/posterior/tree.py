"""A tree over the blocks of a partition (after Côme, Jouvin, Latouche and Bouveyron, 2021).

The two blocks whose union loses the least likelihood are joined, again and again. That likelihood
is a Poisson block model's, corrected for degree if the fitted model has activity.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import xlogy

from gsbm.errors import GsbmError, require_count
from gsbm.posterior.draws import outline_of
from gsbm.posterior.point import by_size
from gsbm.words.grammar import counted


class _Layer(NamedTuple):
    ties: NDArray[Any]  # from block to block
    scales: NDArray[Any]  # two rows: each block's exposure as a source, and as a target


def build_tree(fit: xr.DataTree, labels: NDArray[Any]) -> pd.DataFrame:
    """A row for each join: how many blocks it leaves, a block of each branch, and its cost."""
    if "observed_data" not in fit.children:
        raise GsbmError(
            "This fit has format 1, which does not hold the ties that a tree is built from. Run "
            "it again; with its checkpoints, no draw is repeated."
        )
    layers, count = _count_ties(fit, labels), int(labels.max()) + 1
    sides = np.zeros(count, int)
    sides[labels[outline_of(fit).n_rows or len(labels) :]] = 1
    losses = np.array([_losses(layers, block) for block in range(count)])
    losses[(sides[:, None] != sides) | np.eye(count, dtype=bool)] = np.inf
    joins: list[tuple[int, int, int, float]] = []
    while np.isfinite(losses.min()):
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
    tree: pd.DataFrame, labels: NDArray[Any], blocks: int, n_rows: int | None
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
    return by_size(branch[labels], n_rows)


def leaf_order(tree: pd.DataFrame, n_blocks: int) -> list[int]:
    """The blocks, from 1, with each branch in one piece."""
    branches = {block: [block] for block in range(1, n_blocks + 1)}
    for join in tree.itertuples():
        branches[join.first] += branches.pop(join.second)
    return [block for branch in branches.values() for block in branch]


def _count_ties(fit: xr.DataTree, labels: NDArray[Any]) -> list[_Layer]:
    """A tie counts from a half to one and a half by the rank of its weight, whatever the units."""
    data = {name: values.to_numpy() for name, values in fit["observed_data"].data_vars.items()}
    count, layers = int(labels.max()) + 1, []
    for index, layer in enumerate(outline_of(fit).layers):
        own = (data["layer"] == index) & ~np.isnan(data["weight"])
        _, codes, repeats = np.unique(data["weight"][own], return_inverse=True, return_counts=True)
        strengths = 0.5 + ((repeats.cumsum() - repeats / 2) / max(1, own.sum()))[codes]
        cells = labels[data["source"][own]] * count + labels[data["target"][own]]
        ties = np.bincount(cells, strengths, count**2).reshape(count, count).astype(float)
        ties = ties if layer.two_way else (ties + ties.T) / 2
        degrees, sizes = [ties.sum(axis=1), ties.sum(axis=0)], [np.bincount(labels)] * 2
        layers.append(_Layer(ties, np.array(sizes if layer.activity is None else degrees, float)))
    return layers


def _pooling(first: Any, second: Any) -> Any:
    """What n log n gains when two counts become one."""
    return xlogy(first + second, first + second) - xlogy(first, first) - xlogy(second, second)


def _losses(layers: list[_Layer], block: int) -> NDArray[Any]:
    """Of joining this block with each other one."""
    loss = np.zeros(len(layers[0].ties))
    for ties, scales in layers:
        for matrix, scale in zip((ties, ties.T), scales, strict=True):
            own, degrees, diagonal = matrix[block], matrix.sum(axis=1), matrix.diagonal()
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
    for matrix in (layer.ties, layer.ties.T, layer.scales):
        matrix[:, kept], matrix[:, lost] = matrix[:, kept] + matrix[:, lost], 0
