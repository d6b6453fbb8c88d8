"""The state of one chain.

Blocks are labelled 1 to K, as in the paper, and index the *rows* of every table. Row 0 holds the
between-block parameter, and a node labelled 0 is in no block for the moment. A block's *gain* on
some pairs is their log likelihood under its parameter, less that under the between-block one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from gsbm.compiled.random import Rng
from gsbm.compiled.struct import (
    Codes,
    Counts,
    CountTable,
    Floats,
    FloatTable,
    Indices,
    Ints,
    Struct,
)
from gsbm.sampler.graph import LANES, Graph
from gsbm.sampler.target import Target

BETWEEN = 0
MOVES = ("walk", "refit", "split", "merge", "jump", "add", "delete")
WALK, REFIT, SPLIT, MERGE, JUMP, ADD, DELETE = range(len(MOVES))
CHUNK = 512  # weights evaluated at a time, to stay in the first-level cache
SIZE_CLASSES = 64
MOST_LEADS = 512
_SPARE_ROWS = 4  # beyond the last block, for proposals


class Tally(Struct):
    """The observed weights of some pairs, with their multiplicities. Entry 0 is the weight zero."""

    length: int
    values: Floats
    counts: Floats
    n_observed: float


class Laplace(Struct):
    """A normal approximation to the posterior of one parameter vector."""

    mode: Floats
    factor: FloatTable  # lower Cholesky factor of the precision
    gradient: Floats
    curvature: FloatTable
    step: Floats
    point: Floats


class Scratch(Struct):
    nodes: Indices
    labels: Codes
    scores: Floats
    base_scores: Floats
    partial_scores: Floats
    starts: Ints
    ends: Ints
    row_weights: Floats
    row_densities: Floats
    densities: Floats
    histogram: Counts
    theta: Floats
    phi: FloatTable


class Chain(Struct):
    graph: Graph
    target: Target
    rng: Rng
    stopped: bool  # set from another thread

    n_blocks: int
    z: Codes
    phi: FloatTable  # parameters on the matched scale
    since_draw: int  # iterations, when thinning

    # Functions of the above, kept up to date by `blocks.py` and `parameters.py`.
    sizes: Ints
    histogram: CountTable  # of the codes that each row governs
    theta: FloatTable
    log_density: FloatTable  # by row and code
    zero_gain: Floats  # the gain on a pair of weight zero
    extra_gain: FloatTable  # by row and code, on top of the zero gain

    # Set once.
    pooled_phi: Floats  # the fit to all pairs together
    floor: float  # stands for a log density of minus infinity
    log_partition_factor: Floats  # by occupied count; NaN until first needed

    # Learnt in warm-up.
    tuning: bool
    log_steps: FloatTable  # by size class and parameter
    step_trials: FloatTable
    switches: Ints  # how often each node has changed block
    restless: Indices
    leads: CountTable  # anchors whose split or merge stood a chance
    n_leads: int

    tried: Ints
    accepted: Ints
    log_ratio_error: Floats  # zero, except where a test proves that it can fail

    tally: Tally
    laplace: Laplace
    scratch: Scratch


def new_chain(graph: Graph, target: Target, rng: Rng) -> Chain:
    """Rows are reserved for the most blocks possible; those never touched take no memory."""
    size, free, rows = graph.n_nodes, target.n_free, target.max_blocks + 1 + _SPARE_ROWS
    width = graph.n_values + LANES if graph.coded else 1
    longest_tally = LANES + 1 + (width if graph.coded else len(graph.weights) // 2 + size)
    longest_row = int(np.diff(graph.first_link).max()) + 1 + LANES

    def zeros(*shape: int, dtype: Any = float) -> Any:
        return np.zeros(shape, dtype)

    return Chain(
        graph=graph,
        target=target,
        rng=rng,
        z=zeros(size, dtype=np.uint16),
        phi=zeros(rows, free),
        sizes=zeros(rows, dtype=np.int64),
        histogram=zeros(rows, width, dtype=np.int32),
        theta=np.tile(target.arguments, (rows, 1)),
        log_density=zeros(rows, width),
        zero_gain=zeros(rows),
        extra_gain=zeros(rows, width),
        pooled_phi=zeros(free),
        log_partition_factor=np.full(rows, np.nan),
        log_steps=zeros(SIZE_CLASSES, free),
        step_trials=zeros(SIZE_CLASSES, free),
        switches=zeros(size, dtype=np.int64),
        restless=[],
        leads=zeros(MOST_LEADS, 2),
        tried=zeros(len(MOVES)),
        accepted=zeros(len(MOVES)),
        log_ratio_error=zeros(len(MOVES)),
        tally=Tally(values=zeros(longest_tally), counts=np.ones(longest_tally)),
        laplace=Laplace(
            **{name: zeros(free) for name in ("mode", "gradient", "step", "point")},
            factor=zeros(free, free),
            curvature=zeros(free, free),
        ),
        scratch=Scratch(
            nodes=zeros(size + 1, dtype=np.uint32),
            labels=zeros(size, dtype=np.uint16),
            scores=zeros(rows + LANES),
            base_scores=zeros(rows + LANES),
            partial_scores=zeros(4 * rows),
            starts=zeros(rows),
            ends=zeros(rows),
            row_weights=zeros(1 if graph.coded else longest_row + 2 * size + rows),
            row_densities=zeros(longest_row),
            densities=zeros(CHUNK + LANES),
            histogram=zeros(width),
            theta=target.arguments.copy(),
            phi=zeros(6, free),
        ),
    )
