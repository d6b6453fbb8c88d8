"""Closed forms for a likelihood p^s (1 - p)^f with a beta prior, or r^s e^(-f r) with a gamma one.

All leave out the factor that depends on the weights alone, which cancels in every gain.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.parameters import draw_from_law, laws_of
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.target import BETA, KIND, LOG_NORMALISER, A, B


@kernel
def _powers(chain: Chain) -> tuple[float, float]:
    tally, powers = chain.tally, chain.target.powers
    pairs, weight = tally.n_observed, maths.dot(tally.values[: tally.length], tally.counts)
    return powers[0] * pairs + powers[2] * weight, powers[1] * pairs + powers[3] * weight


@inlined
def draw(chain: Chain, row: int) -> float:
    """phi from its posterior given the tally."""
    law, (s, f) = laws_of(chain, row)[0], _powers(chain)
    return draw_from_law(chain, law[KIND], law[A] + s, law[B] + f)


@inlined
def mode(chain: Chain, row: int) -> float:
    law, (s, f) = laws_of(chain, row)[0], _powers(chain)
    return math.log((law[A] + s) / (law[B] + f))


@kernel
def gain(chain: Chain, row: int) -> float:
    """The gain on the tally, with the row's parameter integrated out."""
    law, (s, f) = laws_of(chain, row)[0], _powers(chain)
    a, b, between = law[A] + s, law[B] + f, chain.phi[BETWEEN, 0]
    if law[KIND] == BETA:
        evidence = maths.lgamma(a) + maths.lgamma(b) - maths.lgamma(a + b)
        baseline = -s * maths.softplus(-between) - f * maths.softplus(between)
    else:
        evidence = maths.lgamma(a) - a * math.log(b)
        baseline = s * between - f * math.exp(between)
    return evidence - law[LOG_NORMALISER] - baseline
