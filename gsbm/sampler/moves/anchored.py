"""Split and merge around two anchor nodes, with parameters proposed from the data.

These act on the partition with K summed out, so no block may be empty. The anchors are chosen
without looking at the state, and so cancel from every ratio.
"""

from __future__ import annotations

import math

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.blocks import log_partition_factor, members, move_node, remove_empty_block
from gsbm.sampler.graph import neighbours_of
from gsbm.sampler.moves import allocation
from gsbm.sampler.moves.metropolis import accept, beats, threshold
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.proposal import weighted_gain
from gsbm.sampler.state import MERGE, SPLIT, Chain
from gsbm.sampler.tally import gather_among, gather_block

_PARENT, _LEFT, _RIGHT = range(3)  # rows of the scratch parameters
_PROMISING = -8.0


@kernel
def explore(chain: Chain, attempts: float) -> None:
    """Try anchors that are neighbours, or any two nodes. In warm-up, note the promising ones."""
    for _ in range(int(attempts + random.uniform(chain.rng))):
        first = random.below(chain.rng, chain.graph.n_nodes)
        second = random.below(chain.rng, chain.graph.n_nodes)
        neighbours = neighbours_of(chain.graph, first)
        if len(neighbours) and random.uniform(chain.rng) < 0.7:
            second = int(neighbours[random.below(chain.rng, len(neighbours))])
        promising = _split_or_merge(chain, first, second) > _PROMISING
        if promising and chain.tuning and chain.n_leads < len(chain.leads):
            chain.leads[chain.n_leads, 0], chain.leads[chain.n_leads, 1] = first, second
            chain.n_leads += 1


@kernel
def follow_leads(chain: Chain, attempts: int) -> None:
    for _ in range(0 if chain.tuning else min(attempts, chain.n_leads)):
        lead = chain.leads[random.below(chain.rng, chain.n_leads)]
        _split_or_merge(chain, lead[0], lead[1])


@kernel
def _split_or_merge(chain: Chain, first: int, second: int) -> float:
    """Return the log acceptance ratio, or a bound on it."""
    if chain.z[first] != chain.z[second]:
        return _merge(chain, first, second)
    if first != second and chain.n_blocks < chain.target.max_blocks:
        return _split(chain, first, second)
    return -math.inf


@kernel
def _split(chain: Chain, first: int, second: int) -> float:
    block, left, phi = int(chain.z[first]), chain.n_blocks + 1, chain.scratch.phi
    parent, nodes = chain.phi[block], members(chain, block, block)
    log_ratio = -_deal(chain, nodes, first, second, parent, allocation.DRAW)
    log_ratio += _log_split_prior(chain, chain.n_blocks, chain.sizes[left], chain.sizes[left + 1])
    for child in range(2):
        gather_among(chain, nodes, left + child, left + child)
        log_ratio += weighted_gain(chain, parent, phi[_LEFT + child], True)
    gather_among(chain, nodes, left, left + 1)
    log_ratio -= weighted_gain(chain, phi[_LEFT], parent, False)
    if accept(chain, SPLIT, log_ratio):
        allocation.carry_out(chain, nodes, block, left)
        chain.n_blocks += 1
        set_parameters(chain, block, phi[_LEFT])
        set_parameters(chain, left, phi[_RIGHT])
    else:
        allocation.withdraw(chain, nodes)
    return log_ratio


@kernel
def _merge(chain: Chain, first: int, second: int) -> float:
    kept, lost, parent = int(chain.z[first]), int(chain.z[second]), chain.scratch.phi[_PARENT]
    nodes = members(chain, kept, lost)
    gather_among(chain, nodes, kept, lost)
    log_ratio = weighted_gain(chain, chain.phi[kept], parent, True)
    log_ratio -= _log_split_prior(chain, chain.n_blocks - 1, chain.sizes[kept], chain.sizes[lost])
    for block in (kept, lost):
        gather_block(chain, block)
        log_ratio -= weighted_gain(chain, parent, chain.phi[block], False)

    bar = threshold(chain, MERGE)
    if not log_ratio > bar:
        return log_ratio  # the allocation's probability could only lower the ratio
    nodes = members(chain, kept, lost)
    log_ratio += _deal(chain, nodes, first, second, parent, kept)
    allocation.withdraw(chain, nodes)
    if beats(chain, MERGE, log_ratio, bar):
        for node in nodes:
            move_node(chain, node, kept)
        set_parameters(chain, kept, parent)
        remove_empty_block(chain, lost)
    return log_ratio


@kernel
def _deal(
    chain: Chain, nodes: Indices, first: int, second: int, parent: Floats, replay: int
) -> float:
    """Allocate the nodes under the parent's parameter: the anchors, then the rest at random."""
    for place, anchor in enumerate((first, second)):
        for position in range(len(nodes)):
            if nodes[position] == anchor:
                nodes[position], nodes[place] = nodes[place], nodes[position]
    random.shuffle(chain.rng, nodes[2:])
    allocation.remember(chain, nodes)
    allocation.set_children(chain, parent, parent)
    return allocation.allocate(chain, nodes, replay, True)[0]


@kernel
def _log_split_prior(chain: Chain, n_occupied: int, n_left: int, n_right: int) -> float:
    counts = log_partition_factor(chain, n_occupied + 1) - log_partition_factor(chain, n_occupied)
    return counts + allocation.log_split_sizes(chain, n_left, n_right)
