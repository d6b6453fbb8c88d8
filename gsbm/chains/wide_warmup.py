"""The warm-up of a wider model: how much of each move an iteration makes."""

from __future__ import annotations

import numpy as np

from gsbm.chains import cost
from gsbm.sampler.engine import Engine
from gsbm.sampler.state import JUMP
from gsbm.sampler.target import COUNTED, NO_TIES

_ATTEMPTS, _ATTEMPTS_PER_BLOCK = 2, 0.1  # a split or a merge costs about 2 / K of a sweep
_HUGE, _FALL_OF_ATTEMPTS = 5000, 1.25  # among more nodes, hardly one is accepted
_TRIAL_JUMPS, _FEWEST_JUMPS, _MOST_JUMPS = 0.25, 0.1, 1.5  # a jump costs about as much as a pass
_WORTH_MOST = 0.02  # the share of jumps that must be accepted for that
_DOUBT = 200  # failures added to the count, so that a short warm-up commits to few
_NODES_PER_PASS = 4  # so that a handful of nodes is not swept hundreds of times for a draw
_PLAIN_SHARE, _MOST_PLAIN = 0.5, 0.5  # that they may add to the cost, and of the iterations
_PLAIN_SHARE_OF_ROLES = 0.15  # where they cost more, and have not been seen to help as much
# What extra rounds over the priors may add to the cost. After a start the priors have far to go.
_ROUNDS_SHARE_AT_FIRST, _ROUNDS_SHARE, _MOST_ROUNDS = 0.6, 0.15, 16


def pace(engine: Engine) -> None:
    """It is the same in warm-up and after."""


def begin(engine: Engine) -> None:
    _plan(engine, _ROUNDS_SHARE_AT_FIRST)
    engine.schedule.jumps = _TRIAL_JUMPS


def end(engine: Engine, warmup: int) -> None:
    """Bands jump as often as they have shown to be of use."""
    _plan(engine, _ROUNDS_SHARE)
    accepted = engine.chain.accepted[JUMP] / (engine.chain.tried[JUMP] + _DOUBT)
    engine.schedule.jumps = max(_MOST_JUMPS * min(accepted / _WORTH_MOST, 1), _FEWEST_JUMPS)


def workloads_of(engine: Engine) -> list[cost.Workload]:
    links = [len(layer.graph.weights) for layer in engine.chain.layers]
    return cost.workloads(engine.model, engine.n_nodes, links, engine.chain.n_blocks)


def _plan(engine: Engine, rounds_share: float) -> None:
    schedule, size, loads = engine.schedule, engine.n_nodes, workloads_of(engine)
    attempts = _ATTEMPTS + _ATTEMPTS_PER_BLOCK * engine.chain.n_blocks
    schedule.attempts = attempts * min(1, _HUGE / size) ** _FALL_OF_ATTEMPTS
    per_pass = cost.microseconds_per_pass(loads)
    plain_share = _PLAIN_SHARE_OF_ROLES if engine.model.full_matrix else _PLAIN_SHARE
    schedule.plain_chance = _plain_chance(engine, loads, plain_share * per_pass)
    per_round = sum(map(cost.microseconds_per_round, loads))
    schedule.rounds = min(int(rounds_share * per_pass / per_round), _MOST_ROUNDS)
    # A small network mixes no faster than a large one, but can afford several passes for each draw.
    schedule.passes = int(np.clip(cost.LEAST / per_pass, 1, max(1, size // _NODES_PER_PASS)))


def _plain_chance(engine: Engine, loads: list[cost.Workload], allowed: float) -> float:
    """The moves without hidden ties help as far as pairs have several."""
    several, per_sweep = 0.0, 1.0
    for layer, work in zip(engine.chain.layers, loads, strict=True):
        if layer.target.showing not in (NO_TIES, COUNTED):
            ties = layer.sums.ties
            several = max(several, (ties > 1).sum() / max(1, (ties > 0).sum()))
            per_sweep += cost.microseconds_per_plain_sweep(work)
    return min(several, allowed / per_sweep, _MOST_PLAIN)
