"""The Gibbs sweep: each node in turn is drawn from its conditional over the K blocks."""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel, reduction
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.blocks import move_node
from gsbm.sampler.graph import LANES
from gsbm.sampler.links import add_extra_gains, zero_gains
from gsbm.sampler.state import BETWEEN, Chain

_NEVER = -1e300


@kernel
def sweep(chain: Chain, nodes: Indices, greedy: bool) -> int:
    """Return how many nodes moved. A greedy sweep, for the search, takes the best block."""
    width = (chain.n_blocks + LANES) & -LANES
    base, scores = chain.scratch.base_scores[:width], chain.scratch.scores[:width]
    base[:] = _NEVER
    for block in range(1, chain.n_blocks + 1):
        base[block] = _base_score(chain, block, chain.sizes[block])
    moved = 0
    for node in nodes:
        own = int(chain.z[node])
        base_with_node = base[own]
        base[own] = _base_score(chain, own, chain.sizes[own] - 1)
        for block in range(width):
            scores[block] = base[block]
        add_extra_gains(chain, node, scores)
        block = _choose(chain, scores, own, greedy)
        if block == own:
            base[own] = base_with_node
        else:
            move_node(chain, node, block)
            base[block] = _base_score(chain, block, chain.sizes[block])
            chain.switches[node] += 1
            moved += 1
    return moved


@inlined
def _base_score(chain: Chain, block: int, others: int) -> float:
    """The score of a node without links; in the search, none for a node in no block."""
    if block == BETWEEN:
        return _NEVER
    return chain.target.log_join[others] + zero_gains(chain, block, others)


@inlined
def _choose(chain: Chain, scores: Floats, own: int, greedy: bool) -> int:
    own_score, scores[own] = scores[own], _NEVER
    rival = _largest(scores)
    if greedy:
        return own if own_score >= rival else _first_at_least(scores, rival)
    # The node's own block comes first in the cumulative sum. For most nodes one bound on the
    # rest shows that the draw falls there, which saves K exponentials and changes nothing.
    u = random.uniform(chain.rng)
    odds_at_least = max(1.0 + (own_score - rival) / 16.0, 0.0) ** 16
    if u * chain.n_blocks < (1.0 - u) * odds_at_least:
        return own
    return _draw_block(scores, own, own_score, max(own_score, rival), u)


@kernel
def _draw_block(scores: Floats, own: int, own_score: float, largest: float, u: float) -> int:
    for block in range(len(scores)):
        scores[block] = maths.exp(max(scores[block] - largest, -600.0))
    own_weight = maths.exp(own_score - largest)
    remaining = u * (own_weight + maths.total(scores)) - own_weight
    chosen = own
    for block in range(len(scores)):
        if remaining < 0.0:
            break
        if scores[block] > 1e-250:
            chosen, remaining = block, remaining - scores[block]
    return chosen


@reduction
def _largest(scores: Floats) -> float:
    a = b = c = d = _NEVER
    for group in range(len(scores) // LANES):
        a, b = max(a, scores[LANES * group]), max(b, scores[LANES * group + 1])
        c, d = max(c, scores[LANES * group + 2]), max(d, scores[LANES * group + 3])
    return max(max(a, b), max(c, d))


@kernel
def _first_at_least(scores: Floats, level: float) -> int:
    block = 1
    while scores[block] < level:
        block += 1
    return block
