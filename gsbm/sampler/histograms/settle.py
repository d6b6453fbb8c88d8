"""Local descent, and the bookkeeping that lets a failed attempt be undone.

With the background held still, a partition's score is its log prior plus each cell's *worth*: its
gain, with its parameter integrated out. So an attempt costs what it touches.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import move_node
from gsbm.sampler.cells import add_to_scope, clear_scope, list_cells, listed_cells, survey
from gsbm.sampler.histograms.search import find_worth, sweep_work, with_background
from gsbm.sampler.members import members, members_in_scope
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.partition_prior import log_partition_prior
from gsbm.sampler.state import Chain, Search

_MOST_SWEEPS = 30  # in case two nodes keep trading places
_NODES_PER_MOVE = 1000  # a region in which fewer move has settled


@kernel
def include(chain: Chain, search: Search, node: int) -> None:
    if not search.in_region[node]:
        search.in_region[node] = True
        search.region[search.n_region] = node
        search.n_region += 1


@kernel
def include_block(chain: Chain, search: Search, block: int) -> None:
    for node in members(chain, block, block):
        include(chain, search, node)


@kernel
def refresh(chain: Chain, search: Search) -> None:
    """Refit the cells of the blocks that nodes have left or joined."""
    z, seen = chain.z, search.seen_z
    for node in search.region[: search.n_region]:
        if z[node] != seen[node]:
            search.stale[z[node]] = search.stale[seen[node]] = True
            seen[node] = z[node]
    clear_scope(chain)
    for block in range(1, chain.n_blocks + 1):
        if search.stale[block]:
            search.stale[block], search.touched[block] = False, True
            add_to_scope(chain, block)
    needs_members = chain.scope.count > 0 and not chain.layers[0].graph.coded
    nodes = members_in_scope(chain) if needs_members else chain.nodes[:0]
    for layer in chain.layers:
        survey(chain, layer, nodes, True)
        for cell in listed_cells(layer):
            worth = find_worth(chain, search, layer, nodes, cell)
            search.gained += worth - layer.worth[cell]
            layer.worth[cell] = worth


@kernel
def settle(chain: Chain, search: Search) -> None:
    """Sweep the region greedily and refit, until next to no node moves."""
    region = search.region[: search.n_region]
    work = sweep_work(chain, region)
    refresh(chain, search)
    for _ in range(_MOST_SWEEPS):
        search.work += work
        if chain.stopped:
            return
        moved = sweep(chain, region, True)
        refresh(chain, search)
        if moved <= len(region) // _NODES_PER_MOVE:
            return


@kernel
def score(chain: Chain, search: Search) -> float:
    """Up to a constant."""
    return with_background(chain, log_partition_prior(chain) + search.gained)


@kernel
def conclude(chain: Chain, search: Search, keep: bool) -> None:
    """End an attempt: keep what it did, or undo it."""
    for node in search.region[: search.n_region]:
        if not keep:
            move_node(chain, node, search.kept_z[node])
        search.kept_z[node] = search.seen_z[node] = chain.z[node]
        search.in_region[node] = False
    search.n_region, search.gained = 0, 0.0
    clear_scope(chain)
    for block in range(1, chain.n_blocks + 1):
        if search.touched[block]:
            search.touched[block] = False
            add_to_scope(chain, block)
    for layer in chain.layers:
        list_cells(chain, layer, True)
        for cell in listed_cells(layer):
            if keep:
                maths.copy(layer.phi[cell], layer.kept_phi[cell])
                layer.kept_worth[cell] = layer.worth[cell]
            else:
                set_parameters(chain, layer, cell, layer.kept_phi[cell])
                layer.worth[cell] = layer.kept_worth[cell]
    if keep:
        search.kept_score = score(chain, search)
