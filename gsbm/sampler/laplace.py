"""A normal approximation to the posterior of a parameter given the tally, by Newton's method."""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.parameters import log_likelihood_at, log_prior
from gsbm.sampler.state import Laplace, Layer

_DIFFERENCE = 1e-3  # balances truncation and rounding in a second difference
_LONGEST_STEP = 3.0  # on the matched scale, beyond which a quadratic says little
_MOST_STEPS = 60  # enough to cross the whole range at that length


@kernel
def log_posterior(layer: Layer, cell: int, phi: Floats) -> float:
    return log_prior(layer, cell, phi) + log_likelihood_at(layer, cell, phi)


@kernel
def approximate(layer: Layer, cell: int, start: Floats, tolerance: float) -> float:
    """Fill `layer.laplace`, and return the approximate log evidence.

    The result is a function of the tally and `start` alone, so it is a valid proposal however
    poor it is. The climb ends once a step promises less than `tolerance`.
    """
    fit = layer.laplace
    maths.copy(start, fit.mode)
    height = log_posterior(layer, cell, fit.mode)
    for _ in range(_MOST_STEPS):
        _differentiate(layer, cell, height)
        _factorise(fit)
        promise = _newton_step(fit)
        longest = 0.0
        for component in fit.step:
            longest = max(longest, abs(component))
        length = _LONGEST_STEP / max(longest, _LONGEST_STEP)
        if promise < tolerance:
            _step(fit, length, fit.mode)
            height += promise
            break
        higher = -math.inf
        while length * longest > 1e-9 and not higher > height:
            _step(fit, length, fit.point)
            higher, length = log_posterior(layer, cell, fit.point), length / 3.0
        if not higher > height:
            break
        height = higher
        maths.copy(fit.point, fit.mode)
    return height + len(start) * maths.HALF_LOG_2PI - log_root_precision(fit)


@kernel
def log_root_precision(fit: Laplace) -> float:
    product = 1.0
    for index in range(len(fit.mode)):
        product *= fit.factor[index, index]
    return math.log(product)


@kernel
def solve_transposed(fit: Laplace, vector: Floats) -> None:
    """In place. It turns independent standard variates into ones with the fitted covariance."""
    for i in range(len(vector) - 1, -1, -1):
        for j in range(i + 1, len(vector)):
            vector[i] -= fit.factor[j, i] * vector[j]
        vector[i] /= fit.factor[i, i]


@kernel
def _step(fit: Laplace, length: float, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = fit.mode[index] + length * fit.step[index]


@kernel
def _differentiate(layer: Layer, cell: int, height: float) -> None:
    fit, h = layer.laplace, _DIFFERENCE
    point, above = fit.point, fit.step
    maths.copy(fit.mode, point)
    for i in range(len(point)):
        point[i] = fit.mode[i] - h
        below = log_posterior(layer, cell, point)
        point[i] = fit.mode[i] + h
        above[i] = log_posterior(layer, cell, point)
        fit.gradient[i] = (above[i] - below) / (2.0 * h)
        fit.curvature[i, i] = (2.0 * height - above[i] - below) / (h * h)
        for j in range(i):
            point[j] = fit.mode[j] + h
            corner = log_posterior(layer, cell, point)
            fit.curvature[i, j] = (above[i] + above[j] - height - corner) / (h * h)
            point[j] = fit.mode[j]
        point[i] = fit.mode[i]


@kernel
def _factorise(fit: Laplace) -> None:
    """Cholesky, with each pivot made positive where the posterior is not concave."""
    factor = fit.factor
    for i in range(len(fit.mode)):
        for j in range(i + 1):
            rest = fit.curvature[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = rest / factor[j, j] if j < i else math.sqrt(max(abs(rest), 1e-2))


@kernel
def _newton_step(fit: Laplace) -> float:
    """Set `fit.step`, and return the rise that it promises."""
    step, promise = fit.step, 0.0
    for i in range(len(step)):
        step[i] = fit.gradient[i]
        for j in range(i):
            step[i] -= fit.factor[i, j] * step[j]
        step[i] /= fit.factor[i, i]
        promise += 0.5 * step[i] * step[i]
    solve_transposed(fit, step)
    return promise
