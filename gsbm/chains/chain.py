"""One chain, from its start to its last draw, in pieces short enough to interrupt."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.chains import changing_search, paper_warmup, wide_search, wide_warmup
from gsbm.chains.finite import require_finite_state
from gsbm.chains.height import height_of_last_draw, next_measured
from gsbm.chains.settings import Settings
from gsbm.chains.starts import start
from gsbm.sampler.engine import Engine
from gsbm.sampler.storage import Plan

Arrays = dict[str, NDArray[Any]]

_SECONDS_PER_PIECE, _GROWTH = 0.25, 8  # a piece is at most this many times the one before
_LEAD_ATTEMPTS = 2
_OF_A_LAYER = ("log_steps", "step_trials", "strides", "activity", "coefficients", "hyper")
_OF_GRAVITY = ("weight_activity", "weight_coefficients", "weight_hyper")
_OF_THE_SCHEDULE = ("rounds", "attempts", "passes", "plain_chance", "jumps", "effort")
_PATCHES = ("starts", "nodes", "sides")


class Draws(NamedTuple):
    """Consecutive draws, as `record.Batch` holds them. Format 1 lacks the last four."""

    z: NDArray[Any]
    theta: NDArray[Any]
    statistics: NDArray[Any]
    moves: NDArray[Any]
    off_diagonal: Any = None
    activity: Any = None
    shared: Any = None
    heights: Any = None  # NaN where none was measured; format 2 lacks them


class ChainRun:
    def __init__(self, plan: Plan, settings: Settings, index: int) -> None:
        self.settings = settings
        self.engine = Engine(plan, np.random.SeedSequence(settings.seed, spawn_key=[index]))
        self.iteration: int | None = None  # until the chain has a start
        self.engine.schedule.lead_attempts = _LEAD_ATTEMPTS
        self.search = paper_warmup.search
        self.warmup: Any = paper_warmup
        if self.engine.wide:
            self.search, self.warmup = wide_search.search, wide_warmup
        if plan.model.times:
            self.search = changing_search.search
        if moves := settings.moves:
            schedule = self.engine.schedule
            schedule.paper, schedule.step, schedule.weight = True, moves.step, moves.weight or 0
            schedule.nu, schedule.sigma = moves.nu, moves.sigma

    def pieces(self) -> Iterator[Draws]:
        """Run on until the chain is complete or stopped. Pieces of warm-up hold no draws."""
        engine, settings, count = self.engine, self.settings, 1
        if self.iteration is None:
            self._start()
            if engine.chain.stopped:
                return
            engine.chain.switches[:], self.iteration = 0, 0
            self.warmup.begin(engine)
            if not settings.warmup:
                self.warmup.end(engine, 0)
            yield self._take_batch()
        while self.iteration < settings.iterations and not engine.chain.stopped:
            engine.chain.tuning = warming = self.iteration < settings.warmup
            self.warmup.pace(engine)
            measured_at = self._next_measured()
            end = settings.warmup if warming else min(measured_at, settings.iterations)
            began = time.perf_counter()
            thin = 0 if warming else settings.thin
            done = int(engine.advance(min(count, end - self.iteration), thin))
            speed = done / (time.perf_counter() - began + 1e-6)
            count = max(1, min(_GROWTH * count, int(speed * _SECONDS_PER_PIECE)))
            self.iteration += done
            if warming and self.iteration == settings.warmup:
                self.warmup.end(engine, settings.warmup)
                engine.chain.tried[:] = engine.chain.accepted[:] = 0
            measured = self.iteration == measured_at
            yield self._take_batch(height_of_last_draw(engine) if measured else np.nan)

    def snapshot(self) -> Arrays:
        """All that the rest of the chain depends on."""
        engine, chain = self.engine, self.engine.chain
        counters = {
            "iteration": self.iteration,
            "since_draw": chain.since_draw,
            **{name: getattr(engine.schedule, name) for name in _OF_THE_SCHEDULE},
            "rng": engine.rng.bit_generator.state,
        }
        moved = np.flatnonzero(chain.switches) if chain.tuning else np.zeros(0, int)
        phis = (layer.phi[engine.cells(layer, chain.n_blocks)] for layer in chain.layers)
        return {
            "counters": np.array(json.dumps(counters)),
            **self._labels(),
            **{_in_layer("phi", index): phi for index, phi in enumerate(phis)},
            "sides": chain.sides[1 : chain.n_blocks + 1],
            "switches": np.array([moved, chain.switches[moved]]),
            "restless": chain.restless,
            "leads": chain.leads[: chain.n_leads],
            **self._fixed_arrays(),
            **{f"patch_{name}": getattr(engine.schedule.patches, name) for name in _PATCHES},
        }

    def restore(self, state: Arrays) -> None:
        engine, chain, counters = self.engine, self.engine.chain, json.loads(str(state["counters"]))
        for name, array in self._fixed_arrays().items():
            array[...] = state.get(name, array)  # format 1 has only what the paper's model needs
        phis = [state[_in_layer("phi", index)] for index in range(len(chain.layers))]
        sides = state.get("sides", np.zeros(len(phis[0]) - 1))
        engine.place(state["z"], sides, phis, state.get("redrawn"))
        self.iteration, chain.since_draw = counters["iteration"], counters["since_draw"]
        engine.rng.bit_generator.state = counters["rng"]
        for name in counters.keys() & _OF_THE_SCHEDULE:
            setattr(engine.schedule, name, counters[name])
        moved, counts = state["switches"]
        chain.switches[moved], chain.restless = counts, state["restless"]
        engine.set_leads(state["leads"])
        for name in _PATCHES:
            setattr(engine.schedule.patches, name, state[f"patch_{name}"])

    def _next_measured(self) -> int:
        """The next iteration after which the height is recorded."""
        warmup, thin = self.settings.warmup, self.settings.thin
        draws = max((self.iteration or 0) - warmup, 0) // thin
        return warmup + thin * next_measured(draws)

    def _start(self) -> None:
        if self.settings.init == "search":
            self.engine.fit(self.search(self.engine, self.settings))
        else:
            start(self.engine, self.settings.init)

    def _labels(self) -> Arrays:
        paths = self.engine.chain.paths
        if not self.engine.model.times:
            return {"z": _compact(paths.z[0])}
        return {"z": _compact(paths.z), "redrawn": paths.redrawn.astype(bool)}

    def _fixed_arrays(self) -> Arrays:
        """The parts of the state whose shape never changes."""
        chain = self.engine.chain
        shared = {"tried": chain.tried, "accepted": chain.accepted}
        if chain.attributes.count:
            shared["strengths"] = chain.attributes.strengths
        return shared | {
            _in_layer(name, index): getattr(layer, name)
            for index, layer in enumerate(chain.layers)
            for name in (_OF_A_LAYER + _OF_GRAVITY if layer.target.has_gravity else _OF_A_LAYER)
        }

    def _take_batch(self, last_height: float = np.nan) -> Draws:
        batch = self.engine.batch
        count, rows, cells = batch.n_draws, batch.n_rows, batch.n_off_diagonal
        batch.n_draws = batch.n_rows = batch.n_off_diagonal = 0
        heights = np.full(count, np.nan)
        heights[-1:] = last_height
        parts = [
            batch.theta[:rows],
            batch.statistics[:count],
            batch.moves[:count].astype(np.float32),
            batch.off_diagonal[:cells],
            batch.activity[:count],
            batch.shared[:count],
            heights,
        ]
        draws = Draws(_compact(batch.z[:count]), *map(np.array, parts))
        require_finite_state(self.engine, draws.statistics, draws.activity, draws.shared)
        return draws


def _in_layer(name: str, index: int) -> str:
    return f"{name} {index}" if index else name


def _compact(labels: NDArray[Any]) -> NDArray[Any]:
    return labels.astype(np.int8 if labels.max(initial=0) < 128 else np.int16)
