"""Priors as rows of a table. Each is the law of phi, where theta = shift + scale * link(phi)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.random import Rng
from gsbm.compiled.struct import Floats
from gsbm.model.learnt import HeavyTail, Law, LearntRate, LearntSpread
from gsbm.model.priors import Beta, Gamma, LogNormal, Normal, Uniform

KIND, LINK, A, B, SHIFT, SCALE, LOG_NORMALISER = COLUMNS = tuple(range(7))
NORMAL, GAMMA, BETA, HEAVY_TAIL = range(4)
IDENTITY, EXP, EXPIT = range(3)
_NEARLY_ONE = 1 - 2.0**-53


def law_row(law: Law) -> tuple[float, ...]:
    """A learnt law gets its A and B from `set_hyperparameters`."""
    match law:
        case Normal(mean, sd):
            return NORMAL, IDENTITY, 0, 1, mean, sd, maths.HALF_LOG_2PI
        case LogNormal(meanlog, sdlog):
            return NORMAL, EXP, meanlog, sdlog, 0, 1, maths.HALF_LOG_2PI + math.log(sdlog)
        case Gamma(shape, rate):
            return GAMMA, EXP, shape, rate, 0, 1, math.lgamma(shape) - shape * math.log(rate)
        case Beta(a, b):
            return BETA, EXPIT, a, b, 0, 1, math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        case Uniform(lower, upper):
            return BETA, EXPIT, 1, 1, lower, upper - lower, 0
        case LearntRate():
            return law_row(Gamma(1, 1))
        case LearntSpread(usual):
            return NORMAL, *law_row(usual)[1:]
        case HeavyTail():
            return HEAVY_TAIL, EXP, 1, 1, 0, 1, 0
    raise TypeError(law)


def rows(every_law: Iterable[Law]) -> NDArray[Any]:
    return np.reshape(list(map(law_row, every_law)), (-1, len(COLUMNS)))


@kernel
def set_hyperparameters(law: Floats, hyper: Floats) -> None:
    """They are on their own matched scales, in the order of the law's `hyperpriors`."""
    second = math.exp(hyper[1])
    if law[KIND] == NORMAL:
        law[A], law[B], law[LOG_NORMALISER] = hyper[0], second, maths.HALF_LOG_2PI + hyper[1]
    elif law[KIND] == GAMMA:
        law[A], law[B] = second, math.exp(hyper[1] - hyper[0])
        law[LOG_NORMALISER] = math.lgamma(second) - second * (hyper[1] - hyper[0])
    else:
        shape, tail = math.exp(hyper[0]), 1.0 + second
        law[A], law[B] = shape, tail
        law[LOG_NORMALISER] = math.lgamma(shape) + math.lgamma(tail) - math.lgamma(shape + tail)
        law[LOG_NORMALISER] -= shape * math.log(shape / tail)


@inlined
def unmatch(law: Floats, value: float) -> float:
    """theta, kept off the ends of its range."""
    if law[LINK] != IDENTITY:
        value = math.exp(min(max(value, -690.0), 690.0))
    if law[LINK] == EXPIT:
        value = min(value / (1.0 + value), _NEARLY_ONE)
    return law[SHIFT] + law[SCALE] * value


@inlined
def log_density(law: Floats, value: float) -> float:
    """Of phi, so the matching function's Jacobian is in it."""
    a, b = law[A], law[B]
    if law[KIND] == BETA:
        result = a * value - (a + b) * maths.softplus(value)
    elif law[KIND] == GAMMA:
        result = a * value - b * maths.exp(min(value, 690.0))
    elif law[KIND] == NORMAL:
        result = -0.5 * ((value - a) / b) ** 2
    else:
        result = a * value - (a + b) * maths.log(1.0 + a / b * maths.exp(value))
    return result - law[LOG_NORMALISER]


@kernel
def draw(rng: Rng, kind: float, a: float, b: float) -> float:
    if kind == BETA:
        return random.log_gamma(rng, a) - random.log_gamma(rng, b)
    if kind == GAMMA:
        return random.log_gamma(rng, a) - math.log(b)
    return a + b * random.normal(rng)
