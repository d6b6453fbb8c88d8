"""One iteration of each move set, and the loop that records draws."""

from __future__ import annotations

from gsbm.compiled import random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import CodeTable, FloatTable, Indices, Ints, Struct
from gsbm.sampler.blocks import count_empty, log_partition_prior, remove_empty_blocks
from gsbm.sampler.moves import anchored, paper_split_merge
from gsbm.sampler.moves.empty import add_or_delete, draw_empty_blocks
from gsbm.sampler.moves.gibbs import sweep
from gsbm.sampler.moves.jump import Patches, jump
from gsbm.sampler.moves.refit import refit
from gsbm.sampler.moves.walk import paper_walk, tuned_walk
from gsbm.sampler.parameters import log_prior, n_parameter_rows
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.tally import gather, row_log_likelihood, total_log_likelihood

STATISTICS = ("n_blocks", "n_occupied", "log_likelihood", "lp")
_REFIT_CHANCE, _CHEAP_REFIT_CHANCE = 0.1, 0.5
_FEW_WEIGHTS = 5000


class Schedule(Struct):
    all_nodes: Indices
    paper: bool
    step: float
    weight: float
    nu: float
    sigma: float
    rounds: int
    lasting_size: int
    patches: Patches


class Batch(Struct):
    """Room for some draws. `theta` takes K + 1 rows for each."""

    n_draws: int
    n_rows: int
    z: CodeTable
    theta: FloatTable
    statistics: FloatTable
    moves: FloatTable  # how often each has been tried so far, then how often accepted
    relabelled: Ints


@kernel
def _paper_iteration(chain: Chain, schedule: Schedule) -> None:
    """Algorithm 1."""
    for row in range(n_parameter_rows(chain)):
        gather(chain, row)
        paper_walk(chain, row, schedule.step)
    paper_split_merge.split_or_merge(chain, schedule.weight, schedule.sigma)
    add_or_delete(chain, schedule.nu)
    sweep(chain, schedule.all_nodes, False)


@kernel
def _move_nodes(chain: Chain, schedule: Schedule) -> None:
    """A round over all nodes, then cheap ones over the nodes that warm-up found restless."""
    remove_empty_blocks(chain)
    anchored.explore(chain, 4.0 if chain.tuning else 0.2)
    anchored.follow_leads(chain, 2)
    jump(chain, schedule.patches)
    draw_empty_blocks(chain)
    sweep(chain, schedule.all_nodes, False)

    for _ in range(schedule.rounds):
        remove_empty_blocks(chain)
        for _ in range(3):
            _refit_a_restless_block(chain, schedule)
        draw_empty_blocks(chain)
        sweep(chain, chain.restless, False)


@kernel
def _move_parameters(chain: Chain) -> float:
    """Return the log likelihood, which is cheap while each tally is at hand."""
    log_likelihood = 0.0
    for row in range(n_parameter_rows(chain)):
        if row != BETWEEN and chain.sizes[row] == 0 and not chain.target.affiliation:
            continue  # its parameter is fresh from the prior
        gather(chain, row)
        exact = chain.target.conjugate or chain.tally.n_observed == 0.0
        cheap = row == BETWEEN and chain.tally.length <= _FEW_WEIGHTS
        if exact or random.uniform(chain.rng) < (_CHEAP_REFIT_CHANCE if cheap else _REFIT_CHANCE):
            refit(chain, row)
        else:
            tuned_walk(chain, row)
        log_likelihood += row_log_likelihood(chain, row)
    return log_likelihood


@kernel
def _refit_a_restless_block(chain: Chain, schedule: Schedule) -> None:
    """Small blocks come and go with fresh parameters. A large one must follow its members."""
    block = int(chain.z[chain.restless[random.below(chain.rng, len(chain.restless))]])
    if chain.sizes[block] >= schedule.lasting_size:
        gather(chain, block)
        refit(chain, block)


@kernel
def advance(chain: Chain, schedule: Schedule, batch: Batch, count: int, thin: int) -> int:
    """Run up to `count` iterations, recording each `thin`-th if that is not zero.

    Return how many were run: fewer if the batch has filled or the chain has been stopped.
    """
    for done in range(count):
        full = batch.n_rows + chain.target.max_blocks >= len(batch.theta)
        if chain.stopped or (thin and (full or batch.n_draws == len(batch.z))):
            return done
        if schedule.paper:
            _paper_iteration(chain, schedule)
            log_likelihood = total_log_likelihood(chain) if chain.since_draw == thin - 1 else 0.0
        else:
            _move_nodes(chain, schedule)
            log_likelihood = _move_parameters(chain)
        if thin:
            chain.since_draw += 1
            if chain.since_draw == thin:
                chain.since_draw = 0
                _record(chain, batch, log_likelihood)
    return count


@kernel
def _record(chain: Chain, batch: Batch, log_likelihood: float) -> None:
    """Labels are recorded from 0, with the occupied blocks first."""
    n_occupied = chain.n_blocks - count_empty(chain)
    n_blocks = chain.n_blocks if chain.target.counts_empty_blocks else n_occupied
    lp = log_likelihood + log_partition_prior(chain)
    next_occupied, next_empty = 0, n_occupied + 1
    for row in range(chain.n_blocks + 1):
        if row == BETWEEN or chain.sizes[row]:
            place, next_occupied = next_occupied, next_occupied + 1
            if place < 2 or not chain.target.affiliation:
                lp += log_prior(chain, row, chain.phi[row])
        else:
            place, next_empty = next_empty, next_empty + 1
        batch.relabelled[row] = place - 1
        for index, slot in enumerate(chain.target.slots):
            batch.theta[batch.n_rows + place, index] = chain.theta[row, slot]
    z, statistics = batch.z[batch.n_draws], batch.statistics[batch.n_draws]
    for node in range(len(z)):
        z[node] = batch.relabelled[chain.z[node]]
    statistics[0], statistics[1] = n_blocks, n_occupied
    statistics[2], statistics[3] = log_likelihood, lp
    moves = batch.moves[batch.n_draws]
    for move in range(len(chain.tried)):
        moves[move], moves[len(chain.tried) + move] = chain.tried[move], chain.accepted[move]
    batch.n_draws += 1
    batch.n_rows += n_blocks + 1
