"""Writes draws down. Labels are recorded from 0: the occupied blocks first, side after side."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.cells import has_pairs
from gsbm.sampler.parameters import HIGHEST_LOG_RATE, log_prior
from gsbm.sampler.partition_prior import log_partition_prior
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Batch, Chain, Layer

STATISTICS = ("n_blocks", "n_occupied", "log_likelihood", "lp")
NO_CELL = float("nan")


@inlined
def is_full(chain: Chain, batch: Batch) -> bool:
    most = chain.prior.n_sides * chain.prior.max_blocks
    if 0 < len(batch.off_diagonal) < batch.n_off_diagonal + most * most:
        return True
    return batch.n_rows + most >= len(batch.theta) or batch.n_draws == len(batch.z)


@kernel
def record(chain: Chain, batch: Batch, log_likelihood: float) -> None:
    n_occupied = _order_blocks(chain, batch)
    n_blocks = chain.n_blocks if chain.prior.counts_empty_blocks else n_occupied
    lp, column = log_likelihood + log_partition_prior(chain), 0
    for layer in chain.layers:
        lp += _record_diagonal(chain, layer, batch, n_occupied, column)
        column += layer.target.width
    lp += likelihood.record_rest(chain, batch, n_occupied)
    z, statistics = batch.z[batch.n_draws], batch.statistics[batch.n_draws]
    for time in range(chain.prior.n_times):
        labels = chain.paths.z[time]
        recorded = z[time * len(labels) :]
        for node in range(len(labels)):
            recorded[node] = batch.relabelled[labels[node]]
    statistics[0], statistics[1] = n_blocks, n_occupied
    statistics[2], statistics[3] = log_likelihood, lp
    moves = batch.moves[batch.n_draws]
    for move in range(len(chain.tried)):
        moves[move], moves[len(chain.tried) + move] = chain.tried[move], chain.accepted[move]
    batch.n_draws += 1
    batch.n_rows += n_blocks + 1


@inlined
def _order_blocks(chain: Chain, batch: Batch) -> int:
    """Return how many are occupied."""
    count = n_occupied = 0
    for empty in (False, True):
        n_occupied = count
        for side in range(chain.prior.n_sides):
            before = count
            for block in range(1, chain.n_blocks + 1):
                if chain.sides[block] == side and (chain.sizes[block] == 0) == empty:
                    batch.relabelled[block], batch.order[count], count = count, block, count + 1
            batch.shared[batch.n_draws, 2 * side + empty] = count - before
    return n_occupied


@inlined
def value_of(layer: Layer, cell: int, index: int) -> float:
    if index == layer.target.n_free:  # the tie rate
        return maths.exp(min(layer.phi[cell, index], HIGHEST_LOG_RATE))
    return layer.theta[cell, layer.target.slots[index]]


@inlined
def _record_diagonal(
    chain: Chain, layer: Layer, batch: Batch, n_occupied: int, column: int
) -> float:
    """With the background. Return the log prior of the parameters that data can touch."""
    result = 0.0
    for place in range(chain.n_blocks + 1):
        cell = batch.order[place - 1] if place else BETWEEN
        exists = has_pairs(chain, cell, cell) if place else not layer.target.full_matrix
        if exists and place <= (1 if layer.target.affiliation else n_occupied):
            result += log_prior(layer, cell, layer.phi[cell])
        for index in range(layer.target.width):
            value = value_of(layer, cell, index) if exists else NO_CELL
            batch.theta[batch.n_rows + place, column + index] = value
    return result
