"""The search for the wider models, whose exposures and priors must settle along with the blocks."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.height import measure_height
from gsbm.sampler.engine import Engine, Task

_MOST_CELLS, _APART = 256, 0
_RELAXATIONS, _LEARN_FROM, _MERGE_FROM = 30, 10, 15
_KICKS_PER_ROUND, _IDLE_ROUNDS = 50, 6
_NOTABLE = 3.0  # nats gained in a round
_MEASURED_ITERATIONS = 12
_WORK_ON_STARTS, _KICKS_AT_A_START, _LAST_KICKS, _LAST_KICKS_PER_LINK = 1.5e8, 1e7, 5e7, 200
_CARRIED = (
    "activity",
    "coefficients",
    "hyper",
    "weight_activity",
    "weight_coefficients",
    "weight_hyper",
)


def search_widely(engine: Engine, warmup: int) -> NDArray[Any]:
    """Climb from several kinds of start, as far as the work allows, and go on from the highest.

    A longer warm-up buys a longer search.
    """
    chain, search, effort = engine.chain, engine.search, int(np.clip(warmup // 250, 1, 4))
    root, fresh, summits = math.isqrt(len(chain.z)), _exposures(engine), list[Any]()
    starts = (root, _APART, 2, root // 3 + 1, 4, root) * effort
    engine.schedule.attempts = 1
    for n_cells in starts[: len(chain.z) // 4 + 1]:
        _set_exposures(engine, fresh)
        _begin(engine, min(n_cells, _MOST_CELLS, chain.prior.max_blocks))
        _relax(engine)
        _kick(engine, _KICKS_AT_A_START)
        last = search.work > effort * _WORK_ON_STARTS or chain.stopped
        if summits or not last:
            engine.perform(Task.ADVANCE, _MEASURED_ITERATIONS * effort // 2)
            height = measure_height(engine, _MEASURED_ITERATIONS * effort // 2)
            summits.append((height, _labels(engine), _exposures(engine)))
        if last:
            break
    if summits and not chain.stopped:
        _, labels, exposures = max(summits, key=lambda summit: summit[0])
        _set_exposures(engine, exposures)
        engine.fit(labels)
        engine.perform(Task.RELAX)
    links = sum(len(layer.graph.neighbours) for layer in chain.layers)
    _kick(engine, effort * _LAST_KICKS + _LAST_KICKS_PER_LINK * links)
    return _labels(engine)


def _begin(engine: Engine, n_cells: int) -> None:
    """From cells of neighbours, or from two blocks whose members keep apart."""
    chain = engine.chain
    if n_cells != _APART or chain.prior.n_sides == 2 or chain.prior.max_blocks == 1:
        engine.perform(Task.SCATTER, n_cells or min(3, chain.prior.max_blocks))
        return
    phis = [np.tile(layer.pooled_phi, (len(engine.cells(layer, 2)), 1)) for layer in chain.layers]
    for layer, phi in zip(chain.layers, phis, strict=True):
        phi[1:3, layer.target.level] -= 2 * layer.target.level_step
    engine.place(engine.rng.integers(1, 3, len(chain.z)), np.zeros(2), phis)
    for _ in range(10):
        engine.perform(Task.SWEEP)


def _relax(engine: Engine) -> None:
    """Priors learnt from the first, random blocks would make all blocks alike, so they wait."""
    for step in range(_RELAXATIONS):
        if engine.chain.stopped:
            return
        engine.perform(Task.RELAX, step >= _LEARN_FROM)
        if step >= _MERGE_FROM:
            engine.perform(Task.THIN_OUT, engine.chain.n_blocks)


def _kick(engine: Engine, work: float) -> None:
    """Until that has stopped helping. Between rounds, the exposures follow the blocks."""
    budget, idle = engine.search.work + work, 0
    patience = min(_IDLE_ROUNDS, len(engine.chain.z) // 10 + 1)
    while idle < patience and engine.search.work < budget and not engine.chain.stopped:
        engine.perform(Task.TAKE_STOCK)
        idle = 0 if engine.perform(Task.ATTEMPT, _KICKS_PER_ROUND) > _NOTABLE else idle + 1
        for learn in (False, True):
            engine.perform(Task.RELAX, learn)
        engine.perform(Task.THIN_OUT, engine.chain.n_blocks // 2)


def _labels(engine: Engine) -> NDArray[Any]:
    return np.unique(engine.chain.z, return_inverse=True)[1]


def _exposures(engine: Engine) -> list[NDArray[Any]]:
    return [getattr(layer, name).copy() for layer in engine.chain.layers for name in _CARRIED]


def _set_exposures(engine: Engine, saved: list[NDArray[Any]]) -> None:
    arrays = (getattr(layer, name) for layer in engine.chain.layers for name in _CARRIED)
    for array, values in zip(arrays, saved, strict=True):
        array[...] = values
    engine.perform(Task.REBUILD)
