"""Empty blocks, which no data touches. Their number is drawn from its conditional."""

from __future__ import annotations

import math

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import (
    add_empty_block,
    count_blocks,
)
from gsbm.sampler.partition_prior import log_labelled_factor, log_partition_factor
from gsbm.sampler.state import Chain


@kernel
def draw_empty_blocks(chain: Chain) -> None:
    """A Gibbs step for K given the partition. No block may be empty beforehand."""
    for side in range(chain.prior.n_sides):
        n_occupied = n_blocks = count_blocks(chain, side)
        log_total, remaining = (
            log_partition_factor(chain, side, n_occupied),
            random.uniform(chain.rng),
        )
        for candidate in range(n_occupied, chain.prior.max_blocks + 1):
            chance = math.exp(log_labelled_factor(chain, side, candidate, n_occupied) - log_total)
            if chance > 0.0:
                n_blocks, remaining = candidate, remaining - chance
            if remaining < 0.0:
                break
        for _ in range(n_blocks - n_occupied):
            add_empty_block(chain, side)
