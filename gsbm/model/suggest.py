"""Which families suit a layer's weights, and why."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.model import categorical
from gsbm.model.family import SUPPORTS
from gsbm.model.model import Model, family_of, with_unit
from gsbm.network.effort import bar_to_trials, effort_of_listed
from gsbm.network.network import Network
from gsbm.network.pairs import WHOLE_TOLERANCE, count_zeros, observed_weights

_FOR_COUNTS = ("negbin", "poisson", "geometric")
_FOR_MEASUREMENTS = {
    "unit": ("beta", "lognormal", "gamma"),
    "positive": ("lognormal", "gamma", "weibull", "exponential"),
    "real": ("normal", "student_t"),
}
_PILE = 0.1  # the share of the weights from which one value is a pile
_REPEATS = 3  # how often the values recur, on average, where weights count as tied
_SMALLEST_PILE = 5  # fewer equal weights can be chance
_MOST_PARTS = 6  # of the smallest gap between values, tried as the unit
_HEAVY_KURTOSIS = 4.5  # that of a Student t with 8 degrees of freedom
_LARGEST_COUNT = 1e4  # a finer unit is just the last place that a file prints


class Suggestion(NamedTuple):
    models: list[Model]  # the safest first
    reason: str = ""  # where the choice does not follow from the range of the weights alone


def suggest(network: Network, with_covariates: bool = False) -> Suggestion:
    """Where every pair has a category, a covariate has nothing to act on."""
    weights, sparse = observed_weights(network), count_zeros(network) > 0
    values, counts = np.unique(weights, return_counts=True)
    if network.effort is not None and (found := _given_effort(network, values)):
        return found
    if len(values) <= 1:
        only = float(values[0]) if len(values) else 1.0
        reason = f"Every weight is {only:.12g}, so a pair is simply tied or not."
        return Suggestion([Model("bernoulli", unit=only)], "" if only == 1 else reason)
    levelled = Model(categorical.name_for(weights), zero_inflated=sparse)
    may_level = sparse or not (with_covariates or network.effort is not None)
    if (unit := _common_unit(values, len(weights))) is None:
        if (ties := describe_ties(weights)) and may_level:
            return Suggestion([levelled], f"{ties}, so they are taken as categories.")
        support = next(x for x in _FOR_MEASUREMENTS if SUPPORTS[x].contains(values).all())
        models = [Model(x, zero_inflated=sparse) for x in _FOR_MEASUREMENTS[support]]
        if support == "real" and _has_heavy_tails(weights):
            return Suggestion(models[::-1], "The weights have heavier tails than a normal law's.")
        return Suggestion(models)
    counted = [Model(name, unit=unit) for name in _FOR_COUNTS]
    reason = f"Every weight is a multiple of {unit:.12g}, so they are taken as counts of that."
    if network.effort is not None or not may_level:  # categories could not follow an effort
        return Suggestion(counted, "" if unit == 1 else reason)
    # Counts thin out towards their largest value, and few values of them start with the commonest.
    if _is_pile(counts[-1], counts) or (_are_few(counts) and values[counts.argmax()] > 1.5 * unit):
        reason = f"{describe_ties(weights)}, so they are taken as categories."
        return Suggestion([levelled, *counted], reason)
    return Suggestion(counted, "" if unit == 1 else reason)


def _given_effort(network: Network, values: NDArray[Any]) -> Suggestion | None:
    """For counts whose effort could be their trials. Hours can exceed small counts by chance."""
    if len(values) <= 1 or not SUPPORTS["counts"].contains(values).all() or bar_to_trials(network):
        return None
    negbin, poisson, binomial = (Model(name) for name in ("negbin", "poisson", "binomial"))
    if (network.weights > effort_of_listed(network) / 2).sum() < _SMALLEST_PILE:
        return Suggestion([negbin, poisson, binomial])
    reason = "The weights come close to their effort and never pass it, so it is taken as trials."
    return Suggestion([binomial, negbin, poisson], reason)


def shifts_by_effort(model: Model, network: Network) -> bool:
    """Whether the logarithm of the effort would be added to weights in their own units."""
    is_real = not model.zero_inflated and family_of(model).support == "real"
    return network.effort is not None and is_real


def describe_ties(weights: NDArray[Any]) -> str:
    """Nothing, unless so many weights are equal that a density would collapse on them."""
    values, counts = np.unique(weights, return_counts=True)
    if len(values) and _are_few(counts):
        return f"The weights take only {len(values)} {'value' if len(values) == 1 else 'values'}"
    for at in (-1, counts.argmax()) if len(values) else ():
        if _is_pile(counts[at], counts):
            return f"{counts[at] / len(weights):.0%} of the weights are exactly {values[at]:.12g}"
    return ""


def describe_choice(model: Model) -> str:
    name = model.family if isinstance(model.family, str) else family_of(model).name
    if model.zero_inflated:
        name += " with zero inflation"
    if model.weight_activity:
        name += " and weight activity"
    return with_unit(name, model.unit)


def _has_heavy_tails(weights: NDArray[Any]) -> bool:
    """Under a normal family, small false blocks would take up the outliers."""
    scores = (weights - weights.mean()) / weights.std()
    return bool((scores**4).mean() > _HEAVY_KURTOSIS)


def _are_few(counts: NDArray[Any]) -> bool:
    return len(counts) <= min(categorical.FEW_LEVELS, counts.sum() / _REPEATS)


def _is_pile(count: int, counts: NDArray[Any]) -> bool:
    return count >= max(_SMALLEST_PILE, _PILE * counts.sum())


def _common_unit(values: NDArray[Any], n_weights: int) -> float | None:
    """The largest number of which all are positive multiples, unless that is just rounding."""
    if values[0] < 0:
        return None
    if (values == values.round()).all():
        return float(np.gcd.reduce(values.astype(np.int64))) if values[-1] < 2**53 else 1.0
    if n_weights < _REPEATS * len(values):
        return None
    gap = np.diff(values, prepend=0).min()
    for parts in range(1, _MOST_PARTS + 1):
        unit = float(f"{values[-1] / (values[-1] / gap * parts).round():.12g}")
        errors = abs(values / unit - (values / unit).round())
        if values[-1] < _LARGEST_COUNT * unit and (errors < WHOLE_TOLERANCE).all():
            return unit
    return None
