"""Which families can describe a network's weights."""

from __future__ import annotations

import numpy as np

from gsbm.errors import GsbmError
from gsbm.model.density import location, log_densities
from gsbm.model.families import FAMILIES
from gsbm.model.family import SUPPORTS
from gsbm.model.model import BoundModel, Model, bind, family_of
from gsbm.network import Network, count_zeros, observed_weights

_TRIAL_PARAMETERS = 8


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
    if isinstance(model, Model):
        _require_support(model, network)
    bound = bind(model, observed_weights(network))
    _require_finite_density(bound, network)
    return bound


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


def _require_finite_density(model: BoundModel, network: Network) -> None:
    """Try the density on the data, under a few parameters from the prior."""
    values = np.unique(observed_weights(network))
    if count_zeros(network) and (model.family.discrete or not model.zero_inflated):
        values = np.append(values, 0.0)
    rng = np.random.default_rng(0)
    trials = np.vstack([model.draw_theta(rng, 1) for _ in range(_TRIAL_PARAMETERS // 2)])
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
    if model.family is FAMILIES["binomial"]:
        _require_enough_trials(model, network)


def _require_enough_trials(model: BoundModel, network: Network) -> None:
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
        size, rows = network.n_nodes, np.arange(network.n_nodes)
        room = (size - 1 if network.directed else size - 1 - rows) + network.self_loops
        source = int((np.bincount(network.sources, minlength=size) < room).argmax())
        free = (network.directed | (rows >= source)) & (network.self_loops | (rows != source))
        free[network.targets[network.sources == source]] = False
        target = int(free.argmax())
    return f"({network.nodes[source]}, {network.nodes[target]})"
