"""Parameters proposed from the data.

The proposal is the exact posterior where there is one, and otherwise a Student t around a Laplace
approximation. Its importance weight, posterior over proposal, is what acceptance ratios need.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import conjugate
from gsbm.sampler.laplace import approximate, log_posterior, log_root_precision, solve_transposed
from gsbm.sampler.likelihood.tally import baseline, gain_at, log_likelihood_at
from gsbm.sampler.parameters import draw_prior
from gsbm.sampler.state import WIDE, Layer

_DEGREES = 6.0
_TOLERANCE = 1.0


@kernel
def log_weight(layer: Layer, cell: int, start: Floats, phi: Floats, draw: bool) -> float:
    """Of `phi` under the approximation that climbs from `start`. If `draw`, draw phi first."""
    approximate(layer, cell, start, _TOLERANCE)
    fit, free = layer.laplace, len(phi)
    if draw:
        stretch = math.sqrt(0.5 * _DEGREES / math.exp(random.log_gamma(layer.rng, 0.5 * _DEGREES)))
        for index in range(free):
            phi[index] = stretch * random.normal(layer.rng)
        solve_transposed(fit, phi)
        for index in range(free):
            phi[index] += fit.mode[index]
    distance = 0.0
    for j in range(free):
        standardised = 0.0
        for i in range(j, free):
            standardised += fit.factor[i, j] * (phi[i] - fit.mode[i])
        distance += standardised * standardised
    power = 0.5 * (_DEGREES + free)
    constant = maths.lgamma(power) - math.lgamma(0.5 * _DEGREES)
    log_proposal = constant - 0.5 * free * math.log(_DEGREES * math.pi) + log_root_precision(fit)
    log_proposal -= power * math.log1p(distance / _DEGREES)
    return log_posterior(layer, cell, phi) - log_proposal


@kernel
def weighted_gain(layer: Layer, cell: int, start: Floats, draw: bool) -> float:
    """A cell's gain on the tally, times its parameter's prior over its proposal, as a log.

    If `draw`, the parameter is drawn first. A tie rate of its own is integrated out instead.
    """
    target = layer.target
    phi = layer.phi[cell][: target.n_free]
    if target.affiliation:
        maths.copy(layer.phi[1], layer.phi[cell])
        return gain_at(layer, layer.phi[1])
    if not WIDE and target.conjugate:
        if draw:
            phi[0] = conjugate.draw(layer, cell)
        return conjugate.gain(layer, cell)
    result = -baseline(layer)
    if WIDE and target.own_rate:
        result += conjugate.log_rate_evidence(layer, cell)
    if len(phi) and layer.tally.n_observed > (0.0 if WIDE else 1.0):
        return result + log_weight(layer, cell, start[: len(phi)], phi, draw)
    if draw:  # the prior is as good a proposal, and cheaper
        draw_prior(layer, cell, phi)
    return result + (log_likelihood_at(layer, cell, phi) if layer.tally.n_observed else 0.0)


@kernel
def best_gain(layer: Layer, cell: int, phi: Floats) -> float:
    """Move `phi` to its mode, and return the gain on the tally with phi integrated out."""
    target = layer.target
    if not WIDE and target.conjugate:
        phi[0] = conjugate.mode(layer, cell)
        return conjugate.gain(layer, cell)
    result, free, informed = -baseline(layer), phi[: target.n_free], layer.tally.n_observed > 0.0
    if WIDE and target.own_rate:
        phi[target.n_free] = conjugate.log_rate_mode(layer, cell)
        result += conjugate.log_rate_evidence(layer, cell)
    if WIDE and not (informed and len(free)):
        maths.copy(layer.pooled_phi[: len(free)], free)
        return result + (log_likelihood_at(layer, cell, free) if informed else 0.0)
    evidence = approximate(layer, cell, free, 0.02)
    maths.copy(layer.laplace.mode, free)
    return result + evidence if informed else 0.0
