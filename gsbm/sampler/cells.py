"""Which cell governs a pair of blocks, and which cells a move is about."""

from __future__ import annotations

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices, Ints
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Chain, Layer


@inlined
def cell_of(layer: Layer, source: int, target: int) -> int:
    """Without branches, which no processor could predict."""
    if layer.graph.n_ways == 1:
        source, target = max(source, target), min(source, target)
    apart = (source * layer.stride + target) * layer.target.full_matrix
    return apart + (source - apart) * (source == target)


@inlined
def blocks_of(layer: Layer, cell: int) -> tuple[int, int]:
    return (cell, cell) if cell < layer.stride else divmod(cell, layer.stride)


@inlined
def is_inside(layer: Layer, cell: int) -> bool:
    return BETWEEN < cell < layer.stride


@inlined
def has_pairs(chain: Chain, source: int, target: int) -> bool:
    """In a bipartite network they run from the first side to the second."""
    return chain.prior.n_sides == 1 or chain.sides[source] < chain.sides[target]


@kernel
def clear_scope(chain: Chain) -> None:
    scope = chain.scope
    for block in scope.blocks[: scope.count]:
        scope.holds[block] = False
    scope.count, scope.top = 0, chain.n_blocks


@inlined
def add_to_scope(chain: Chain, block: int) -> None:
    scope = chain.scope
    scope.blocks[scope.count], scope.holds[block] = block, True
    scope.count, scope.top = scope.count + 1, max(scope.top, block)


@kernel
def set_scope(chain: Chain, first: int, count: int) -> None:
    clear_scope(chain)
    for block in range(first, first + count):
        add_to_scope(chain, block)


@inlined
def listed_cells(layer: Layer) -> Ints:
    return layer.listed[: layer.n_listed]


@kernel
def list_cells(chain: Chain, layer: Layer, with_empty: bool) -> None:
    """Those that touch a block in scope, apart from the background."""
    scope, listed, count = chain.scope, layer.listed, 0
    for block in scope.blocks[: scope.count]:
        if has_pairs(chain, block, block):
            listed[count], count = block, count + 1
        if not layer.target.full_matrix:
            continue
        for other in range(1, scope.top + 1):
            if (scope.holds[other] and other >= block) or not (with_empty or chain.held[other]):
                continue
            if has_pairs(chain, block, other):
                listed[count], count = cell_of(layer, block, other), count + 1
            if layer.graph.n_ways == 2 and has_pairs(chain, other, block):
                listed[count], count = cell_of(layer, other, block), count + 1
    layer.n_listed = count


@kernel
def list_every_cell(chain: Chain, layer: Layer) -> None:
    """With the background first, if there is one."""
    set_scope(chain, 1, chain.n_blocks)
    if layer.target.full_matrix:
        list_cells(chain, layer, True)
        return
    layer.n_listed = chain.n_blocks + 1
    for cell in range(layer.n_listed):
        layer.listed[cell] = cell


@inlined
def is_a_copy(layer: Layer, cell: int) -> bool:
    """Under affiliation, cell 1 holds the parameter that the other blocks share."""
    return layer.target.affiliation and cell > 1


@kernel
def survey(chain: Chain, layer: Layer, nodes: Indices, with_empty: bool) -> None:
    """List the cells of the blocks in scope, whose members are `nodes`, ready to be gathered."""
    list_cells(chain, layer, with_empty)
    likelihood.survey(chain, layer, nodes)


@kernel
def survey_all(chain: Chain, layer: Layer) -> None:
    list_every_cell(chain, layer)
    likelihood.survey(chain, layer, chain.all_nodes)
