"""Cells that grow outwards from random nodes, along the heaviest links."""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.blocks import add_empty_block, count_blocks, move_node, recount, side_of
from gsbm.sampler.cells import listed_cells
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Chain, Search

ANY = -1


@kernel
def scatter(chain: Chain, search: Search, n_cells: int) -> None:
    """Start afresh from cells grown around random nodes."""
    chain.z[:] = BETWEEN
    recount(chain)
    chain.n_blocks = 0
    nodes = search.region
    for node in range(len(nodes)):
        nodes[node] = node
    random.shuffle(chain.rng, nodes)
    grow_cells(chain, search, nodes, n_cells)


@kernel
def grow_cells(chain: Chain, search: Search, nodes: Indices, n_cells: int) -> None:
    """Share out `nodes`, which are in no block: cells take turns to claim their closest one."""
    queue, z, n_cells = search.queue, chain.z, min(n_cells, len(nodes))
    search.twins[:] = BETWEEN
    for cell in range(n_cells):
        move_node(chain, nodes[cell], open_block(chain, side_of(chain, nodes[cell])))
        queue[cell] = nodes[cell]
    head, tail = 0, n_cells
    while head < tail and not chain.stopped:
        node, head = queue[head], head + 1
        claimed = closest_to(chain, node, BETWEEN, ANY)
        if claimed >= 0:
            _join(chain, search, claimed, z[node])
            queue[tail], queue[tail + 1], tail = claimed, node, tail + 2
    for node in nodes:
        if z[node] == BETWEEN:
            _join(chain, search, node, z[nodes[random.below(chain.rng, n_cells)]])


@kernel
def open_block(chain: Chain, side: int) -> int:
    """An empty block, or any block of the side if the prior allows no more."""
    for block in range(1, chain.n_blocks + 1):
        if chain.sizes[block] == 0 and chain.sides[block] == side:
            return block
    while count_blocks(chain, side) == chain.prior.max_blocks:
        block = 1 + random.below(chain.rng, chain.n_blocks)
        if chain.sides[block] == side:
            return block
    block = add_empty_block(chain, side)
    for layer in chain.layers:
        for cell in listed_cells(layer):
            if block == 1 or not layer.target.affiliation:
                set_parameters(chain, layer, cell, layer.pooled_phi)
            maths.copy(layer.phi[cell], layer.kept_phi[cell])
            layer.worth[cell] = layer.kept_worth[cell] = 0.0
    return block


@kernel
def _join(chain: Chain, search: Search, node: int, block: int) -> None:
    """A cell that grows across both sides has a block on each."""
    if chain.sides[block] != side_of(chain, node):
        if search.twins[block] == BETWEEN:
            twin = open_block(chain, side_of(chain, node))
            search.twins[block], search.twins[twin] = twin, block
        block = search.twins[block]
    move_node(chain, node, block)


@kernel
def closest_to(chain: Chain, node: int, only: int, never: int) -> int:
    """The neighbour with the heaviest link, give or take some noise, or -1 if none qualifies."""
    best, heaviest = -1, -1e308
    for layer in chain.layers:
        graph = layer.graph
        for link in range(graph.first_link[node], graph.first_link[node + 1]):
            label = chain.z[graph.neighbours[link]]
            if label != never and (only == ANY or label == only):
                weight = likelihood.link_strength(layer, link) * random.uniform(chain.rng)
                if weight > heaviest:
                    best, heaviest = int(graph.neighbours[link]), weight
    return best
