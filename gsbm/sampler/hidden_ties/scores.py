"""A node's log likelihood in each block, given the hidden ties. It never visits a zero.

The node must be *unseated*: labelled 0, and taken out of the totals.
"""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Ints
from gsbm.sampler.graph import links_of, loop_of
from gsbm.sampler.hidden_ties import exact, marks, plain_scores
from gsbm.sampler.hidden_ties.exposure import (
    activity_law,
    add_to_totals,
    effort_of,
    exposure_of,
    factor_of,
    reach_of,
    reach_of_all,
    totals_of,
    type_of,
)
from gsbm.sampler.hidden_ties.moves.nearby import add_over, label_at, offered, total_over
from gsbm.sampler.hidden_ties.terms import partner_terms
from gsbm.sampler.laws import A
from gsbm.sampler.state import BETWEEN, PER_TIE, PER_WEIGHT, RATE, Chain, Layer
from gsbm.sampler.target import CLUSTERS


@inlined
def _keeps_loads(layer: Layer) -> bool:
    """Without covariates all nodes share the loads, which spares each a product with the matrix."""
    return layer.target.full_matrix and layer.sums.n_types == 1


@kernel
def prepare_loads(chain: Chain, layer: Layer, width: int) -> None:
    for way in range(layer.graph.n_ways):
        maths.clear(layer.sums.all_totals[way])
        for block in range(1, chain.n_blocks + 1):
            maths.add_multiple(layer.sums.all_totals[way], 1.0, totals_of(layer, way, block))
        if not _keeps_loads(layer):
            continue
        loads = layer.sums.loads[way][:width]
        maths.clear(loads)
        for block in range(1, chain.n_blocks + 1):
            reach = reach_of(layer, way, 0, block)
            maths.add_multiple(loads, reach, partner_terms(layer, RATE, way, block))


@inlined
def seat(layer: Layer, node: int, block: int, sign: float, width: int) -> None:
    add_to_totals(layer, node, block, sign)
    _add_to_loads(layer, node, block, sign, width)


@inlined
def seat_again(layer: Layer, node: int, old: int, new: int, width: int) -> None:
    """The totals follow `move_node` from the old block, and the loads do not."""
    add_to_totals(layer, node, old, 1.0)
    _add_to_loads(layer, node, new, 1.0, width)


@inlined
def _add_to_loads(layer: Layer, node: int, block: int, sign: float, width: int) -> None:
    for way in range(layer.graph.n_ways):
        amount, back = sign * layer.sums.counted[way, node], layer.graph.n_ways - 1 - way
        layer.sums.all_totals[way, type_of(layer, way, node)] += amount
        if amount != 0.0 and _keeps_loads(layer):
            rates = partner_terms(layer, RATE, back, block)
            maths.add_multiple(layer.sums.loads[back][:width], amount, rates)


@kernel
def describe(
    chain: Chain, layer: Layer, node: int, way: int, listed: Ints, width: int, whole: bool
) -> None:
    """By label: the node's ties and weight, and its exposure for a unit of its activity.

    That is for the `listed` labels, or else for all. Unless `whole`, the exposure holds only what
    unobserved pairs take away.
    """
    graph, sums, z, kind = layer.graph, layer.sums, layer.z, type_of(layer, way, node)
    ties_to, weight_to, reach = sums.ties_to[way], sums.weight_to[way], sums.reach[way]
    back, count = graph.n_ways - 1 - way, len(listed) or width
    totals = sums.totals[back * layer.stride :]
    for place in range(count):
        label = label_at(listed, place)
        ties_to[label] = weight_to[label] = 0.0
        reach[label] = totals[label] if whole else 0.0
    if whole and sums.n_types > 1:
        for place in range(count):
            label = label_at(listed, place)
            reach[label] = reach_of(layer, way, kind, int(label)) if chain.held[label] else 0.0
    first, end = links_of(graph, node, way)
    neighbours = graph.neighbours[first:end]
    ties, weights = sums.ties[first:end], graph.weights[first:end]
    for link in range(len(neighbours)):
        ties_to[z[neighbours[link]]] += ties[link]
    if layer.target.showing == CLUSTERS:
        for link in range(len(neighbours)):
            weight_to[z[neighbours[link]]] += weights[link] if ties[link] else 0.0
    unobserved = 0.0
    if graph.has_unobserved:
        for link in range(len(neighbours)):
            other = int(neighbours[link])
            factor = factor_of(layer, node, other) if way == 0 else factor_of(layer, other, node)
            lost = sums.counted[back, other] * factor * np.isnan(weights[link])
            reach[z[other]] -= lost
            unobserved += lost * (other != node)
    sums.unobserved_reach[way] = unobserved
    ties_to[BETWEEN] = weight_to[BETWEEN] = reach[BETWEEN] = 0.0


@kernel
def add_layer_scores(
    chain: Chain, layer: Layer, node: int, own: int, scores: Floats, integrate: bool
) -> None:
    """If `integrate`, the activities are integrated over gamma priors with `prior_rates`."""
    sums, listed, width = layer.sums, offered(chain), len(scores)
    if layer.target.has_marks:
        marks.add_scores(chain, layer, node, scores)
    if not layer.graph.has_zeros:
        return
    summed_out = chain.without_ties and exact.hides_ties(layer)
    for way in range(layer.graph.n_ways):
        if sums.counted[way, node] == 0.0:
            continue
        describe(chain, layer, node, way, listed, width, not _keeps_loads(layer))
        loads = sums.own_loads[way][:width]
        if layer.target.full_matrix:
            _add_for_a_matrix(chain, layer, way, scores, loads, summed_out)
        else:
            _add_for_a_background(layer, node, way, listed, scores, summed_out)
        sums.degrees[way, node] = degree = total_over(listed, sums.ties_to[way][:width])
        if summed_out:
            plain_scores.add_scores(chain, layer, node, way, own, scores)
        elif integrate:
            shape, rate = activity_law(layer, way)[A] + degree, sums.prior_rates[way]
            rate /= effort_of(layer, node)  # as the loads are for a unit of `counted`
            _add_integrals(listed, scores, loads, shape, rate)
        else:
            add_over(listed, scores, -sums.counted[way, node], loads)
    if layer.graph.self_loops:
        _add_for_the_loop(layer, node, listed, scores, summed_out)


@kernel
def _add_integrals(listed: Ints, scores: Floats, loads: Floats, shape: float, rate: float) -> None:
    for place in range(len(listed) or len(scores)):
        block = label_at(listed, place)
        scores[block] -= shape * maths.log_of_normal(rate + max(loads[block], 0.0))


@inlined
def _add_for_a_matrix(
    chain: Chain, layer: Layer, way: int, scores: Floats, loads: Floats, summed_out: bool
) -> None:
    sums = layer.sums
    ties_to, weight_to, reach = sums.ties_to[way], sums.weight_to[way], sums.reach[way]
    partners, count = sums.cells, 0
    for block in range(1, chain.n_blocks + 1):
        partners[np.uint64(count)] = block
        count += ties_to[np.uint64(block)] > 0.0
    if not summed_out:
        for block in partners[:count]:
            maths.add_multiple(scores, ties_to[block], partner_terms(layer, PER_TIE, way, block))
    if layer.target.showing == CLUSTERS:
        for block in partners[:count]:
            maths.add_multiple(
                scores, weight_to[block], partner_terms(layer, PER_WEIGHT, way, block)
            )
    maths.copy(sums.loads[way][: len(loads)], loads)  # zero unless they are kept
    if layer.graph.has_unobserved or not _keeps_loads(layer):
        for block in range(1, chain.n_blocks + 1):
            if reach[block] != 0.0:
                maths.add_multiple(loads, reach[block], partner_terms(layer, RATE, way, block))


@kernel
def _add_for_a_background(
    layer: Layer, node: int, way: int, listed: Ints, scores: Floats, summed_out: bool
) -> None:
    sums, loads = layer.sums, layer.sums.own_loads[way]
    ties_to, weight_to, reach = sums.ties_to[way], sums.weight_to[way], sums.reach[way]
    per_tie, per_weight = sums.diagonal[PER_TIE], sums.diagonal[PER_WEIGHT]
    rates, everyone = sums.diagonal[RATE], reach_of_all(layer, node, way)
    tie, weight, rate = per_tie[BETWEEN], per_weight[BETWEEN], rates[BETWEEN]
    for place in range(len(listed) or len(scores)):
        block = label_at(listed, place)
        of_ties = 0.0 if summed_out else ties_to[block] * (per_tie[block] - tie)
        scores[block] += of_ties + weight_to[block] * (per_weight[block] - weight)
    for place in range(len(listed) or len(scores)):
        block = label_at(listed, place)
        loads[block] = rate * max(everyone - reach[block], 0.0) + rates[block] * reach[block]


@kernel
def _add_for_the_loop(
    layer: Layer, node: int, listed: Ints, scores: Floats, summed_out: bool
) -> None:
    loop, diagonal = loop_of(layer.graph, node), layer.sums.diagonal
    if loop >= 0 and np.isnan(layer.graph.weights[loop]):
        return
    if loop >= 0 and not summed_out:
        add_over(listed, scores, layer.sums.ties[loop], diagonal[PER_TIE])
        add_over(listed, scores, layer.graph.weights[loop], diagonal[PER_WEIGHT])
    add_over(listed, scores, -exposure_of(layer, node, node), diagonal[RATE])
