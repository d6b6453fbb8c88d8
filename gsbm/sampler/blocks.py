"""The partition: who is in which block, and the counts that follow from it."""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled.jit import inlined, kernel, view
from gsbm.compiled.struct import Indices
from gsbm.sampler.parameters import draw_prior, set_parameters
from gsbm.sampler.state import BETWEEN, Chain

NEGLIGIBLE = -40.0  # e to this power vanishes beside 1 in a double


@kernel
def move_node(chain: Chain, node: int, block: int) -> None:
    graph, z, histogram = chain.graph, chain.z, chain.histogram
    old = z[node]
    if old == block:
        return
    z[node] = block
    chain.sizes[old] -= 1
    chain.sizes[block] += 1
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
    """Rebuild the sizes and histograms from the labels."""
    graph, z = chain.graph, chain.z
    chain.sizes[:] = 0
    for row in range(chain.n_blocks + 1):
        chain.histogram[row][:] = 0
    for node in range(graph.n_nodes):
        block = z[node]
        chain.sizes[block] += 1
        if graph.coded:
            chain.histogram[block, graph.loop_codes[node]] += 1
            for link in range(graph.first_later_link[node], graph.first_link[node + 1]):
                inside = z[graph.neighbours[link]] == block
                chain.histogram[block if inside else BETWEEN, graph.codes[link]] += 1


@view
def members(chain: Chain, first: int, second: int) -> Indices:
    """The nodes of two blocks, which may be the same. Valid until the next call."""
    return chain.scratch.nodes[: _list_members(chain, first, second)]


@kernel
def _list_members(chain: Chain, first: int, second: int) -> int:
    z, nodes, count = chain.z, chain.scratch.nodes, 0
    for node in range(len(z)):
        nodes[np.uint32(count)] = node
        count += (z[node] == first) | (z[node] == second)
    return count


@kernel
def count_empty(chain: Chain) -> int:
    count = 0
    for block in range(1, chain.n_blocks + 1):
        count += chain.sizes[block] == 0
    return count


@kernel
def add_empty_block(chain: Chain) -> int:
    """With a parameter from the prior."""
    phi = chain.phi[1 if chain.target.affiliation else chain.n_blocks + 1]
    if not chain.target.affiliation:
        draw_prior(chain, 1, phi)
    chain.n_blocks += 1
    set_parameters(chain, chain.n_blocks, phi)
    return chain.n_blocks


@kernel
def remove_empty_block(chain: Chain, block: int) -> None:
    """The last block takes over its label."""
    last, z = chain.n_blocks, chain.z
    chain.n_blocks -= 1
    if block == last:
        return
    set_parameters(chain, block, chain.phi[last])
    chain.sizes[block], chain.sizes[last] = chain.sizes[last], 0
    source, target = chain.histogram[last], chain.histogram[block]
    for code in range(len(source)):
        target[code], source[code] = source[code], 0
    for node in range(len(z)):
        z[node] = block if z[node] == last else z[node]


@kernel
def remove_empty_blocks(chain: Chain) -> None:
    for block in range(chain.n_blocks, 0, -1):
        if chain.sizes[block] == 0:
            remove_empty_block(chain, block)


@inlined
def log_labelled_factor(chain: Chain, n_blocks: int, n_occupied: int) -> float:
    """log of c(K) times the number of ways to label the occupied blocks."""
    target = chain.target
    labellings = target.log_factorial[n_blocks] - target.log_factorial[n_blocks - n_occupied]
    return target.log_count_factor[n_blocks] + labellings


@kernel
def log_partition_factor(chain: Chain, n_occupied: int) -> float:
    """With K summed out, a partition has this factor times h of each block's size."""
    result = chain.log_partition_factor[n_occupied]
    if result == result:
        return result
    result = -math.inf
    for n_blocks in range(n_occupied, chain.target.max_blocks + 1):
        term = log_labelled_factor(chain, n_blocks, n_occupied)
        if term > result + NEGLIGIBLE:
            result = max(result, term) + math.log1p(math.exp(-abs(result - term)))
    chain.log_partition_factor[n_occupied] = result
    return result


@kernel
def log_partition_prior(chain: Chain) -> float:
    result = log_partition_factor(chain, chain.n_blocks - count_empty(chain))
    for block in range(1, chain.n_blocks + 1):
        result += chain.target.log_size_factor[chain.sizes[block]]
    return result
