"""The stand-in: a planted partition with degrees for activities and its rates integrated out.

A group needs three sums: its degree D, the sum Q of its members' squared degrees, and the m edges
inside it. Those edges are negative binomial, with a mean that is a share of D / 2, and fall on the
pairs in proportion to the product of their degrees, whose sum is X = (D^2 - Q) / 2. A mean in step
with D lets small and large groups share a prior. The other edges have one rate, as in the model.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.random import Rng
from gsbm.compiled.struct import Floats, Indices, Ints, Struct

_SHAPES, _LEAST_SHAPE = 8, 0.5  # that are tried, each twice the last
_TINY = 1e-9  # keeps a logarithm finite


class Groups(Struct):
    """An undirected graph without loops, and a partition of it. Labels are under the node count."""

    rng: Rng
    first_link: Ints
    neighbours: Indices
    weights: Floats
    degrees: Floats
    n_edges: float
    log_factorials: Floats

    labels: Indices
    count: int  # of the groups that have members

    # By label.
    sizes: Ints
    totals: Floats  # D
    squares: Floats  # Q
    inside: Floats  # m
    scores: Floats

    # Fitted to the partition, and held still while it changes.
    share: float
    shape: float
    log_normaliser: float
    rate: float  # between groups
    log_rate: float

    # Each group's best join.
    partners: Indices
    gains: Floats

    # Scratch.
    order: Indices
    first_member: Ints
    near: Indices
    edges_to: Floats


@inlined
def _of_inside(groups: Groups, edges: float, total: float, squares: float) -> float:
    pairs, mean = 0.5 * (total * total - squares), 0.5 * groups.share * total
    if pairs < _TINY * total * total + _TINY:
        return 0.0
    result = maths.lgamma(edges + groups.shape) + groups.log_normaliser
    result -= (edges + groups.shape) * maths.log_of_normal(groups.shape + mean)
    return result + edges * maths.log_of_normal(mean / pairs)


@inlined
def group_score(groups: Groups, size: int, edges: float, total: float, squares: float) -> float:
    """What a group gains over leaving its pairs to the background, with its share of the prior."""
    as_background = edges * groups.log_rate - 0.5 * groups.rate * (total * total - squares)
    return _of_inside(groups, edges, total, squares) - as_background + groups.log_factorials[size]


@inlined
def log_count_prior(groups: Groups, count: int) -> float:
    """With each group's log factorial of its size, that of uniform shares among the groups."""
    factorials = groups.log_factorials
    return factorials[count] + factorials[count - 1] - factorials[count + len(groups.labels) - 1]


@kernel
def refit(groups: Groups) -> float:
    """Derive all the rest from the labels, and return the log posterior."""
    _add_up(groups)
    inside = total = 0.0
    pairs_apart = 0.5 * maths.total(groups.degrees) ** 2
    for label, size in enumerate(groups.sizes):
        pairs_apart -= 0.5 * groups.totals[label] ** 2
        if size > 1:
            inside, total = inside + groups.inside[label], total + groups.totals[label]
    groups.share = (2.0 * inside + 1.0) / (total + 2.0)
    edges_apart, pairs_apart = max(groups.n_edges - inside, 0.0), max(pairs_apart, 1.0)
    groups.rate = (edges_apart + 1.0) / pairs_apart
    groups.log_rate = maths.log(groups.rate)
    result = _fit_shape(groups) + log_count_prior(groups, groups.count)
    for label, size in enumerate(groups.sizes):
        result += groups.log_factorials[size]
        if size:
            sums = groups.inside[label], groups.totals[label], groups.squares[label]
            groups.scores[label] = group_score(groups, size, sums[0], sums[1], sums[2])
    return result + maths.lgamma(edges_apart + 1.0) - edges_apart * maths.log(pairs_apart)


@kernel
def _add_up(groups: Groups) -> None:
    labels = groups.labels
    for label in range(len(labels)):
        groups.sizes[label] = 0
        groups.totals[label] = groups.squares[label] = groups.inside[label] = 0.0
        groups.scores[label] = 0.0
    groups.count = 0
    for node, label in enumerate(labels):
        groups.count += groups.sizes[label] == 0
        groups.sizes[label] += 1
        groups.totals[label] += groups.degrees[node]
        groups.squares[label] += groups.degrees[node] ** 2
        span = slice(groups.first_link[node], groups.first_link[node + 1])
        others, weights, inside = groups.neighbours[span], groups.weights[span], 0.0
        for link in range(len(others)):
            inside += weights[link] * (labels[others[link]] == label)
        groups.inside[label] += 0.5 * inside


@kernel
def _fit_shape(groups: Groups) -> float:
    """Return the log likelihood of the edges inside the groups."""
    best, highest = 0.0, -1e308
    for step in range(_SHAPES):
        _set_shape(groups, _LEAST_SHAPE * (1 << step))
        height = 0.0
        for label, size in enumerate(groups.sizes):
            if size > 1:
                total, squares = groups.totals[label], groups.squares[label]
                height += _of_inside(groups, groups.inside[label], total, squares)
        if height <= highest:
            break
        best, highest = groups.shape, height
    _set_shape(groups, best)
    return highest


@inlined
def _set_shape(groups: Groups, shape: float) -> None:
    groups.shape, groups.log_normaliser = shape, shape * maths.log(shape) - maths.lgamma(shape)
