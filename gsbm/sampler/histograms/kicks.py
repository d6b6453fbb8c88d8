"""Iterated local search: change a few blocks, let them settle, and keep what is better."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import (
    move_node,
    remove_empty_blocks,
    side_of,
)
from gsbm.sampler.graph import neighbours_of
from gsbm.sampler.histograms.settle import conclude, include, include_block, refresh, score, settle
from gsbm.sampler.moves.anchored import companion
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.search.growth import ANY, closest_to, grow_cells, open_block
from gsbm.sampler.start import fit_parameters
from gsbm.sampler.state import BETWEEN, Chain, Search

KINDS = PULL, PUSH, DIVIDE, JOIN, REDEAL, DISSOLVE = tuple(range(6))
_MOST_GATHERED = 10  # nodes that follow the first; the chance of n or more falls as 1 / n
_SMALL_BLOCK = 200  # nodes; losing a few does not unsettle a larger one


@kernel
def take_stock(chain: Chain, search: Search) -> float:
    """Make the present state the one that attempts go back to, and return its full score."""
    remove_empty_blocks(chain)
    full_score = fit_parameters(chain, False)
    for node in range(len(chain.z)):
        search.kept_z[node] = search.seen_z[node] = chain.z[node]
    search.stale[: chain.n_blocks + 1] = True
    refresh(chain, search)
    conclude(chain, search, True)
    return full_score


@kernel
def attempt(chain: Chain, search: Search, count: int) -> float:
    """Try `count` kicks at random nodes, and return the gain. `take_stock` must come first."""
    total = 0.0
    for _ in range(count):
        if chain.stopped:
            break
        kind = random.below(chain.rng, len(KINDS))
        _kick(chain, search, kind, random.below(chain.rng, len(chain.z)))
        settle(chain, search)
        gain = score(chain, search) - search.kept_score
        conclude(chain, search, gain > 0.0)
        total += gain if gain > 0.0 else 0.0
    return total


@kernel
def _kick(chain: Chain, search: Search, kind: int, node: int) -> None:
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
def _gather_around(chain: Chain, search: Search, node: int, block: int) -> None:
    """Move the node and a few that are close to it into `block`, and make room around them."""
    include_block(chain, search, block)
    for _ in range(int(1.0 / (1 / _MOST_GATHERED + random.uniform(chain.rng)) + 1.0)):
        if chain.sizes[chain.z[node]] <= _SMALL_BLOCK:
            include_block(chain, search, chain.z[node])
        include(chain, search, node)
        move_node(chain, node, block)
        closest = closest_to(chain, node, ANY, block)
        if closest < 0:
            break
        node = closest
    for neighbour in neighbours_of(chain.layers[0].graph, node):
        include(chain, search, neighbour)


@kernel
def _partner(chain: Chain, node: int) -> int:
    """A node that is likely to be close to this one and in another block."""
    if random.uniform(chain.rng) < 0.5:
        closest = closest_to(chain, node, ANY, chain.z[node])
        if closest >= 0:
            return closest
    return companion(chain, node)
