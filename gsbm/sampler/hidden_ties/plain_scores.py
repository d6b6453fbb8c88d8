"""A node's scores with its hidden ties summed out, for the sweep that does without them.

Many ties fix a node's activity closely, and at another level in each block. So it could not leave
with its activity held still. The sweep holds still the ratio of that activity to an estimate of it
in each block, which reads the data and the other nodes alone. That is a Gibbs step in other
coordinates, with a Jacobian of 1 on the log scale, and a block's score gains the prior of the
activity that the node would have there.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.graph import links_of, loop_of
from gsbm.sampler.hidden_ties import exact
from gsbm.sampler.hidden_ties.exposure import (
    activity_law,
    effort_of,
    exposure_of_a_trial,
    follow_activity,
    reach_of,
    reach_of_all,
    type_of,
)
from gsbm.sampler.hidden_ties.moves.activity import log_prior_ratio, prior_information
from gsbm.sampler.hidden_ties.moves.nearby import label_at, offered, total_over
from gsbm.sampler.hidden_ties.terms import partner_terms
from gsbm.sampler.state import BETWEEN, PER_TIE, PER_WEIGHT, Chain, Layer
from gsbm.sampler.target import CLUSTERS

_NEVER = -1e290  # finite, and still so when it is added to a score that rules a block out


@kernel
def add_scores(chain: Chain, layer: Layer, node: int, way: int, own: int, scores: Floats) -> None:
    """For one way, once it has been described and its loads are known. It sets `sums.rescales`."""
    sums, width, listed = layer.sums, len(scores), offered(chain)
    rescales, loads = sums.rescales[way][:width], sums.own_loads[way][:width]
    if layer.target.has_activity and not layer.graph.self_loops:
        _estimate_activities(chain, layer, node, way, own, rescales)
    else:
        for place in range(len(listed) or width):
            rescales[label_at(listed, place)] = 1.0
    count = _batch_links(layer, node, way)
    # All the blocks to which it has no tie are alike, unless each has cells of its own with others.
    from_afar = 0.0 if layer.target.full_matrix else _score(layer, node, way, BETWEEN, count)
    for place in range(1, len(listed) or chain.n_blocks + 1):
        block = int(label_at(listed, place))
        if chain.sides[block] != chain.sides[own]:
            continue
        if layer.target.full_matrix or sums.ties_to[way, block] > 0.0:
            scores[block] += _score(layer, node, way, block, count)
        else:
            scores[block] += from_afar
        scores[block] -= sums.counted[way, node] * rescales[block] * loads[block]
        scores[block] += chain.carry_error * (rescales[block] - 1.0)
    loop = loop_of(layer.graph, node)
    if way == 0 and loop >= 0 and not np.isnan(layer.graph.weights[loop]):
        weight, exposure = layer.graph.weights[loop], exposure_of_a_trial(layer, node, node)
        diagonal = sums.diagonal
        exact.add_link(layer, scores, weight, exposure, diagonal[PER_TIE], diagonal[PER_WEIGHT])


@kernel
def _estimate_activities(
    chain: Chain, layer: Layer, node: int, way: int, own: int, out: Floats
) -> None:
    """By block, over that in its own: what its weights come to, over what is expected of them."""
    sums, width, listed = layer.sums, len(out), offered(chain)
    information = prior_information(activity_law(layer, way))
    seen, expected, has_counts = sums.by_label[:width], out, layer.target.showing == CLUSTERS
    if has_counts:
        _weigh_counts(chain, layer, node, way, seen, expected)
    for place in range(len(listed) or width):
        block = label_at(listed, place)
        if place and not layer.target.full_matrix and sums.ties_to[way, block] == 0.0:
            out[block] = out[BETWEEN]
            continue
        load = max(expected[block] if has_counts else sums.own_loads[way, block], 0.0)
        weight = max(seen[block], 0.0) if has_counts else 0.0
        out[block] = (information + weight) / (information + effort_of(layer, node) * load)
    here = out[own]
    for place in range(len(listed) or width):
        out[label_at(listed, place)] /= here


@kernel
def _weigh_counts(
    chain: Chain, layer: Layer, node: int, way: int, seen: Floats, expected: Floats
) -> None:
    """Each over its variance for a unit of its mean, as a quasi-likelihood would have it."""
    sums, width = layer.sums, len(seen)
    weight_to, reach = sums.weight_to[way][:width], sums.reach[way][:width]
    if layer.target.full_matrix:
        maths.clear(seen)
        maths.clear(expected)
        for label in range(1, chain.n_blocks + 1):
            log_r = partner_terms(layer, PER_TIE, way, label)
            log_miss = partner_terms(layer, PER_WEIGHT, way, label)
            exposure = reach_of(layer, way, type_of(layer, way, node), label)
            for block in range(width):
                seen[block] += weight_to[label] * (1.0 - maths.exp(log_miss[block]))
                expected[block] += exposure * maths.exp(log_r[block] + log_miss[block])
        return
    log_r, log_miss = sums.diagonal[PER_TIE], sums.diagonal[PER_WEIGHT]
    p, mean = 1.0 - maths.exp(log_miss[BETWEEN]), maths.exp(log_r[BETWEEN] + log_miss[BETWEEN])
    listed = offered(chain)
    in_all, everyone = total_over(listed, weight_to), reach_of_all(layer, node, way)
    for place in range(len(listed) or width):
        at = label_at(listed, place)
        own_p = 1.0 - maths.exp(log_miss[at])
        own_mean = maths.exp(log_r[at] + log_miss[at])
        seen[at] = p * in_all + (own_p - p) * weight_to[at]
        expected[at] = mean * everyone + (own_mean - mean) * reach[at]


@kernel
def _batch_links(layer: Layer, node: int, way: int) -> int:
    """Those that are observed, without a loop. `sums.cells` gets the labels at their other ends."""
    graph, sums, count = layer.graph, layer.sums, 0
    first, end = links_of(graph, node, way)
    for link in range(first, end):
        at, weight = np.uint64(count), graph.weights[np.uint64(link)]
        other = int(graph.neighbours[np.uint64(link)])
        source, target = (node, other) if way == 0 else (other, node)
        sums.weights[at], sums.cells[at] = weight, layer.z[other]
        sums.shifts[at] = exposure_of_a_trial(layer, source, target)
        count += (weight == weight) & (other != node)
    return count


@kernel
def _score(layer: Layer, node: int, way: int, block: int, count: int) -> float:
    """The log odds of the batch against zeros, and the prior of the activity, in this block."""
    sums, log_rates, scale = layer.sums, layer.densities[:count], layer.sums.rescales[way, block]
    labels = sums.cells[:count]
    if layer.target.full_matrix:
        by_label = partner_terms(layer, PER_TIE, layer.graph.n_ways - 1 - way, block)
        for pair in range(count):
            log_rates[pair] = by_label[np.uint64(labels[pair])]
    else:
        inside, apart = sums.diagonal[PER_TIE, block], sums.diagonal[PER_TIE, BETWEEN]
        for pair in range(count):
            log_rates[pair] = inside if labels[pair] == block else apart
    result = exact.total_odds(layer, log_rates, scale)
    if layer.target.has_activity:
        result += log_prior_ratio(layer, way, layer.activity[way, node], math.log(scale))
    return max(result, _NEVER)


@inlined
def carry_activities(layer: Layer, node: int) -> None:
    """Once the node has been labelled with its new block."""
    for way in range(layer.graph.n_ways):
        if layer.sums.counted[way, node] > 0.0:
            layer.activity[way, node] *= layer.sums.rescales[way, layer.z[node]]
    follow_activity(layer, node)
