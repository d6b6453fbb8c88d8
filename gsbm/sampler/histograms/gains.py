"""What one node's pairs gain in each block, at a cost linear in its links."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.parameters import log_densities
from gsbm.sampler.state import BETWEEN, Chain, Layer


@inlined
def score_of_size(chain: Chain, block: int, others: int) -> float:
    """The gain of a node that joins so many others, were all its weights zero."""
    layer = chain.layers[0]
    pairs = (2 * others if layer.graph.directed else others) + layer.graph.self_loops
    return pairs * layer.tables.zero_gain[block]


@inlined
def link_gain(layer: Layer, link: int, block: int) -> float:
    """Beyond a zero, in a graph that is coded or summarised."""
    gains, graph = layer.tables.extra_gain[np.uint64(block)], layer.graph
    if graph.coded:
        return gains[graph.codes[np.uint64(link)]]
    shares = graph.shares[np.uint64(link)]
    return (
        shares[0] * gains[1]
        + shares[1] * gains[2]
        + shares[2] * gains[3]
        - shares[3] * layer.tables.zero_gain[block]
    )


@inlined
def reseat(chain: Chain, node: int, own: int, block: int, greedy: bool) -> None:
    """A node has no unknown but its block."""


@inlined
def add_scores(chain: Chain, node: int, scores: Floats, greedy: bool) -> None:
    """Add to each block's score what the node's links and loop gain there, beyond zeros."""
    layer = chain.layers[0]
    graph, z, extra_gain = layer.graph, layer.z, layer.tables.extra_gain
    if graph.summarised:
        _add_summarised_gains(chain, layer, node, scores)
        return
    if not graph.coded:
        _add_evaluated_gains(chain, layer, node, scores)
        return
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, codes = graph.neighbours[links], graph.codes[links]
    # Each addition to a block's score waits for the one before, so many links get four sums.
    groups = len(neighbours) >> 2 if len(neighbours) > 2 * chain.n_blocks else 0
    sums = layer.tables.partial_scores
    for group in range(groups):
        for lane in range(4):
            link = np.uint64(4 * group + lane)
            block = z[neighbours[link]]
            sums[np.uint64(4 * np.int64(block) + lane)] += extra_gain[block, codes[link]]
    if groups:
        for each in range(chain.n_blocks + 1):
            at = 4 * each
            scores[each] += (sums[at] + sums[at + 1]) + (sums[at + 2] + sums[at + 3])
            sums[at] = sums[at + 1] = sums[at + 2] = sums[at + 3] = 0.0
    for rest in range(4 * groups, len(neighbours)):
        block = z[neighbours[np.uint64(rest)]]
        scores[block] += extra_gain[block, codes[np.uint64(rest)]]
    loop = graph.loop_codes[node]
    if loop:
        for each in range(1, chain.n_blocks + 1):
            scores[each] += extra_gain[each, loop]


@inlined
def extra_gains_in_pair(chain: Chain, layer: Layer, node: int, left: int) -> tuple[float, float]:
    """The same for the blocks `left` and `left + 1` alone."""
    graph, z, right = layer.graph, layer.z, left + 1
    if not graph.coded:
        return _evaluated_gain(chain, layer, node, left), _evaluated_gain(chain, layer, node, right)
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, codes = graph.neighbours[links], graph.codes[links]
    left_gains, right_gains = layer.tables.extra_gain[left], layer.tables.extra_gain[right]
    in_left, in_right = left_gains[graph.loop_codes[node]], right_gains[graph.loop_codes[node]]
    for link in range(len(neighbours)):
        # Code 0 has no extra gain, which spares a branch that no processor could predict.
        label, code = z[neighbours[link]], codes[link]
        in_left += left_gains[code * np.uint16(label == left)]
        in_right += right_gains[code * np.uint16(label == right)]
    return in_left, in_right


@kernel
def _add_summarised_gains(chain: Chain, layer: Layer, node: int, scores: Floats) -> None:
    graph = layer.graph
    for link in range(graph.first_link[node], graph.first_link[node + 1]):
        block = layer.z[graph.neighbours[np.uint64(link)]]
        scores[block] += link_gain(layer, link, block)
    if graph.loop_weights[node] != 0.0:
        for each in range(1, chain.n_blocks + 1):
            scores[each] += link_gain(layer, len(graph.neighbours) + node, each)


@kernel
def _add_evaluated_gains(chain: Chain, layer: Layer, node: int, scores: Floats) -> None:
    """Sort the node's weights by block, so that the density runs over each in one call."""
    graph, z, scratch = layer.graph, layer.z, layer.tables
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, weights = graph.neighbours[links], graph.weights[links]
    starts, ends, by_block, room = scratch.starts, scratch.ends, scratch.row_weights, 0
    for block in range(chain.n_blocks + 1):
        starts[block] = ends[block] = room
        room += 1 + min(len(neighbours), 2 * chain.sizes[block] if block else len(neighbours))
    # Neighbours in a row often share a block, and would wait for each other.
    stride = (len(neighbours) + 3) >> 2
    for start in range(stride):
        for quarter in range(4):
            link = np.uint64(start + quarter * stride)
            if link < len(neighbours):
                block = z[neighbours[link]]
                end = ends[block]
                by_block[np.uint64(end)], ends[block] = weights[link], end + 1
    for block in range(1, chain.n_blocks + 1):
        scores[block] += _extra_gain(layer, node, block, starts[block], ends[block])


@kernel
def _evaluated_gain(chain: Chain, layer: Layer, node: int, block: int) -> float:
    graph, z, inside, count = layer.graph, layer.z, layer.tables.row_weights, 0
    if graph.summarised:
        gain = link_gain(layer, len(graph.neighbours) + node, block) if graph.self_loops else 0.0
        for each in range(graph.first_link[node], graph.first_link[node + 1]):
            if z[graph.neighbours[np.uint64(each)]] == block:
                gain += link_gain(layer, each, block)
        return gain
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, weights = graph.neighbours[links], graph.weights[links]
    for link in range(len(neighbours)):
        inside[np.uint64(count)] = weights[link]
        count += z[neighbours[link]] == block
    return _extra_gain(layer, node, block, 0, count)


@inlined
def _extra_gain(layer: Layer, node: int, block: int, start: int, end: int) -> float:
    """Of this stretch of the scratch weights, and of the node's loop."""
    weights, loop = layer.tables.row_weights, layer.graph.loop_weights[node]
    if loop != 0.0:
        weights[end] = loop
        end += 1
    return _evaluate(layer, block, weights[start:end]) if end > start else 0.0


@kernel
def _evaluate(layer: Layer, block: int, weights: Floats) -> float:
    result, densities = -len(weights) * layer.tables.zero_gain[block], layer.tables.row_densities
    if layer.graph.has_unobserved:
        kept = 0
        for weight in weights:
            weights[kept] = weight
            kept += weight == weight
        weights = weights[:kept]
    log_densities(layer, layer.theta[block], weights, densities)
    result += maths.total(densities[: len(weights)])
    log_densities(layer, layer.theta[BETWEEN], weights, densities)
    return result - maths.total(densities[: len(weights)])
