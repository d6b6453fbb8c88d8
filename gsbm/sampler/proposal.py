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
from gsbm.sampler.parameters import draw_prior
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.tally import gain_at, log_likelihood

_DEGREES = 6.0
_TOLERANCE = 1.0


@kernel
def log_weight(chain: Chain, row: int, start: Floats, phi: Floats, draw: bool) -> float:
    """Of `phi` under the approximation that climbs from `start`. If `draw`, draw phi first."""
    approximate(chain, row, start, _TOLERANCE)
    fit, free = chain.laplace, len(phi)
    if draw:
        stretch = math.sqrt(0.5 * _DEGREES / math.exp(random.log_gamma(chain.rng, 0.5 * _DEGREES)))
        for index in range(free):
            phi[index] = stretch * random.normal(chain.rng)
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
    return log_posterior(chain, row, phi) - log_proposal


@kernel
def weighted_gain(chain: Chain, start: Floats, phi: Floats, draw: bool) -> float:
    """A block's gain on the tally, times its parameter's prior over its proposal, as a log."""
    if chain.target.affiliation:
        maths.copy(chain.phi[1], phi)
        return gain_at(chain, phi)
    if chain.target.conjugate:
        if draw:
            phi[0] = conjugate.draw(chain, 1)
        return conjugate.gain(chain, 1)
    if chain.tally.n_observed <= 1.0:  # the prior is as good a proposal, and cheaper
        if draw:
            draw_prior(chain, 1, phi)
        return gain_at(chain, phi) if chain.tally.n_observed else 0.0
    return log_weight(chain, 1, start, phi, draw) - log_likelihood(chain, chain.theta[BETWEEN])


@kernel
def best_gain(chain: Chain, row: int, phi: Floats) -> float:
    """Move `phi` to its mode, and return the gain on the tally with phi integrated out."""
    if chain.target.conjugate:
        phi[0] = conjugate.mode(chain, row)
        return conjugate.gain(chain, row)
    evidence = approximate(chain, row, phi, 0.02)
    maths.copy(chain.laplace.mode, phi)
    if chain.tally.n_observed == 0.0:
        return 0.0
    return evidence - log_likelihood(chain, chain.theta[BETWEEN])
