"""The partitions from which a wider model's search starts. No one kind suits every network."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.chains.spectral import spectral_groups
from gsbm.joining import ladder
from gsbm.model.bound import BoundModel
from gsbm.sampler.engine import Engine
from gsbm.sampler.search import climb, growth

_REFITS = 8  # in which a learnt prior can reach the rates of small groups
_RELAXATIONS, _LEARN_FROM, _MERGE_FROM = 30, 10, 15  # sweeps
_MOST_LED = 0.6  # of the nodes, by their values: a block that is pure is slow to let a node go
_SWEEPS_FROM_VALUES = 100  # in which sparse ties can put right an attribute that is often wrong
_MOST_CELLS = 256  # more would make the first sweeps slow


def starts(engine: Engine, count: int) -> Iterator[Callable[[], None]]:
    """This many from the ties, and one for each attribute. Each puts a fresh engine there."""
    yield from islice(_of_ties(engine), count)
    for informant in engine.model.informants:
        yield partial(_from_values, engine, informant.codes)


def _of_ties(engine: Engine) -> Iterator[Callable[[], None]]:
    """Without end, the likeliest to win first."""
    cells, finer_cells = (partial(_from_cells, engine, fineness) for fineness in (1, 2))
    at_random = partial(_at_random, engine)
    if not uses_ladder(engine.model):
        yield from cycle((cells, at_random))
    edges = _edges(engine)
    while True:
        rungs = ladder.climb(edges, engine.rng)
        count = ladder.highest(rungs).n_groups
        best, finer, coarser = (partial(_from_rung, engine, rungs, count * x) for x in (1, 2, 0.5))
        # The sampler joins blocks more readily than it divides them, so the finest start is next.
        # Where that is the cells, the quick search may be blind, and they get a second try.
        if _count_cells(engine) > 2 * count:
            yield from (best, finer_cells, cells, at_random, finer, coarser)
        else:
            yield from (best, finer, cells, at_random, coarser)


def by_spectrum(engine: Engine, rivals: list[NDArray[Any]]) -> Callable[[], None] | None:
    """If some rival has left most nodes in one block, and the spectrum shows groups."""
    if all(shares_of_side(z, engine.is_column).max() <= 0.5 for z in rivals):
        return None
    labels = spectral_groups(_edges(engine), engine.model.full_matrix, engine.rng)
    if labels is None:
        return None
    return partial(_from_labels, engine, labels % engine.chain.prior.max_blocks)


def shares_of_side(labels: NDArray[Any], is_column: NDArray[Any]) -> NDArray[Any]:
    """For each node, the share of its side that is in its block."""
    return np.bincount(labels)[labels] / np.bincount(is_column)[is_column.astype(int)]


def uses_ladder(model: BoundModel) -> bool:
    """Roles get no higher from its communities, and are slowed by having so many blocks."""
    return not (model.is_papers or model.full_matrix)


def refit(engine: Engine) -> None:
    """Let all else follow the blocks."""
    for _ in range(_REFITS):
        engine.run(climb.refit, engine.search)


def _edges(engine: Engine) -> sparse.csr_array:
    """The hidden ties of all layers and directions, less what effort and covariates explain."""
    size, parts = engine.n_nodes, []
    for layer in engine.chain.layers:
        graph, ties = layer.graph, layer.sums.ties.copy()
        if layer.sums.n_types > 1 and ties.any():
            owners = np.repeat(np.arange(size), np.diff(graph.first_link))
            is_sent = np.arange(len(ties)) >= graph.first_sent[owners]
            sources, targets = np.where(
                is_sent, [owners, graph.neighbours], [graph.neighbours, owners]
            )
            types = layer.target.types
            factors = layer.sums.factors[types[0, sources], types[1, targets]]
            # Half the mean is added, so that a tie in a pair that was hardly watched makes no hub.
            adjusted = ties / (factors + factors.mean() / 2)
            ties = adjusted * ties.sum() / adjusted.sum()
        parts.append(
            sparse.csr_array(
                (ties, graph.neighbours.astype(int), graph.first_link), (size, size), copy=True
            )
        )
    edges = sum(parts[1:], parts[0])
    edges.sum_duplicates()
    return edges


def _from_rung(engine: Engine, rungs: list[ladder.Rung], count: float) -> None:
    """The one nearest to this count of groups."""
    allowed = (rung for rung in rungs if rung.n_groups <= engine.chain.prior.max_blocks)
    _from_labels(engine, min(allowed, key=lambda x: abs(math.log(x.n_groups / count))).labels)


def _from_labels(engine: Engine, labels: NDArray[Any]) -> None:
    _fit(engine, labels)
    refit(engine)


def _from_cells(engine: Engine, fineness: int) -> None:
    """They grow along the heaviest ties, so they see groups among dense weights."""
    engine.run(growth.scatter, engine.search, _count_cells(engine, fineness))
    _relax(engine)


def _at_random(engine: Engine) -> None:
    """It favours no kind of block, so it finds those that are sparse inside."""
    _fit(engine, engine.rng.integers(_count_cells(engine), size=engine.n_nodes))
    _relax(engine)


def _from_values(engine: Engine, codes: NDArray[Any]) -> None:
    """A block for each value of an attribute. Some nodes start in any, as do those without one.

    No merge is tried. It weighs one partition against another, and so would join groups that many
    partitions support, each weakly.
    """
    known = engine.rng.permutation(np.flatnonzero(codes >= 0))
    labels, led = engine.rng.choice(codes[known], len(codes)), known[: int(_MOST_LED * len(codes))]
    labels[led] = codes[led]
    _fit(engine, labels % _count_cells(engine, 2))
    _relax(engine, _SWEEPS_FROM_VALUES, merges=False)


def _count_cells(engine: Engine, fineness: int = 1) -> int:
    count = min(fineness * math.isqrt(engine.n_nodes), engine.n_nodes)
    return min(count, _MOST_CELLS, engine.chain.prior.max_blocks)


def _fit(engine: Engine, labels: NDArray[Any]) -> None:
    engine.fit(np.unique(labels + engine.n_nodes * engine.is_column, return_inverse=True)[1])


def _relax(engine: Engine, sweeps: int = _RELAXATIONS, merges: bool = True) -> None:
    """Priors learnt from arbitrary cells would make all blocks alike, so they wait."""
    for sweep in range(sweeps):
        if engine.chain.stopped:
            return
        engine.run(climb.relax, engine.search, sweep >= _LEARN_FROM)
        if merges and sweep >= _MERGE_FROM:
            engine.run(climb.thin_out, engine.chain.n_blocks)
