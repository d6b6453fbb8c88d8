"""Which pairs a parameter governs, and their likelihood.

A pair inside a block has that block's parameter, and any other pair the between-block one. In
compiled code only this file, `links.py` and the histograms of `blocks.py` know that.
"""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel, reduction
from gsbm.compiled.struct import Counts, Floats, Indices
from gsbm.sampler.blocks import members
from gsbm.sampler.graph import pairs_among
from gsbm.sampler.parameters import log_densities, log_density_of_zero, n_parameter_rows, unmatch
from gsbm.sampler.state import BETWEEN, CHUNK, Chain


@kernel
def _count_governed(chain: Chain, row: int) -> int:
    if row != BETWEEN and not chain.target.affiliation:
        return pairs_among(chain.graph, chain.sizes[row])
    inside = 0
    for block in range(1, chain.n_blocks + 1):
        inside += pairs_among(chain.graph, chain.sizes[block])
    return chain.graph.n_pairs - inside if row == BETWEEN else inside


@kernel
def gather(chain: Chain, row: int) -> None:
    """Tally the pairs that a row's parameter governs."""
    graph, n_pairs = chain.graph, _count_governed(chain, row)
    shared = chain.target.affiliation and row != BETWEEN
    if shared or (row == BETWEEN and not graph.coded):
        _gather_everywhere(chain, shared, n_pairs)
    elif row == BETWEEN:
        _compress(chain, chain.histogram[row], n_pairs)
    else:
        gather_block(chain, row)


@kernel
def gather_block(chain: Chain, block: int) -> None:
    """Tally the pairs inside one block, whether or not others share its parameter."""
    if chain.graph.coded:
        _compress(chain, chain.histogram[block], pairs_among(chain.graph, chain.sizes[block]))
    else:
        gather_among(chain, members(chain, block, block), block, block)


@kernel
def gather_among(chain: Chain, nodes: Indices, first: int, second: int) -> int:
    """Tally the pairs among those of `nodes` that carry either label, and count those nodes.

    It reads the labels alone, so it serves for proposals that have not been carried out.
    """
    graph, z, values, histogram = chain.graph, chain.z, chain.tally.values, chain.scratch.histogram
    histogram[:] = 0
    size, length = 0, 1
    for node in nodes:
        if z[node] != first and z[node] != second:
            continue
        size += 1
        links = slice(graph.first_later_link[node], graph.first_link[node + 1])
        neighbours = graph.neighbours[links]
        if graph.coded:
            codes = graph.codes[links]
            for link in range(len(neighbours)):
                label = z[neighbours[link]]
                histogram[codes[link]] += (label == first) | (label == second)
            histogram[graph.loop_codes[node]] += 1
        else:
            weights = graph.weights[links]
            for link in range(len(neighbours)):
                label = z[neighbours[link]]
                values[np.uint64(length)] = weights[link]
                length += (label == first) | (label == second)
            values[length] = graph.loop_weights[node]
            length += values[length] != 0.0
    if graph.coded:
        _compress(chain, histogram, pairs_among(graph, size))
    else:
        _drop_unobserved(chain, length, pairs_among(graph, size))
    return size


@kernel
def _gather_everywhere(chain: Chain, inside: bool, n_pairs: int) -> None:
    """Tally all pairs inside blocks, or, for a graph that is not coded, all between them."""
    graph, z, values, histogram = chain.graph, chain.z, chain.tally.values, chain.scratch.histogram
    if graph.coded:
        histogram[:] = 0
        for block in range(1, chain.n_blocks + 1):
            for code in range(len(histogram)):
                histogram[code] += chain.histogram[block, code]
        _compress(chain, histogram, n_pairs)
        return
    length = 1
    for node in range(graph.n_nodes):
        links = slice(graph.first_later_link[node], graph.first_link[node + 1])
        neighbours, weights, block = graph.neighbours[links], graph.weights[links], z[node]
        for link in range(len(neighbours)):
            values[np.uint64(length)] = weights[link]
            length += (z[neighbours[link]] == block) == inside
        values[length] = graph.loop_weights[node]
        length += inside and values[length] != 0.0
    _drop_unobserved(chain, length, n_pairs)


@kernel
def _compress(chain: Chain, histogram: Counts, n_pairs: int) -> None:
    tally, n_values, known = chain.tally, chain.graph.n_values, chain.graph.values
    values, counts, length, n_nonzero = tally.values, tally.counts, 1, 0
    for code in range(1, n_values if n_pairs else 0):
        count, at = histogram[np.uint64(code)], np.uint64(length)
        values[at], counts[at] = known[np.uint64(code)], count
        n_nonzero += count
        length += count != 0
    tally.length, tally.n_observed = length, n_pairs - histogram[n_values]
    counts[0] = tally.n_observed - n_nonzero


@kernel
def _drop_unobserved(chain: Chain, length: int, n_pairs: int) -> None:
    tally, values, kept = chain.tally, chain.tally.values, length
    if chain.graph.has_unobserved:
        kept = 1
        for index in range(1, length):
            values[kept] = values[index]
            kept += values[index] == values[index]
    tally.length, tally.n_observed = kept, n_pairs - (length - kept)
    tally.counts[0] = n_pairs - (length - 1)


@kernel
def log_likelihood(chain: Chain, theta: Floats) -> float:
    """Of the tally."""
    tally, densities, result = chain.tally, chain.scratch.densities, 0.0
    for start in range(0, tally.length, CHUNK):
        weights = tally.values[start : min(start + CHUNK, tally.length)]
        log_densities(chain, theta, weights, densities)
        if start == 0:
            densities[0] = log_density_of_zero(chain, theta, densities[0])
        if chain.graph.coded or start == 0:
            result += maths.dot(densities[: len(weights)], tally.counts[start:])
        else:
            result += maths.total(densities[: len(weights)])
    return result


@inlined
def log_likelihood_at(chain: Chain, row: int, phi: Floats) -> float:
    unmatch(chain, row, phi, chain.scratch.theta)
    return log_likelihood(chain, chain.scratch.theta)


@inlined
def gain_at(chain: Chain, phi: Floats) -> float:
    """The gain of a block with this parameter on the tally."""
    return log_likelihood_at(chain, 1, phi) - log_likelihood(chain, chain.theta[BETWEEN])


@kernel
def row_log_likelihood(chain: Chain, row: int) -> float:
    """Under the row's own parameter. Without tables, the row's tally must have been gathered."""
    if not _has_tables(chain):
        return log_likelihood(chain, chain.theta[row])
    table = chain.log_density[row]
    return _count_governed(chain, row) * table[0] + _sum_beyond_zeros(chain.histogram[row], table)


@inlined
def _has_tables(chain: Chain) -> bool:
    return chain.graph.coded and not chain.target.affiliation


@reduction
def _sum_beyond_zeros(histogram: Counts, table: Floats) -> float:
    result = 0.0
    for code in range(len(histogram)):
        result += histogram[code] * (table[code] - table[0])
    return result


@kernel
def total_log_likelihood(chain: Chain) -> float:
    result = 0.0
    for row in range(n_parameter_rows(chain)):
        if not _has_tables(chain):
            gather(chain, row)
        result += row_log_likelihood(chain, row)
    return result
