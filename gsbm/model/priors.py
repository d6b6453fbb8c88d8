"""Priors for one parameter. A prior's support sets the parameter's matching function."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from gsbm.errors import require_number


@dataclass(frozen=True)
class Prior:
    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, math.inf

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        raise NotImplementedError

    def match(self, theta: Any) -> Any:
        """The value on the matched scale, where the sampler works."""
        lower, upper = self.bounds
        return np.log(theta) if math.isinf(upper) else logit((theta - lower) / (upper - lower))

    def unmatch(self, phi: Any) -> Any:
        lower, upper = self.bounds
        if math.isinf(upper):
            return np.exp(np.clip(phi, -690, 690))
        return lower + (upper - lower) * expit(phi).clip(1e-300, 1 - 2**-53)

    def __str__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{number:.6g}' for number in astuple(self))})"

    def _require(self, **lower_bounds: float) -> None:
        for name, bound in lower_bounds.items():
            require_number(f"{type(self).__name__}'s {name}", getattr(self, name), bound)
            object.__setattr__(self, name, float(getattr(self, name)))


@dataclass(frozen=True)
class Normal(Prior):
    """For a real parameter."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._require(mean=-math.inf, sd=0)

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return rng.normal(self.mean, self.sd, size)

    def match(self, theta: Any) -> Any:
        return (theta - self.mean) / self.sd

    def unmatch(self, phi: Any) -> Any:
        return self.mean + self.sd * phi


@dataclass(frozen=True)
class LogNormal(Prior):
    """For a positive parameter, whose log has this mean and standard deviation."""

    meanlog: float
    sdlog: float

    def __post_init__(self) -> None:
        self._require(meanlog=-math.inf, sdlog=0)

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return rng.lognormal(self.meanlog, self.sdlog, size)


@dataclass(frozen=True)
class Gamma(Prior):
    """For a positive parameter. Its mean is shape / rate."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        self._require(shape=0, rate=0)

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return np.maximum(rng.gamma(self.shape, 1 / self.rate, size), 1e-300)


@dataclass(frozen=True)
class Beta(Prior):
    """For a parameter between 0 and 1."""

    a: float
    b: float

    def __post_init__(self) -> None:
        self._require(a=0, b=0)

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return rng.beta(self.a, self.b, size).clip(1e-300, 1 - 1e-16)


@dataclass(frozen=True)
class Uniform(Prior):
    """For a parameter between two bounds."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        self._require(lower=-math.inf, upper=self.lower)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.lower, self.upper

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return rng.uniform(self.lower, self.upper, size)


PRIORS = {prior.__name__: prior for prior in (Beta, Gamma, LogNormal, Normal, Uniform)}
