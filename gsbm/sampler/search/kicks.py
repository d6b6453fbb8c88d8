"""Perturbations. Each changes a few blocks and marks the region that should then settle."""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.blocks import add_empty_block, count_blocks, move_node, side_of
from gsbm.sampler.cells import listed_cells
from gsbm.sampler.graph import neighbours_of
from gsbm.sampler.moves.anchored import companion
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.seam import likelihood
from gsbm.sampler.search.settle import include, include_block, refresh
from gsbm.sampler.state import BETWEEN, Chain, Search

KINDS = PULL, PUSH, DIVIDE, JOIN, REDEAL, DISSOLVE = tuple(range(6))
_ANY = -1
_MOST_GATHERED = 10  # nodes that follow the first; the chance of n or more falls as 1 / n
_SMALL_BLOCK = 200  # nodes; losing a few does not unsettle a larger one


@kernel
def kick(chain: Chain, search: Search, kind: int, node: int) -> None:
    own, other = int(chain.z[node]), int(chain.z[_partner(chain, node)])
    include_block(chain, search, own)
    if kind == PULL or kind == PUSH:
        block = open_block(chain, side_of(chain, node)) if kind == PULL else other
        _gather_around(chain, search, node, block)
        return
    if kind == JOIN or kind == REDEAL:
        include_block(chain, search, other)
    region = search.region[: search.n_region]
    for member in region:
        move_node(chain, member, other if kind == JOIN else BETWEEN)
    random.shuffle(chain.rng, region)
    if kind == DISSOLVE:
        refresh(chain, search)
        sweep(chain, region, True)
    elif kind != JOIN:
        grow_cells(chain, search, region, 2 + random.below(chain.rng, 2))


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
        claimed = _closest(chain, node, BETWEEN, _ANY)
        if claimed >= 0:
            _join(chain, search, claimed, z[node])
            queue[tail], queue[tail + 1], tail = claimed, node, tail + 2
    for node in nodes:
        if z[node] == BETWEEN:
            _join(chain, search, node, z[nodes[random.below(chain.rng, n_cells)]])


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
def _gather_around(chain: Chain, search: Search, node: int, block: int) -> None:
    """Move the node and a few that are close to it into `block`, and make room around them."""
    include_block(chain, search, block)
    for _ in range(int(1.0 / (1 / _MOST_GATHERED + random.uniform(chain.rng)) + 1.0)):
        if chain.sizes[chain.z[node]] <= _SMALL_BLOCK:
            include_block(chain, search, chain.z[node])
        include(chain, search, node)
        move_node(chain, node, block)
        closest = companion(chain, node) if _is_like(chain) else _closest(chain, node, _ANY, block)
        if closest < 0:
            break
        node = closest
    for neighbour in neighbours_of(chain.layers[likelihood.some_layer(chain)].graph, node):
        include(chain, search, neighbour)


@kernel
def _partner(chain: Chain, node: int) -> int:
    """A node of the same side, likely to be close to this one and in another block."""
    if not _is_like(chain) and random.uniform(chain.rng) < 0.5:
        closest = _closest(chain, node, _ANY, chain.z[node])
        if closest >= 0:
            return closest
    return companion(chain, node)


@kernel
def _is_like(chain: Chain) -> bool:
    """Whether to look, this time, for a node with like neighbours and not for a neighbour."""
    if not chain.layers[0].target.full_matrix:
        return False
    return chain.prior.n_sides == 2 or random.uniform(chain.rng) < 0.5


@kernel
def _closest(chain: Chain, node: int, only: int, never: int) -> int:
    """The neighbour with the heaviest link, give or take some noise, or -1 if none qualifies."""
    best, heaviest = -1, -1e308
    for layer in chain.layers:
        graph = layer.graph
        for link in range(graph.first_link[node], graph.first_link[node + 1]):
            label = chain.z[graph.neighbours[link]]
            if label != never and (only == _ANY or label == only):
                weight = likelihood.link_strength(layer, link) * random.uniform(chain.rng)
                if weight > heaviest:
                    best, heaviest = int(graph.neighbours[link]), weight
    return best
