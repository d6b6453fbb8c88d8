"""The paper's birth and death of an empty block (Richardson and Green, 1997).

An addition has the ratio

    (K + 1) c(K + 1) / c(K) * (nu + E) / (nu (nu + E + 1))

where E blocks are empty, and c(K) is the part of the partition's prior that depends on K alone. A
deletion has the inverse ratio.
"""

from __future__ import annotations

import math

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import add_empty_block, count_empty, remove_empty_block
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.state import ADD, DELETE, Chain


@kernel
def add_or_delete(chain: Chain, nu: float) -> None:
    n_empty = count_empty(chain, 0)
    if random.uniform(chain.rng) * (nu + n_empty) < nu:
        if accept(chain, ADD, _log_add_ratio(chain, chain.n_blocks, n_empty, nu)):
            add_empty_block(chain, 0)
    elif accept(chain, DELETE, -_log_add_ratio(chain, chain.n_blocks - 1, n_empty - 1, nu)):
        skip, block = random.below(chain.rng, n_empty), 0
        while skip >= 0:
            block += 1
            skip -= chain.sizes[block] == 0
        remove_empty_block(chain, block)


@kernel
def _log_add_ratio(chain: Chain, n_blocks: int, n_empty: int, nu: float) -> float:
    """The paper leaves out K + 1, the factor for the labels."""
    factors = chain.prior.log_count_factor[0]
    proposals = (nu + n_empty) / (nu * (nu + n_empty + 1))
    return factors[n_blocks + 1] - factors[n_blocks] + math.log((n_blocks + 1) * proposals)
