"""Marks: the part of the likelihood for which the density must be called on each weight."""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.pointers import call
from gsbm.compiled.struct import Floats
from gsbm.sampler.cells import cell_of
from gsbm.sampler.graph import links_of, loop_of
from gsbm.sampler.hidden_ties.exposure import lift_of, shift_of
from gsbm.sampler.laws import EXP, IDENTITY
from gsbm.sampler.parameters import log_densities, log_kept
from gsbm.sampler.state import BETWEEN, CHUNK, PER_LINK, Chain, Layer


@kernel
def evaluate(layer: Layer, count: int) -> float:
    """Fill `layer.densities` for the batch of pairs, and return their sum."""
    cells, thetas = layer.sums.cells, layer.sums.thetas
    for slot in range(thetas.shape[1]):
        for pair in range(count):
            thetas[pair, slot] = layer.theta[np.uint64(cells[pair]), slot]
    return _shift_and_evaluate(layer, count)


@kernel
def _shift_and_evaluate(layer: Layer, count: int) -> float:
    """It changes the batch's parameters, so a second call adds to the shifts of the first."""
    sums, target, out, thetas = layer.sums, layer.target, layer.densities, layer.sums.thetas
    if target.location_slot >= 0:
        _shift_locations(layer, count)
    call(target.density_by_pair, (sums.weights, count, thetas, 0.0, layer.floor, out))
    if not target.dense:
        for pair in range(count):
            out[pair] += sums.terms[np.uint64(sums.cells[pair]), PER_LINK]
    elif target.zero_inflated:
        for pair in range(count):
            log_mass = maths.log(layer.theta[sums.cells[pair], thetas.shape[1]])
            log_mass *= maths.exp(sums.shifts[pair])
            own = out[pair] + math.log(max(-math.expm1(log_mass), 1e-300))
            is_zero = sums.weights[pair] == 0.0
            out[pair] = own + maths.softplus(log_mass - own) if is_zero else own
    return maths.total(out[:count])


@inlined
def _shift_locations(layer: Layer, count: int) -> None:
    target, thetas, shifts = layer.target, layer.sums.thetas, layer.sums.lifts
    slot, sign, lower = target.location_slot, target.location_sign, target.location_lower
    if target.location_link == IDENTITY:
        for pair in range(count):
            thetas[pair, slot] += sign * shifts[pair]
    elif target.location_link == EXP:
        for pair in range(count):
            thetas[pair, slot] *= maths.exp(sign * shifts[pair])
    else:
        for pair in range(count):
            above = (thetas[pair, slot] - lower) * maths.exp(sign * shifts[pair])
            share = above / (above + target.location_upper - thetas[pair, slot])
            thetas[pair, slot] = lower + (target.location_upper - lower) * share


@kernel
def of_tally(layer: Layer, theta: Floats) -> float:
    tally, sums, spare, result = layer.tally, layer.sums, layer.stride - 1, 0.0
    for start in range(1, tally.length, CHUNK):
        weights = tally.values[start : min(start + CHUNK, tally.length)]
        if layer.target.dense or layer.target.lifted:
            maths.copy(theta, layer.theta[spare])
            sums.terms[spare, PER_LINK] = log_kept(layer, theta)
            maths.copy(weights, sums.weights)
            maths.copy(tally.shifts[start : start + len(weights)], sums.shifts)
            maths.copy(tally.lifts[start : start + len(weights)], sums.lifts)
            sums.cells[: len(weights)] = spare
            result += evaluate(layer, len(weights))
        else:
            log_densities(layer, theta, weights, layer.densities)
            result += maths.total(layer.densities[: len(weights)])
    return result


@kernel
def _batch(chain: Chain, layer: Layer, node: int, block: int, first: int, end: int) -> int:
    """Batch these links of the node, were it in `block`. Return how many are observed.

    The block BETWEEN stands for each neighbour's own. Unseated nodes, the node too, are left out.
    """
    graph, sums, count = layer.graph, layer.sums, 0
    for link in range(first, end):
        other, weight = int(graph.neighbours[link]), graph.weights[link]
        label, sent = int(layer.z[other]), link >= graph.first_sent[node]
        own = label if block == BETWEEN else block
        sums.weights[count] = weight
        sums.cells[count] = cell_of(layer, own, label) if sent else cell_of(layer, label, own)
        if layer.target.dense:
            sums.shifts[count] = shift_of(layer, node if sent else other, other if sent else node)
        if layer.target.lifted:
            sums.lifts[count] = lift_of(layer, node if sent else other, other if sent else node)
        count += (weight == weight) & (label != BETWEEN)
    return count


@kernel
def of_node(chain: Chain, layer: Layer, node: int, way: int) -> float:
    """Of the pairs that one of the node's activities touches, in its present block."""
    first, end = links_of(layer.graph, node, way)
    result = evaluate(layer, _batch(chain, layer, node, layer.z[node], first, end))
    loop = loop_of(layer.graph, node)
    if way == 1 and loop >= 0:
        result += evaluate(layer, _batch(chain, layer, node, layer.z[node], loop, loop + 1))
    return result


@kernel
def gain_of_lift(chain: Chain, layer: Layer, node: int, way: int, step: float) -> float:
    """What `of_node` would gain, were one of the node's weight activities higher by `step`."""
    first, end = links_of(layer.graph, node, way)
    loop = loop_of(layer.graph, node)
    gain = _gain_on(chain, layer, node, first, loop if way == 0 and loop >= 0 else end, step)
    if loop >= 0:  # where an undirected activity counts twice
        gain += _gain_on(chain, layer, node, loop, loop + 1, step * (3 - layer.graph.n_ways))
    return gain


@kernel
def _gain_on(chain: Chain, layer: Layer, node: int, first: int, end: int, step: float) -> float:
    count = _batch(chain, layer, node, layer.z[node], first, end)
    before = evaluate(layer, count)
    for pair in range(count):
        layer.sums.lifts[pair] = step
    return _shift_and_evaluate(layer, count) - before


@kernel
def of_all(layer: Layer) -> float:
    """In a lifted layer."""
    graph, sums, z, count, result = layer.graph, layer.sums, layer.z, 0, 0.0
    for node in range(graph.n_nodes):
        for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
            link, at = np.uint64(sent), np.uint64(count)
            other, weight = graph.neighbours[link], graph.weights[link]
            sums.weights[at], sums.cells[at] = weight, cell_of(layer, z[node], z[other])
            sums.lifts[at] = lift_of(layer, node, other)
            if layer.target.dense:
                sums.shifts[at] = shift_of(layer, node, other)
            count += weight == weight
            if count == CHUNK:
                result, count = result + evaluate(layer, count), 0
    return result + evaluate(layer, count)


@kernel
def add_scores(chain: Chain, layer: Layer, node: int, scores: Floats) -> None:
    """For a node that is unseated."""
    graph, sums = layer.graph, layer.sums
    first, end = graph.first_link[node], graph.first_link[node + 1]
    count = _batch(chain, layer, node, BETWEEN, first, end)
    if layer.target.full_matrix:
        _add_by_block(chain, layer, node, count, scores)
    else:
        evaluate(layer, count)
        labels = sums.lists[0]
        for pair in range(count):
            scores[sums.cells[pair]] += layer.densities[pair]
            labels[pair], sums.cells[pair] = sums.cells[pair], BETWEEN
        evaluate(layer, count)
        for pair in range(count):
            scores[int(labels[pair])] -= layer.densities[pair]
    loop = loop_of(graph, node)
    if loop >= 0 and graph.weights[loop] == graph.weights[loop]:
        for block in range(1, chain.n_blocks + 1):
            sums.weights[block - 1], sums.cells[block - 1] = graph.weights[loop], block
            sums.shifts[block - 1] = shift_of(layer, node, node) if layer.target.dense else 0.0
            if layer.target.lifted:
                carried = sums.carried[0, block] + sums.carried[graph.n_ways - 1, block]
                sums.lifts[block - 1] = lift_of(layer, node, node) + carried
        evaluate(layer, chain.n_blocks)
        maths.add_multiple(scores[1 : chain.n_blocks + 1], 1.0, layer.densities)


@inlined
def _add_by_block(chain: Chain, layer: Layer, node: int, count: int, scores: Floats) -> None:
    graph, cells, labels = layer.graph, layer.sums.cells, layer.sums.lists[0]
    n_received = 0
    for link in range(graph.first_link[node], graph.first_sent[node]):
        n_received += (graph.weights[link] == graph.weights[link]) & (
            layer.z[graph.neighbours[link]] != BETWEEN
        )
    for pair in range(count):
        labels[pair] = cells[pair]
    side = int(node >= graph.first_column)
    for block in range(1, chain.n_blocks + 1):
        if chain.sides[block] != side:
            continue
        for pair in range(count):
            label, sent = int(labels[pair]), pair >= n_received
            cells[pair] = cell_of(layer, block, label) if sent else cell_of(layer, label, block)
        if layer.target.has_gravity:
            _carry(layer, block, n_received, count, 1.0)
        scores[block] += evaluate(layer, count)
        if layer.target.has_gravity:
            _carry(layer, block, n_received, count, -1.0)


@kernel
def _carry(layer: Layer, block: int, n_received: int, count: int, sign: float) -> None:
    """Give the batch the weight activities that its node would have in this block, or undo it."""
    lifts, carried = layer.sums.lifts, layer.sums.carried
    sending, receiving = sign * carried[0, block], sign * carried[layer.graph.n_ways - 1, block]
    for pair in range(count):
        lifts[pair] += receiving if pair < n_received else sending
