"""Networks drawn from a state of the model, at a cost that grows with their non-zero pairs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.model import weights as law
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.state import State, cells_of, governing
from gsbm.network.effort import without_unwatched
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network
from gsbm.network.pairs import (
    all_pairs,
    count_among,
    count_pairs,
    ends_of,
    pair_keys,
    unrank_among,
    with_pairs,
)

Pairs = tuple[NDArray[Any], ...]  # sources, targets and weights
_PAIRS_PER_GROUP = 10  # with fewer, a pair of groups costs as much as visiting its pairs


def draw_network(
    model: BoundModel, state: State, like: Network, rng: np.random.Generator
) -> Network:
    """With the nodes, sides and layers of `like`, and every pair observed that has an effort."""
    layers = {}
    for index, (name, shape) in enumerate(layers_of(like).items()):
        if model.is_papers:
            pairs = _by_cell(model.layers[0], state, shape, rng)
        else:
            pairs = _by_ties(model, state, index, shape, rng) or _by_pair(
                model, state, index, shape, rng
            )
        drawn = with_pairs(shape, pairs[0], pairs[1], pairs[2] * model.layers[index].unit)
        layers[name] = without_unwatched(drawn)
    return with_layers(like, layers)


def _by_cell(layer: BoundLayer, state: State, shape: Network, rng: np.random.Generator) -> Pairs:
    """All pairs of a cell are alike, so choose its non-zero ones evenly."""
    parts, z, flags = [], state.z, (shape.directed, shape.self_loops)
    for cell in (0, *(np.unique(z).astype(int) + 1)):
        members = np.flatnonzero(z == cell - 1) if cell else np.arange(len(z))
        n_pairs, theta = count_among(len(members), *flags), state.layers[0].cells[cell]
        count = rng.binomial(n_pairs, law.chance_of_nonzero(layer, theta)[0])
        chosen = rng.choice(n_pairs, count, replace=False, shuffle=False)
        ends = members[unrank_among(chosen, len(members), *flags)]
        ends = ends if cell else ends[:, z[ends[0]] != z[ends[1]]]
        parts.append((*ends, law.draw_nonzero(layer, theta, ends.shape[1], rng)))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _by_pair(
    model: BoundModel, state: State, index: int, shape: Network, rng: np.random.Generator
) -> Pairs:
    parts = []
    for ends in all_pairs(shape):
        weights, _ = law.draw_weights(
            model.layers[index], *governing(model, state, index, *ends), rng
        )
        parts.append((*ends[:, weights != 0], weights[weights != 0]))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _by_ties(
    model: BoundModel, state: State, index: int, shape: Network, rng: np.random.Generator
) -> Pairs | None:
    """Throw hidden ties between groups of like nodes. None if visiting every pair is cheaper."""
    layer, own, design = model.layers[index], state.layers[index], model.design
    activity = ends_of(shape) * (1.0 if own.activity is None else own.activity.astype(float))
    if layer.effort == "node":
        activity = activity * design.efforts[index]
    z = state.labels_in(index)
    kinds = z.astype(np.int64) * (int(design.types.max()) + 1) + design.types
    (_, rows, row_of), (_, columns, column_of) = (np.unique(x, True, True) for x in kinds)
    has_zeros = layer.family.discrete or layer.zero_inflated
    if (
        layer.dense
        or layer.effort == "pair"
        or not has_zeros
        or _PAIRS_PER_GROUP * len(rows) * len(columns) > count_pairs(shape)
    ):
        return None
    first, second = (x.ravel() for x in np.meshgrid(rows, columns, indexing="ij"))
    cells = cells_of(model, layer, state.n_blocks, z[first], z[second])
    totals = np.outer(np.bincount(row_of, activity[0]), np.bincount(column_of, activity[1])).ravel()
    means, real = np.zeros(len(cells)), totals > 0
    share = 1 if layer.two_way else 0.5  # an undirected pair is thrown in both orders
    factors = np.exp(design.at(first[real], second[real]) @ own.coefficients)
    means[real] = share * totals[real] * factors * law.tie_rates(layer, own.cells[cells[real]])
    if not means.sum() < count_pairs(shape):
        return None
    groups = np.divmod(np.repeat(np.arange(len(means)), rng.poisson(means)), len(columns))
    sources = _pick(groups[0], row_of, activity[0], rng)
    targets = _pick(groups[1], column_of, activity[1], rng)
    if shape.self_loops and not layer.two_way:  # a loop has one order, so it got half its ties
        nodes = np.flatnonzero(activity[0])
        theta, log_exposure = governing(model, state, index, nodes, nodes)
        more = nodes.repeat(rng.poisson(law.tie_rates(layer, theta) * np.exp(log_exposure) / 2))
        sources, targets = np.append(sources, more), np.append(targets, more)
    keys = pair_keys(shape.n_nodes, sources, targets, shape.directed)
    keys, ties = np.unique(keys, return_counts=True)
    ends = np.divmod(keys, shape.n_nodes)
    theta = governing(model, state, index, *ends)[0]
    if layer.ties:
        return *ends, layer.ties.weights(rng, ties, layer.by_name(theta))
    return *ends, law.draw_each_nonzero(layer, theta, rng)


def _pick(
    groups: NDArray[Any], group_of: NDArray[Any], activity: NDArray[Any], rng: np.random.Generator
) -> NDArray[Any]:
    """A member of each of these groups, in proportion to its activity."""
    order, totals = np.argsort(group_of, kind="stable"), np.bincount(group_of, activity)
    shares = activity / np.where(totals > 0, totals, 1)[group_of]
    points = (np.cumsum(totals > 0) - 1)[groups] + rng.random(len(groups))
    places, rising = np.zeros(len(points), int), points.argsort()  # which are far quicker to find
    places[rising] = np.searchsorted(shares[order].cumsum(), points[rising], "right")
    return order[places.clip(max=len(order) - 1)]
