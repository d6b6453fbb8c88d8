"""Joins single nodes upwards into ever fewer groups, as Peixoto (2014) does.

In each round every group finds its best neighbour to join, the best of those joins are made, and
one greedy sweep follows. The partitions on the way are the rungs of a ladder.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.compiled.cache import Shelf
from gsbm.compiled.program import Program, modules_with_kernels
from gsbm.compiled.random import borrow
from gsbm.joining import moves, score

_CUT = 0.25  # of the groups, in a round; with less, the first large groups swallow the rest
_PIECES = 4  # into which a group is broken, on average, before they are all joined again
_CLIMBS, _POLISHED, _SWEEPS = 3, 2, 10  # after which more seldom get higher on a small graph


class Rung(NamedTuple):
    labels: NDArray[Any]
    n_groups: int
    score: float


@cache
def program() -> Program:
    return Program(Shelf("joining", "joining"), modules_with_kernels("gsbm.joining"))


def climb(edges: sparse.csr_array, rng: np.random.Generator) -> list[Rung]:
    """The rungs from single nodes to one group. `edges` is symmetric, and loops add to degrees.

    Joins never divide a group. So the best groups are broken up again, and a second climb starts
    from their pieces. It goes as far past them, and its rungs are kept if it gets higher.
    """
    search = _Search(edges, rng)
    first = search.join(np.arange(edges.shape[0]))
    best = highest(first)
    inside = _Search(_inside_alone(edges, best.labels), rng)
    pieces = inside.join(first[0].labels, _PIECES * best.n_groups)
    second = search.join(pieces[-1].labels, max(best.n_groups // _PIECES, 1))
    if highest(second).score <= best.score:
        return first
    finer = [rung for rung in first if rung.n_groups > second[0].n_groups]
    return finer + second + [rung for rung in first if rung.n_groups < second[-1].n_groups]


def summit(edges: sparse.csr_array, rng: np.random.Generator) -> Rung:
    """The highest partition of a small graph: the best rungs of some climbs, swept until still."""
    search, singles, found = _Search(edges, rng), np.arange(edges.shape[0]), []
    for _ in range(_CLIMBS):
        rungs = sorted(search.join(singles), key=lambda rung: rung.score)
        found += [search.polish(rung.labels) for rung in rungs[-_POLISHED:]]
    return highest(found)


def highest(rungs: list[Rung]) -> Rung:
    return max(rungs, key=lambda rung: rung.score)


def _inside_alone(edges: sparse.csr_array, labels: NDArray[Any]) -> sparse.csr_array:
    """With each edge between groups turned into loops, so that the degrees stay."""
    listed = edges.tocoo()
    ends = np.where(labels[listed.row] == labels[listed.col], listed.col, listed.row)
    return sparse.csr_array((listed.data, (listed.row, ends)), edges.shape)


class _Search:
    def __init__(self, edges: sparse.csr_array, rng: np.random.Generator) -> None:
        size, degrees = edges.shape[0], edges.sum(axis=1)
        owners = np.repeat(np.arange(size), np.diff(edges.indptr))
        kept = (edges.indices != owners) & (edges.data != 0)
        by_label = "labels sizes totals squares inside scores partners gains order first_member"
        self.groups = score.Groups(
            rng=borrow(rng.bit_generator),
            first_link=np.append(0, kept.cumsum())[edges.indptr],
            neighbours=edges.indices[kept],
            weights=edges.data[kept],
            degrees=degrees,
            n_edges=edges.data[kept].sum() / 2,
            log_factorials=np.append(0, np.log(np.arange(1, 2 * size + 1)).cumsum()),
            **{name: np.zeros(size) for name in by_label.split()},
            **{name: np.zeros(size + 1) for name in ("near", "edges_to")},
        )

    def join(self, start: NDArray[Any], fewest: int = 1) -> list[Rung]:
        groups = self.groups
        groups.labels[:] = start
        rungs = [self._rung()]
        while groups.count > fewest:
            self._run(moves.find_joins)
            groups.order[:] = np.argsort(-groups.gains, kind="stable")
            self._run(moves.make_joins, math.ceil(_CUT * groups.count))
            self._run(score.refit)
            self._run(moves.sweep)
            rung = self._rung()
            if rung.n_groups < rungs[-1].n_groups:  # groups with no edges may have met nobody
                rungs.append(rung)
        return rungs

    def polish(self, start: NDArray[Any]) -> Rung:
        self.groups.labels[:] = start
        for _ in range(_SWEEPS):
            self._run(score.refit)
            if not self._run(moves.sweep):
                break
        return self._rung()

    def _rung(self) -> Rung:
        height = self._run(score.refit)
        return Rung(self.groups.labels.copy(), self.groups.count, height)

    def _run(self, kernel: Any, *arguments: int) -> Any:
        return program().call(kernel, self.groups, *arguments)
