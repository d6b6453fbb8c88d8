"""Random numbers in compiled code, from a NumPy bit generator."""

from __future__ import annotations

import ctypes
import math

import numpy as np

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.pointers import call
from gsbm.compiled.struct import Indices, Struct


class Rng(Struct):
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
    """Marsaglia's polar method."""
    while True:
        x, y = 2.0 * uniform(rng) - 1.0, 2.0 * uniform(rng) - 1.0
        radius = x * x + y * y
        if 0.0 < radius < 1.0:
            return x * math.sqrt(-2.0 * math.log(radius) / radius)


@kernel
def log_gamma(rng: Rng, shape: float) -> float:
    """The log of a Gamma(shape, 1) variate (Marsaglia and Tsang), which cannot underflow."""
    shrink = 0.0
    if shape < 1.0:
        shrink = log_uniform(rng) / shape
        shape += 1.0
    centre = shape - 1.0 / 3.0
    while True:
        x = normal(rng)
        root = 1.0 + x / math.sqrt(9.0 * centre)
        if root <= 0.0:
            continue
        cube, u = root * root * root, 1.0 - uniform(rng)
        if u < 1.0 - 0.0331 * x * x * x * x or (
            math.log(u) < 0.5 * x * x + centre * (1.0 - cube + math.log(cube))
        ):
            return math.log(centre * cube) + shrink


@kernel
def shuffle(rng: Rng, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
