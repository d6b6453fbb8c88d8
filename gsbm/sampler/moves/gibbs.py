"""The Gibbs sweep: each node in turn is drawn from its conditional over the K blocks.

For a block of n other nodes, that is proportional to n + gamma (n under the CRP) times the
likelihood of the node's pairs (Nowicki and Snijders, 2001). No ratio is needed. Where it can be,
the node's activity is integrated out of it, and drawn straight afterwards.

Some of the K blocks may be empty: `empty.py` draws those just before a sweep, and they are taken
away again before the splits and merges. Under the CRP an empty block has alpha for n.
"""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel, reduction
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.blocks import move_node, side_of, sweep_width
from gsbm.sampler.graph import LANES
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, UNDECIDED, Chain

NEVER = -1e300
LOWEST_SCORE, _IMPOSSIBLE = -600.0, 1e-250  # the exponential of the first is under the second
_BOUND_POWER = 16  # (1 + x / n)^n is under e^x, and four squarings are cheaper


@kernel
def sweep_all(chain: Chain) -> int:
    return sweep(chain, chain.all_nodes, False)


@kernel
def sweep(chain: Chain, nodes: Indices, greedy: bool) -> int:
    """Return how many nodes moved. A greedy sweep, for the search, only takes the best block."""
    if not len(nodes):
        return 0
    width, side, moved = sweep_width(chain), side_of(chain, nodes[0]), 0
    base, scores = chain.base_scores[:width], chain.scores[:width]
    set_base_scores(chain, base, side)
    likelihood.begin_sweep(chain, nodes, base)
    for node in nodes:
        if side != side_of(chain, node):
            side = side_of(chain, node)
            set_base_scores(chain, base, side)
        own = int(chain.z[node])
        base_with_node = base[own]
        base[own] = base_score(chain, own, chain.sizes[own] - 1)
        block = likelihood.shortcut(chain, node, base, greedy)
        if block == UNDECIDED:
            maths.copy(base, scores)
            likelihood.add_scores(chain, node, scores, greedy)
            block = _choose(chain, scores, own, greedy)
            likelihood.reseat(chain, node, own, block, greedy)
        if block == own:
            base[own] = base_with_node
        else:
            move_node(chain, node, block)
            base[block] = base_score(chain, block, chain.sizes[block])
            likelihood.follow_base(chain, base, own, block)
            chain.switches[node] += 1
            moved += 1
    return moved


@kernel
def set_base_scores(chain: Chain, base: Floats, side: int) -> None:
    base[:] = NEVER
    for block in range(1, chain.n_blocks + 1):
        if chain.sides[block] == side:
            base[block] = base_score(chain, block, chain.sizes[block])


@inlined
def base_score(chain: Chain, block: int, others: int) -> float:
    """What does not depend on the node. In the search, none for a node in no block."""
    if block == BETWEEN:
        return NEVER
    return chain.prior.log_join[others] + likelihood.score_of_size(chain, block, others)


@inlined
def _choose(chain: Chain, scores: Floats, own: int, greedy: bool) -> int:
    own_score, scores[own] = scores[own], NEVER
    rival = largest(scores)
    if greedy:
        return own if own_score >= rival else _first_at_least(scores, rival)
    # The node's own block comes first in the cumulative sum. For most nodes one bound on the
    # rest shows that the draw falls there, which saves K exponentials and changes nothing.
    u = random.uniform(chain.rng)
    odds_at_least = max(1.0 + (own_score - rival) / _BOUND_POWER, 0.0) ** _BOUND_POWER
    if u * chain.n_blocks < (1.0 - u) * odds_at_least:
        return own
    return _draw_block(scores, own, own_score, max(own_score, rival), u)


@kernel
def _draw_block(scores: Floats, own: int, own_score: float, top: float, u: float) -> int:
    for block in range(len(scores)):
        scores[block] = maths.exp(max(scores[block] - top, LOWEST_SCORE))
    own_weight = maths.exp(own_score - top)
    remaining = u * (own_weight + maths.total(scores)) - own_weight
    chosen = own
    for block in range(len(scores)):
        if remaining < 0.0:
            break
        if scores[block] > _IMPOSSIBLE:
            chosen, remaining = block, remaining - scores[block]
    return chosen


@reduction
def largest(scores: Floats) -> float:
    a = b = c = d = NEVER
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
