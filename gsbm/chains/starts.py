"""Where a chain starts. The search counts its work, not seconds, so a seed decides its result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.rivals import set_patches
from gsbm.errors import GsbmError
from gsbm.model.model import BoundModel
from gsbm.sampler.engine import Engine, Task

_MOST_CELLS = 256
_MOST_RELAXATIONS = 40
_KICKS_PER_ROUND = 50
_MOST_RIVALS = 8
_RIVAL_WITHIN = 8.0  # nats
_SAME_HEIGHT = 0.5  # nats


def start(engine: Engine, model: BoundModel, init: str | tuple[int, ...]) -> None:
    size, most = len(engine.chain.z), engine.chain.target.max_blocks
    if init == "search":
        summits = _search(engine)
        engine.fit(summits[0])
        set_patches(engine.schedule.patches, summits)
    elif init == "prior":
        n_blocks, labels = model.partition_prior.draw(engine.rng, size)
        _start_from_prior(engine, labels, n_blocks)
    elif isinstance(init, str):
        # A prior that allows fewer blocks than nodes starts with all that it allows.
        n_blocks = 1 if init == "one_block" else min(size, most)
        _start_from_prior(engine, np.arange(size) % n_blocks, n_blocks)
    elif max(init) >= most:
        raise GsbmError(
            f"The starting partition has {max(init) + 1} blocks, and the prior allows {most}. "
            "Merge some of them, or change the prior."
        )
    else:
        engine.fit(np.array(init))
    _reach_support(engine)


def _start_from_prior(engine: Engine, labels: NDArray[Any], n_blocks: int) -> None:
    engine.place(labels + 1, np.zeros((n_blocks + 1, engine.chain.target.n_free)))
    engine.perform(Task.DRAW_PARAMETERS)


def _reach_support(engine: Engine) -> None:
    """Add empty blocks until K is one that the prior allows."""
    chain = engine.chain
    missing = np.isfinite(chain.target.log_count_factor[chain.n_blocks :]).argmax()
    spare = np.tile(chain.phi[1], (int(missing), 1))
    engine.place(chain.z, np.vstack([chain.phi[: chain.n_blocks + 1], spare]))


def _search(engine: Engine) -> list[NDArray[Any]]:
    """Climb from fresh starts until nothing new is found. Return the best summits first."""
    chain, size = engine.chain, len(engine.chain.z)
    budget = 3e8 + 100 * len(chain.graph.neighbours)
    patience = np.clip(min(3000 // size, size // 3), 1, 15)
    summits: dict[float, NDArray[Any]] = {}
    idle = 0
    while not summits or (idle < patience and engine.search.work < budget and not chain.stopped):
        height = _climb(engine, 1.5 * budget)
        known = any(abs(height - other) < 0.01 for other in summits)
        if known or height < max(summits, default=height) - _RIVAL_WITHIN:
            idle += 1
        else:
            summits[height], idle = np.unique(chain.z, return_inverse=True)[1], 0
        if len(summits) > _MOST_RIVALS:
            break
    heights = sorted(summits, reverse=True)
    return [summits[height] for height in heights if height >= heights[0] - _RIVAL_WITHIN]


def _climb(engine: Engine, budget: float) -> float:
    """Relax many small cells into blocks, then kick until that has long stopped helping."""
    chain, size = engine.chain, len(engine.chain.z)
    engine.perform(Task.SCATTER, min(math.isqrt(size), _MOST_CELLS, chain.target.max_blocks))
    for _ in range(_MOST_RELAXATIONS):
        if engine.perform(Task.RELAX) <= size // 10_000 or chain.stopped:
            break
    height, idle = engine.perform(Task.TAKE_STOCK), 0
    # Single nodes matter in a small network; in a large one only whole blocks can be wrong.
    while idle < max(15 * chain.n_blocks, min(10 * size, 1e6 / size, 2000)):
        if chain.stopped or engine.search.work > budget:
            break
        engine.perform(Task.ATTEMPT, _KICKS_PER_ROUND)
        before, height = height, engine.perform(Task.TAKE_STOCK)
        significant = height > before + _SAME_HEIGHT * max(1, size / 1000)
        idle = 0 if significant else idle + _KICKS_PER_ROUND
    return height
