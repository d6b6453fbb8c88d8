"""The search for the wider models: a race among starts, by successive halving.

Activities adapt to the blocks that they are given, and then resist a change in their number. So
each start is sampled a little, and its height is measured. The lower half drop out, and the rest
are sampled twice as long, until one is left (Karnin, Koren and Somekh, 2013).
"""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.chains import wide_starts, wide_warmup
from gsbm.chains.cost import seconds_per_iteration
from gsbm.chains.finite import EXPOSURES, require_finite_state
from gsbm.chains.height import measure_height
from gsbm.chains.rivals import set_bands
from gsbm.chains.settings import Settings
from gsbm.sampler.engine import Engine

_STEP = 12  # iterations, in which the priors settle; one measure of the height follows them
_BESIDES = 8  # iterations' worth, that a start and a measure cost on average
_WARMUP_PER_START, _FEWEST_STARTS, _MOST_STARTS = 50, 2, 20  # so a search costs about a warm-up
_ALWAYS_WORTH = 0.15  # seconds, however short the warm-up
_NEGLECTED_PER_BLOCK = 3.0  # nats of a height, without which coarse starts win on sparse networks
_NEGLECTED_PER_DOUBT = 0.1  # nats for a node in doubt, as planted groups of known evidence show
_BEYOND_CHANCE = 0.1  # of the nodes; more stay put in groups that can just be detected
_NODES_PER_START = 4  # a handful of nodes needs no race
_MOST_NODES_FOR_BANDS = 1000  # rivals with more differ in too many places for a few bands to help


class Climb(NamedTuple):
    z: NDArray[Any]
    sides: NDArray[Any]
    phis: list[NDArray[Any]]
    redrawn: NDArray[Any] | None
    exposures: list[NDArray[Any]]
    height: float = -math.inf
    settled: Any = None  # by node: whether it kept its block in the last step


def search(engine: Engine, settings: Settings) -> NDArray[Any]:
    """Leave the engine at the highest state, and return its partition."""
    return race(engine, count_starts(engine, settings))


def count_starts(engine: Engine, settings: Settings) -> int:
    if settings.search_steps:
        return settings.search_steps
    cheap = starts_within(_ALWAYS_WORTH / seconds_per_iteration(wide_warmup.workloads_of(engine)))
    return max(cheap, _by_warmup(settings))


def starts_within(iterations: float) -> int:
    """As many as can race for the cost of these."""
    counts = range(_MOST_STARTS, _FEWEST_STARTS, -1)
    return next((x for x in counts if _iterations_of_race(x) <= iterations), _FEWEST_STARTS)


def iterations_of_search(settings: Settings) -> int:
    """As many as would cost what the search does. That of the paper's model is no dearer."""
    if settings.init != "search":
        return 0
    return _iterations_of_race(settings.search_steps or _by_warmup(settings))


def _by_warmup(settings: Settings) -> int:
    return int(np.clip(settings.warmup // _WARMUP_PER_START, _FEWEST_STARTS, _MOST_STARTS))


def _iterations_of_race(n_starts: int) -> int:
    """Each round costs about what the first does."""
    return n_starts * (_STEP + _BESIDES) * (n_starts - 1).bit_length()


def race(engine: Engine, n_starts: int) -> NDArray[Any]:
    engine.chain.tuning = True
    fresh, climbs = _save(engine), []
    adjusted = _with_coefficients(engine, fresh)
    count = max(1, min(n_starts, engine.n_nodes // _NODES_PER_START))
    # A covariate can as well stand in for the blocks, so some climbs start without.
    states = cycle((adjusted, adjusted, fresh))
    for begin in wide_starts.starts(engine, count):
        restore(engine, next(states))
        begin()
        climbs.append(sample_on(engine))
        if engine.chain.stopped:
            return finish(engine, climbs)
    if divide := wide_starts.by_spectrum(engine, [x.z[0] for x in climbs]):
        restore(engine, adjusted)
        divide()
        climbs.append(sample_on(engine))
    return finish(engine, climbs)


def finish(engine: Engine, climbs: list[Climb]) -> NDArray[Any]:
    """Race them. Leave the engine at the winner, and return its labels, from 0."""
    rivals, steps = list(climbs), 1
    while len(climbs := _higher_half(climbs)) > 1:
        _learn_bands(engine, rivals)
        steps *= 2
        for place, climb in enumerate(climbs):
            restore(engine, climb)
            climbs[place] = sample_on(engine, steps)
        rivals += climbs
    _learn_bands(engine, rivals)
    chain = engine.chain
    restore(engine, climbs[0])
    engine.advance(1)  # which draws the hidden ties of this state
    chain.tuning, chain.n_leads = False, 0
    labels = np.unique(chain.paths.z, return_inverse=True)[1].reshape(chain.paths.z.shape)
    return labels if engine.model.times else labels[0]


def sample_on(engine: Engine, steps: int = 1) -> Climb:
    """The second half of the steps give the height."""
    heights = []
    for step in range(steps):
        wide_warmup.begin(engine)
        engine.advance(_STEP // 2)
        switches = engine.chain.switches.copy()
        engine.advance(_STEP // 2)
        if step >= steps // 2:
            height = measure_height(engine, 1)
            heights.append(height + _NEGLECTED_PER_BLOCK * len(np.unique(engine.chain.paths.z)))
    require_finite_state(engine)  # or its height could win the race
    settled = engine.chain.switches == switches
    height = float(np.mean(heights)) + _NEGLECTED_PER_DOUBT * _count_in_doubt(engine, settled)
    return _save(engine)._replace(height=height, settled=settled)


def _count_in_doubt(engine: Engine, settled: NDArray[Any]) -> int:
    """The nodes that change block, unless all are dealt at random.

    A height takes each label given all the others. That is right for random labels. But it
    understates groups whose nodes are in doubt together, and one block would beat them.
    """
    if engine.model.times:  # then a whole path is taken at once
        return 0
    by_chance = wide_starts.shares_of_side(engine.chain.z, engine.is_column) ** (_STEP // 2)
    return int((~settled).sum()) if settled.mean() > by_chance.mean() + _BEYOND_CHANCE else 0


def has_bands(engine: Engine) -> bool:
    """They jump among blocks that have a parameter each, and one partition."""
    model = engine.model
    suits = engine.wide and not (model.full_matrix or model.affiliation or model.n_times > 1)
    return suits and engine.n_nodes <= _MOST_NODES_FOR_BANDS


def _learn_bands(engine: Engine, rivals: list[Climb]) -> None:
    if has_bands(engine):
        set_bands(engine.schedule.patches, [x.z[0] * x.settled for x in rivals])


def _higher_half(climbs: list[Climb]) -> list[Climb]:
    return sorted(climbs, key=lambda climb: -climb.height)[: math.ceil(len(climbs) / 2)]


def _with_coefficients(engine: Engine, fresh: Climb) -> Climb:
    """Those of one block. Blocks that form before a covariate is fitted stand in for it."""
    layers = engine.chain.layers
    if not engine.model.design.names:
        return fresh
    wide_starts.refit(engine)
    fitted = [layer.coefficients.copy() for layer in layers]
    restore(engine, fresh)
    for layer, coefficients in zip(layers, fitted, strict=True):
        layer.coefficients[:] = coefficients
    adjusted = _save(engine)
    restore(engine, adjusted)
    return adjusted


def _save(engine: Engine) -> Climb:
    chain = engine.chain
    phis = [layer.phi[engine.cells(layer, chain.n_blocks)] for layer in chain.layers]
    exposures = [array.copy() for array in _exposures(engine)]
    z, sides = chain.paths.z.copy(), chain.sides[1 : chain.n_blocks + 1].copy()
    redrawn = chain.paths.redrawn.copy() if engine.model.times else None
    return Climb(z, sides, phis, redrawn, exposures)


def restore(engine: Engine, state: Climb) -> None:
    for array, values in zip(_exposures(engine), state.exposures, strict=True):
        array[...] = values
    engine.place(state.z, state.sides, state.phis, state.redrawn)


def _exposures(engine: Engine) -> list[NDArray[Any]]:
    """With the strengths of attributes, which adapt to the blocks as they do."""
    of_layers = [getattr(layer, name) for layer in engine.chain.layers for name in EXPOSURES]
    return [*of_layers, engine.chain.attributes.strengths]
