"""The search for the wider models: a race of climbs, from coarse starts and from fine ones.

Activities adapt to the blocks that they are given, and then resist a change in their number. So no
one kind of start suits every network. Each step of a climb kicks the partition, and then samples,
so that the rest can follow and the height can be measured. The lower half drop out of each round.
"""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.chains import wide_warmup
from gsbm.chains.cost import LEAST
from gsbm.chains.height import measure_height
from gsbm.chains.rivals import set_bands
from gsbm.chains.settings import Settings
from gsbm.sampler.engine import Engine
from gsbm.sampler.moves.gibbs import sweep_all
from gsbm.sampler.search import climb

_SAMPLED, _MEASURED = 24, 4  # iterations of a step; its kicks cost as much again
_WATCHED = 8  # the last of the sampled ones, in which a settled node keeps its block
ITERATIONS_PER_STEP = 2 * (_SAMPLED + _MEASURED)
_WARMUP_PER_STEP, _MOST_STEPS = 30, 24  # so that a search costs about two warm-ups
_ALWAYS_WORTH = 300_000  # microseconds, however short the warm-up
_STEPS_PER_START = 3  # one for the start, one for the rounds, and one for the winner
_NODES_PER_START = 4  # a handful of nodes needs no race
_IDLE_STEPS = 2  # after which the winner stops
_NOTABLE, _NOTABLE_PER_NODE = 3.0, 0.01  # nats, over the noise of a height
_NEGLECTED_PER_BLOCK = 3.0  # nats of a height, without which coarse climbs win on sparse networks
_MOST_NODES_FOR_BANDS = 1000  # rivals with more differ in too many places for a few bands to help
_MOST_CELLS = 256  # at a start; more would make the first sweeps slow
_NODES_PER_FINE_CELL = 4
_RELAXATIONS, _LEARN_FROM, _MERGE_FROM = 30, 10, 15
_REFITS = 20  # in which a learnt prior can reach the rates of fine cells
_SWEEPS_APART, _CONTRAST = 10, 2  # and the log of how much sparser those two blocks start inside
_KICKS_PER_ROUND, _IDLE_ROUNDS, _NODES_PER_ROUND = 50, 6, 10
_WORK_PER_MICROSECOND = 250  # on the search's own clock
CARRIED = "activity coefficients hyper weight_activity weight_coefficients weight_hyper".split()
_FINE, _APART = -1, 0  # starts that are not a plain count of cells


class Climb(NamedTuple):
    z: NDArray[Any]
    sides: NDArray[Any]
    phis: list[NDArray[Any]]
    redrawn: NDArray[Any] | None
    exposures: list[NDArray[Any]]
    height: float
    settled: Any = None  # by node

    @property
    def standing(self) -> float:
        return self.height + _NEGLECTED_PER_BLOCK * len(self.sides)


def search(engine: Engine, settings: Settings) -> NDArray[Any]:
    """Leave the engine at the highest state, and return its partition."""
    return race(engine, affordable_steps(engine, settings))


def affordable_steps(engine: Engine, settings: Settings) -> int:
    per_step = ITERATIONS_PER_STEP * max(wide_warmup.cost_of(engine), LEAST)
    return max(_steps(settings), min(int(_ALWAYS_WORTH / per_step), _MOST_STEPS))


def race(engine: Engine, steps: int) -> NDArray[Any]:
    chain, size = engine.chain, engine.n_nodes
    root, fresh, climbs = math.isqrt(size), _save(engine, -math.inf), []
    starts = (root, _FINE, 4, root // 3 + 1, _APART, 2) * 2
    chain.tuning = True
    adjusted = _with_coefficients(engine, fresh)
    n_starts = max(1, min(steps // _STEPS_PER_START, size // _NODES_PER_START))
    for start, state in zip(starts[:n_starts], cycle((adjusted, adjusted, fresh))):
        restore(engine, state)
        _begin(engine, start)
        climbs.append(_step(engine))
    rivals, steps = list(climbs), steps - len(climbs)
    while len(climbs := _higher_half(climbs)) > 1:
        _learn_bands(engine, rivals)
        climbs, steps = [_step_from(engine, climb) for climb in climbs], steps - len(climbs)
        rivals += climbs
    best, idle, notable = climbs[0], 0, _NOTABLE + _NOTABLE_PER_NODE * size
    while steps > 0 and idle < _IDLE_STEPS:
        reached, steps = _step_from(engine, best), steps - 1
        idle = 0 if reached.standing > best.standing + notable else idle + 1
        (best,) = _higher_half([best, reached])
        rivals.append(reached)
    _learn_bands(engine, rivals)
    return conclude(engine, best)


def has_bands(engine: Engine) -> bool:
    """They jump among blocks that have a parameter each, and one partition."""
    model = engine.model
    suits = engine.wide and not (model.full_matrix or model.affiliation or model.n_times > 1)
    return suits and engine.n_nodes <= _MOST_NODES_FOR_BANDS


def _learn_bands(engine: Engine, rivals: list[Climb]) -> None:
    if has_bands(engine):
        set_bands(engine.schedule.patches, [x.z[0] * x.settled for x in rivals])


def conclude(engine: Engine, best: Climb) -> NDArray[Any]:
    """Leave the engine at this state, and return its labels, from 0."""
    chain = engine.chain
    restore(engine, best)
    engine.advance(1)
    chain.tuning, chain.n_leads = False, 0
    labels = np.unique(chain.paths.z, return_inverse=True)[1].reshape(chain.paths.z.shape)
    return labels if engine.model.times else labels[0]


def iterations_of_search(settings: Settings) -> int:
    """As many as would cost what the search may. That of the paper's model is no dearer."""
    if settings.init != "search":
        return 0
    return (1 + _steps(settings)) * ITERATIONS_PER_STEP


def _steps(settings: Settings) -> int:
    return settings.search_steps or min(settings.warmup // _WARMUP_PER_STEP, _MOST_STEPS)


def _higher_half(climbs: list[Climb]) -> list[Climb]:
    return sorted(climbs, key=lambda climb: -climb.standing)[: max(1, len(climbs) // 2)]


def _with_coefficients(engine: Engine, fresh: Climb) -> Climb:
    """Those of one block. Blocks that form before a covariate is fitted stand in for it.

    But a covariate can as well stand in for the blocks, so some climbs start without.
    """
    layers = engine.chain.layers
    if not engine.model.design.names:
        return fresh
    for _ in range(_RELAXATIONS):
        engine.run(climb.refit, engine.search)
    fitted = [layer.coefficients.copy() for layer in layers]
    restore(engine, fresh)
    for layer, coefficients in zip(layers, fitted, strict=True):
        layer.coefficients[:] = coefficients
    return _save(engine, -math.inf)


def _begin(engine: Engine, start: int) -> None:
    chain = engine.chain
    most = min(_MOST_CELLS, chain.prior.max_blocks, len(chain.z))
    if start == _FINE:
        _begin_finely(engine, most)
        return
    if start == _APART and chain.prior.n_sides == 1 and most > 1:
        _begin_apart(engine)
    else:
        engine.run(climb.scatter, engine.search, min(max(start, 2), most))
    # Priors learnt from large, random cells would make all blocks alike, so they wait.
    for sweep in range(_RELAXATIONS):
        if chain.stopped:
            return
        engine.run(climb.relax, engine.search, sweep >= _LEARN_FROM)
        if sweep >= _MERGE_FROM:
            engine.run(climb.thin_out, engine.search, chain.n_blocks)


def _begin_finely(engine: Engine, most: int) -> None:
    """Small cells of neighbours are dense, and dissolve unless the priors learn that first."""
    size = len(engine.chain.z)
    if engine.model.full_matrix:  # whose cost grows with the square of the count
        most = min(most, 2 * math.isqrt(size))
    engine.run(climb.scatter, engine.search, min(size // _NODES_PER_FINE_CELL + 1, most))
    for _ in range(_REFITS):
        engine.run(climb.refit, engine.search)
    wide_warmup.begin(engine)
    engine.advance(_SAMPLED)


def _begin_apart(engine: Engine) -> None:
    """From two blocks whose members keep away from each other."""
    chain = engine.chain
    phis = [np.tile(layer.pooled_phi, (len(engine.cells(layer, 2)), 1)) for layer in chain.layers]
    for layer, phi in zip(chain.layers, phis, strict=True):
        phi[1:3, layer.target.level] -= _CONTRAST * layer.target.level_step
    engine.place(engine.rng.integers(1, 3, len(chain.z)), np.zeros(2), phis)
    for _ in range(_SWEEPS_APART):
        engine.run(sweep_all)


def _step_from(engine: Engine, state: Climb) -> Climb:
    restore(engine, state)
    engine.advance(1)  # which draws the hidden ties of this state
    return _step(engine)


def _step(engine: Engine) -> Climb:
    _kick(engine, (_SAMPLED + _MEASURED) * wide_warmup.cost_of(engine) * _WORK_PER_MICROSECOND)
    return sample_on(engine)


def sample_on(engine: Engine) -> Climb:
    """Half a step."""
    wide_warmup.begin(engine)
    engine.advance(_SAMPLED - _WATCHED)
    switches = engine.chain.switches.copy()
    engine.advance(_WATCHED)
    reached = _save(engine, measure_height(engine, _MEASURED))
    return reached._replace(settled=engine.chain.switches == switches)


def _kick(engine: Engine, work: float) -> None:
    """Until that has stopped helping. Between rounds, the exposures follow the blocks."""
    budget, idle = engine.search.work + work, 0
    patience = min(_IDLE_ROUNDS, len(engine.chain.z) // _NODES_PER_ROUND + 1)
    while idle < patience and engine.search.work < budget and not engine.chain.stopped:
        engine.run(climb.take_stock, engine.search)
        idle = (
            0 if engine.run(climb.attempt, engine.search, _KICKS_PER_ROUND) > _NOTABLE else idle + 1
        )
        for learn in (False, True):
            engine.run(climb.relax, engine.search, learn)
        engine.run(climb.thin_out, engine.search, engine.chain.n_blocks // 2)


def _save(engine: Engine, height: float) -> Climb:
    chain = engine.chain
    phis = [layer.phi[engine.cells(layer, chain.n_blocks)] for layer in chain.layers]
    exposures = [array.copy() for array in _exposures(engine)]
    z, sides = chain.paths.z.copy(), chain.sides[1 : chain.n_blocks + 1].copy()
    redrawn = chain.paths.redrawn.copy() if engine.model.times else None
    return Climb(z, sides, phis, redrawn, exposures, height)


def restore(engine: Engine, state: Climb) -> None:
    for array, values in zip(_exposures(engine), state.exposures, strict=True):
        array[...] = values
    engine.place(state.z, state.sides, state.phis, state.redrawn)


def _exposures(engine: Engine) -> list[NDArray[Any]]:
    return [getattr(layer, name) for layer in engine.chain.layers for name in CARRIED]
