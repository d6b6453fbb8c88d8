"""Random numbers in compiled code, from a NumPy bit generator."""

from __future__ import annotations

import ctypes
import math

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.pointers import call
from gsbm.compiled.struct import Indices, Struct


class Rng(Struct, frozen=True):
    next_double: int
    state: int


def borrow(generator: np.random.BitGenerator) -> Rng:
    """A handle that advances `generator`, which the caller must keep alive."""
    interface = generator.ctypes
    address = ctypes.cast(interface.next_double, ctypes.c_void_p).value
    return Rng(next_double=address, state=interface.state_address)


@inlined
def uniform(rng: Rng) -> float:
    """On [0, 1)."""
    return call(rng.next_double, (rng.state,))


@inlined
def log_uniform(rng: Rng) -> float:
    return math.log(1.0 - uniform(rng))


@inlined
def below(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)


@kernel
def normal(rng: Rng) -> float:
    """A ratio of uniforms. Two ellipses spare nearly all draws a logarithm (Leva, 1992)."""
    while True:
        u, v = 1.0 - uniform(rng), 1.7156 * (uniform(rng) - 0.5)
        x, y = u - 0.449871, abs(v) + 0.386595
        distance = x * x + y * (0.196 * y - 0.25472 * x)
        if distance < 0.27597 or (distance < 0.27846 and v * v < -4.0 * u * u * math.log(u)):
            return v / u


@kernel
def gamma(rng: Rng, shape: float) -> float:
    """A Gamma(shape, 1) variate (Marsaglia and Tsang)."""
    if shape < 1.0:
        return math.exp(log_uniform(rng) / shape) * _gamma_from_one(rng, shape + 1.0)
    return _gamma_from_one(rng, shape)


@kernel
def log_gamma(rng: Rng, shape: float) -> float:
    """The log of one, which cannot underflow."""
    if shape < 1.0:
        return log_uniform(rng) / shape + math.log(_gamma_from_one(rng, shape + 1.0))
    return math.log(_gamma_from_one(rng, shape))


@inlined
def _gamma_from_one(rng: Rng, shape: float) -> float:
    centre = shape - 1.0 / 3.0
    scale = 1.0 / math.sqrt(9.0 * centre)
    while True:
        x = normal(rng)
        root = 1.0 + x * scale
        if root <= 0.0:
            continue
        cube, u = root * root * root, 1.0 - uniform(rng)
        if u < 1.0 - 0.0331 * x * x * x * x or (
            math.log(u) < 0.5 * x * x + centre * (1.0 - cube + math.log(cube))
        ):
            return centre * cube


@kernel
def poisson(rng: Rng, mean: float) -> float:
    """Gamma waiting times take a large mean down to a small one (Ahrens and Dieter)."""
    count = 0.0
    while mean > 150.0:
        jump = np.floor(mean - 10.0 * math.sqrt(mean))
        wait = gamma(rng, jump)  # it passes the mean less than once in 1e20 times
        count, mean = count + jump, max(mean - wait, 0.0)
    chance = math.exp(-mean)
    remaining, more = uniform(rng) - chance, 0.0
    while remaining > 0.0 and chance > 0.0:
        more += 1.0
        chance *= mean / more
        remaining -= chance
    return count + more


@inlined
def positive_poisson(rng: Rng, mean: float) -> float:
    """Given that it is at least 1."""
    u = uniform(rng)
    return 1.0 if u < 1.0 - 0.5 * mean else invert_positive_poisson(rng, mean, u)


@kernel
def invert_positive_poisson(rng: Rng, mean: float, u: float) -> float:
    if mean > 40.0:  # so a zero is out of the question
        return max(poisson(rng, mean), 1.0)
    count, chance = 1.0, mean / math.expm1(mean)
    while u > chance and chance > 0.0:
        u, count = u - chance, count + 1.0
        chance *= mean / count
    return count


@kernel
def sum_of_positive_poissons(rng: Rng, count: float, mean: float) -> float:
    """Of those that reach a value, a binomial number pass it."""
    if mean > 40.0:  # so a zero is out of the question
        return max(poisson(rng, count * mean), count)
    total, value, chance, tail = 0.0, 1.0, mean / math.expm1(mean), 1.0
    while count > 0.0:
        total += count
        count = binomial(rng, count, 1.0 - chance / tail) if tail > chance else 0.0
        value, tail = value + 1.0, tail - chance
        chance *= mean / value
    return total


@kernel
def binomial(rng: Rng, trials: float, p: float) -> float:
    """By inversion, outwards from the mode. It takes about as many steps as its deviation."""
    if not 0.0 < p < 1.0:
        return trials if p >= 1.0 else 0.0
    odds, log_failure = p / (1.0 - p), math.log1p(-p)
    low = high = 0.0 if trials * odds < 8.0 else np.floor((trials + 1.0) * p)
    log_chance = trials * log_failure
    if low > 0.0:
        log_chance += low * maths.log(odds) + maths.lgamma(trials + 1.0)
        log_chance -= maths.lgamma(low + 1.0) + maths.lgamma(trials - low + 1.0)
    below = above = maths.exp(log_chance)
    remaining = uniform(rng) - above
    while remaining > 0.0 and below + above > 0.0:
        above *= odds * (trials - high) / (high + 1.0)
        high, remaining = min(high + 1.0, trials), remaining - above
        if remaining <= 0.0:
            break
        below *= low / (odds * (trials - low + 1.0))
        low, remaining = max(low - 1.0, 0.0), remaining - below
        if remaining <= 0.0:
            return low
    return high


@kernel
def tables(rng: Rng, customers: float, concentration: float) -> float:
    """How many a Chinese restaurant fills. Unlikely openings are skipped to, and thinned."""
    count, seated = 1.0, 1.0
    while seated < customers:
        bound = concentration / (concentration + seated)
        if bound > 0.1 or customers - seated < 8.0:
            count += uniform(rng) < bound
        else:
            seated += np.floor(log_uniform(rng) / math.log1p(-bound))
            opens = uniform(rng) * bound < concentration / (concentration + seated)
            count += opens and seated < customers
        seated += 1.0
    return count


@kernel
def shuffle(rng: Rng, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
