"""The loop of iterations, and the parts of an iteration that both likelihoods share."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import remove_empty_blocks
from gsbm.sampler.moves import anchored
from gsbm.sampler.moves.refit import refit
from gsbm.sampler.moves.walk import tuned_walk
from gsbm.sampler.record import is_full, record
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Batch, Chain, Layer, Schedule

# A refit costs some twenty steps of a walk. The background matters most, so it gets more if it can.
_REFIT_CHANCE, _CHEAP_REFIT_CHANCE = 0.1, 0.5
_FEW_WEIGHTS = 5000


@kernel
def advance(chain: Chain, schedule: Schedule, batch: Batch, count: int, thin: int) -> int:
    """Run up to `count` iterations, recording each `thin`-th if that is not zero.

    Return how many were run: fewer if the batch has filled or the chain has been stopped.
    """
    for done in range(count):
        if chain.stopped or (thin and is_full(chain, batch)):
            return done
        recorded = chain.since_draw == thin - 1
        log_likelihood = likelihood.iterate(chain, schedule, recorded)
        if thin:
            chain.since_draw = 0 if recorded else chain.since_draw + 1
            if recorded:
                record(chain, batch, log_likelihood)
    return count


@kernel
def split_and_merge(chain: Chain, schedule: Schedule) -> None:
    """It leaves no block empty."""
    remove_empty_blocks(chain)
    lead_attempts = int(schedule.lead_attempts * schedule.effort)
    anchored.split_and_merge(chain, schedule.attempts * schedule.effort, lead_attempts)


@kernel
def move_cell(chain: Chain, layer: Layer, cell: int) -> None:
    """Its free parameters, once its tally has been gathered."""
    cheap = cell == BETWEEN and layer.tally.length <= _FEW_WEIGHTS
    chance = _CHEAP_REFIT_CHANCE if cheap else _REFIT_CHANCE
    if layer.tally.n_observed == 0.0 or random.uniform(chain.rng) < chance:
        refit(chain, layer, cell)
    else:
        tuned_walk(chain, layer, cell)
