"""The four terms in which a cell's log likelihood is linear, given the hidden ties."""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.cells import blocks_of
from gsbm.sampler.parameters import (
    HIGHEST_LOG_RATE,
    log_densities,
    log_density_of_zero,
    log_kept,
    set_parameters,
)
from gsbm.sampler.state import BETWEEN, PER_LINK, PER_TIE, PER_WEIGHT, RATE, Chain, Layer
from gsbm.sampler.target import CLUSTERS, HURDLE, NO_TIES


@kernel
def terms_of(layer: Layer, theta: Floats) -> tuple[float, float, float, float]:
    """The four terms of `state.py`, without what a tie rate of its own would add."""
    target = layer.target
    per_tie = per_weight = rate = per_link = 0.0
    if layer.graph.has_zeros and not target.own_rate:
        log_densities(layer, theta, layer.tally.values[:1], layer.densities)
        rate = -log_density_of_zero(layer, theta, layer.densities[0])
        if target.showing == NO_TIES:
            return 0.0, 0.0, rate, rate  # the exposure counts the links too, which are no zeros
        rate = max(rate, 1e-300)
        per_tie = math.log(rate)
        if target.showing == HURDLE:
            per_link = -math.log(-math.expm1(-rate))
    if target.showing == CLUSTERS:
        p = theta[target.cluster_slot]
        per_tie, per_weight = per_tie - math.log(-math.log(p)), math.log1p(-p)
    return per_tie, per_weight, rate, per_link


@inlined
def partner_terms(layer: Layer, term: int, way: int, partner: int) -> Floats:
    """By a node's own block, for its pairs with the block `partner`."""
    return layer.sums.by_partner[(term * layer.graph.n_ways + way) * layer.stride + partner]


@kernel
def follow_parameters(chain: Chain, layer: Layer, cell: int) -> None:
    target, theta, terms = layer.target, layer.theta[cell], layer.sums.terms[cell]
    terms[PER_TIE], terms[PER_WEIGHT], terms[RATE], terms[PER_LINK] = terms_of(layer, theta)
    if target.own_rate:
        log_rate = min(layer.phi[cell, target.n_free], HIGHEST_LOG_RATE)
        terms[PER_TIE], terms[RATE] = terms[PER_TIE] + log_rate, maths.exp(log_rate)
    elif not target.dense:
        terms[PER_LINK] += log_kept(layer, theta)
    source, receiver = blocks_of(layer, cell)
    for term in (PER_TIE, PER_WEIGHT, RATE):
        if source == receiver:
            layer.sums.diagonal[term, cell] = terms[term]
        if target.full_matrix and cell != BETWEEN:
            partner_terms(layer, term, 0, receiver)[source] = terms[term]
            partner_terms(layer, term, layer.graph.n_ways - 1, source)[receiver] = terms[term]


@kernel
def copy_parameters(chain: Chain, layer: Layer, source: int, cell: int) -> None:
    set_parameters(chain, layer, cell, layer.phi[source])
