"""Iterated local search: kick, settle, and keep the result if it is better."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import recount, remove_empty_blocks
from gsbm.sampler.members import members
from gsbm.sampler.moves import anchored
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.moves.regroup import adopt
from gsbm.sampler.seam import likelihood
from gsbm.sampler.search.kicks import KINDS, grow_cells, kick
from gsbm.sampler.search.settle import conclude, refresh, score, settle
from gsbm.sampler.start import fit_parameters
from gsbm.sampler.state import BETWEEN, Chain, Search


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
def relax(chain: Chain, search: Search, learn: bool) -> int:
    """Refit every parameter and sweep all nodes. Return how many moved."""
    remove_empty_blocks(chain)
    likelihood.refit_all(chain, search, learn)
    search.work += likelihood.sweep_work(chain, chain.all_nodes)
    return sweep(chain, chain.all_nodes, False)


@kernel
def refit(chain: Chain, search: Search) -> None:
    """Let the parameters and their priors follow the blocks, which stay as they are."""
    likelihood.refit_all(chain, search, True)


@kernel
def thin_out(chain: Chain, search: Search, count: int) -> None:
    """Try some merges, and keep those that raise the posterior. They cost less than kicks."""
    remove_empty_blocks(chain)
    likelihood.begin_regrouping(chain)
    for _ in range(count):
        node = random.below(chain.rng, len(chain.z))
        kept, lost = chain.z[node], chain.z[anchored.companion(chain, node)]
        if kept != lost and not chain.stopped:
            nodes = members(chain, kept, lost)
            if anchored.weigh_merge(chain, nodes, kept, lost) > 0.0:
                adopt(chain, nodes, 1)


@kernel
def take_stock(chain: Chain, search: Search) -> float:
    """Make the present state the one that attempts go back to, and return its full score."""
    remove_empty_blocks(chain)
    full_score = fit_parameters(chain, False)
    likelihood.take_stock(chain)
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
        kick(chain, search, kind, random.below(chain.rng, len(chain.z)))
        settle(chain, search)
        gain = score(chain, search) - search.kept_score
        conclude(chain, search, gain > 0.0)
        total += gain if gain > 0.0 else 0.0
    return total
