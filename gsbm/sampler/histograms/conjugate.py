"""Closed forms for a likelihood p^s (1 - p)^f with a beta prior, or r^s e^(-f r) with a gamma one.

They leave out the factor that depends on the weights alone, which cancels in every gain.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler import laws
from gsbm.sampler.laws import BETA, KIND, LOG_NORMALISER, A, B
from gsbm.sampler.parameters import law_of
from gsbm.sampler.state import BETWEEN, Layer


@kernel
def _powers(layer: Layer) -> tuple[float, float]:
    tally, powers = layer.tally, layer.target.powers
    pairs, weight = tally.n_observed, maths.dot(tally.values[: tally.length], tally.counts)
    return powers[0] * pairs + powers[2] * weight, powers[1] * pairs + powers[3] * weight


@inlined
def draw(layer: Layer, cell: int) -> float:
    """phi from its posterior given the tally."""
    law, (s, f) = law_of(layer, cell, 0), _powers(layer)
    return laws.draw(layer.rng, law[KIND], law[A] + s, law[B] + f)


@inlined
def mode(layer: Layer, cell: int) -> float:
    law, (s, f) = law_of(layer, cell, 0), _powers(layer)
    return math.log((law[A] + s) / (law[B] + f))


@kernel
def gain(layer: Layer, cell: int) -> float:
    """The gain on the tally, with the cell's parameter integrated out."""
    law, (s, f) = law_of(layer, cell, 0), _powers(layer)
    a, b, between = law[A] + s, law[B] + f, layer.phi[BETWEEN, 0]
    if law[KIND] == BETA:
        evidence = maths.lgamma(a) + maths.lgamma(b) - maths.lgamma(a + b)
        baseline = -s * maths.softplus(-between) - f * maths.softplus(between)
    else:
        evidence = maths.lgamma(a) - a * math.log(b)
        baseline = s * between - f * math.exp(between)
    return evidence - law[LOG_NORMALISER] - baseline
