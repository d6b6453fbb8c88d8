"""Each cell's pairs as a histogram, as sufficient statistics, or as a list."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel, reduction
from gsbm.compiled.struct import Counts, Floats, Indices
from gsbm.sampler.graph import ANCHORS, pairs_among
from gsbm.sampler.members import members
from gsbm.sampler.parameters import log_densities, log_density_of_zero
from gsbm.sampler.state import BETWEEN, CHUNK, Chain, Layer


@inlined
def follow_label(chain: Chain, node: int, label: int) -> None:
    """The histograms follow only the moves that are carried out."""


@inlined
def survey(chain: Chain, layer: Layer, nodes: Indices) -> None:
    """The histograms are always ready."""


@inlined
def follow_move(chain: Chain, node: int, old: int) -> None:
    layer = chain.layers[0]
    graph, z, histogram, block = layer.graph, layer.z, layer.tables.histogram, layer.z[node]
    if not graph.coded:
        return
    links = slice(graph.first_link[node], graph.first_link[node + 1])
    neighbours, codes = graph.neighbours[links], graph.codes[links]
    left, joined, between = histogram[old], histogram[block], histogram[BETWEEN]
    for link in range(len(neighbours)):
        label, code = z[neighbours[link]], codes[link]
        parts, joins = np.int32(label == old), np.int32(label == block)
        left[code] -= parts
        joined[code] += joins
        between[code] += parts - joins
    left[graph.loop_codes[node]] -= 1
    joined[graph.loop_codes[node]] += 1


@kernel
def recount(chain: Chain) -> None:
    layer = chain.layers[0]
    graph, z, histogram = layer.graph, layer.z, layer.tables.histogram
    for cell in range(chain.n_blocks + 1):
        clear_block(layer, cell)
    if not graph.coded:
        return
    for node in range(graph.n_nodes):
        block = z[node]
        histogram[block, graph.loop_codes[node]] += 1
        for link in range(graph.first_sent[node], graph.first_link[node + 1]):
            inside = z[graph.neighbours[link]] == block
            histogram[block if inside else BETWEEN, graph.codes[link]] += 1


@inlined
def clear_block(layer: Layer, block: int) -> None:
    layer.tables.histogram[block][:] = 0


@inlined
def rename_block(layer: Layer, old: int, new: int) -> None:
    source, target = layer.tables.histogram[old], layer.tables.histogram[new]
    for code in range(len(source)):
        target[code], source[code] = source[code], 0


@kernel
def _count_governed(chain: Chain, layer: Layer, cell: int) -> int:
    if cell != BETWEEN and not layer.target.affiliation:
        return pairs_among(layer.graph, chain.sizes[cell])
    inside = 0
    for block in range(1, chain.n_blocks + 1):
        inside += pairs_among(layer.graph, chain.sizes[block])
    return layer.graph.n_pairs - inside if cell == BETWEEN else inside


@kernel
def gather(chain: Chain, layer: Layer, cell: int) -> None:
    """Tally the pairs that a cell's parameter governs."""
    graph, n_pairs = layer.graph, _count_governed(chain, layer, cell)
    shared = layer.target.affiliation and cell != BETWEEN
    if shared or (cell == BETWEEN and not graph.coded):
        _gather_everywhere(chain, layer, shared, n_pairs)
    elif cell == BETWEEN:
        _compress(layer, layer.tables.histogram[cell], n_pairs)
    else:
        gather_block(chain, layer, cell)


@inlined
def gather_own(chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
    if layer.graph.coded and cell <= chain.n_blocks:
        gather_block(chain, layer, cell)
    else:
        gather_among(chain, layer, nodes, cell, cell)


@kernel
def gather_block(chain: Chain, layer: Layer, block: int) -> None:
    """Tally the pairs inside one block, whether or not others share its parameter."""
    if layer.graph.coded:
        _compress(
            layer, layer.tables.histogram[block], pairs_among(layer.graph, chain.sizes[block])
        )
    else:
        gather_among(chain, layer, members(chain, block, block), block, block)


@kernel
def gather_among(chain: Chain, layer: Layer, nodes: Indices, first: int, second: int) -> int:
    """Tally the pairs among those of `nodes` that carry either label, and count those nodes.

    It reads the labels alone, so it serves for proposals that have not been carried out.
    """
    graph, z, values, histogram = layer.graph, layer.z, layer.tally.values, layer.tables.counts
    histogram[:] = 0
    size, length = 0, 1
    _clear_statistics(layer)
    for node in nodes:
        if z[node] != first and z[node] != second:
            continue
        size += 1
        links = slice(graph.first_sent[node], graph.first_link[node + 1])
        neighbours = graph.neighbours[links]
        if graph.coded:
            codes = graph.codes[links]
            for link in range(len(neighbours)):
                label = z[neighbours[link]]
                histogram[codes[link]] += (label == first) | (label == second)
            histogram[graph.loop_codes[node]] += 1
        elif graph.summarised:
            for link in range(links.start, links.stop):
                label = z[graph.neighbours[np.uint64(link)]]
                if (label == first) | (label == second):
                    _add_statistics(layer, link)
            _add_loop_statistics(layer, node)
        else:
            weights = graph.weights[links]
            for link in range(len(neighbours)):
                label = z[neighbours[link]]
                values[np.uint64(length)] = weights[link]
                length += (label == first) | (label == second)
            values[length] = graph.loop_weights[node]
            length += values[length] != 0.0
    if graph.coded:
        _compress(layer, histogram, pairs_among(graph, size))
    else:
        _finish_list(layer, length, pairs_among(graph, size))
    return size


@kernel
def _gather_everywhere(chain: Chain, layer: Layer, inside: bool, n_pairs: int) -> None:
    """Tally all pairs inside blocks, or, for a graph that is not coded, all between them."""
    graph, z, values, histogram = layer.graph, layer.z, layer.tally.values, layer.tables.counts
    if graph.coded:
        histogram[:] = 0
        for block in range(1, chain.n_blocks + 1):
            for code in range(len(histogram)):
                histogram[code] += layer.tables.histogram[block, code]
        _compress(layer, histogram, n_pairs)
        return
    length = 1
    _clear_statistics(layer)
    for node in range(graph.n_nodes):
        if graph.summarised:
            for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
                if (z[graph.neighbours[np.uint64(sent)]] == z[node]) == inside:
                    _add_statistics(layer, sent)
            if inside:
                _add_loop_statistics(layer, node)
            continue
        links = slice(graph.first_sent[node], graph.first_link[node + 1])
        neighbours, weights, block = graph.neighbours[links], graph.weights[links], z[node]
        for link in range(len(neighbours)):
            values[np.uint64(length)] = weights[link]
            length += (z[neighbours[link]] == block) == inside
        values[length] = graph.loop_weights[node]
        length += inside and values[length] != 0.0
    _finish_list(layer, length, n_pairs)


@inlined
def _clear_statistics(layer: Layer) -> None:
    if layer.graph.summarised:
        maths.clear(layer.tally.counts[: ANCHORS + 2])


@inlined
def _add_statistics(layer: Layer, link: int) -> None:
    counts, shares = layer.tally.counts, layer.graph.shares[np.uint64(link)]
    for column in range(ANCHORS + 1):
        counts[1 + column] += shares[column]


@inlined
def _add_loop_statistics(layer: Layer, node: int) -> None:
    if layer.graph.self_loops:
        _add_statistics(layer, len(layer.graph.neighbours) + node)


@kernel
def _compress(layer: Layer, histogram: Counts, n_pairs: int) -> None:
    tally, n_values, known = layer.tally, layer.graph.n_values, layer.graph.values
    values, counts, length, n_nonzero = tally.values, tally.counts, 1, 0
    for code in range(1, n_values if n_pairs else 0):
        count, at = histogram[np.uint64(code)], np.uint64(length)
        values[at], counts[at] = known[np.uint64(code)], count
        n_nonzero += count
        length += count != 0
    tally.length, tally.n_observed = length, n_pairs - histogram[n_values]
    counts[0] = tally.n_observed - n_nonzero


@kernel
def _finish_list(layer: Layer, length: int, n_pairs: int) -> None:
    """Count the zeros, and leave out the unobserved pairs."""
    tally, values, kept = layer.tally, layer.tally.values, length
    if layer.graph.summarised:
        maths.copy(layer.graph.values[: ANCHORS + 1], values)
        tally.length, tally.n_observed = ANCHORS + 1, n_pairs - tally.counts[ANCHORS + 1]
        tally.counts[0] = tally.n_observed - np.rint(maths.total(tally.counts[1 : ANCHORS + 1]))
        return
    if layer.graph.has_unobserved:
        kept = 1
        for index in range(1, length):
            values[kept] = values[index]
            kept += values[index] == values[index]
    tally.length, tally.n_observed = kept, n_pairs - (length - kept)
    tally.counts[0] = n_pairs - (length - 1)


@kernel
def log_likelihood(layer: Layer, theta: Floats) -> float:
    """Of the tally."""
    tally, densities, result = layer.tally, layer.densities, 0.0
    for start in range(0, tally.length, CHUNK):
        weights = tally.values[start : min(start + CHUNK, tally.length)]
        log_densities(layer, theta, weights, densities)
        if start == 0:
            densities[0] = log_density_of_zero(layer, theta, densities[0])
        if layer.graph.coded or start == 0:
            result += maths.dot(densities[: len(weights)], tally.counts[start:])
        else:
            result += maths.total(densities[: len(weights)])
    return result


@kernel
def cell_log_likelihood(chain: Chain, layer: Layer, cell: int) -> float:
    """Under the cell's own parameter. Without tables, the cell's tally must have been gathered."""
    if not has_tables(layer):
        return log_likelihood(layer, layer.theta[cell])
    table = layer.tables.log_density[cell]
    return _count_governed(chain, layer, cell) * table[0] + _sum_beyond_zeros(
        layer.tables.histogram[cell], table
    )


@inlined
def has_tables(layer: Layer) -> bool:
    return layer.graph.coded and not layer.target.affiliation


@reduction
def _sum_beyond_zeros(histogram: Counts, table: Floats) -> float:
    result = 0.0
    for code in range(len(histogram)):
        result += histogram[code] * (table[code] - table[0])
    return result
