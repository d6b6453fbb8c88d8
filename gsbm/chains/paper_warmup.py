"""The warm-up of the paper's model: its search, and how much of each move an iteration makes.

The search counts its work, not seconds, so a seed decides its result.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.rivals import set_patches
from gsbm.chains.settings import Settings
from gsbm.sampler.engine import Engine
from gsbm.sampler.histograms import kicks
from gsbm.sampler.search import climb, growth

_MOST_CELLS = 256  # at a start; more would make the first sweeps slow
_MOST_RELAXATIONS, _NODES_PER_MOVE = 40, 10_000  # a sweep in which fewer move has settled
_KICKS_PER_ROUND = 50  # between two refits of everything
_MANY_BLOCKS = 16  # fewer can be changed in fewer ways, and get a shorter search
_MOST_RIVALS, _RIVAL_WITHIN = 8, 8.0  # nats; a lower mode is hardly ever visited
_SAME_SUMMIT, _NO_GAIN = 0.01, 0.5  # nats
_WORK, _WORK_PER_LINK, _OVERRUN = 3e8, 100, 1.5  # about a second; a climb may run over to finish
_NODES_CLIMBED, _MOST_IDLE_CLIMBS = 3000, 15  # in vain, before the search ends
# Single nodes matter in a small network; in a large one only whole blocks can be wrong.
_KICKS_PER_BLOCK, _KICKS_PER_NODE, _NODES_KICKED, _MOST_KICKS = 15, 10, 1e6, 2000
_LARGE = 1000  # nodes, beyond which a gain must grow with the network to count

_ATTEMPTS_IN_WARMUP, _ATTEMPTS = 4.0, 0.2  # warm-up looks for leads, which then do the work
_BLOCKS_PER_EFFORT, _HUGE = 32, 5000  # among more nodes, hardly a split is accepted
_RESTLESS = 0.03  # the share of warm-up sweeps in which such a node changes block
_MOST_ROUNDS, _SWEEPS_FOR_ROUNDS, _LINKS_PER_NODE = 8, 2, 20  # the last is a node's own cost


def begin(engine: Engine) -> None:
    _reach_support(engine)
    _plan_effort(engine)


def pace(engine: Engine) -> None:
    engine.schedule.attempts = _ATTEMPTS_IN_WARMUP if engine.chain.tuning else _ATTEMPTS


def end(engine: Engine, warmup: int) -> None:
    """Plan the rounds over the restless nodes, which then need no leads."""
    chain = engine.chain
    restless = chain.switches > max(1, _RESTLESS * warmup)
    if restless.any():
        cost = np.diff(chain.layers[0].graph.first_link) + _LINKS_PER_NODE
        affordable = _SWEEPS_FOR_ROUNDS * cost.sum() // cost[restless].sum()
        engine.schedule.rounds = min(affordable, _MOST_ROUNDS)
    chain.restless = np.flatnonzero(restless)
    leads = chain.leads[: chain.n_leads]
    engine.set_leads(leads[~restless[leads].any(axis=1)])
    _plan_effort(engine)


def _plan_effort(engine: Engine) -> None:
    chain = engine.chain
    effort = chain.n_blocks / _BLOCKS_PER_EFFORT * min(1, _HUGE / len(chain.z))
    engine.schedule.effort = max(1, effort)


def search(engine: Engine, settings: Settings) -> NDArray[Any]:
    """Return the highest summit. The chain will jump between those that are nearly as high."""
    summits = _find_summits(engine)
    set_patches(engine.schedule.patches, summits)
    return summits[0]


def _find_summits(engine: Engine) -> list[NDArray[Any]]:
    """Climb from fresh starts until nothing new is found. The best come first."""
    chain, size = engine.chain, len(engine.chain.z)
    budget = most = _WORK + _WORK_PER_LINK * len(chain.layers[0].graph.neighbours)
    patience = np.clip(min(_NODES_CLIMBED // size, size // 3), 1, _MOST_IDLE_CLIMBS)
    summits: dict[float, NDArray[Any]] = {}
    idle = widest = 0
    while not summits or (idle < patience and engine.search.work < budget and not chain.stopped):
        height = _climb(engine, _OVERRUN * most)
        widest = max(widest, chain.n_blocks)
        budget = most * min(1, widest / _MANY_BLOCKS)
        known = any(abs(height - other) < _SAME_SUMMIT for other in summits)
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
    engine.run(
        growth.scatter, engine.search, min(math.isqrt(size), _MOST_CELLS, chain.prior.max_blocks)
    )
    for _ in range(_MOST_RELAXATIONS):
        if (
            engine.run(climb.relax, engine.search, False) <= size // _NODES_PER_MOVE
            or chain.stopped
        ):
            break
    height, idle = engine.run(kicks.take_stock, engine.search), 0
    wanted = min(_KICKS_PER_NODE * size, _NODES_KICKED / size, _MOST_KICKS)
    while idle < max(
        _KICKS_PER_BLOCK * chain.n_blocks, wanted * min(1, chain.n_blocks / _MANY_BLOCKS)
    ):
        if chain.stopped or engine.search.work > budget:
            break
        engine.run(kicks.attempt, engine.search, _KICKS_PER_ROUND)
        before, height = height, engine.run(kicks.take_stock, engine.search)
        significant = height > before + _NO_GAIN * max(1, size / _LARGE)
        idle = 0 if significant else idle + _KICKS_PER_ROUND
    return height


def _reach_support(engine: Engine) -> None:
    """For the paper's moves, add empty blocks until K is one that the prior allows."""
    chain, phi = engine.chain, engine.chain.layers[0].phi
    missing = np.isfinite(chain.prior.log_count_factor[0, chain.n_blocks :]).argmax()
    rows = np.vstack([phi[: chain.n_blocks + 1], np.tile(phi[1], (int(missing), 1))])
    engine.place(chain.z, np.zeros(len(rows) - 1), [rows])
