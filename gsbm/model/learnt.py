"""Priors whose own parameters are sampled.

The hyperpriors are weak. To two standard deviations, a mean rate lies within a factor of 55 of the
network's, a shape or a tail within a factor of 12 of its median, and a spread from 0.1 to 2.2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, polygamma

from gsbm.model.priors import Gamma, LogNormal, Prior


@dataclass(frozen=True)
class Learnt:
    @property
    def hyperpriors(self) -> dict[str, Prior]:
        raise NotImplementedError

    def draw_given(self, rng: np.random.Generator, size: int, hyper: Any) -> NDArray[Any]:
        raise NotImplementedError


@dataclass(frozen=True)
class LearntRate(Learnt):
    """Tie rates are gamma. Where most cells are empty the shape falls, and they cost little."""

    typical: float

    @property
    def hyperpriors(self) -> dict[str, Prior]:
        return {"mean": LogNormal(math.log(self.typical), 2), "shape": LogNormal(0, 1.25)}

    def draw_given(self, rng: np.random.Generator, size: int, hyper: Any) -> NDArray[Any]:
        mean, shape = hyper
        return Gamma(shape, shape / mean).draw(rng, size)

    def __str__(self) -> str:
        return "Gamma, with mean ~ {mean} and shape ~ {shape}".format(**self.hyperpriors)


@dataclass(frozen=True)
class LearntSpread(Learnt):
    """Normal on the matched scale, around a centre that has the parameter's usual prior."""

    usual: Prior

    @property
    def hyperpriors(self) -> dict[str, Prior]:
        return {"centre": self.usual, "spread": LogNormal(math.log(0.5), 0.75)}

    def draw_given(self, rng: np.random.Generator, size: int, hyper: Any) -> NDArray[Any]:
        centre, spread = hyper
        return self.usual.unmatch(rng.normal(self.usual.match(centre), spread, size))

    def __str__(self) -> str:
        words = "Normal on the matched scale, with centre ~ {centre} and spread ~ {spread}"
        return words.format(**self.hyperpriors)


@dataclass(frozen=True)
class HeavyTail(Learnt):
    """Activity is Gamma(shape, shape b), where b is Gamma(1 + tail, 1 + tail).

    A plain gamma prior cannot explain hubs, so it gives them a false block. Where a family's
    location has units, log activity counts in steps of `unit`.
    """

    unit: float = 1.0

    @property
    def hyperpriors(self) -> dict[str, Prior]:
        return {"shape": LogNormal(1.5, 1.25), "tail": LogNormal(1.5, 1.25)}

    def draw_given(self, rng: np.random.Generator, size: int, hyper: Any) -> NDArray[Any]:
        shape, tail = hyper
        return Gamma(shape, shape).draw(rng, size) / Gamma(1 + tail, 1 + tail).draw(rng, size)

    def __str__(self) -> str:
        return "heavy-tailed, with shape ~ {shape} and tail ~ {tail}".format(**self.hyperpriors)


@dataclass(frozen=True)
class SkewedSpread(Learnt):
    """The log of a weight activity is the log of a ratio of gammas, with mean 0 and sd `spread`.

    With two large shapes it is normal, and a small shape gives a long tail on its side. A law that
    could not be skewed would split nodes of skewed sizes into false blocks.
    """

    unit: float = 1.0  # of the location, in which that log counts

    @property
    def hyperpriors(self) -> dict[str, Prior]:
        shape = LogNormal(1, 1.25)
        return {
            "spread": LogNormal(math.log(0.5), 0.75),
            "lower shape": shape,
            "upper shape": shape,
        }

    def draw_given(self, rng: np.random.Generator, size: int, hyper: Any) -> NDArray[Any]:
        spread, lower, upper = hyper
        above, below = (  # each is the log of a gamma, in a form that cannot underflow
            np.log(rng.gamma(x + 1, 1, size)) - rng.exponential(1 / x, size) - digamma(x)
            for x in (lower, upper)
        )
        return np.exp((above - below) * spread / np.sqrt(polygamma(1, [lower, upper]).sum()))

    def __str__(self) -> str:
        spread, shape, _ = self.hyperpriors.values()
        return f"skewed on the log scale, with spread ~ {spread} and two shapes ~ {shape}"


Law = Prior | Learnt


def usual_prior(law: Law) -> Prior:
    """A fixed prior with the law's support and matching function."""
    if isinstance(law, Prior):
        return law
    return law.usual if isinstance(law, LearntSpread) else Gamma(1, 1)
