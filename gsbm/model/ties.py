"""Counts as the outcome of hidden ties (Zhou, 2015).

A pair has a Poisson number of ties, whose mean is its exposure times its cell's *tie rate*. So
the probability of a zero is raised to the power of the exposure. Each class here is one way in
which the ties show as a weight. `theta` holds the family's parameters by name.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from gsbm.model.priors import Beta, Gamma, Prior

Theta = Mapping[str, Any]


class Ties:
    def rate(self, theta: Theta) -> Any:
        raise NotImplementedError

    def rate_parameter(self, parameters: Sequence[str]) -> str | None:
        """The parameter that follows from the rate and the others."""
        raise NotImplementedError

    def from_rate(self, rate: Any, theta: Theta) -> Any:
        """The value of that parameter."""
        raise NotImplementedError

    def rate_prior(self, prior: Prior, fixed: Theta) -> Gamma | None:
        """What a prior on that parameter implies for the rate, if it is a gamma law."""
        return None

    def log_density(self, weights: Any, mean_ties: Any, theta: Theta) -> Any:
        raise NotImplementedError

    def mean(self, mean_ties: Any, theta: Theta) -> Any:
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, mean_ties: Any, theta: Theta) -> Any:
        raise NotImplementedError

    def weights(self, rng: np.random.Generator, ties: Any, theta: Theta) -> Any:
        """Drawn given at least one tie."""
        raise NotImplementedError


class Counted(Ties):
    """The Poisson: the weight is the number of ties."""

    def rate(self, theta: Theta) -> Any:
        return theta["rate"]

    def rate_parameter(self, parameters: Sequence[str]) -> str:
        return "rate"

    def from_rate(self, rate: Any, theta: Theta) -> Any:
        return rate

    def rate_prior(self, prior: Prior, fixed: Theta) -> Gamma | None:
        return prior if isinstance(prior, Gamma) else None

    def log_density(self, weights: Any, mean_ties: Any, theta: Theta) -> Any:
        return xlogy(weights, mean_ties) - mean_ties - gammaln(weights + 1)

    def mean(self, mean_ties: Any, theta: Theta) -> Any:
        return mean_ties

    def draw(self, rng: np.random.Generator, mean_ties: Any, theta: Theta) -> Any:
        return rng.poisson(mean_ties).astype(float)

    def weights(self, rng: np.random.Generator, ties: Any, theta: Theta) -> Any:
        return ties


class Trials(Ties):
    """The binomial and the Bernoulli: ties fall on trials, and the weight counts those hit."""

    def rate(self, theta: Theta) -> Any:
        return -theta.get("trials", 1) * np.log1p(-np.minimum(theta["p"], 1 - 2**-53))

    def rate_parameter(self, parameters: Sequence[str]) -> str:
        return "p"

    def from_rate(self, rate: Any, theta: Theta) -> Any:
        return -np.expm1(-rate / theta.get("trials", 1))

    def rate_prior(self, prior: Prior, fixed: Theta) -> Gamma | None:
        matches = isinstance(prior, Beta) and prior.a == 1
        return Gamma(1, prior.b / fixed.get("trials", 1)) if matches else None  # type: ignore[attr-defined]

    def log_density(self, weights: Any, mean_ties: Any, theta: Theta) -> Any:
        trials = theta.get("trials", 1)
        ways = gammaln(trials + 1) - gammaln(weights + 1) - gammaln(trials - weights + 1)
        hit = xlogy(weights, self.from_rate(mean_ties, theta))
        return ways + hit - (trials - weights) * mean_ties / trials

    def mean(self, mean_ties: Any, theta: Theta) -> Any:
        return theta.get("trials", 1) * self.from_rate(mean_ties, theta)

    def draw(self, rng: np.random.Generator, mean_ties: Any, theta: Theta) -> Any:
        trials = np.asarray(theta.get("trials", 1), np.int64)
        return rng.binomial(trials, self.from_rate(mean_ties, theta)).astype(float)

    def weights(self, rng: np.random.Generator, ties: Any, theta: Theta) -> Any:
        trials, hit = np.broadcast_to(theta.get("trials", 1), len(ties)), np.ones(len(ties))
        used, open_ = np.ones(len(ties)), np.flatnonzero((ties > 1) & (trials > 1))
        while len(open_):  # wait for the next tie that falls on a fresh trial
            used[open_] += rng.geometric(1 - hit[open_] / trials[open_])
            hit[open_] += used[open_] <= ties[open_]
            open_ = open_[(used[open_] < ties[open_]) & (hit[open_] < trials[open_])]
        return hit


class Clusters(Ties):
    """The negative binomial and the geometric: each tie adds a logarithmic count."""

    def rate(self, theta: Theta) -> Any:
        return -theta.get("r", 1) * np.log(theta["p"])

    def rate_parameter(self, parameters: Sequence[str]) -> str | None:
        return "r" if "r" in parameters else None

    def from_rate(self, rate: Any, theta: Theta) -> Any:
        return rate / -np.log(np.minimum(theta["p"], 1 - 2**-53))

    def log_density(self, weights: Any, mean_ties: Any, theta: Theta) -> Any:
        r = np.maximum(self.from_rate(mean_ties, theta), 1e-300)
        ways = gammaln(weights + r) - gammaln(r) - gammaln(weights + 1)
        return ways - mean_ties + xlogy(weights, np.maximum(1 - theta["p"], 2**-53))

    def mean(self, mean_ties: Any, theta: Theta) -> Any:
        return self.from_rate(mean_ties, theta) * np.maximum(1 - theta["p"], 2**-53) / theta["p"]

    def draw(self, rng: np.random.Generator, mean_ties: Any, theta: Theta) -> Any:
        scale = np.maximum(1 - theta["p"], 2**-53) / theta["p"]
        mean = rng.gamma(self.from_rate(mean_ties, theta), scale)
        return rng.poisson(np.minimum(mean, 1e15)).astype(float)

    def weights(self, rng: np.random.Generator, ties: Any, theta: Theta) -> Any:
        pair = np.repeat(np.arange(len(ties)), ties)
        chance = np.broadcast_to(1 - theta["p"], len(ties)).clip(2**-53, 1 - 2**-53)
        return np.bincount(pair, rng.logseries(chance[pair]), len(ties))
