"""Guides a sequential allocation by ties and exposures alone.

The rates of the two new blocks' cells are integrated out as the nodes arrive. Loops and marks are
ignored, which can make a proposal poorer but never wrong.
"""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.hidden_ties import background
from gsbm.sampler.hidden_ties.rates import log_rate_mode
from gsbm.sampler.hidden_ties.scores import describe
from gsbm.sampler.laws import A, B
from gsbm.sampler.parameters import law_of
from gsbm.sampler.state import BETWEEN, RATE, Chain, Layer
from gsbm.sampler.stretches import extent_of
from gsbm.sampler.target import NO_TIES

_TIES, _EXPOSURE = range(2)


@inlined
def _dealt(layer: Layer, kind: int, child: int, way: int) -> Floats:
    """By the partner's label, with the prior's share added."""
    return layer.sums.dealt[(2 * kind + child) * layer.graph.n_ways + way]


@inlined
def some_layer(chain: Chain) -> int:
    return random.below(chain.rng, len(chain.layers))


@kernel
def begin_deal(chain: Chain, left: int, parent: int) -> None:
    for layer in chain.layers:
        _begin(layer, left)
        layer.sums.guide_rate[0] = _background_rate(layer, parent > chain.n_blocks)


@inlined
def deal_scores(
    chain: Chain, item: int, left: int, n_left: int, n_right: int
) -> tuple[float, float]:
    lead, (node, first, end) = 0.0, extent_of(chain, item)
    for layer in chain.layers[first:end]:
        lead += _lead_of_left(chain, layer, node, left)
    return lead, 0.0


@inlined
def follow_deal(chain: Chain, item: int, left: int, child: int) -> None:
    node, first, end = extent_of(chain, item)
    for layer in chain.layers[first:end]:
        _note(layer, node, left, child)


@kernel
def _begin(layer: Layer, left: int) -> None:
    guide = layer.sums.guide
    if layer.target.own_rate:
        for inside in range(2):
            law = law_of(layer, inside, layer.target.n_free)
            guide[inside, _TIES], guide[inside, _EXPOSURE] = law[A], law[B]
    for kind in range(2):
        for child in range(2):
            for way in range(layer.graph.n_ways):
                _dealt(layer, kind, child, way)[: left + 2] = guide[0, kind]
                _dealt(layer, kind, child, way)[left + child] = guide[1, kind]


@kernel
def _background_rate(layer: Layer, merging: bool) -> float:
    """A split and the merge that undoes it must see the same, so it is that of the merged state."""
    if background.follows(layer):
        background.gather(layer, merging)
        return maths.exp(log_rate_mode(layer, BETWEEN))
    if layer.target.showing == NO_TIES:
        return layer.sums.guide[0, _TIES] / layer.sums.guide[0, _EXPOSURE]
    return layer.sums.terms[BETWEEN, RATE]


@kernel
def _lead_of_left(chain: Chain, layer: Layer, node: int, left: int) -> float:
    """The node's log predictive density in the block `left`, less that in the next."""
    result, listed = 0.0, chain.far.near[: 0 if layer.target.full_matrix else 2]
    chain.far.near[0], chain.far.near[1] = left, left + 1
    for way in range(layer.graph.n_ways):
        if layer.sums.counted[way, node] > 0.0:
            describe(chain, layer, node, way, listed, left + 2, True)
            result += _predict(layer, node, way, left, 0) - _predict(layer, node, way, left, 1)
    return result


@kernel
def _predict(layer: Layer, node: int, way: int, left: int, child: int) -> float:
    sums, activity, full = layer.sums, layer.sums.counted[way, node], layer.target.full_matrix
    span = slice(1, left + 2) if full else slice(left + child, left + child + 1)
    shapes, rates = (
        _dealt(layer, _TIES, child, way)[span],
        _dealt(layer, _EXPOSURE, child, way)[span],
    )
    ties, reach, terms = sums.ties_to[way][span], sums.reach[way][span], sums.by_label[span]
    for at in range(len(terms)):
        terms[at] = shapes[at] * maths.log_of_normal(
            1.0 + max(activity * reach[at], 0.0) / rates[at]
        )
    result = -maths.total(terms)
    for at in range(len(terms)):
        if ties[at] > 0.0:
            rate = rates[at] + max(activity * reach[at], 0.0)
            if ties[at] == 1.0:
                result += maths.log_of_normal(shapes[at] / rate)
            else:
                result += maths.lgamma(shapes[at] + ties[at]) - maths.lgamma(shapes[at])
                result -= ties[at] * maths.log_of_normal(rate)
    return result if full else result - _as_background(layer, ties[0], activity * reach[0])


@inlined
def _as_background(layer: Layer, ties: float, exposure: float) -> float:
    rate = layer.sums.guide_rate[0]
    return ties * maths.log(max(rate, 1e-300)) - exposure * rate


@kernel
def _note(layer: Layer, node: int, left: int, child: int) -> None:
    """Add the node that was last described to one of the two blocks."""
    sums, n_ways = layer.sums, layer.graph.n_ways
    for way in range(n_ways):
        activity = sums.counted[way, node]
        if activity == 0.0:
            continue
        for kind in range(2):
            amounts = sums.ties_to[way] if kind == _TIES else sums.reach[way]
            factor = 1.0 if kind == _TIES else activity
            row = _dealt(layer, kind, child, way)
            for label in range(1 if layer.target.full_matrix else left, left + 2):
                row[label] += max(factor * amounts[label], 0.0)
            for other in range(2):  # the same cell, as the other end sees it
                if other != child or n_ways == 2:
                    mirror = _dealt(layer, kind, other, n_ways - 1 - way)
                    mirror[left + child] += max(factor * amounts[left + other], 0.0)
