"""The warm-up of a wider model: how much of each move an iteration makes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.chains.wide_search import search_widely
from gsbm.sampler.engine import Engine
from gsbm.sampler.state import Layer
from gsbm.sampler.target import COUNTED, NO_TIES

_LEAST_COST = 300  # of an iteration, in rough microseconds


def search(engine: Engine, warmup: int) -> list[NDArray[Any]]:
    return [search_widely(engine, warmup)]


def pace(engine: Engine) -> None:
    """It is the same in warm-up and after."""


def end(engine: Engine, warmup: int) -> None:
    begin(engine)


def begin(engine: Engine) -> None:
    chain, schedule, size = engine.chain, engine.schedule, len(engine.chain.z)
    # A split or a merge costs about 2 / K of a sweep, and is hardly ever accepted in a huge block.
    schedule.attempts = (2 + 0.1 * chain.n_blocks) * min(1, 5000 / size) ** 1.25
    cost = 25 + sum(map(_cost, chain.layers))
    # The moves without hidden ties help where pairs have several. They may add a fifth to the cost.
    hidden = [x for x in chain.layers if x.target.showing not in (NO_TIES, COUNTED)]
    shares = ((x.sums.ties > 1).sum() / max(1, (x.sums.ties > 0).sum()) for x in hidden)
    per_link = 0.03 + 0.005 * chain.n_blocks * engine.model.full_matrix
    affordable = 0.2 * cost / (1 + per_link * sum(len(x.sums.ties) for x in hidden))
    schedule.plain_chance = min(max(shares, default=0), affordable, 0.5)
    # A small network mixes no faster than a large one, but can afford several passes for each draw.
    schedule.passes = int(np.clip(_LEAST_COST / cost, 1, max(1, size // 4)))


def _cost(layer: Layer) -> float:
    per_cell, per_link = 0.15 + 0.45 * layer.target.n_free, 0.06 + 0.2 * layer.target.has_marks
    return 0.4 * layer.graph.n_nodes + per_cell * layer.n_listed + per_link * len(layer.sums.ties)
