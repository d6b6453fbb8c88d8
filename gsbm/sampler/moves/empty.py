"""Moves on the empty blocks, which no data touches."""

from __future__ import annotations

import math

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import (
    add_empty_block,
    count_empty,
    log_labelled_factor,
    log_partition_factor,
    remove_empty_block,
)
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.state import ADD, DELETE, Chain


@kernel
def add_or_delete(chain: Chain, nu: float) -> None:
    """The paper's move."""
    n_empty = count_empty(chain)
    if random.uniform(chain.rng) * (nu + n_empty) < nu:
        if accept(chain, ADD, _log_add_ratio(chain, chain.n_blocks, n_empty, nu)):
            add_empty_block(chain)
    elif accept(chain, DELETE, -_log_add_ratio(chain, chain.n_blocks - 1, n_empty - 1, nu)):
        skip, block = random.below(chain.rng, n_empty), 0
        while skip >= 0:
            block += 1
            skip -= chain.sizes[block] == 0
        remove_empty_block(chain, block)


@kernel
def _log_add_ratio(chain: Chain, n_blocks: int, n_empty: int, nu: float) -> float:
    """A_add, with the factor K + 1 for the labels that the paper leaves out."""
    factors = chain.target.log_count_factor
    proposals = (nu + n_empty) / (nu * (nu + n_empty + 1))
    return factors[n_blocks + 1] - factors[n_blocks] + math.log((n_blocks + 1) * proposals)


@kernel
def draw_empty_blocks(chain: Chain) -> None:
    """Draw K given the partition, and the new parameters. No block may be empty beforehand."""
    n_occupied = n_blocks = chain.n_blocks
    log_total, remaining = log_partition_factor(chain, n_occupied), random.uniform(chain.rng)
    for candidate in range(n_occupied, chain.target.max_blocks + 1):
        chance = math.exp(log_labelled_factor(chain, candidate, n_occupied) - log_total)
        if chance > 0.0:
            n_blocks, remaining = candidate, remaining - chance
        if remaining < 0.0:
            break
    for _ in range(n_blocks - n_occupied):
        add_empty_block(chain)
