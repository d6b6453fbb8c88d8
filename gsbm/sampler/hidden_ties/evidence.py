"""A cell's tally, its likelihood, and what it gains under parameters of its own."""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.hidden_ties import census, marks, rates
from gsbm.sampler.hidden_ties.terms import terms_of
from gsbm.sampler.laplace import approximate
from gsbm.sampler.parameters import log_likelihood_at
from gsbm.sampler.proposal import MODE_TOLERANCE, log_weight, log_weight_under_prior
from gsbm.sampler.state import BETWEEN, Chain, Layer


@kernel
def gather(chain: Chain, layer: Layer, cell: int) -> None:
    if layer.target.affiliation and cell != BETWEEN:
        census.gather(layer, 1, chain.n_blocks)
    else:
        census.gather(layer, cell, cell)


@kernel
def gather_own(chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
    census.gather(layer, cell, cell)


@kernel
def log_likelihood(layer: Layer, theta: Floats) -> float:
    """Without the part that a tie rate of its own governs."""
    tally = layer.tally
    per_tie, per_weight, rate, per_link = terms_of(layer, theta)
    result = tally.ties * per_tie + tally.weight * per_weight - tally.exposure * rate
    if layer.target.has_marks:
        result += (tally.length - 1) * per_link + marks.of_tally(layer, theta)
    return result


@kernel
def cell_log_likelihood(chain: Chain, layer: Layer, cell: int) -> float:
    return log_likelihood(layer, layer.theta[cell])


@inlined
def baseline(layer: Layer) -> float:
    if layer.target.full_matrix:
        return 0.0
    return log_likelihood(layer, layer.theta[BETWEEN]) + _rate_part(layer, layer.phi[BETWEEN])


@inlined
def gain_at(layer: Layer, cell: int, phi: Floats) -> float:
    return log_likelihood_at(layer, cell, phi) + _rate_part(layer, phi) - baseline(layer)


@inlined
def _rate_part(layer: Layer, phi: Floats) -> float:
    if not layer.target.own_rate:
        return 0.0
    log_rate = phi[layer.target.n_free]
    return layer.tally.ties * log_rate - layer.tally.exposure * math.exp(log_rate)


@kernel
def weighted_gain(layer: Layer, cell: int, start: Floats, draw: bool) -> float:
    """A tie rate of its own is integrated out."""
    target = layer.target
    if target.affiliation:
        maths.copy(layer.phi[1], layer.phi[cell])
        return gain_at(layer, cell, layer.phi[1])
    result, phi = -baseline(layer), layer.phi[cell][: target.n_free]
    if target.own_rate:
        result += rates.log_rate_evidence(layer, cell)
    if len(phi) and layer.tally.n_observed > 0.0:
        return result + log_weight(layer, cell, start[: len(phi)], phi, draw)
    return result + log_weight_under_prior(layer, cell, phi, draw)


@kernel
def adopt_cell(chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
    if layer.target.own_rate and not layer.target.affiliation:
        census.gather(layer, cell, cell)
        layer.phi[cell, layer.target.n_free] = rates.draw_log_rate(layer, cell)


@kernel
def best_gain(layer: Layer, cell: int, phi: Floats) -> float:
    target = layer.target
    result, free = -baseline(layer), phi[: target.n_free]
    if target.own_rate:
        phi[target.n_free] = rates.log_rate_mode(layer, cell)
        result += rates.log_rate_evidence(layer, cell)
    if len(free) and layer.tally.n_observed > 0.0:
        result += approximate(layer, cell, free, MODE_TOLERANCE)
        maths.copy(layer.laplace.mode, free)
        return result
    maths.copy(layer.pooled_phi[: len(free)], free)
    return result + log_weight_under_prior(layer, cell, free, False)
