"""Jumps between rival modes that the search found, across valleys that no small step can cross.

A *patch* is a set of nodes with two ways to divide them. If the nodes now form exactly the blocks
of one way, the other is proposed, with parameters from the data. So each jump undoes itself, and
the side is chosen by a coin. No block may be empty.
"""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Codes, CodeTable, FloatTable, Indices, Ints, Struct
from gsbm.sampler.blocks import log_partition_factor, move_node, remove_empty_blocks
from gsbm.sampler.moves import allocation
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.proposal import weighted_gain
from gsbm.sampler.state import BETWEEN, JUMP, Chain
from gsbm.sampler.tally import gather_among

MOST_BLOCKS = 16  # on either side of a patch


class Patches(Struct):
    starts: Ints
    nodes: Indices
    sides: CodeTable  # two rows of labels, from 0 within each patch
    blocks: Ints  # scratch: the block that carries each label
    phi: FloatTable  # scratch: a proposal for each label


@kernel
def jump(chain: Chain, patches: Patches) -> None:
    if len(patches.starts) < 2:
        return
    patch, side = random.below(chain.rng, len(patches.starts) - 1), random.below(chain.rng, 2)
    span = slice(patches.starts[patch], patches.starts[patch + 1])
    nodes, old, new = patches.nodes[span], patches.sides[side][span], patches.sides[1 - side][span]
    n_old, n_new, blocks = _count_labels(old), _count_labels(new), patches.blocks
    n_after = chain.n_blocks - n_old + n_new
    if not _holds(chain, nodes, old, blocks) or n_after > chain.target.max_blocks:
        return

    log_ratio = log_partition_factor(chain, n_after) - log_partition_factor(chain, chain.n_blocks)
    for block in blocks[:n_old]:
        log_ratio -= chain.target.log_size_factor[gather_among(chain, nodes, block, block)]
        log_ratio -= weighted_gain(chain, chain.pooled_phi, chain.phi[block], False)
    allocation.remember(chain, nodes)
    spare = chain.n_blocks + 1
    for position in range(len(nodes)):
        chain.z[nodes[position]] = spare + new[position]
    for label in range(n_new):
        size = gather_among(chain, nodes, spare + label, spare + label)
        log_ratio += chain.target.log_size_factor[size]
        log_ratio += weighted_gain(chain, chain.pooled_phi, patches.phi[label], True)
    allocation.withdraw(chain, nodes)

    if accept(chain, JUMP, log_ratio):
        for label in range(n_new):
            if label >= n_old:
                chain.n_blocks += 1
                blocks[label] = chain.n_blocks
            set_parameters(chain, blocks[label], patches.phi[label])
        for position in range(len(nodes)):
            move_node(chain, nodes[position], blocks[new[position]])
        remove_empty_blocks(chain)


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
