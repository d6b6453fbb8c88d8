"""Sequential allocation of nodes to two new blocks.

A proposal lives in the two rows after the last block, and changes labels only. `carry_out` or
`withdraw` must follow, which bring the labels back in step with the counts.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.blocks import move_node
from gsbm.sampler.links import extra_gains_in_pair, zero_gains
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.state import BETWEEN, Chain

DRAW = -1


@kernel
def remember(chain: Chain, nodes: Indices) -> None:
    for node in nodes:
        chain.scratch.labels[node] = chain.z[node]


@kernel
def allocate(chain: Chain, nodes: Indices, replay: int, anchored: bool) -> tuple[float, float]:
    """Deal out `nodes` in order. Return the log probability of the deal, and the blocks' gain.

    `replay` is DRAW, or the block whose remembered members must go left. The paper deals in
    proportion to the likelihood. An anchored deal fixes the first node left and the second right,
    heeds the prior, and leaves a small block a fair chance of any deal.
    """
    z, left = chain.z, chain.n_blocks + 1
    for node in nodes:
        z[node] = BETWEEN
    n_left = n_right = 0
    log_chance, chance, gain = 0.0, 1.0, 0.0
    noise = 1.0 / len(nodes) if anchored and len(nodes) else 0.0
    for position, node in enumerate(nodes):
        in_left, in_right = extra_gains_in_pair(chain, node, left)
        in_left += zero_gains(chain, left, n_left)
        in_right += zero_gains(chain, left + 1, n_right)
        if anchored and position < 2:
            goes_left = position == 0
        else:
            lead = in_left - in_right
            if anchored:
                lead += chain.target.log_join[n_left] - chain.target.log_join[n_right]
            odds = maths.exp(-min(abs(lead), 600.0))
            underdog = noise + (1.0 - 2.0 * noise) * odds / (1.0 + odds)
            if replay == DRAW:
                goes_left = (random.uniform(chain.rng) < underdog) == (lead < 0.0)
            else:
                goes_left = chain.scratch.labels[node] == replay
            chance *= underdog if goes_left == (lead < 0.0) else 1.0 - underdog
            if chance < 1e-30:
                log_chance, chance = log_chance + math.log(chance), 1.0
        z[node] = left if goes_left else left + 1
        gain += in_left if goes_left else in_right
        n_left, n_right = n_left + goes_left, n_right + (not goes_left)
    chain.sizes[left], chain.sizes[left + 1] = n_left, n_right
    return log_chance + math.log(chance), gain


@kernel
def set_children(chain: Chain, left_phi: Floats, right_phi: Floats) -> None:
    set_parameters(chain, chain.n_blocks + 1, left_phi)
    set_parameters(chain, chain.n_blocks + 2, right_phi)


@kernel
def withdraw(chain: Chain, nodes: Indices) -> None:
    for node in nodes:
        chain.z[node] = chain.scratch.labels[node]
    chain.sizes[chain.n_blocks + 1] = chain.sizes[chain.n_blocks + 2] = 0


@kernel
def carry_out(chain: Chain, nodes: Indices, first: int, second: int) -> None:
    """Move the nodes dealt left into block `first`, and the others into `second`."""
    z, labels, left = chain.z, chain.scratch.labels, chain.n_blocks + 1
    for node in nodes:
        z[node], labels[node] = labels[node], first if z[node] == left else second
    chain.sizes[left] = chain.sizes[left + 1] = 0
    for node in nodes:
        move_node(chain, node, labels[node])


@kernel
def log_split_sizes(chain: Chain, n_left: int, n_right: int) -> float:
    """What the size factors of the prior gain by a split."""
    factors = chain.target.log_size_factor
    return factors[n_left] + factors[n_right] - factors[n_left + n_right]
