"""The log likelihood of the weights themselves, with the hidden ties summed out."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.cells import cell_of, listed_cells
from gsbm.sampler.exposure import exposure_of, shift_of
from gsbm.sampler.likelihood import marks
from gsbm.sampler.state import CHUNK, EXPOSURE, PER_TIE, PER_WEIGHT, RATE, Chain, Layer
from gsbm.sampler.target import CLUSTERS, COUNTED, HURDLE, NO_TIES


@kernel
def log_likelihood(chain: Chain, layer: Layer, by_cell: Floats) -> float:
    """Every cell must be listed, with its exposure counted. `by_cell` gets each one's share."""
    graph, sums, z, count = layer.graph, layer.sums, chain.z, 0
    for cell in listed_cells(layer):
        by_cell[cell] = -sums.census[cell, EXPOSURE] * sums.terms[cell, RATE]
    dense, weights, cells, shifts = layer.target.dense, sums.weights, sums.cells, sums.shifts
    for node in range(graph.n_nodes):
        for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
            link, at = np.uint64(sent), np.uint64(count)
            other, weight = graph.neighbours[link], graph.weights[link]
            weights[at], cells[at] = weight, cell_of(layer, z[node], z[other])
            shifts[at] = shift_of(layer, node, other) if dense else exposure_of(layer, node, other)
            count += weight == weight
            if count == CHUNK:
                _add_batch(layer, count, by_cell)
                count = 0
    _add_batch(layer, count, by_cell)
    result = layer.target.constant
    for cell in listed_cells(layer):
        result += by_cell[cell]
    return result


@kernel
def _add_batch(layer: Layer, count: int, by_cell: Floats) -> None:
    sums, out = layer.sums, layer.densities
    if layer.target.has_marks:
        marks.evaluate(layer, count)
    else:
        maths.clear(out[:count])
    if layer.target.showing != NO_TIES:
        _add_odds(layer, count)
    for pair in range(count):
        by_cell[np.uint64(sums.cells[pair])] += out[pair]


@inlined
def _add_odds(layer: Layer, count: int) -> None:
    """The log odds of each weight against a zero, less the target's constant and any mark."""
    sums, out, showing = layer.sums, layer.densities, layer.target.showing
    weights, means = sums.weights, sums.shifts
    for pair in range(count):
        terms = sums.terms[np.uint64(sums.cells[pair])]
        if showing == CLUSTERS:
            out[pair] = weights[pair] * terms[PER_WEIGHT]
        rate = maths.exp(terms[PER_TIE]) if showing == CLUSTERS else terms[RATE]
        means[pair] = max(means[pair] * rate, 1e-300)
    if showing == COUNTED:
        for pair in range(count):
            out[pair] = weights[pair] * maths.log_of_normal(means[pair])
    elif showing == CLUSTERS:
        for pair in range(count):
            out[pair] += maths.lgamma(weights[pair] + means[pair]) - maths.lgamma(means[pair])
    else:
        share, once = 1.0 / layer.target.trials, showing == HURDLE
        for pair in range(count):
            mean = means[pair] * share
            hit = mean * (1.0 - 0.5 * mean) if mean < 1e-5 else 1.0 - maths.exp(-mean)
            out[pair] += (1.0 if once else weights[pair]) * (mean + maths.log_of_normal(hit))
