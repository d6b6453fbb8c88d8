"""Closed forms for a cell's tie rate, whose gamma prior is conjugate given the hidden ties.

They leave out the factor that depends on the ties alone, which cancels in every gain.
"""

from __future__ import annotations

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.laws import LOG_NORMALISER, A, B
from gsbm.sampler.parameters import law_of
from gsbm.sampler.state import Layer


@inlined
def _rate_posterior(layer: Layer, cell: int) -> tuple[float, float]:
    law = law_of(layer, cell, layer.target.n_free)
    return law[A] + layer.tally.ties, law[B] + layer.tally.exposure


@kernel
def draw_log_rate(layer: Layer, cell: int) -> float:
    shape, rate = _rate_posterior(layer, cell)
    return random.log_gamma(layer.rng, shape) - maths.log(rate)


@inlined
def log_rate_mode(layer: Layer, cell: int) -> float:
    shape, rate = _rate_posterior(layer, cell)
    return maths.log(shape / rate)


@inlined
def log_rate_evidence(layer: Layer, cell: int) -> float:
    law, tally = law_of(layer, cell, layer.target.n_free), layer.tally
    if tally.ties == 0.0:  # most cells of a large matrix
        return -law[A] * maths.log(1.0 + tally.exposure / law[B])
    shape, rate = _rate_posterior(layer, cell)
    return maths.lgamma(shape) - shape * maths.log(rate) - law[LOG_NORMALISER]
