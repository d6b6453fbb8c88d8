"""The accept-or-reject step that the moves share."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import inlined
from gsbm.sampler.state import Chain


@inlined
def threshold(chain: Chain, move: int) -> float:
    """The log ratio that a proposal must beat. Drawn first, it lets a move give up early."""
    chain.tried[move] += 1
    return random.log_uniform(chain.rng) - chain.log_ratio_error[move]


@inlined
def beats(chain: Chain, move: int, log_ratio: float, bar: float) -> bool:
    chain.accepted[move] += log_ratio > bar
    return log_ratio > bar


@inlined
def accept(chain: Chain, move: int, log_ratio: float) -> bool:
    return beats(chain, move, log_ratio, threshold(chain, move))
