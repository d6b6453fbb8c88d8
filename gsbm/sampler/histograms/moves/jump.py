"""Jumps between rival modes that the search found, across valleys that no small step can cross.

A *patch* is a set of nodes with two ways to divide them. If the nodes now form exactly the blocks
of one way, the other is proposed, with parameters from the data. So each jump undoes itself, and
the way is chosen by a coin. It is a mode-jumping proposal in the sense of Tjelmeland and Hegstad
(2001), whose ratio is that of the partition priors times that of the weights of `regroup.py`.
No block may be empty.
"""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Codes, Indices, Ints
from gsbm.sampler.blocks import count_blocks, set_label, side_of
from gsbm.sampler.cells import add_to_scope, clear_scope, set_scope
from gsbm.sampler.moves import allocation
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.moves.regroup import FROM_POOLED, adopt, weigh
from gsbm.sampler.partition_prior import log_count_change
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, JUMP, Chain, Patches


@kernel
def jump(chain: Chain, patches: Patches) -> None:
    if len(patches.starts) < 2:
        return
    patch, side = random.below(chain.rng, len(patches.starts) - 1), random.below(chain.rng, 2)
    span = slice(patches.starts[patch], patches.starts[patch + 1])
    nodes, old, new = patches.nodes[span], patches.sides[side][span], patches.sides[1 - side][span]
    n_old, n_new, blocks = _count_labels(old), _count_labels(new), patches.blocks
    half, spare = side_of(chain, nodes[0]), chain.n_blocks + 1
    n_after = count_blocks(chain, half) - n_old + n_new
    if not _holds(chain, nodes, old, blocks) or n_after > chain.prior.max_blocks:
        return

    log_ratio, size_factor = (
        log_count_change(chain, half, n_new - n_old),
        chain.prior.log_size_factor,
    )
    likelihood.begin_regrouping(chain)
    clear_scope(chain)
    for block in blocks[:n_old]:
        add_to_scope(chain, block)
        log_ratio -= size_factor[chain.sizes[block]]
    log_ratio -= weigh(chain, nodes, FROM_POOLED, False)

    sizes = blocks[:n_new]
    sizes[:] = 0
    chain.sides[spare : spare + n_new] = half
    for position, node in enumerate(nodes):
        chain.other_z[node] = chain.z[node]
        set_label(chain, node, spare + new[position])
        sizes[new[position]] += 1
    for size in sizes:
        log_ratio += size_factor[size]
    set_scope(chain, spare, n_new)
    log_ratio += weigh(chain, nodes, FROM_POOLED, True) + likelihood.background_ratio(chain)
    allocation.swap(chain, nodes)
    if accept(chain, JUMP, log_ratio):
        adopt(chain, nodes, n_new)


@kernel
def _holds(chain: Chain, nodes: Indices, labels: Codes, blocks: Ints) -> bool:
    """Whether each label's nodes are a whole block. If so, `blocks` says which."""
    blocks[:] = BETWEEN
    covered = 0
    for position in range(len(nodes)):
        block, label = chain.z[nodes[position]], labels[position]
        if blocks[label] == BETWEEN:
            for other in blocks:
                if other == block:
                    return False
            blocks[label] = block
            covered += chain.sizes[block]
        elif blocks[label] != block:
            return False
    return covered == len(nodes)


@kernel
def _count_labels(labels: Codes) -> int:
    count = 0
    for label in labels:
        count = max(count, label + 1)
    return count
