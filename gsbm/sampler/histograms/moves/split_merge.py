"""The reversible-jump split and merge of Ludkin (2020), with the corrections of docs/paper.md.

With d parameters a block, and q the probability of the sequential allocation, a split has the ratio

    pi(K + 1) / pi(K) * P(merge | K + 1) / P(split | K)
        / (N(u | 0, sigma^2) q (2 lambda (1 - lambda))^d)

and a merge the inverse of that of the split which undoes it.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import move_node, remove_empty_block
from gsbm.sampler.histograms.counts import gather_among, gather_block
from gsbm.sampler.histograms.evidence import gain_at
from gsbm.sampler.members import members
from gsbm.sampler.moves import allocation
from gsbm.sampler.moves.metropolis import accept, beats, threshold
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.partition_prior import log_split_sizes
from gsbm.sampler.state import MERGE, SPLIT, Chain, Layer

_PARENT, _LEFT, _RIGHT = range(3)  # rows of the scratch parameters


@kernel
def split_or_merge(chain: Chain, weight: float, sigma: float) -> None:
    """`weight` is the paper's lambda, or zero to draw it uniformly."""
    layer = chain.layers[0]
    if weight == 0.0:
        weight = max(random.uniform(chain.rng), 1e-16)
    if chain.n_blocks == 1 or random.uniform(chain.rng) < 0.5:
        _split(chain, layer, weight, sigma)
    else:
        _merge(chain, layer, weight, sigma)


@kernel
def _split(chain: Chain, layer: Layer, weight: float, sigma: float) -> None:
    block, phi = 1 + random.below(chain.rng, chain.n_blocks), layer.trial_phi
    for index in range(layer.target.n_free):
        parent, u = layer.phi[block, index], sigma * random.normal(chain.rng)
        shared = layer.target.affiliation
        phi[_PARENT, index] = parent
        phi[_LEFT, index] = parent if shared else (parent + u) / (2.0 * weight)
        phi[_RIGHT, index] = parent if shared else (parent - u) / (2.0 * (1.0 - weight))
    gather_block(chain, layer, block)
    parent_gain = gain_at(layer, 1, phi[_PARENT])

    nodes, left = members(chain, block, block), chain.n_blocks + 1
    random.shuffle(chain.rng, nodes)
    _set_children(chain, layer)
    log_chance, gain, n_left = allocation.allocate(chain, nodes, left, allocation.DRAW, False)
    allocation.swap(chain, nodes)
    log_ratio = _log_split_factors(chain, layer, chain.n_blocks, weight, sigma) + gain - parent_gain
    log_ratio += log_split_sizes(chain, n_left, len(nodes) - n_left)
    if accept(chain, SPLIT, log_ratio - log_chance):
        for node in nodes:
            move_node(chain, node, block if chain.other_z[node] == left else left)
        chain.n_blocks += 1
        set_parameters(chain, layer, block, phi[_LEFT])
        set_parameters(chain, layer, left, phi[_RIGHT])


@kernel
def _set_children(chain: Chain, layer: Layer) -> None:
    set_parameters(chain, layer, chain.n_blocks + 1, layer.trial_phi[_LEFT])
    set_parameters(chain, layer, chain.n_blocks + 2, layer.trial_phi[_RIGHT])


@kernel
def _merge(chain: Chain, layer: Layer, weight: float, sigma: float) -> None:
    n_blocks, phi = chain.n_blocks, layer.trial_phi
    first = 1 + random.below(chain.rng, n_blocks)
    second = 1 + (first + random.below(chain.rng, n_blocks - 1)) % n_blocks
    for index in range(layer.target.n_free):
        left, right = layer.phi[first, index], layer.phi[second, index]
        phi[_LEFT, index], phi[_RIGHT, index] = left, right
        phi[_PARENT, index] = right + weight * (left - right)
    log_ratio = -_log_split_factors(chain, layer, n_blocks - 1, weight, sigma)
    log_ratio -= log_split_sizes(chain, chain.sizes[first], chain.sizes[second])
    for block in (first, second):
        gather_block(chain, layer, block)
        log_ratio -= gain_at(layer, block, layer.phi[block])
    nodes = members(chain, first, second)
    gather_among(chain, layer, nodes, first, second)
    log_ratio += gain_at(layer, 1, phi[_PARENT])

    bar = threshold(chain, MERGE)
    if not log_ratio > bar:
        return  # the allocation's probability could only lower the ratio
    random.shuffle(chain.rng, nodes)
    _set_children(chain, layer)
    log_ratio += allocation.allocate(chain, nodes, n_blocks + 1, first, False)[0]
    allocation.swap(chain, nodes)
    if beats(chain, MERGE, log_ratio, bar):
        for node in nodes:
            move_node(chain, node, first)
        set_parameters(chain, layer, first, phi[_PARENT])
        remove_empty_block(chain, second)


@kernel
def _log_split_factors(
    chain: Chain, layer: Layer, n_blocks: int, weight: float, sigma: float
) -> float:
    """The part of A_split, from K = `n_blocks`, that does not depend on the nodes."""
    phi, factors = layer.trial_phi, chain.prior.log_count_factor[0]
    result = factors[n_blocks + 1] - factors[n_blocks]
    if n_blocks == 1:
        result -= math.log(2.0)  # this split is certain, and the merge back is not
    if layer.target.affiliation:
        return result
    result += log_prior(layer, 1, phi[_LEFT]) + log_prior(layer, 1, phi[_RIGHT])
    result -= log_prior(layer, 1, phi[_PARENT])
    log_jacobian = -math.log(2.0 * weight * (1.0 - weight))
    for index in range(layer.target.n_free):
        u = weight * phi[_LEFT, index] - (1.0 - weight) * phi[_RIGHT, index]
        result += log_jacobian + 0.5 * (u / sigma) ** 2 + math.log(sigma) + maths.HALF_LOG_2PI
    return result
