"""Checks that a model can describe a network's weights."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from gsbm.errors import GsbmError
from gsbm.model.bind import bind
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.density import log_densities
from gsbm.model.families import FAMILIES
from gsbm.model.family import SUPPORTS
from gsbm.model.fingerprint import location
from gsbm.model.learnt import usual_prior
from gsbm.model.model import Model, family_of, layer_models, require_model
from gsbm.model.suggest import describe_choice, describe_ties, suggest
from gsbm.network.effort import bar_to_trials
from gsbm.network.layers import layers_of, naming_layer
from gsbm.network.network import Network
from gsbm.network.pairs import (
    all_pairs,
    count_zeros,
    in_units,
    multiples,
    observed_weights,
    weights_at,
)

_TRIALS = 4  # parameters drawn from each of the two priors


def require_network(network: Any) -> None:
    if not isinstance(network, Network):
        raise GsbmError("Make the network with gsbm.read_network or gsbm.Network.from_matrix.")


def bind_to(model: Model, network: Network) -> BoundModel:
    """Settle the model's priors on this network, having checked that it can fit the weights."""
    require_network(network)
    require_model(model)
    for name, own in layer_models(model, network).items():
        with naming_layer(name):
            _require_support(own, layers_of(network)[name])
    bound = bind(model, network)
    for layer in bound.layers:
        with naming_layer(layer.name):
            own_weights = in_units(layers_of(network)[layer.name], layer.unit)
            _require_finite_density(layer, own_weights)
            _warn_of_ties(layer, own_weights)
    return bound


def describe_collapse(layer: BoundLayer, network: Network) -> str:
    """Nothing, unless a continuous family has been given tied weights."""
    continuous = not (layer.family.discrete or layer.family._levels)
    if not continuous or not (ties := describe_ties(observed_weights(network))):
        return ""
    place = f" in {layer.name}" if layer.name else ""
    return (
        f"{ties}{place}. The family {layer.family.name} is "
        "continuous, so it can shrink onto equal weights and give false blocks. Use "
        f"{describe_choice(suggest(network).models[0])}."
    )


def _warn_of_ties(layer: BoundLayer, network: Network) -> None:
    if message := describe_collapse(layer, network):
        warnings.warn(message, stacklevel=4)


def _require_support(model: Model, network: Network) -> None:
    family = family_of(model)
    support = SUPPORTS[family.support]
    outside = ~support.contains(multiples(network.weights, model.unit)) & ~np.isnan(network.weights)
    if outside.any():
        weight = network.weights[outside.argmax()]
    elif count_zeros(network) and not (model.zero_inflated or support.contains(np.zeros(1))[0]):
        weight = 0.0
    else:
        return
    better = suggest(network).models[0]
    if weight == 0:
        better = Model(model.family, zero_inflated=True)
    units = "" if model.unit == 1 else f" times {model.unit:.12g}"
    raise GsbmError(
        f"The pair {_pair_with(network, weight)} has weight {weight:.12g}, but the weights of "
        f"{family.name} are {support.words}{units}. The family {describe_choice(better)} would fit"
        + (" (set zero_inflated)." if better.zero_inflated else ".")
    )


def _require_finite_density(model: BoundLayer, network: Network) -> None:
    """Try the density on the data, under a few parameters from the prior."""
    if model.effort_is_trials:
        require_trials(network)
        return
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


def require_trials(network: Network) -> None:
    if reason := bar_to_trials(network):
        raise GsbmError(
            f"{reason} A binomial takes the effort as its trials. Correct the effort, or use the "
            "family negbin."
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
