"""The steps by which a search climbs from its start."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import remove_empty_blocks
from gsbm.sampler.members import members
from gsbm.sampler.moves import anchored
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.moves.regroup import adopt
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import Chain, Search


@kernel
def relax(chain: Chain, search: Search, learn: bool) -> int:
    """Refit every parameter and sweep all nodes. Return how many moved."""
    remove_empty_blocks(chain)
    likelihood.refit_all(chain, search, learn)
    return sweep(chain, chain.all_nodes, False)


@kernel
def refit(chain: Chain, search: Search) -> None:
    """Let the parameters and their priors follow the blocks, which stay as they are."""
    likelihood.refit_all(chain, search, True)


@kernel
def thin_out(chain: Chain, count: int) -> None:
    """Try some merges, and keep those that raise the posterior."""
    remove_empty_blocks(chain)
    likelihood.begin_regrouping(chain)
    for _ in range(count):
        node = random.below(chain.rng, len(chain.z))
        kept, lost = chain.z[node], chain.z[anchored.companion(chain, node)]
        if kept != lost and not chain.stopped:
            nodes = members(chain, kept, lost)
            if anchored.weigh_merge(chain, nodes, kept, lost) > 0.0:
                adopt(chain, nodes, 1)
