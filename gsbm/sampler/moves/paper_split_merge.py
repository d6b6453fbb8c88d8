"""The paper's split and merge, with the ratios of docs/paper.md."""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import members, move_node, remove_empty_block
from gsbm.sampler.moves import allocation
from gsbm.sampler.moves.metropolis import accept, beats, threshold
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.state import MERGE, SPLIT, Chain
from gsbm.sampler.tally import gain_at, gather_among, gather_block

_PARENT, _LEFT, _RIGHT = range(3)  # rows of the scratch parameters


@kernel
def split_or_merge(chain: Chain, weight: float, sigma: float) -> None:
    """`weight` is the paper's lambda, or zero to draw it uniformly."""
    if weight == 0.0:
        weight = max(random.uniform(chain.rng), 1e-16)
    if chain.n_blocks == 1 or random.uniform(chain.rng) < 0.5:
        _split(chain, weight, sigma)
    else:
        _merge(chain, weight, sigma)


@kernel
def _split(chain: Chain, weight: float, sigma: float) -> None:
    block, phi = 1 + random.below(chain.rng, chain.n_blocks), chain.scratch.phi
    for index in range(chain.target.n_free):
        parent, u = chain.phi[block, index], sigma * random.normal(chain.rng)
        shared = chain.target.affiliation
        phi[_PARENT, index] = parent
        phi[_LEFT, index] = parent if shared else (parent + u) / (2.0 * weight)
        phi[_RIGHT, index] = parent if shared else (parent - u) / (2.0 * (1.0 - weight))
    gather_block(chain, block)
    parent_gain = gain_at(chain, phi[_PARENT])

    nodes, left = members(chain, block, block), chain.n_blocks + 1
    random.shuffle(chain.rng, nodes)
    allocation.remember(chain, nodes)
    allocation.set_children(chain, phi[_LEFT], phi[_RIGHT])
    log_chance, gain = allocation.allocate(chain, nodes, allocation.DRAW, False)
    log_ratio = _log_split_factors(chain, chain.n_blocks, weight, sigma) + gain - parent_gain
    log_ratio += allocation.log_split_sizes(chain, chain.sizes[left], chain.sizes[left + 1])
    if accept(chain, SPLIT, log_ratio - log_chance):
        allocation.carry_out(chain, nodes, block, left)
        chain.n_blocks += 1
        set_parameters(chain, block, phi[_LEFT])
        set_parameters(chain, left, phi[_RIGHT])
    else:
        allocation.withdraw(chain, nodes)


@kernel
def _merge(chain: Chain, weight: float, sigma: float) -> None:
    n_blocks, phi = chain.n_blocks, chain.scratch.phi
    first = 1 + random.below(chain.rng, n_blocks)
    second = 1 + (first + random.below(chain.rng, n_blocks - 1)) % n_blocks
    for index in range(chain.target.n_free):
        left, right = chain.phi[first, index], chain.phi[second, index]
        phi[_LEFT, index], phi[_RIGHT, index] = left, right
        phi[_PARENT, index] = right + weight * (left - right)
    log_ratio = -_log_split_factors(chain, n_blocks - 1, weight, sigma)
    log_ratio -= allocation.log_split_sizes(chain, chain.sizes[first], chain.sizes[second])
    for block in (first, second):
        gather_block(chain, block)
        log_ratio -= gain_at(chain, chain.phi[block])
    nodes = members(chain, first, second)
    gather_among(chain, nodes, first, second)
    log_ratio += gain_at(chain, phi[_PARENT])

    bar = threshold(chain, MERGE)
    if not log_ratio > bar:
        return  # the allocation's probability could only lower the ratio
    random.shuffle(chain.rng, nodes)
    allocation.remember(chain, nodes)
    allocation.set_children(chain, phi[_LEFT], phi[_RIGHT])
    log_ratio += allocation.allocate(chain, nodes, first, False)[0]
    allocation.withdraw(chain, nodes)
    if beats(chain, MERGE, log_ratio, bar):
        for node in nodes:
            move_node(chain, node, first)
        set_parameters(chain, first, phi[_PARENT])
        remove_empty_block(chain, second)


@kernel
def _log_split_factors(chain: Chain, n_blocks: int, weight: float, sigma: float) -> float:
    """The part of A_split, from K = `n_blocks`, that does not depend on the nodes."""
    phi, factors = chain.scratch.phi, chain.target.log_count_factor
    result = factors[n_blocks + 1] - factors[n_blocks]
    if n_blocks == 1:
        result -= math.log(2.0)  # this split is certain, and the merge back is not
    if chain.target.affiliation:
        return result
    result += log_prior(chain, 1, phi[_LEFT]) + log_prior(chain, 1, phi[_RIGHT])
    result -= log_prior(chain, 1, phi[_PARENT])
    log_jacobian = -math.log(2.0 * weight * (1.0 - weight))
    for index in range(chain.target.n_free):
        u = weight * phi[_LEFT, index] - (1.0 - weight) * phi[_RIGHT, index]
        result += log_jacobian + 0.5 * (u / sigma) ** 2 + math.log(sigma) + maths.HALF_LOG_2PI
    return result
