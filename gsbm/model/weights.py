"""The law of a pair's weight, given a row of free parameters and a log exposure for each pair.

Exposure acts in one of four ways. A built-in count has hidden ties (`ties.py`). A family with a
location has it shifted. Under zero inflation the added mass is raised to the power e. Otherwise
the family's own mass at zero is, and the other weights keep their proportions.
Weight activity and trials are already in a pair's row, as `state.governing` makes it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.model import density
from gsbm.model.bound import BoundLayer

_RARE = 0.01  # below this share of non-zero weights, rejecting zeros is too slow
_LONGEST_TABLE = 2**24  # 128 MB of doubles
_LOST_MASS = 1e-6  # the share of the tail that a table may leave out
_SPARE_DRAWS = 60  # so that one round of rejection nearly always suffices
_SURELY_SOME = 50  # where this many non-zero draws are expected, none is no accident
_MOST_TIES = 1e15  # NumPy draws no larger Poisson count


@np.errstate(all="ignore")
def log_densities(
    layer: BoundLayer, weights: NDArray[Any], theta: NDArray[Any], log_exposure: Any = 0.0
) -> NDArray[Any]:
    """`theta` may be one vector for all the weights."""
    if layer.ties and (layer.exposed or layer.replaced):
        mean_ties = tie_rates(layer, theta) * np.exp(log_exposure)
        return layer.ties.log_density(weights, mean_ties, layer.by_name(theta))
    result = density.log_densities(layer.family, weights, _shifted(layer, theta, log_exposure))
    if not _has_hurdle(layer):
        return result
    rate = _hurdle_rates(layer, theta)
    raised = rate * np.exp(log_exposure)
    result += np.log(-np.expm1(-raised)) - (0 if layer.zero_inflated else np.log(-np.expm1(-rate)))
    own_zero = result if layer.zero_inflated and layer.family.discrete else -np.inf
    return np.where(weights == 0, np.logaddexp(-raised, own_zero), result)


@np.errstate(all="ignore")
def tie_rates(layer: BoundLayer, theta: NDArray[Any]) -> NDArray[Any]:
    """Minus the log of the probability of a zero, at an exposure of one."""
    if layer.replaced:
        return theta[..., -1] * (layer.by_name(theta)["trials"] if layer.effort_is_trials else 1)
    if layer.ties:
        return layer.ties.rate(layer.by_name(theta))
    return -np.log1p(-chance_of_nonzero(layer, np.atleast_2d(theta))).reshape(theta.shape[:-1])


@np.errstate(over="ignore")
def chance_of_nonzero(layer: BoundLayer, theta: NDArray[Any], log_exposure: Any = 0.0) -> Any:
    zeros = np.zeros(theta.shape[:-1] or 1)
    if not (layer.family.discrete or layer.zero_inflated):
        return zeros + 1
    if layer.ties and (layer.exposed or layer.replaced):
        return zeros - np.expm1(-tie_rates(layer, theta) * np.exp(log_exposure))
    return (-np.expm1(log_densities(layer, zeros, theta, log_exposure))).clip(0, 1)


def draw_weights(
    layer: BoundLayer, theta: NDArray[Any], log_exposure: NDArray[Any], rng: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A weight for each pair, and an estimate of its mean that is exact where it can be."""
    if layer.ties and (layer.exposed or layer.replaced):
        mean_ties = np.minimum(tie_rates(layer, theta) * np.exp(log_exposure), _MOST_TIES)
        named = layer.by_name(theta)
        return layer.ties.draw(rng, mean_ties, named), layer.ties.mean(mean_ties, named)
    if not _has_hurdle(layer):
        weights = _draw_from_family(layer, _shifted(layer, theta, log_exposure), rng)
        if layer.ties:
            return weights, layer.ties.mean(tie_rates(layer, theta), layer.by_name(theta))
        return weights, weights
    cleared = -np.expm1(-_hurdle_rates(layer, theta) * np.exp(log_exposure))
    if layer.zero_inflated:
        weights = _draw_from_family(layer, layer.complete(theta), rng)
    else:
        weights = draw_each_nonzero(layer, theta, rng)
    return weights * (rng.random(len(theta)) < cleared), weights * cleared


def draw_each_nonzero(layer: BoundLayer, theta: NDArray[Any], rng: np.random.Generator) -> Any:
    """For each row of parameters, a weight given that it is not zero."""
    if not layer.family.discrete:
        return _draw_from_family(layer, layer.complete(theta), rng)
    rows, kinds, counts = np.unique(theta, return_inverse=True, return_counts=True, axis=0)
    drawn = [draw_nonzero(layer, row, count, rng) for row, count in zip(rows, counts, strict=True)]
    weights = np.zeros(len(theta))
    weights[np.argsort(kinds.ravel(), kind="stable")] = np.concatenate([[], *drawn])
    return weights


def draw_nonzero(
    layer: BoundLayer, theta: NDArray[Any], count: int, rng: np.random.Generator
) -> NDArray[Any]:
    """Under one vector of parameters, at an exposure of one."""
    chance, full = chance_of_nonzero(layer, theta)[0], layer.complete(theta)
    own_chance = chance / (1 - full[-1]) if layer.zero_inflated and count else chance
    if count and layer.family.support in ("binary", "counts") and own_chance < _RARE:
        mass = np.exp(log_densities(layer, np.ones(1), theta))
        while mass.sum() < chance * (1 - _LOST_MASS) and len(mass) < _LONGEST_TABLE:
            mass = np.exp(log_densities(layer, np.arange(1.0, 4 * len(mass) + 1), theta))
        return 1.0 + rng.choice(len(mass), count, p=mass / mass.sum())
    weights = np.zeros(0)
    while len(weights) < count:
        tries = min(
            int((count - len(weights) + _SPARE_DRAWS) / max(own_chance, _RARE)), _LONGEST_TABLE
        )
        drawn = _draw_from_family(layer, np.tile(full, (tries, 1)), rng)
        if not drawn.any() and tries * own_chance > _SURELY_SOME:
            raise GsbmError(
                f"The draw function of {layer.family.name} gives only zeros where its density "
                "does not. Make the two agree."
            )
        weights = np.append(weights, drawn[drawn != 0])
    return weights[:count]


def _has_hurdle(layer: BoundLayer) -> bool:
    return layer.zero_inflated or (layer.exposed and layer.location is None)


@np.errstate(divide="ignore")
def _hurdle_rates(layer: BoundLayer, theta: NDArray[Any]) -> NDArray[Any]:
    """Minus the log of the mass that exposure raises to a power."""
    if layer.replaced:
        return theta[..., -1]
    full = layer.complete(theta)
    if layer.zero_inflated:
        return -np.log(full[..., -1])
    return -density.log_densities(layer.family, np.zeros(full.shape[:-1] or 1), full)


def _shifted(layer: BoundLayer, theta: NDArray[Any], log_exposure: Any) -> NDArray[Any]:
    full = layer.complete(theta)
    if layer.location is not None:
        slot = layer.arguments.index(layer.location.name)
        full[..., slot] = layer.location.shift(full[..., slot], log_exposure)
    return full


def _draw_from_family(layer: BoundLayer, full: NDArray[Any], rng: np.random.Generator) -> Any:
    family = layer.family
    if family.draw is None:
        raise GsbmError(
            f"The family {family.name} has no way to draw weights, which simulation and "
            "prediction need. Give its Family a draw function."
        )
    weights = np.array(family.draw(rng, *full.T[: len(family.parameters)]), float)
    if weights.shape != (len(full),):
        raise GsbmError(
            f"The draw function of {family.name} gets an array for each parameter, and must "
            "return an array of weights of the same length."
        )
    # Rounding can put a draw on the edge of an open support.
    edges = {"positive": (1e-300, 1e300), "unit": (1e-300, 1 - 2**-53)}
    return weights.clip(*edges[family.support]) if family.support in edges else weights
