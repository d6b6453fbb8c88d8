"""One node's draw among many blocks with a background, at the cost of its links.

The node is weighed in the *near* blocks, which hold its neighbours, and in a few *far* ones. Those
are drawn with chances q that ignore its own label, but one of them is its own block if that is far.
With m of them, a far block's weight is divided by m q. That is a Gibbs step with auxiliary
variables, as in Algorithm 8 of Neal (2000), so it needs no ratio.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Ints
from gsbm.sampler.graph import neighbours_of
from gsbm.sampler.state import BETWEEN, Chain

_FAR_DRAWS = 3  # with one, a node that has no links could never leave its block


@inlined
def offered(chain: Chain) -> Ints:
    """The labels in which the node in hand is weighed. If there are none, it is weighed in all."""
    return chain.far.near[: chain.far.n_offered]


@inlined
def label_at(listed: Ints, place: int) -> np.uint64:
    """For a loop over `len(listed) or width` places, which the compiler vectorises if it can."""
    return np.uint64(listed[place] if len(listed) else place)


@inlined
def total_over(listed: Ints, values: Floats) -> float:
    if not len(listed):
        return maths.total(values)
    result = 0.0
    for label in listed:
        result += values[label]
    return result


@kernel
def add_over(listed: Ints, target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(listed) or len(target)):
        target[label_at(listed, place)] += factor * source[label_at(listed, place)]


@kernel
def offer(chain: Chain, node: int, base: Floats) -> None:
    """List the background and those blocks, and give each its score apart from the likelihood."""
    far, own = chain.far, int(chain.z[node])
    far.near[0], far.n_offered = BETWEEN, 1
    for layer in chain.layers:
        for other in neighbours_of(layer.graph, node):
            block = chain.z[other]
            if other != node and not far.is_near[block]:
                far.near[far.n_offered], far.n_offered = block, far.n_offered + 1
                far.is_near[block], chain.scores[block] = True, base[block]
    n_near, n_others = far.n_offered, len(chain.z) - 1
    for turn in range(_FAR_DRAWS):
        drawn = own if turn == 0 and not far.is_near[own] else _draw_any(chain, node)
        if not far.is_near[drawn]:
            if far.weights[drawn] == 0.0:
                far.near[far.n_offered], far.n_offered = drawn, far.n_offered + 1
            chance = (chain.sizes[drawn] + (drawn != own)) / (n_others + chain.n_blocks)
            far.weights[drawn] += 1.0 / (_FAR_DRAWS * chance)
    for near in far.near[1:n_near]:
        far.is_near[near] = False
    for label in far.near[n_near : far.n_offered]:
        chain.scores[label] = base[label] + math.log(far.weights[label]) + chain.gibbs_error
        far.weights[label] = 0.0


@inlined
def _draw_any(chain: Chain, node: int) -> int:
    """A block, in proportion to one more than its count of other nodes."""
    drawn = random.below(chain.rng, len(chain.z) - 1 + chain.n_blocks)
    if drawn < chain.n_blocks:
        return drawn + 1
    other = drawn - chain.n_blocks
    return chain.z[other + (other >= node)]


@kernel
def choose(chain: Chain, own: int) -> int:
    """Among the blocks that are offered, by their scores. It takes the offer back."""
    blocks, scores = chain.far.near[1 : chain.far.n_offered], chain.scores
    chain.far.n_offered = 0
    top, total = scores[own], 0.0
    for block in blocks:
        top = max(top, scores[block])
    for block in blocks:
        scores[block] = maths.exp(scores[block] - top)
        total += scores[block]
    remaining = random.uniform(chain.rng) * total
    for block in blocks:
        remaining -= scores[block]
        if remaining < 0.0:
            return block
    return own
