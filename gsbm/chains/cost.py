"""The one model of what an iteration costs. It reads no clock, so a seed decides a run's length.

Costs are in microseconds of one core of a recent server, and are good to a factor of about two.
This module loads quickly, since the workflow plans its jobs with it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

_FIXED = 25.0
_PER_NODE, _PER_NODE_AND_BLOCK = 0.4, 0.003
_PER_LINK_AND_PARAMETER = 0.03  # in the paper's model, whose cells keep histograms
_PER_LINK, _PER_LINK_OF_COUNTS = 0.06, 0.04  # in a wider model, for its hidden ties
_PER_MARK, _PER_MARK_AND_BLOCK = 0.2, 0.1  # a call of the density; in a full matrix, for each block
_PER_SHIFT = 0.2  # where each pair has a location of its own
_PER_LINK_OF_TRIALS = 0.3  # for the ties behind its successes, where effort is the trials
_PER_CELL, _PER_CELL_AND_PARAMETER = 0.15, 0.45
_PER_PARAMETER_PAIR = 4.0  # for the curvature of the background and the learnt priors
_PER_COVARIATE_VALUE = 0.02
LEAST = 300.0  # a wider model repeats its moves until an iteration costs about this much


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


def microseconds_per_pass(layers: Iterable[Workload]) -> float:
    return _FIXED + sum(map(_of_layer, layers))


def seconds_per_iteration(layers: list[Workload]) -> float:
    cost = microseconds_per_pass(layers)
    if layers[0].wide:
        cost = max(cost, LEAST)
    return cost / 1e6


def _of_layer(work: Workload) -> float:
    cost = work.nodes * (_PER_NODE + _PER_NODE_AND_BLOCK * work.blocks)
    if not work.wide:
        return cost + work.links * work.parameters * _PER_LINK_AND_PARAMETER
    per_link, cells = _PER_LINK, work.blocks
    if work.full_matrix:
        cells = work.blocks**2
    if work.has_marks:
        per_link += _PER_MARK + (_PER_MARK_AND_BLOCK * work.blocks if work.full_matrix else 0)
    elif work.parameters:
        per_link += _PER_LINK_OF_COUNTS
    if work.shifted:
        per_link += _PER_SHIFT
    if work.has_trials:
        per_link += _PER_LINK_OF_TRIALS
    cost += cells * (_PER_CELL + _PER_CELL_AND_PARAMETER * work.parameters)
    cost += _PER_PARAMETER_PAIR * work.parameters**2
    return cost + work.links * per_link + work.covariate_values * _PER_COVARIATE_VALUE
