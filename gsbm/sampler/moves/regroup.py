"""What a split, a merge and a jump share: some whole blocks are replaced by new ones.

The *weight* of some blocks is the product, over the cells that touch them, of the likelihood times
the parameter's prior over its proposal density. With the exact posterior as the proposal, that is
the marginal likelihood. The new blocks' weight over the old ones' is the part of the
reversible-jump ratio (Green, 1995) that the data and the parameters give.
"""

from __future__ import annotations

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.blocks import move_node, remove_empty_blocks
from gsbm.sampler.cells import blocks_of, cell_of, listed_cells, set_scope, survey
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import Chain, Layer

FROM_POOLED = 0


@kernel
def weigh(chain: Chain, nodes: Indices, like: int, draw: bool) -> float:
    """The log weight of the blocks in scope, whose members are `nodes`.

    If `draw`, their parameters are drawn first. Each proposal climbs from the matching cell of
    the block `like`, which must belong to the state on the other side of the move.
    """
    result = 0.0
    for layer in chain.layers:
        survey(chain, layer, nodes, False)
        for cell in listed_cells(layer):
            likelihood.gather_own(chain, layer, nodes, cell)
            pooled = like == FROM_POOLED or layer.target.n_free == 0
            start = layer.pooled_phi if pooled else layer.phi[_match(chain, layer, cell, like)]
            result += likelihood.weighted_gain(layer, cell, start, draw)
        likelihood.note_weighed(layer, draw)
    return result


@inlined
def _match(chain: Chain, layer: Layer, cell: int, like: int) -> int:
    (source, target), holds = blocks_of(layer, cell), chain.scope.holds
    return cell_of(layer, like if holds[source] else source, like if holds[target] else target)


@kernel
def adopt(chain: Chain, nodes: Indices, count: int) -> None:
    """Carry out the proposal in `other_z`, which fills this many labels after the last block."""
    for node in nodes:
        move_node(chain, node, chain.other_z[node])
    chain.n_blocks += count
    set_scope(chain, chain.n_blocks - count + 1, count)
    for layer in chain.layers:
        survey(chain, layer, nodes, False)
        for cell in listed_cells(layer):
            likelihood.adopt_cell(chain, layer, nodes, cell)
            set_parameters(chain, layer, cell, layer.phi[cell])
        likelihood.adopt_background(chain, layer)
    remove_empty_blocks(chain)
