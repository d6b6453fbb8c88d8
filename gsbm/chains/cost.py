"""The one model of what an iteration costs. It reads no clock, so a seed decides a run's length.

Costs are in microseconds of one core of a recent server, and are good to a factor of about two.
This module loads quickly, since the workflow plans its jobs with it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from gsbm.model.bound import BoundModel

_FIXED = 25.0
_PER_NODE, _PER_NODE_AND_BLOCK = 0.4, 0.003
_MOST_WEIGHED = 32  # blocks with a background, beyond which a node is weighed in the near ones
_PER_LINK_AND_PARAMETER = 0.03  # in the paper's model, whose cells keep histograms
_PER_LINK, _PER_LINK_OF_COUNTS = 0.06, 0.04  # in a wider model, for its hidden ties
_PER_MARK, _PER_MARK_AND_BLOCK = 0.2, 0.1  # a call of the density; in a full matrix, for each block
_PER_SHIFT = 0.05  # where each pair has a location of its own
_PER_LINK_OF_TRIALS = 0.3  # for the ties behind its successes, where effort is the trials
_PER_CELL, _PER_CELL_AND_PARAMETER = 0.15, 0.45
_PER_PARAMETER_PAIR = 4.0  # for the curvature of the background and the learnt priors
_PER_COVARIATE_VALUE = 0.02
_PLAIN_PER_LINK, _PLAIN_PER_LINK_AND_BLOCK = 0.12, 0.01  # in a sweep without the hidden ties
_ROUND_PER_NODE, _ROUND_PER_CELL, _ROUND_PER_MARK = 0.03, 0.5, 0.03  # in a round over the priors
LEAST = 300.0  # a wider model repeats its moves until an iteration costs about this much
SELDOM_OVER = 300  # blocks


class Workload(NamedTuple):
    """What one layer gives an iteration to do. A pair is two links, one at each end."""

    nodes: int
    links: int
    wide: bool
    blocks: float = 10
    parameters: int = 2
    has_marks: bool = True
    shifted: bool = False  # whether it is dense, or has weight activity
    has_trials: bool = False
    full_matrix: bool = False
    covariate_values: int = 0  # a table of effort counts as a covariate's

    @property
    def cells(self) -> float:
        return self.blocks**2 if self.full_matrix else self.blocks


def workloads(
    model: BoundModel, n_nodes: int, links: Sequence[int], blocks: float | None = None
) -> list[Workload]:
    """For each layer. Until the count of blocks is known, it is taken to be the root of N."""
    kinds, n_covariates = kinds_of_pair(model, n_nodes), len(model.design.names)
    return [
        Workload(
            nodes=n_nodes,
            links=count,
            wide=not model.is_papers,
            blocks=blocks or min(math.sqrt(n_nodes), SELDOM_OVER),
            parameters=len(layer.free),
            has_marks=layer.ties is None,
            shifted=layer.dense or layer.weight_activity is not None,
            has_trials=layer.effort_is_trials,
            full_matrix=model.full_matrix,
            covariate_values=kinds * (n_covariates + (layer.effort == "pair")),
        )
        for count, layer in zip(links, model.layers, strict=True)
    ]


def kinds_of_pair(model: BoundModel, n_nodes: int) -> int:
    """The cells in a layer's table of exposures."""
    if any(x.effort == "pair" or (x.effort and x.dense) for x in model.layers):
        return (model.n_rows or n_nodes) * (n_nodes - (model.n_rows or 0))
    return math.prod(model.design.tables.shape[1:])


def microseconds_per_pass(layers: Iterable[Workload]) -> float:
    return _FIXED + sum(map(_of_layer, layers))


def seconds_per_iteration(layers: list[Workload]) -> float:
    cost = microseconds_per_pass(layers)
    if layers[0].wide:
        cost = max(cost, LEAST)
    return cost / 1e6


def microseconds_per_plain_sweep(work: Workload) -> float:
    """With a background, a node is weighed only in the blocks that it has ties to."""
    blocks = work.blocks if work.full_matrix else min(work.blocks, work.links // work.nodes)
    return work.links * (_PLAIN_PER_LINK + _PLAIN_PER_LINK_AND_BLOCK * blocks)


def microseconds_per_round(work: Workload) -> float:
    """Of the moves of the learnt priors and of the blocks' scales."""
    cost = _PER_PARAMETER_PAIR + _ROUND_PER_NODE * work.nodes + _ROUND_PER_CELL * work.cells
    if work.has_marks:
        cost += _ROUND_PER_MARK * work.links * work.parameters
    return cost


def _of_layer(work: Workload) -> float:
    weighed = work.blocks if work.full_matrix else min(work.blocks, _MOST_WEIGHED)
    cost = work.nodes * (_PER_NODE + _PER_NODE_AND_BLOCK * weighed)
    if not work.wide:
        return cost + work.links * work.parameters * _PER_LINK_AND_PARAMETER
    per_link = _PER_LINK
    if work.has_marks:
        per_link += _PER_MARK + (_PER_MARK_AND_BLOCK * work.blocks if work.full_matrix else 0)
    elif work.parameters:
        per_link += _PER_LINK_OF_COUNTS
    if work.shifted:
        per_link += _PER_SHIFT
    if work.has_trials:
        per_link += _PER_LINK_OF_TRIALS
    cost += work.cells * (_PER_CELL + _PER_CELL_AND_PARAMETER * work.parameters)
    cost += _PER_PARAMETER_PAIR * work.parameters**2
    return cost + work.links * per_link + work.covariate_values * _PER_COVARIATE_VALUE
