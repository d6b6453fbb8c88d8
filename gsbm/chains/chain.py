"""One chain, from its start to its last draw, in pieces short enough to interrupt."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.settings import Settings
from gsbm.chains.starts import start
from gsbm.model.model import BoundModel
from gsbm.sampler.engine import Engine, Task
from gsbm.sampler.graph import Graph
from gsbm.sampler.target import Target

Arrays = dict[str, NDArray[Any]]

_SECONDS_PER_PIECE = 0.25
_RESTLESS = 0.03  # the share of warm-up sweeps in which such a node changes block
_MOST_ROUNDS = 8
_LEARNT = ("log_steps", "step_trials", "tried", "accepted")
_PATCHES = ("starts", "nodes", "sides")


class Draws(NamedTuple):
    """Consecutive draws, as `iteration.Batch` holds them."""

    z: NDArray[Any]
    theta: NDArray[Any]
    statistics: NDArray[Any]
    moves: NDArray[Any]


class ChainRun:
    def __init__(
        self, graph: Graph, target: Target, model: BoundModel, settings: Settings, index: int
    ) -> None:
        self.model, self.settings = model, settings
        self.engine = Engine(
            graph, target, np.random.SeedSequence(settings.seed, spawn_key=[index])
        )
        self.iteration: int | None = None  # until the chain has a start
        if moves := settings.moves:
            schedule = self.engine.schedule
            schedule.paper, schedule.step, schedule.weight = True, moves.step, moves.weight or 0
            schedule.nu, schedule.sigma = moves.nu, moves.sigma

    def pieces(self) -> Iterator[Draws]:
        """Run on until the chain is complete or stopped. Pieces of warm-up hold no draws."""
        engine, settings, count = self.engine, self.settings, 1
        if self.iteration is None:
            start(engine, self.model, settings.init)
            if engine.chain.stopped:
                return
            engine.chain.switches[:], self.iteration = 0, 0
            yield self._take_batch()
        while self.iteration < settings.iterations and not engine.chain.stopped:
            engine.chain.tuning = warming = self.iteration < settings.warmup
            left = (settings.warmup if warming else settings.iterations) - self.iteration
            began = time.perf_counter()
            done = int(
                engine.perform(Task.ADVANCE, min(count, left), settings.thin * (not warming))
            )
            speed = done / (time.perf_counter() - began + 1e-6)
            count = max(1, min(8 * count, int(speed * _SECONDS_PER_PIECE)))
            self.iteration += done
            if warming and self.iteration == settings.warmup:
                self._end_warmup()
            yield self._take_batch()

    def snapshot(self) -> Arrays:
        """All that the rest of the chain depends on."""
        chain = self.engine.chain
        counters = {
            "iteration": self.iteration,
            "since_draw": chain.since_draw,
            "rounds": self.engine.schedule.rounds,
            "rng": self.engine.rng.bit_generator.state,
        }
        moved = np.flatnonzero(chain.switches) if chain.tuning else np.zeros(0, int)
        return {
            "counters": np.array(json.dumps(counters)),
            "z": _compact(chain.z),
            "phi": chain.phi[: chain.n_blocks + 1],
            "switches": np.array([moved, chain.switches[moved]]),
            "restless": chain.restless,
            "leads": chain.leads[: chain.n_leads],
            **{name: getattr(chain, name) for name in _LEARNT},
            **{f"patch_{name}": getattr(self.engine.schedule.patches, name) for name in _PATCHES},
        }

    def restore(self, state: Arrays) -> None:
        engine, chain, counters = self.engine, self.engine.chain, json.loads(str(state["counters"]))
        engine.place(state["z"], state["phi"])
        self.iteration, chain.since_draw = counters["iteration"], counters["since_draw"]
        engine.schedule.rounds, engine.rng.bit_generator.state = counters["rounds"], counters["rng"]
        moved, counts = state["switches"]
        chain.switches[moved], chain.restless = counts, state["restless"]
        self._set_leads(state["leads"])
        for name in _LEARNT:
            getattr(chain, name)[:] = state[name]
        for name in _PATCHES:
            setattr(engine.schedule.patches, name, state[f"patch_{name}"])

    def _end_warmup(self) -> None:
        """Fix the kernel. The rounds over restless nodes may cost up to two whole sweeps."""
        chain = self.engine.chain
        restless = chain.switches > max(1, _RESTLESS * self.settings.warmup)
        cost = np.diff(chain.graph.first_link) + 20
        affordable = 2 * cost.sum() // cost[restless].sum() if restless.any() else 0
        self.engine.schedule.rounds = min(affordable, _MOST_ROUNDS)
        chain.restless = np.flatnonzero(restless)
        leads = chain.leads[: chain.n_leads]
        self._set_leads(leads[~restless[leads].any(axis=1)])  # sweeps already move the others
        chain.tried[:] = chain.accepted[:] = 0

    def _set_leads(self, leads: NDArray[Any]) -> None:
        self.engine.chain.leads[: len(leads)], self.engine.chain.n_leads = leads, len(leads)

    def _take_batch(self) -> Draws:
        batch = self.engine.batch
        count, rows = batch.n_draws, batch.n_rows
        batch.n_draws = batch.n_rows = 0
        per_draw = batch.statistics[:count].copy(), batch.moves[:count].astype(np.float32)
        return Draws(_compact(batch.z[:count]), batch.theta[:rows].copy(), *per_draw)


def _compact(labels: NDArray[Any]) -> NDArray[Any]:
    return labels.astype(np.int8 if labels.max(initial=0) < 128 else np.int16)
