"""Parameters proposed from the data.

The proposal is the exact posterior where there is one, and otherwise a Student t around a Laplace
approximation. Its importance weight, posterior over proposal, is what acceptance ratios need.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.laplace import approximate, log_posterior, log_root_precision, solve_transposed
from gsbm.sampler.parameters import draw_prior, log_likelihood_at
from gsbm.sampler.state import Layer

_DEGREES = 6.0  # tails heavy enough to cover a skewed posterior
_TOLERANCE = 1.0  # nats from the mode; a proposal need be no closer
MODE_TOLERANCE = 0.02  # the search compares modes, so it climbs further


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


@inlined
def log_weight_under_prior(layer: Layer, cell: int, phi: Floats, draw: bool) -> float:
    """With next to no data the prior is as good a proposal, and cheaper."""
    if draw:
        draw_prior(layer, cell, phi)
    return log_likelihood_at(layer, cell, phi) if layer.tally.n_observed else 0.0
