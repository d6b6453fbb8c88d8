"""The warm-up of a wider model: how much of each move an iteration makes."""

from __future__ import annotations

import numpy as np

from gsbm.chains.cost import LEAST, Workload, microseconds_per_pass
from gsbm.sampler.engine import Engine
from gsbm.sampler.state import JUMP, Layer
from gsbm.sampler.target import COUNTED, NO_TIES

_ATTEMPTS, _ATTEMPTS_PER_BLOCK = 2, 0.1  # a split or a merge costs about 2 / K of a sweep
_HUGE, _FALL_OF_ATTEMPTS = 5000, 1.25  # among more nodes, hardly one is accepted
_TRIAL_JUMPS, _FEWEST_JUMPS, _MOST_JUMPS = 0.25, 0.1, 1.5  # a jump costs about as much as a pass
_WORTH_MOST = 0.02  # the share of jumps that must be accepted for that
_DOUBT = 200  # failures added to the count, so that a short warm-up commits to few
_NODES_PER_PASS = 4  # so that a handful of nodes is not swept hundreds of times for a draw
_PLAIN_PER_LINK, _PLAIN_PER_LINK_AND_BLOCK = 0.12, 0.01  # microseconds
_PLAIN_SHARE, _MOST_PLAIN = 0.5, 0.5  # that they may add to the cost, and of the iterations


def pace(engine: Engine) -> None:
    """It is the same in warm-up and after."""


def end(engine: Engine, warmup: int) -> None:
    """Bands jump as often as they have shown to be of use."""
    begin(engine)
    accepted = engine.chain.accepted[JUMP] / (engine.chain.tried[JUMP] + _DOUBT)
    engine.schedule.jumps = max(_MOST_JUMPS * min(accepted / _WORTH_MOST, 1), _FEWEST_JUMPS)


def begin(engine: Engine) -> None:
    chain, schedule, size = engine.chain, engine.schedule, engine.n_nodes
    attempts = _ATTEMPTS + _ATTEMPTS_PER_BLOCK * chain.n_blocks
    schedule.attempts = attempts * min(1, _HUGE / size) ** _FALL_OF_ATTEMPTS
    schedule.jumps = _TRIAL_JUMPS
    cost = cost_of(engine)
    schedule.plain_chance = _plain_chance(engine, cost)
    # A small network mixes no faster than a large one, but can afford several passes for each draw.
    schedule.passes = int(np.clip(LEAST / cost, 1, max(1, size // _NODES_PER_PASS)))


def cost_of(engine: Engine) -> float:
    """Of one pass of the moves, in microseconds."""
    return microseconds_per_pass(_workload(engine, layer) for layer in engine.chain.layers)


def _plain_chance(engine: Engine, cost: float) -> float:
    """The moves without hidden ties help as far as pairs have several."""
    hidden = [x for x in engine.chain.layers if x.target.showing not in (NO_TIES, COUNTED)]
    shares = [(x.sums.ties > 1).sum() / max(1, (x.sums.ties > 0).sum()) for x in hidden]
    n_links, n_blocks = sum(len(x.sums.ties) for x in hidden), engine.chain.n_blocks
    if not engine.model.full_matrix:  # a node is weighed only in the blocks that it has ties to
        n_blocks = min(n_blocks, n_links // (1 + engine.n_nodes * len(hidden)))
    per_link = _PLAIN_PER_LINK + _PLAIN_PER_LINK_AND_BLOCK * n_blocks
    affordable = _PLAIN_SHARE * cost / (1 + per_link * n_links)
    return min(max(shares, default=0), affordable, _MOST_PLAIN)


def _workload(engine: Engine, layer: Layer) -> Workload:
    target = layer.target
    return Workload(
        nodes=layer.graph.n_nodes,
        links=len(layer.sums.ties),
        wide=True,
        blocks=engine.chain.n_blocks,
        parameters=target.n_free,
        has_marks=target.has_marks,
        shifted=target.dense or target.lifted,
        has_trials=target.effort_is_trials,
        full_matrix=target.full_matrix,
        covariate_values=target.covariates.size + np.size(getattr(target, "pair_effort", ())),
    )
