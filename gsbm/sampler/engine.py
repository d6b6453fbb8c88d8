"""The door between Python and the compiled code.

There is one entry point, since each further one would compile the shared kernels again.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.jit import entry_point
from gsbm.compiled.random import borrow
from gsbm.compiled.struct import Struct
from gsbm.sampler import start
from gsbm.sampler.graph import Graph
from gsbm.sampler.iteration import STATISTICS, Batch, Schedule, advance
from gsbm.sampler.moves.jump import MOST_BLOCKS, Patches
from gsbm.sampler.search import climb
from gsbm.sampler.search.settle import Search
from gsbm.sampler.state import MOVES, Chain, new_chain
from gsbm.sampler.target import Target

_BATCH_BYTES = 2**22


class Task(IntEnum):
    FIT_POOLED = 0
    REBUILD = 1
    DRAW_PARAMETERS = 2
    FIT_PARAMETERS = 3
    ADVANCE = 4
    SCATTER = 5
    RELAX = 6
    TAKE_STOCK = 7
    ATTEMPT = 8


class _Parts(Struct):
    chain: Chain
    schedule: Schedule
    batch: Batch
    search: Search
    count: int
    thin: int


@entry_point
def _perform(parts: _Parts, task: int) -> float:
    chain, search = parts.chain, parts.search
    if task == Task.FIT_POOLED:
        start.fit_pooled(chain, search.all_nodes)
    elif task == Task.REBUILD:
        start.rebuild(chain)
    elif task == Task.DRAW_PARAMETERS:
        start.draw_parameters(chain)
    elif task == Task.FIT_PARAMETERS:
        return start.fit_parameters(chain, True)
    elif task == Task.ADVANCE:
        return float(advance(chain, parts.schedule, parts.batch, parts.count, parts.thin))
    elif task == Task.SCATTER:
        climb.scatter(chain, search, parts.count)
    elif task == Task.RELAX:
        return float(climb.relax(chain, search))
    elif task == Task.TAKE_STOCK:
        return climb.take_stock(chain, search)
    elif task == Task.ATTEMPT:
        climb.attempt(chain, search, parts.count)
    return 0.0


class Engine:
    """One chain's state and random numbers."""

    def __init__(self, graph: Graph, target: Target, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.chain = chain = new_chain(graph, target, borrow(self.rng.bit_generator))
        size, rows = graph.n_nodes, len(chain.sizes)
        all_nodes = np.arange(size, dtype=np.uint32)
        draws = int(np.clip(_BATCH_BYTES // (2 * size), 1, 1000))
        patches = Patches(starts=[0], nodes=[], sides=[[], []], blocks=np.zeros(MOST_BLOCKS))
        patches.phi = np.zeros((MOST_BLOCKS, target.n_free))
        self.schedule = Schedule(all_nodes=all_nodes, lasting_size=15, patches=patches)
        self.batch = Batch(
            z=np.zeros((draws, size), np.uint16),
            theta=np.zeros((32 * draws + rows, target.n_free)),
            statistics=np.zeros((draws, len(STATISTICS))),
            moves=np.zeros((draws, 2 * len(MOVES))),
            relabelled=np.zeros(rows),
        )
        self.search = Search(
            all_nodes=all_nodes,
            region=np.zeros(size, np.uint32),
            queue=np.zeros(2 * size, np.uint32),
            kept_phi=np.zeros_like(chain.phi),
            **{name: np.zeros(size, np.uint16) for name in ("in_region", "seen_z", "kept_z")},
            **{name: np.zeros(rows) for name in ("worth", "kept_worth", "stale", "touched")},
        )
        self._parts = _Parts(
            chain=chain, schedule=self.schedule, batch=self.batch, search=self.search
        )
        self.perform(Task.FIT_POOLED)

    @staticmethod
    def load() -> None:
        """Compile the kernels, or load them from the cache."""
        _perform(_Parts(), -1)

    def perform(self, task: Task, count: int = 0, thin: int = 0) -> float:
        self._parts.count, self._parts.thin = count, thin
        return _perform(self._parts, int(task))

    def place(self, z: NDArray[Any], phi: NDArray[Any]) -> None:
        """Take this state. `phi` has a row for each block, after the between-block one."""
        self.chain.histogram[: self.chain.n_blocks + 1] = 0
        self.chain.z[:], self.chain.phi[: len(phi)], self.chain.n_blocks = z, phi, len(phi) - 1
        self.perform(Task.REBUILD)

    def fit(self, labels: NDArray[Any]) -> float:
        """Take this partition, labelled from 0, and return its log posterior."""
        self.place(labels + 1, np.tile(self.chain.pooled_phi, (int(labels.max()) + 2, 1)))
        return self.perform(Task.FIT_PARAMETERS)
