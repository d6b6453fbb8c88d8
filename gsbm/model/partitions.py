"""Priors on the number of blocks and the partition.

Each gives a labelled state the probability c(K) h(N_1) ... h(N_K), with h(0) = 1. The sampler sees
only the tables of log c and log h, so every move works with every prior.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp

from gsbm.errors import GsbmError, require_count, require_number

MAX_BLOCKS = 4096  # the length of the tables
_LARGEST_DELTA = 0.8 * MAX_BLOCKS  # its Poisson tail still ends inside them
_NEVER = 1e-12  # a chance that no run is long enough to meet
_COUNTS = np.arange(1, MAX_BLOCKS + 1)


class PartitionPrior:
    counts_empty_blocks = True

    def log_count_factors(self, n_nodes: int) -> NDArray[Any]:
        """log c(K) for K = 1 ... MAX_BLOCKS."""
        raise NotImplementedError

    def log_size_factors(self, n_nodes: int) -> NDArray[Any]:
        """log h(n) for n = 0 ... n_nodes."""
        raise NotImplementedError

    def masses(self) -> NDArray[Any]:
        """For the same K. With n nodes, c(K) is a constant over the gamma function of mass + n."""
        raise NotImplementedError

    def chance_of_one_block(self, n_nodes: int) -> float:
        """That all nodes share a block, whatever the number of empty ones."""
        log_counts = logsumexp(self.log_count_factors(n_nodes) + np.log(_COUNTS))
        return float(np.exp(log_counts + self.log_size_factors(n_nodes)[-1]))

    def most_likely_needed(self, n_nodes: int) -> int:
        """A K that the prior passes less than once in 1e12 draws."""
        return n_nodes

    def draw(self, rng: np.random.Generator, n_nodes: int) -> tuple[int, NDArray[Any]]:
        """K, and a label from 0 to K - 1 for each node."""
        raise NotImplementedError


class _FiniteMixture(PartitionPrior):
    """Equation 3: a prior on K, and symmetric Dirichlet proportions."""

    gamma: float

    def _log_pmf(self) -> NDArray[Any]:
        raise NotImplementedError

    def log_count_factors(self, n_nodes: int) -> NDArray[Any]:
        return self._log_pmf() + gammaln(self.masses()) - gammaln(self.masses() + n_nodes)

    def masses(self) -> NDArray[Any]:
        return _COUNTS * self.gamma

    def log_size_factors(self, n_nodes: int) -> NDArray[Any]:
        return gammaln(np.arange(n_nodes + 1) + self.gamma) - gammaln(self.gamma)

    def most_likely_needed(self, n_nodes: int) -> int:
        return int((np.exp(self._log_pmf())[::-1].cumsum() > _NEVER).sum())

    def draw(self, rng: np.random.Generator, n_nodes: int) -> tuple[int, NDArray[Any]]:
        log_pmf = self._log_pmf()
        count = int(rng.choice(_COUNTS, p=np.exp(log_pmf - logsumexp(log_pmf))))
        return count, rng.choice(count, n_nodes, p=rng.dirichlet(np.full(count, self.gamma)))


@dataclass(frozen=True)
class DMA(_FiniteMixture):
    """The paper's prior: K - 1 is Poisson(delta), and the proportions are Dirichlet(gamma)."""

    gamma: float = 1.0
    delta: float = 10.0

    def __post_init__(self) -> None:
        _store_positive(self, "gamma", "delta")
        if self.delta > _LARGEST_DELTA:
            raise GsbmError(f"gsbm holds at most {MAX_BLOCKS} blocks. Lower delta.")

    def _log_pmf(self) -> NDArray[Any]:
        return (_COUNTS - 1) * np.log(self.delta) - self.delta - gammaln(_COUNTS)


@dataclass(frozen=True)
class FixedK(_FiniteMixture):
    """Exactly k blocks, of which some may be empty."""

    k: int
    gamma: float = 1.0

    def __post_init__(self) -> None:
        require_count("FixedK's k", self.k, 1)
        object.__setattr__(self, "k", int(self.k))
        _store_positive(self, "gamma")
        if self.k > MAX_BLOCKS:
            raise GsbmError(f"gsbm holds at most {MAX_BLOCKS} blocks. Lower k.")

    def _log_pmf(self) -> NDArray[Any]:
        return np.where(self.k == _COUNTS, 0.0, -np.inf)


@dataclass(frozen=True)
class GeometricK(_FiniteMixture):
    """P(K) falls by `ratio` with each block. It favours few, and its tail is light.

    Learnt priors let two blocks be alike, so under a heavy tail K wanders on a random graph.
    """

    ratio: float = 0.7
    gamma: float = 1.0

    def _log_pmf(self) -> NDArray[Any]:
        return (_COUNTS - 1) * np.log(self.ratio) + np.log1p(-self.ratio)


class PriorOnK(_FiniteMixture):
    """Any prior on K: a mapping or a function from K to a weight, or a SciPy distribution."""

    def __init__(self, pmf: Mapping[int, float] | Callable[[int], float] | Any, gamma: float = 1):
        self.gamma = gamma
        _store_positive(self, "gamma")
        try:
            self._weights = _tabulate(pmf)
            usable = np.isfinite(self._weights.sum()) and self._weights.min() >= 0
        except (TypeError, ValueError, ArithmeticError) as error:
            raise GsbmError(f"The prior on K cannot be evaluated: {error}.") from None
        if not usable or not self._weights.any():
            raise GsbmError(
                f"The prior on K must give each K from 1 to {MAX_BLOCKS} a finite weight of zero "
                "or more, and some K a positive one."
            )

    def _log_pmf(self) -> NDArray[Any]:
        with np.errstate(divide="ignore"):
            return np.log(self._weights / self._weights.sum())

    def __repr__(self) -> str:
        pmf = {int(k): float(w) for k, w in zip(_COUNTS, self._weights, strict=True) if w}
        return f"PriorOnK({pmf}, gamma={self.gamma})"


@dataclass(frozen=True)
class CRP(PartitionPrior):
    """The Chinese restaurant process. It has no empty blocks, so K is the occupied count."""

    # The sampler carries a Poisson(1) number of spare blocks, independent of all else, which gives
    # the prior the product form. They are not recorded.

    alpha: float = 1.0
    counts_empty_blocks = False

    def __post_init__(self) -> None:
        _store_positive(self, "alpha")

    def log_count_factors(self, n_nodes: int) -> NDArray[Any]:
        return gammaln(self.alpha) - gammaln(self.alpha + n_nodes) - 1 - gammaln(_COUNTS + 1)

    def masses(self) -> NDArray[Any]:
        return np.full(MAX_BLOCKS, self.alpha)

    def log_size_factors(self, n_nodes: int) -> NDArray[Any]:
        return np.append(0.0, np.log(self.alpha) + gammaln(np.arange(1, n_nodes + 1)))

    def draw(self, rng: np.random.Generator, n_nodes: int) -> tuple[int, NDArray[Any]]:
        sizes: list[int] = []
        while (left := n_nodes - sum(sizes)) > 0:
            sizes.append(1 + rng.binomial(left - 1, rng.beta(1, self.alpha)))
        return len(sizes), rng.permutation(np.repeat(np.arange(len(sizes)), sizes))


def restore_prior(text: str) -> PartitionPrior:
    """From its `repr`, which is what a fit records."""
    call: Any = ast.parse(text, mode="eval").body
    kinds: Any = {kind.__name__: kind for kind in (DMA, FixedK, GeometricK, PriorOnK, CRP)}
    named = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    return kinds[call.func.id](*map(ast.literal_eval, call.args), **named)


def _store_positive(prior: PartitionPrior, *names: str) -> None:
    for name in names:
        require_number(f"{type(prior).__name__}'s {name}", getattr(prior, name), 0)
        object.__setattr__(prior, name, float(getattr(prior, name)))


def _tabulate(pmf: Any) -> NDArray[Any]:
    if hasattr(pmf, "pmf"):
        return np.asarray(pmf.pmf(_COUNTS), float)
    if isinstance(pmf, Mapping):
        given = {float(count): weight for count, weight in pmf.items()}
        if not set(given) <= set(_COUNTS):
            raise ValueError(f"K must be a whole number from 1 to {MAX_BLOCKS}")
        return np.array([given.get(count, 0) for count in _COUNTS.tolist()], float)
    return np.array([pmf(int(count)) for count in _COUNTS], float)
