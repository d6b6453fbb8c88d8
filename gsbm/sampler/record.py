"""Writes draws down. Labels are recorded from 0: the occupied blocks first, side after side."""

from __future__ import annotations

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import CodeTable, FloatTable, Ints, SingleTable, Struct
from gsbm.sampler import laws
from gsbm.sampler.cells import cell_of, has_pairs
from gsbm.sampler.exposure import coefficient, log_exposure_prior
from gsbm.sampler.parameters import log_prior
from gsbm.sampler.partition_prior import log_partition_prior
from gsbm.sampler.state import BETWEEN, RATE, WIDE, Chain, Layer

STATISTICS = ("n_blocks", "n_occupied", "log_likelihood", "lp")
_NO_CELL = float("nan")


class Batch(Struct):
    """Room for some draws. A row of parameters holds those of every layer."""

    n_draws: int
    n_rows: int
    n_off_diagonal: int
    z: CodeTable
    theta: FloatTable  # K + 1 rows for each draw
    off_diagonal: SingleTable  # the cells between occupied blocks, in the order of model/state.py
    directed: bool
    activity: SingleTable
    statistics: FloatTable
    shared: FloatTable  # each side's two counts, then each layer's coefficients and hyperparameters
    moves: FloatTable  # how often each has been tried so far, then how often accepted
    relabelled: Ints
    order: Ints  # the other way round


@inlined
def is_full(chain: Chain, batch: Batch) -> bool:
    most = chain.prior.n_sides * chain.prior.max_blocks
    if (
        WIDE
        and len(batch.off_diagonal)
        and batch.n_off_diagonal + most * most > len(batch.off_diagonal)
    ):
        return True
    return batch.n_rows + most >= len(batch.theta) or batch.n_draws == len(batch.z)


@kernel
def record(chain: Chain, batch: Batch, log_likelihood: float) -> None:
    n_occupied = _order_blocks(chain, batch)
    n_blocks = chain.n_blocks if chain.prior.counts_empty_blocks else n_occupied
    lp, column = log_likelihood + log_partition_prior(chain), 0
    for layer in chain.layers:
        lp += _record_diagonal(chain, layer, batch, n_occupied, column)
        if WIDE and layer.target.full_matrix:
            lp += _record_off_diagonal(chain, layer, batch, n_occupied, column)
        column += layer.target.width
    if WIDE:
        lp += _record_exposures(chain, batch)
        if len(batch.off_diagonal):
            batch.n_off_diagonal += n_occupied * (n_occupied - 1) // (2 - batch.directed)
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
            if WIDE:
                batch.shared[batch.n_draws, 2 * side + empty] = count - before
    return n_occupied


@inlined
def _value(layer: Layer, cell: int, index: int) -> float:
    if WIDE and index == layer.target.n_free:
        return layer.sums.terms[cell, RATE]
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
            value = _value(layer, cell, index) if exists else _NO_CELL
            batch.theta[batch.n_rows + place, column + index] = value
    return result


@kernel
def _record_off_diagonal(
    chain: Chain, layer: Layer, batch: Batch, n_occupied: int, column: int
) -> float:
    result, row = 0.0, batch.n_off_diagonal
    for high in range(n_occupied):
        for low in range(high):
            for turn in range(1 + batch.directed):
                upward = turn == 1 or chain.prior.n_sides == 2
                source, target = (
                    batch.order[low if upward else high],
                    batch.order[high if upward else low],
                )
                cell, exists = cell_of(layer, source, target), has_pairs(chain, source, target)
                if exists and turn < layer.graph.n_ways:
                    result += log_prior(layer, cell, layer.phi[cell])
                for index in range(layer.target.width):
                    value = _value(layer, cell, index) if exists else _NO_CELL
                    batch.off_diagonal[row, column + index] = value
                row += 1
    return result


@kernel
def _record_exposures(chain: Chain, batch: Batch) -> float:
    shared, activity = batch.shared[batch.n_draws], batch.activity[batch.n_draws]
    result, place, row, size = 0.0, 4, 0, len(chain.z)
    for layer in chain.layers:
        result += log_exposure_prior(layer)
        for index in range(len(layer.coefficients)):
            shared[place], place = coefficient(layer, index), place + 1
        for index in range(2 * len(layer.hyper)):
            value = layer.hyper[index >> 1, index & 1]
            shared[place], place = laws.unmatch(layer.target.hyper_laws[index], value), place + 1
        for way in range((1 + layer.graph.directed) * layer.target.has_activity):
            for node in range(size):
                own = int(node >= chain.prior.first_column) if chain.prior.n_sides == 2 else way
                activity[row * size + node] = layer.activity[own, node]
            row += 1
    return result
