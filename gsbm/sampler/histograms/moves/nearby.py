"""The paper's Gibbs draw of one node among many blocks, at the cost of its links.

A node's score differs from a block's base score only in its own block and its neighbours'. So those
are weighed one by one, and the rest together by a bound on their total. This is rejection sampling
(von Neumann, 1951): a draw in the slack of the bound is made again in full, so it needs no ratio.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.histograms.gains import link_gain
from gsbm.sampler.state import UNDECIDED, Chain

_SLACK = 1e-9  # of the highest total, to cover its rounding
_HIGHEST = 300.0  # nats above the shift
_LOWEST_SHARE = 1e-3  # of the highest total, under which the running total has lost its digits
_BLOCKS_PER_NODE = 8  # a sweep of fewer nodes does not repay the weighing of all blocks
_MOST_LINKS = 16  # where there are just `many_blocks`; a node with more has few far blocks


@inlined
def begin_sweep(chain: Chain, nodes: Indices, base: Floats) -> None:
    many = chain.n_blocks >= chain.many_blocks and len(nodes) * _BLOCKS_PER_NODE >= chain.n_blocks
    chain.far.in_use = many and chain.layers[0].graph.n_values > 0
    if chain.far.in_use:
        _weigh_all(chain, base)


@inlined
def shortcut(chain: Chain, node: int, base: Floats, greedy: bool) -> int:
    if chain.far.in_use and _is_possible(chain, node):
        return _choose(chain, node, base, greedy)
    return UNDECIDED


@inlined
def follow_base(chain: Chain, base: Floats, old: int, new: int) -> None:
    if chain.far.in_use:
        _reweigh(chain, base, old)
        _reweigh(chain, base, new)


@kernel
def _weigh_all(chain: Chain, base: Floats) -> None:
    far = chain.far
    far.shift = base[0]
    for score in base:
        far.shift = max(far.shift, score)
    for block in range(len(base)):
        far.weights[block] = maths.exp(base[block] - far.shift)
    far.total = far.peak = maths.total(far.weights[: len(base)])


@kernel
def _reweigh(chain: Chain, base: Floats, block: int) -> None:
    """Once a block's base score has changed."""
    far = chain.far
    weight = maths.exp(base[block] - far.shift)
    far.total, far.weights[block] = far.total + weight - far.weights[block], weight
    far.peak = max(far.peak, far.total)
    if base[block] > far.shift + _HIGHEST or far.total < _LOWEST_SHARE * far.peak:
        _weigh_all(chain, base)


@inlined
def _is_possible(chain: Chain, node: int) -> bool:
    """A loop gains in every block."""
    graph = chain.layers[0].graph
    n_links = graph.first_link[node + 1] - graph.first_link[node]
    few = n_links * chain.many_blocks < _MOST_LINKS * chain.n_blocks
    return graph.loop_weights[node] == 0.0 and few


@kernel
def _choose(chain: Chain, node: int, base: Floats, greedy: bool) -> int:
    layer, far, scores, own = chain.layers[0], chain.far, chain.scores, int(chain.z[node])
    near, is_near, count = far.near, far.is_near, 1
    near[0], is_near[own], scores[own] = own, True, base[own]
    for link in range(layer.graph.first_link[node], layer.graph.first_link[node + 1]):
        block = chain.z[layer.graph.neighbours[np.uint64(link)]]
        if not is_near[block]:
            near[count], is_near[block], scores[block], count = block, True, base[block], count + 1
        scores[block] += link_gain(layer, link, block)
    rest, best = far.total + _SLACK * far.peak, own
    for each in near[:count]:
        rest -= far.weights[each]
        best = each if scores[each] > scores[best] else best
    log_rest = far.shift + maths.log_of_normal(rest) + chain.gibbs_error
    if greedy:
        chosen = best if scores[best] >= log_rest else UNDECIDED
    else:
        chosen = _draw(chain, count, max(scores[best], log_rest), rest, log_rest)
    for each in near[:count]:
        is_near[each] = False
    return chosen


@inlined
def _draw(chain: Chain, count: int, top: float, rest: float, log_rest: float) -> int:
    far, scores, share = chain.far, chain.scores, math.exp(log_rest - top)
    total = share
    for block in far.near[:count]:
        scores[block] = maths.exp(scores[block] - top)
        total += scores[block]
    remaining = random.uniform(chain.rng) * total
    for block in far.near[:count]:
        remaining -= scores[block]
        if remaining < 0.0:
            return block
    remaining *= rest / share
    for other in range(1, chain.n_blocks + 1):
        remaining -= 0.0 if far.is_near[other] else far.weights[other]
        if remaining < 0.0:
            return other
    return UNDECIDED
