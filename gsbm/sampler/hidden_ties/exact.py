"""The log likelihood of the weights themselves, with the hidden ties summed out."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.cells import cell_of, listed_cells
from gsbm.sampler.hidden_ties import marks
from gsbm.sampler.hidden_ties.exposure import exposure_of_a_trial, lift_of, shift_of
from gsbm.sampler.state import BETWEEN, CHUNK, EXPOSURE, PER_TIE, PER_WEIGHT, RATE, Chain, Layer
from gsbm.sampler.target import CLUSTERS, COUNTED, HURDLE, NO_TIES


@kernel
def log_likelihood(chain: Chain, layer: Layer, by_cell: Floats) -> float:
    """Every cell must be listed, with its exposure counted. `by_cell` gets each one's share."""
    share_out(layer, chain.all_nodes, True, by_cell)
    result = layer.target.constant
    for cell in listed_cells(layer):
        result += by_cell[cell]
    return result


@kernel
def share_out(layer: Layer, nodes: Indices, with_background: bool, by_cell: Floats) -> None:
    """The share of each listed cell. Those must hold the links that `nodes` send."""
    graph, sums, z, count = layer.graph, layer.sums, layer.z, 0
    for cell in listed_cells(layer):
        by_cell[cell] = -sums.census[cell, EXPOSURE] * sums.terms[cell, RATE]
    dense, weights, cells, shifts = layer.target.dense, sums.weights, sums.cells, sums.shifts
    for node in nodes:
        for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
            link, at = np.uint64(sent), np.uint64(count)
            other, weight = graph.neighbours[link], graph.weights[link]
            weights[at], cells[at] = weight, cell_of(layer, z[node], z[other])
            if dense:
                shifts[at] = shift_of(layer, node, other)
            else:
                shifts[at] = exposure_of_a_trial(layer, node, other)
            if layer.target.lifted:
                sums.lifts[at] = lift_of(layer, node, other)
            count += (weight == weight) & (with_background | (cells[at] != BETWEEN))
            if count == CHUNK:
                _add_batch(layer, count, by_cell)
                count = 0
    _add_batch(layer, count, by_cell)


@kernel
def _add_batch(layer: Layer, count: int, by_cell: Floats) -> None:
    sums, out = layer.sums, layer.densities
    if layer.target.has_marks:
        marks.evaluate(layer, count)
    else:
        maths.clear(out[:count])
    if layer.target.showing != NO_TIES:
        add_odds(layer, count)
    for pair in range(count):
        by_cell[np.uint64(sums.cells[pair])] += out[pair]


@kernel
def add_odds(layer: Layer, count: int) -> None:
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
            out[pair] += _log_rising(means[pair], weights[pair])
    else:
        share, once = 1.0 / layer.target.trials, showing == HURDLE
        for pair in range(count):
            out[pair] += (1.0 if once else weights[pair]) * _log_odds(means[pair] * share)


@inlined
def _log_odds(mean: float) -> float:
    """Of a Poisson count's being above zero."""
    hit = mean * (1.0 - 0.5 * mean) if mean < 1e-5 else 1.0 - maths.exp(-mean)
    return mean + maths.log_of_normal(hit)


@inlined
def _log_rising(base: float, count: float) -> float:
    return maths.lgamma(base + count) - maths.lgamma(base)


@inlined
def hides_ties(layer: Layer) -> bool:
    return layer.target.showing != NO_TIES and layer.target.showing != COUNTED


@kernel
def total_odds(layer: Layer, log_rates: Floats, scale: float) -> float:
    """Like `add_odds`, with every exposure times `scale`, but for what is linear in the weights.

    It spoils `log_rates`, which are each pair's term for a tie.
    """
    weights, exposures, terms = layer.sums.weights, layer.sums.shifts, log_rates
    share = scale if layer.target.showing == CLUSTERS else scale / layer.target.trials
    for pair in range(len(terms)):
        terms[pair] = max(share * exposures[pair] * maths.exp(log_rates[pair]), 1e-300)
    if layer.target.showing == CLUSTERS:
        for pair in range(len(terms)):
            terms[pair] = _log_rising(terms[pair], weights[pair])
    else:
        once = layer.target.showing == HURDLE
        for pair in range(len(terms)):
            terms[pair] = (1.0 if once else weights[pair]) * _log_odds(terms[pair])
    return maths.total(terms)


@kernel
def add_link(
    layer: Layer,
    scores: Floats,
    weight: float,
    exposure: float,
    per_tie: Floats,
    per_weight: Floats,
) -> None:
    if layer.target.showing == CLUSTERS:
        for block in range(len(scores)):
            r = max(exposure * maths.exp(per_tie[block]), 1e-300)
            scores[block] += _log_rising(r, weight) + weight * per_weight[block]
    else:
        hits, share = (
            1.0 if layer.target.showing == HURDLE else weight,
            exposure / layer.target.trials,
        )
        for block in range(len(scores)):
            scores[block] += hits * _log_odds(max(share * maths.exp(per_tie[block]), 1e-300))
