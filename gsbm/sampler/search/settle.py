"""Local descent, and the bookkeeping that lets a failed attempt be undone.

With the between-block parameter held still, a partition's score is its log prior plus each block's
*worth*: its gain, with its own parameter integrated out. So an attempt costs only what it touches.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Codes, Floats, FloatTable, Indices, Struct
from gsbm.sampler.blocks import log_partition_prior, move_node
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.proposal import best_gain
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.tally import gain_at, gather, gather_block

_MOST_SWEEPS = 30


class Search(Struct):
    all_nodes: Indices
    region: Indices  # the nodes that an attempt may move
    n_region: int
    in_region: Codes
    queue: Indices
    worth: Floats
    stale: Codes  # blocks whose members have changed since their worth was found
    touched: Codes  # the same, since the attempt began
    seen_z: Codes
    kept_z: Codes
    kept_phi: FloatTable
    kept_worth: Floats
    kept_score: float
    work: int  # links and nodes visited, the search's clock


@kernel
def include(chain: Chain, search: Search, node: int) -> None:
    if not search.in_region[node]:
        search.in_region[node] = True
        search.region[search.n_region] = node
        search.n_region += 1


@kernel
def include_block(chain: Chain, search: Search, block: int) -> None:
    for node in range(len(chain.z)):
        if chain.z[node] == block:
            include(chain, search, node)


@kernel
def refresh(chain: Chain, search: Search) -> None:
    """Refit the blocks that nodes have left or joined."""
    z, seen = chain.z, search.seen_z
    for node in search.region[: search.n_region]:
        if z[node] != seen[node]:
            search.stale[z[node]] = search.stale[seen[node]] = True
            seen[node] = z[node]
    for block in range(1, chain.n_blocks + 1):
        if search.stale[block]:
            search.stale[block], search.touched[block] = False, True
            search.worth[block] = find_worth(chain, search, block)


@kernel
def find_worth(chain: Chain, search: Search, block: int) -> float:
    phi = chain.scratch.phi[0]
    if chain.sizes[block] == 0:
        if not chain.target.affiliation:
            set_parameters(chain, block, chain.pooled_phi)
        return 0.0
    gather_block(chain, block)
    search.work += 100 + chain.tally.length * (1 if chain.target.conjugate else 30)
    maths.copy(chain.phi[block], phi)
    if chain.target.affiliation:
        return gain_at(chain, phi)
    worth = best_gain(chain, block, phi)
    set_parameters(chain, block, phi)
    return worth


@kernel
def settle(chain: Chain, search: Search) -> None:
    """Sweep the region greedily and refit, until next to no node moves."""
    region, links = search.region[: search.n_region], 0
    for node in region:
        links += chain.graph.first_link[node + 1] - chain.graph.first_link[node] + 20
    refresh(chain, search)
    for _ in range(_MOST_SWEEPS):
        search.work += links
        if chain.stopped:
            return
        moved = sweep(chain, region, True)
        refresh(chain, search)
        if moved <= len(region) // 1000:
            return


@kernel
def score(chain: Chain, search: Search) -> float:
    """Up to a constant. Tables make it cheap to let the between-block parameter adapt too."""
    result = log_partition_prior(chain) + maths.total(search.worth[1 : chain.n_blocks + 1])
    if chain.graph.coded:
        gather(chain, BETWEEN)
        maths.copy(chain.phi[BETWEEN], chain.scratch.phi[0])
        result += best_gain(chain, BETWEEN, chain.scratch.phi[0])
    return result


@kernel
def conclude(chain: Chain, search: Search, keep: bool) -> None:
    """End an attempt: keep what it did, or undo it."""
    for node in search.region[: search.n_region]:
        if not keep:
            move_node(chain, node, search.kept_z[node])
        search.kept_z[node] = search.seen_z[node] = chain.z[node]
        search.in_region[node] = False
    search.n_region = 0
    for block in range(1, chain.n_blocks + 1):
        if search.touched[block] and keep:
            maths.copy(chain.phi[block], search.kept_phi[block])
            search.kept_worth[block] = search.worth[block]
        elif search.touched[block]:
            set_parameters(chain, block, search.kept_phi[block])
            search.worth[block] = search.kept_worth[block]
        search.touched[block] = False
