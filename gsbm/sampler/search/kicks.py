"""Perturbations. Each changes a few blocks and marks the region that should then settle."""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.blocks import move_node
from gsbm.sampler.graph import link_weight, neighbours_of
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.search.settle import Search, include, include_block, refresh
from gsbm.sampler.state import BETWEEN, Chain

KINDS = PULL, PUSH, DIVIDE, JOIN, REDEAL, DISSOLVE = tuple(range(6))
_ANY = -1


@kernel
def kick(chain: Chain, search: Search, kind: int, node: int) -> None:
    own, other = int(chain.z[node]), int(chain.z[_partner(chain, node)])
    include_block(chain, search, own)
    if kind == PULL or kind == PUSH:
        _gather_around(chain, search, node, open_block(chain, search) if kind == PULL else other)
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
def open_block(chain: Chain, search: Search) -> int:
    """An empty block, or any block if the prior allows no more."""
    for block in range(1, chain.n_blocks + 1):
        if chain.sizes[block] == 0:
            return block
    if chain.n_blocks == chain.target.max_blocks:
        return 1 + random.below(chain.rng, chain.n_blocks)
    chain.n_blocks += 1
    block = chain.n_blocks
    shared = chain.target.affiliation and block > 1
    set_parameters(chain, block, chain.phi[1] if shared else chain.pooled_phi)
    maths.copy(chain.phi[block], search.kept_phi[block])
    search.worth[block] = search.kept_worth[block] = 0.0
    return block


@kernel
def grow_cells(chain: Chain, search: Search, nodes: Indices, n_cells: int) -> None:
    """Share out `nodes`, which are in no block: cells take turns to claim their closest one."""
    queue, z, n_cells = search.queue, chain.z, min(n_cells, len(nodes))
    for cell in range(n_cells):
        move_node(chain, nodes[cell], open_block(chain, search))
        queue[cell] = nodes[cell]
    head, tail = 0, n_cells
    while head < tail and not chain.stopped:
        node, head = queue[head], head + 1
        claimed = _closest(chain, node, BETWEEN, _ANY)
        if claimed >= 0:
            move_node(chain, claimed, z[node])
            queue[tail], queue[tail + 1], tail = claimed, node, tail + 2
    for node in nodes:
        if z[node] == BETWEEN:
            move_node(chain, node, z[nodes[random.below(chain.rng, n_cells)]])


@kernel
def _gather_around(chain: Chain, search: Search, node: int, block: int) -> None:
    """Move the node and a few that are close to it into `block`, and make room around them."""
    include_block(chain, search, block)
    for _ in range(int(1.0 / (0.1 + random.uniform(chain.rng)) + 1.0)):
        if chain.sizes[chain.z[node]] <= 200:
            include_block(chain, search, chain.z[node])
        include(chain, search, node)
        move_node(chain, node, block)
        closest = _closest(chain, node, _ANY, block)
        if closest < 0:
            break
        node = closest
    for neighbour in neighbours_of(chain.graph, node):
        include(chain, search, neighbour)


@kernel
def _partner(chain: Chain, node: int) -> int:
    """A node in another block, close to this one if there is such a node."""
    closest = _closest(chain, node, _ANY, chain.z[node])
    if closest >= 0 and random.uniform(chain.rng) < 0.5:
        return closest
    neighbours = neighbours_of(chain.graph, node)
    if len(neighbours) and random.uniform(chain.rng) < 0.7:
        return int(neighbours[random.below(chain.rng, len(neighbours))])
    return random.below(chain.rng, chain.graph.n_nodes)


@kernel
def _closest(chain: Chain, node: int, only: int, never: int) -> int:
    """The neighbour with the heaviest link, give or take some noise, or -1 if none qualifies."""
    graph, best, heaviest = chain.graph, -1, -1e308
    for link in range(graph.first_link[node], graph.first_link[node + 1]):
        label = chain.z[graph.neighbours[link]]
        if label != never and (only == _ANY or label == only):
            weight = link_weight(graph, link) * random.uniform(chain.rng)
            if weight > heaviest:
                best, heaviest = int(graph.neighbours[link]), weight
    return best
