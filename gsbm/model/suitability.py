"""Which families can describe a network's weights."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gsbm.errors import GsbmError
from gsbm.model.bind import bind
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.density import location, log_densities
from gsbm.model.families import FAMILIES
from gsbm.model.family import SUPPORTS
from gsbm.model.learnt import usual_prior
from gsbm.model.model import Model, family_of, layer_models
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import all_pairs, count_zeros, observed_weights, weights_at

_TRIALS = 4  # parameters drawn from each of the two priors


def suggest_models(network: Network) -> list[Model]:
    """Models whose support holds every weight, the safest choice first."""
    weights = observed_weights(network)
    candidates = {
        "binary": ["bernoulli"],
        "counts": ["negbin", "poisson", "geometric"],
        "unit": ["beta", "lognormal", "gamma"],
        "positive": ["lognormal", "gamma", "weibull", "exponential"],
        "real": ["normal", "student_t"],
    }
    support = next(name for name in candidates if SUPPORTS[name].contains(weights).all())
    inflate = not SUPPORTS[support].discrete and count_zeros(network) > 0
    return [Model(name, zero_inflated=inflate) for name in candidates[support]]


def describe_choice(model: Model) -> str:
    return family_of(model).name + " with zero inflation" * model.zero_inflated


def bind_to(model: Model, network: Network) -> BoundModel:
    """Settle the model's priors on this network, having checked that it can fit the weights."""
    if not isinstance(network, Network):
        raise GsbmError("Make the network with gsbm.read_network or gsbm.Network.from_matrix.")
    for name, own in layer_models(model, network).items() if isinstance(model, Model) else ():
        with _in_layer(name):
            _require_support(own, layers_of(network)[name])
    bound = bind(model, network)
    for layer in bound.layers:
        with _in_layer(layer.name):
            _require_finite_density(layer, layers_of(network)[layer.name])
    return bound


@contextmanager
def _in_layer(name: str) -> Iterator[None]:
    try:
        yield
    except GsbmError as error:
        raise GsbmError(f"In the layer {name}: " * bool(name) + str(error)) from None


def _require_support(model: Model, network: Network) -> None:
    family = family_of(model)
    support = SUPPORTS[family.support]
    outside = ~support.contains(network.weights) & ~np.isnan(network.weights)
    if outside.any():
        weight = network.weights[outside.argmax()]
    elif count_zeros(network) and not (model.zero_inflated or support.contains(np.zeros(1))[0]):
        weight = 0.0
    else:
        return
    better = suggest_models(network)[0]
    if weight == 0:
        better = Model(model.family, zero_inflated=True)
    raise GsbmError(
        f"The pair {_pair_with(network, weight)} has weight {weight:.12g}, but the weights of "
        f"{family.name} are {support.words}. The family {describe_choice(better)} would fit"
        + (" (set zero_inflated)." if better.zero_inflated else ".")
    )


def _require_finite_density(model: BoundLayer, network: Network) -> None:
    """Try the density on the data, under a few parameters from the prior."""
    if model.family is FAMILIES["binomial"]:
        _require_enough_trials(model, network)
    values = np.unique(observed_weights(network))
    if count_zeros(network) and (model.family.discrete or not model.zero_inflated):
        values = np.append(values, 0.0)
    rng = np.random.default_rng(0)
    trials = np.vstack(
        [
            np.column_stack([usual_prior(law).draw(rng, _TRIALS) for law in laws.values()])
            for laws in (model.between, model.within)
        ]
    )
    for theta in model.complete(trials):
        densities = log_densities(model.family, values, theta)
        broken = np.isnan(densities) | (densities == np.inf)
        if broken.any():
            weight = values[broken.argmax()]
            at = ", ".join(f"{n}={v:.6g}" for n, v in zip(model.arguments, theta, strict=True))
            raise GsbmError(
                f"The log density of {model.family.name} ({location(model.family)}) returns "
                f"{'NaN' if np.isnan(densities[broken][0]) else 'infinity'} for the weight "
                f"{weight:.12g} of the pair {_pair_with(network, weight)}, at {at}. Correct the "
                "density, or narrow its support or its priors; return -math.inf for a weight "
                "that is impossible."
            )


def _require_enough_trials(model: BoundLayer, network: Network) -> None:
    trials, largest = model.fixed.get("trials"), observed_weights(network).max(initial=0)
    if trials is None or trials != round(trials):
        raise GsbmError("The trials of a binomial must be a whole number, not a prior or fraction.")
    if largest > trials:
        raise GsbmError(
            f"The pair {_pair_with(network, largest)} has weight {largest:g}, above the "
            f"{trials:g} trials of the binomial. Raise trials, or use the family negbin."
        )


def _pair_with(network: Network, weight: float) -> str:
    if weight != 0:
        at = (network.weights == weight).argmax()
        source, target = int(network.sources[at]), int(network.targets[at])
    else:
        ends: Any = next(x for x in all_pairs(network) if (weights_at(network, *x) == 0).any())
        ends = ends[:, weights_at(network, *ends) == 0]
        source, target = ends[:, np.lexsort(ends[::-1])[0]]
    return f"({network.nodes[source]}, {network.nodes[target]})"
