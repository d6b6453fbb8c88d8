"""The model as a user states it, and as it stands once its priors have seen the data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError, require_choice, require_number
from gsbm.model.density import fingerprint, log_densities
from gsbm.model.families import FAMILIES
from gsbm.model.family import Family, PriorRule
from gsbm.model.partitions import DMA, PartitionPrior
from gsbm.model.priors import Beta, Prior

ZERO_PARAMETER = "p_zero"


@dataclass(frozen=True, eq=False)
class Model:
    """A generalised stochastic block model.

    Args:
        family: the name of a built-in family, or a `Family`.
        partition_prior: `DMA`, `PriorOnK`, `FixedK` or `CRP`.
        priors: priors that replace the family's, by parameter. A number fixes the parameter.
        between_priors: priors for the between-block parameter, where they differ from `priors`.
        zero_inflated: mix the family with a mass at zero, whose probability is `p_zero`.
        affiliation: let all blocks share one parameter.
    """

    family: str | Family
    partition_prior: PartitionPrior = field(default_factory=DMA)
    _: KW_ONLY
    priors: Mapping[str, PriorRule] = field(default_factory=dict)
    between_priors: Mapping[str, PriorRule] = field(default_factory=dict)
    zero_inflated: bool = False
    affiliation: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.partition_prior, PartitionPrior):
            raise GsbmError("partition_prior must be a DMA, PriorOnK, FixedK or CRP.")
        family = family_of(self)
        if self.zero_inflated and ZERO_PARAMETER in family.parameters:
            raise GsbmError(f"Zero inflation adds {ZERO_PARAMETER}. Rename that parameter.")
        for name in (*self.priors, *self.between_priors):
            require_choice(f"A parameter of {family.name}", name, _default_priors(self))


@dataclass(frozen=True, eq=False)
class BoundModel:
    """A model whose every parameter has a definite prior or a fixed value."""

    family: Family
    partition_prior: PartitionPrior
    between: dict[str, Prior]
    within: dict[str, Prior]
    fixed: dict[str, float]
    zero_inflated: bool
    affiliation: bool

    @property
    def free(self) -> list[str]:
        return list(self.within)

    @property
    def arguments(self) -> list[str]:
        """The density's parameters in order, then the probability of the mass at zero."""
        return [*self.family.parameters, *[ZERO_PARAMETER] * self.zero_inflated]

    @property
    def label(self) -> str:
        return "zero-inflated " * self.zero_inflated + self.family.name

    def complete(self, theta: NDArray[Any]) -> NDArray[Any]:
        """Values of the free parameters, on the last axis, widened to all `arguments`."""
        full = np.empty((*theta.shape[:-1], len(self.arguments)))
        for slot, name in enumerate(self.arguments):
            full[..., slot] = (
                self.fixed[name] if name in self.fixed else theta[..., self.free.index(name)]
            )
        return full

    def log_densities(self, weights: NDArray[Any], theta: NDArray[Any]) -> NDArray[Any]:
        """Of many weights, under one vector of the free parameters."""
        full = self.complete(theta)
        result = log_densities(self.family, weights, full)
        if not self.zero_inflated:
            return result
        with np.errstate(divide="ignore"):
            result += np.log1p(-full[-1])
            own = result[weights == 0] if self.family.discrete else -np.inf
            result[weights == 0] = np.logaddexp(np.log(full[-1]), own)
        return result

    def draw_theta(self, rng: np.random.Generator, n_blocks: int) -> NDArray[Any]:
        """From the prior: row 0 is the between-block parameter, and row k is block k's."""
        own = 1 if self.affiliation else n_blocks
        between = [prior.draw(rng, 1)[0] for prior in self.between.values()]
        within = np.column_stack([prior.draw(rng, own) for prior in self.within.values()])
        return np.vstack([between, np.broadcast_to(within, (n_blocks, len(between)))])

    def record(self) -> dict[str, Any]:
        """All that defines the model, as JSON."""
        built_in = FAMILIES.get(self.family.name) is self.family
        return {
            "family": self.family.name,
            "density": "built-in" if built_in else fingerprint(self.family.log_density),
            "partition_prior": repr(self.partition_prior),
            "priors": _record(self.within),
            "between_priors": _record(self.between),
            "fixed": self.fixed,
            "zero_inflated": self.zero_inflated,
            "affiliation": self.affiliation,
        }


def governing_rows(source_labels: NDArray[Any], target_labels: NDArray[Any]) -> NDArray[Any]:
    """Which parameter governs each pair: row 0 between blocks, row k + 1 inside block k."""
    return np.where(source_labels == target_labels, source_labels.astype(np.int64) + 1, 0)


def family_of(model: Model) -> Family:
    if isinstance(model.family, Family):
        return model.family
    require_choice("The family", model.family, FAMILIES)
    return FAMILIES[model.family]


def bind(model: Model, weights: NDArray[Any] | None) -> BoundModel:
    """Settle the priors that depend on the non-zero `weights`, if there are any to depend on."""
    if not isinstance(model, Model):
        raise GsbmError("The model must be a gsbm.Model, such as gsbm.Model('poisson').")
    family, defaults = family_of(model), _default_priors(model)
    between: dict[str, Prior] = {}
    within: dict[str, Prior] = {}
    fixed: dict[str, float] = {}
    for name, default in defaults.items():
        inside = _settle(name, model.priors.get(name, default), weights)
        outside = _settle(name, model.between_priors.get(name, inside), weights)
        for given in (inside, outside):
            _require_inside(name, given, _settle(name, default, np.array([0.25, 0.5])))
        if isinstance(inside, Prior) and isinstance(outside, Prior):
            within[name], between[name] = inside, outside
        elif isinstance(inside, float) and inside == outside:
            fixed[name] = inside
        else:
            raise GsbmError(f"A fixed {name} holds for all pairs. Set it in priors only.")
    if not within:
        raise GsbmError("Every parameter is fixed, so blocks cannot differ. Give one a prior.")
    flags = bool(model.zero_inflated), bool(model.affiliation)
    return BoundModel(family, model.partition_prior, between, within, fixed, *flags)


def _default_priors(model: Model) -> dict[str, PriorRule]:
    family = family_of(model)
    priors = {name: family.priors[name] for name in family.parameters}
    return {**priors, ZERO_PARAMETER: Beta(1, 1)} if model.zero_inflated else priors


def _settle(name: str, rule: PriorRule, weights: NDArray[Any] | None) -> Prior | float:
    if callable(rule):
        if weights is None or len(weights) == 0:
            raise GsbmError(
                f"The default for {name} follows the non-zero weights, and there are none. "
                f"Set it yourself: Model(..., priors={{{name!r}: ...}})."
            )
        rule = rule(weights)
    if isinstance(rule, Prior):
        return rule
    require_number(f"{name} takes a Beta, Gamma, LogNormal, Normal or Uniform prior, or", rule)
    return float(rule)


def _require_inside(name: str, given: Prior | float, default: Prior | float) -> None:
    """The default prior says whether a parameter is real, positive or between bounds."""
    if not isinstance(default, Prior):
        return
    lower, upper = default.bounds
    low, high = given.bounds if isinstance(given, Prior) else (given, given)
    if low < lower or high > upper:
        span = f"above {lower:g}" if math.isinf(upper) else f"between {lower:g} and {upper:g}"
        raise GsbmError(
            f"{name} must be {span}, which {given} is not. "
            f"Use a prior such as {type(default).__name__}."
        )


def _record(priors: dict[str, Prior]) -> dict[str, Any]:
    return {name: {type(prior).__name__: asdict(prior)} for name, prior in priors.items()}
