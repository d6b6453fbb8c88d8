"""The door between Python and the compiled code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.random import borrow
from gsbm.sampler import laws, start
from gsbm.sampler.iteration import advance
from gsbm.sampler.programs import program_for
from gsbm.sampler.record import STATISTICS
from gsbm.sampler.state import BETWEEN, SPARE_LABELS, Batch, Layer, Patches, Schedule, Search
from gsbm.sampler.storage import Plan, new_chain, plan_of_window

_BATCH_BYTES, _MOST_IN_A_BATCH = 2**22, 1000  # draws are handed to Python about this often
_USUAL_BLOCKS = 32  # in a draw; with more, a batch fills sooner
_LASTING_SIZE = 15  # nodes, from which a block seldom empties in a round


class Engine:
    """One chain's state and random numbers."""

    def __init__(self, plan: Plan, seed: np.random.SeedSequence) -> None:
        self.plan, self.model, self.wide = plan, plan.model, not plan.model.is_papers
        self.program = program_for(plan.model)
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.chain = chain = new_chain(plan, borrow(self.rng.bit_generator))
        self.n_nodes = size = plan.graphs[0].n_nodes
        self.is_column = np.arange(size) >= plan.graphs[0].first_column
        self._helper: Engine | None = None
        labels = len(chain.sizes)
        patches = Patches(starts=[0], nodes=[], sides=[[], []], blocks=np.zeros(SPARE_LABELS))
        self.schedule = Schedule(passes=1, effort=1, lasting_size=_LASTING_SIZE, patches=patches)
        self.batch = self._new_batch()
        self.search = Search(
            region=np.zeros(size, np.uint32),
            queue=np.zeros(2 * size, np.uint32),
            **{name: np.zeros(size, np.uint16) for name in ("in_region", "seen_z", "kept_z")},
            **{name: np.zeros(labels) for name in ("twins", "stale", "touched")},
        )
        self._fit_pooled()

    def run(self, kernel: Any, *arguments: Any) -> Any:
        """Call a kernel whose first argument is the chain."""
        return self.program.call(kernel, self.chain, *arguments)

    def advance(self, count: int, thin: int = 0) -> int:
        """As `iteration.advance` does."""
        return self.run(advance, self.schedule, self.batch, count, thin)

    def cells(self, layer: Layer, n_blocks: int) -> NDArray[Any]:
        """The background, the diagonal, and then row by row the rest of a full matrix."""
        if not self.model.full_matrix:
            return np.arange(n_blocks + 1)
        sources, targets = np.nonzero(~np.eye(n_blocks, dtype=bool))
        return np.append(np.arange(n_blocks + 1), (sources + 1) * layer.stride + targets + 1)

    def place(
        self,
        z: NDArray[Any],
        sides: NDArray[Any],
        phis: Sequence[NDArray[Any]] | None = None,
        redrawn: NDArray[Any] | None = None,
    ) -> None:
        """Take these labels, from 1, and each block's side. The pooled fit is the default phi.

        Labels are by node, or by time and node. By default a node is `redrawn` only to move.
        """
        chain, paths = self.chain, self.chain.paths
        self.run(start.forget_blocks)
        paths.z[:], chain.sides[1 : len(sides) + 1], chain.n_blocks = z, sides, len(sides)
        if self.model.n_times > 1:
            moved = np.diff(paths.z, axis=0, prepend=BETWEEN) != 0
            paths.redrawn[:] = moved if redrawn is None else redrawn
        for index, layer in enumerate(chain.layers):
            layer.phi[self.cells(layer, len(sides))] = (
                layer.pooled_phi if phis is None else phis[index]
            )
        self.run(start.rebuild)

    def helper(self, times: slice) -> Engine:
        """A chain for the layers of these times alone, which share one partition in it."""
        seed = np.random.SeedSequence(int(self.rng.integers(2**62)))
        self._helper = Engine(plan_of_window(self.plan, times), seed)
        self._helper.chain.stopped = self.chain.stopped
        return self._helper

    def stop(self) -> None:
        """From another thread."""
        self.chain.stopped = True
        if self._helper is not None:
            self._helper.stop()

    def set_leads(self, leads: NDArray[Any]) -> None:
        self.chain.leads[: len(leads)], self.chain.n_leads = leads, len(leads)

    def fit(self, labels: NDArray[Any]) -> float:
        """Take this partition, labelled from 0, and return its log posterior."""
        sides = np.zeros(int(labels.max()) + 1, int)
        sides[labels[..., self.is_column]] = 1
        self.place(labels + 1, sides)
        return self.run(start.fit_parameters, True)

    def _fit_pooled(self) -> None:
        """Learnt priors start at the middle of their hyperpriors, and then centre on that fit."""
        chain = self.chain
        for layer in chain.layers:
            priors = layer.target.hyper_laws
            middles = np.where(priors[:, laws.KIND] == laws.NORMAL, priors[:, laws.A], 0)
            layer.hyper[:] = middles.reshape(-1, 2)
        sides = self.is_column
        self.place(1 + sides, np.arange(chain.prior.n_sides))
        for layer in chain.layers:
            self.run(start.fit_pooled, layer)
            for hyper, row in zip(layer.hyper, layer.target.learnt, strict=True):
                if row < 2 * layer.target.width:
                    hyper[0] = layer.pooled_phi[row % layer.target.width]
        self.place(1 + sides, np.arange(chain.prior.n_sides))

    def _new_batch(self) -> Batch:
        chain, model = self.chain, self.model
        size, labels, width = len(chain.z), len(chain.sizes), len(model.names("free"))
        n_activities = self.n_nodes * len(model.names("activity_names"))
        draws = int(np.clip(_BATCH_BYTES // (2 * size + 4 * n_activities), 1, _MOST_IN_A_BATCH))
        n_cells = labels**2 + _BATCH_BYTES // 4 if model.full_matrix else 0
        return Batch(
            z=np.zeros((draws, size), np.uint16),
            theta=np.zeros((_USUAL_BLOCKS * draws + labels, width)),
            off_diagonal=np.empty((n_cells, width), np.float32),
            directed=model.directed,
            activity=np.zeros((draws, n_activities), np.float32),
            statistics=np.zeros((draws, len(STATISTICS))),
            shared=np.zeros((draws, model.n_shared)),
            moves=np.zeros((draws, 2 * len(chain.tried))),
            **{name: np.zeros(labels) for name in ("relabelled", "order")},
        )
