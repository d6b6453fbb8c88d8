"""Iterated local search: kick, settle, and keep the result if it is better."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import recount, remove_empty_blocks
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.search.kicks import KINDS, grow_cells, kick
from gsbm.sampler.search.settle import Search, conclude, refresh, score, settle
from gsbm.sampler.start import fit_parameters
from gsbm.sampler.state import BETWEEN, Chain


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
def relax(chain: Chain, search: Search) -> int:
    """Refit every parameter and sweep all nodes. Return how many moved."""
    remove_empty_blocks(chain)
    fit_parameters(chain, False)
    search.work += len(chain.graph.neighbours) + 20 * len(chain.z)
    return sweep(chain, search.all_nodes, False)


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
    search.kept_score = score(chain, search)
    return full_score


@kernel
def attempt(chain: Chain, search: Search, count: int) -> None:
    """Try `count` kicks at random nodes. `take_stock` must have been called."""
    for _ in range(count):
        if chain.stopped:
            return
        kick(
            chain,
            search,
            random.below(chain.rng, len(KINDS)),
            random.below(chain.rng, len(chain.z)),
        )
        settle(chain, search)
        reached = score(chain, search)
        keep = reached > search.kept_score
        conclude(chain, search, keep)
        if keep:
            search.kept_score = reached
