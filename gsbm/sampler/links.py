"""What one node's pairs gain in each block, at a cost linear in the node's links."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.parameters import log_densities
from gsbm.sampler.state import BETWEEN, Chain


@inlined
def zero_gains(chain: Chain, block: int, size: int) -> float:
    """The gain of a node that joins `size` others, were all its weights zero."""
    pairs = (2 * size if chain.graph.directed else size) + chain.graph.self_loops
    return pairs * chain.zero_gain[block]


@inlined
def add_extra_gains(chain: Chain, node: int, scores: Floats) -> None:
    """Add to each block's score what the node's links and loop gain there, beyond zeros."""
    graph, z, extra_gain = chain.graph, chain.z, chain.extra_gain
    if not graph.coded:
        _add_evaluated_gains(chain, node, 1, chain.n_blocks, scores)
        return
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, codes = graph.neighbours[links], graph.codes[links]
    # Neighbours in a row often share a block, and each addition would wait for the one before.
    stride = len(neighbours) >> 2
    for start in range(stride):
        for quarter in range(4):
            link = np.uint64(start + quarter * stride)
            block = z[neighbours[link]]
            scores[block] += extra_gain[block, codes[link]]
    for rest in range(4 * stride, len(neighbours)):
        block = z[neighbours[np.uint64(rest)]]
        scores[block] += extra_gain[block, codes[np.uint64(rest)]]
    loop = graph.loop_codes[node]
    if loop:
        for each in range(1, chain.n_blocks + 1):
            scores[each] += extra_gain[each, loop]


@inlined
def extra_gains_in_pair(chain: Chain, node: int, left: int) -> tuple[float, float]:
    """The same for the blocks `left` and `left + 1` alone."""
    graph, z, scores, right = chain.graph, chain.z, chain.scratch.scores, left + 1
    if not graph.coded:
        scores[left] = scores[right] = 0.0
        _add_evaluated_gains(chain, node, left, right, scores)
        return scores[left], scores[right]
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, codes = graph.neighbours[links], graph.codes[links]
    left_gains, right_gains = chain.extra_gain[left], chain.extra_gain[right]
    in_left, in_right = left_gains[graph.loop_codes[node]], right_gains[graph.loop_codes[node]]
    for link in range(len(neighbours)):
        # Code 0 has no extra gain, which spares a branch that no processor could predict.
        label, code = z[neighbours[link]], codes[link]
        in_left += left_gains[code * np.uint16(label == left)]
        in_right += right_gains[code * np.uint16(label == right)]
    return in_left, in_right


@kernel
def _add_evaluated_gains(chain: Chain, node: int, first: int, last: int, scores: Floats) -> None:
    """Sort the node's weights by block, so that the density runs over each in one call."""
    graph, z, scratch = chain.graph, chain.z, chain.scratch
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, weights = graph.neighbours[links], graph.weights[links]
    ends, by_block = scratch.offsets[: max(last, chain.n_blocks) + 1], scratch.row_weights
    ends[:] = 0
    for link in range(len(neighbours)):
        ends[z[neighbours[link]]] += 1
    position = 0
    for block in range(len(ends)):
        ends[block], position = position, position + ends[block]
    for link in range(len(neighbours)):
        block = z[neighbours[link]]
        by_block[np.uint64(ends[block])] = weights[link]
        ends[block] += 1
    for block in range(first, last + 1):
        if ends[block] > ends[block - 1]:
            scores[block] += _extra_gain(chain, block, by_block[ends[block - 1] : ends[block]])
    if graph.loop_weights[node] != 0.0:
        for block in range(first, last + 1):
            by_block[0] = graph.loop_weights[node]
            scores[block] += _extra_gain(chain, block, by_block[:1])


@kernel
def _extra_gain(chain: Chain, block: int, weights: Floats) -> float:
    result, densities = -len(weights) * chain.zero_gain[block], chain.scratch.row_densities
    if chain.graph.has_unobserved:
        kept = 0
        for weight in weights:
            weights[kept] = weight
            kept += weight == weight
        weights = weights[:kept]
    log_densities(chain, chain.theta[block], weights, densities)
    result += maths.total(densities[: len(weights)])
    log_densities(chain, chain.theta[BETWEEN], weights, densities)
    return result - maths.total(densities[: len(weights)])
