"""Allocates what the paper's model adds to a layer."""

from __future__ import annotations

import numpy as np

from gsbm.sampler.graph import LANES, Graph
from gsbm.sampler.state import Tables


def new_tables(graph: Graph, labels: int, longest_row: int) -> Tables:
    width = graph.n_values + LANES if graph.n_values else 1
    return Tables(
        histogram=np.zeros((labels, width), np.int32),
        **{name: np.zeros((labels, width)) for name in ("log_density", "extra_gain")},
        **{name: np.zeros(labels) for name in ("zero_gain", "starts", "ends")},
        partial_scores=np.zeros(4 * labels),
        row_weights=np.zeros(1 if graph.coded else longest_row + 2 * graph.n_nodes + labels),
        row_densities=np.zeros(longest_row),
        counts=np.zeros(width),
    )
