"""The posterior predictive distribution of a pair's weight."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.checks.fitted import Families, as_fitted, model_of
from gsbm.errors import GsbmError, require_number
from gsbm.model.bound import BoundModel
from gsbm.model.state import State, governing
from gsbm.model.weights import chance_of_nonzero, draw_weights
from gsbm.network.covariates import find_covariate
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import can_exist, pair_indices, pair_keys
from gsbm.posterior.draws import some_states
from gsbm.posterior.modes import warn_of_modes

_MOST_DRAWS, _MOST_BYTES = 1000, 1e9  # that are held at once
_WEIGHTS_IN_ALL = 2e7  # simulated, unless that leaves a pair too few
_WEIGHTS_PER_PAIR = 1000, 200_000
_WEIGHTS_AT_ONCE = 2_000_000


def predict(
    fit: xr.DataTree,
    network: Network,
    pairs: Iterable[tuple[Any, Any]] | None = None,
    *,
    level: float = 0.9,
    family: Families = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Each pair's predictive mean, central interval and probability of a non-zero weight.

    With layers, the table has a row for each pair in each that has both its nodes, and a column
    `layer`. Where the network has an effort, a column `effort` says at which the pair is
    predicted: its own, or else 1.
    A missing covariate is taken at its centre, and a column `covariates_known` marks those pairs.

    Args:
        pairs: (source, target) names. The default is every pair whose weight is missing,
            but for those of a node that was not observed at all.
        family: your own `Family` if the fit used one, or a list if its layers used several.
    """
    network = as_fitted(fit, network)
    model = model_of(fit, network, family)
    require_number("level", level, 0)
    if level >= 1:
        raise GsbmError(f"level must lie between 0 and 1, such as 0.9, not {level}.")
    warn_of_modes(fit)
    return predict_pairs(fit, network, model, pairs, level, seed)


def predict_pairs(
    fit: xr.DataTree,
    network: Network,
    model: BoundModel,
    pairs: Iterable[tuple[Any, Any]] | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    rng, names, tables = np.random.default_rng(seed), np.array(network.nodes, object), []
    chosen = _choose_pairs(network, pairs)
    known = [_has_covariates(network, model, ends) for ends in chosen]
    per_draw = 8 * (
        network.n_nodes * (model.n_times + len(model.names("activity_names")))
        + fit["blocks"].sizes.get("cell", 0)
    )
    states = list(some_states(fit, model, min(_MOST_DRAWS, _MOST_BYTES / per_draw)))
    for index, (layer, ends) in enumerate(zip(model.layers, chosen, strict=True)):
        wanted = np.clip(_WEIGHTS_IN_ALL / (ends.shape[1] + 1), *_WEIGHTS_PER_PAIR)
        repeats = int(np.ceil(wanted / len(states)))
        parts = np.array_split(
            ends, 1 + ends.shape[1] * repeats * len(states) // _WEIGHTS_AT_ONCE, 1
        )
        rows = np.vstack([_predict(model, states, index, x, repeats, level, rng) for x in parts])
        about: dict[str, Any] = {"layer": layer.name} if layer.name else {}
        if any(x.effort for x in model.layers):
            about["effort"] = model.design.effort_at(index, *ends)
        if not all(map(np.all, known)):
            about["covariates_known"] = known[index]
        table = pd.DataFrame({"source": names[ends[0]], "target": names[ends[1]], **about})
        tables.append(
            table.join(pd.DataFrame(rows, columns=["mean", "lower", "upper", "p_nonzero"]))
        )
    return pd.concat(tables, ignore_index=True)


def _has_covariates(network: Network, model: BoundModel, ends: NDArray[Any]) -> NDArray[Any]:
    known = np.ones(ends.shape[1], bool)
    for name in model.design.names:
        keys, between = find_covariate(network, name)
        known &= np.isfinite(between(keys[0, ends[0]], keys[1, ends[1]]))
    return known


def _predict(
    model: BoundModel,
    states: list[State],
    index: int,
    ends: NDArray[Any],
    repeats: int,
    level: float,
    rng: np.random.Generator,
) -> NDArray[Any]:
    if not ends.size:
        return np.zeros((0, 4))
    layer, shape = model.layers[index], (len(states), ends.shape[1], -1)
    governed = zip(*(governing(model, state, index, *ends) for state in states), strict=True)
    theta, log_exposure = map(np.concatenate, governed)
    nonzero = chance_of_nonzero(layer, theta, log_exposure).reshape(shape)
    drawn = draw_weights(layer, theta.repeat(repeats, 0), log_exposure.repeat(repeats), rng)
    weights, means = (layer.unit * x.reshape(shape) for x in drawn)
    tails = np.quantile(weights, [(1 - level) / 2, (1 + level) / 2], (0, 2), method="inverted_cdf")
    return np.c_[means.mean(axis=(0, 2)), tails.T, nonzero.mean(axis=(0, 2))]


def _choose_pairs(network: Network, pairs: Iterable[tuple[Any, Any]] | None) -> list[NDArray[Any]]:
    """For each layer. A pair is left out of the layers in which it cannot exist."""
    layers = layers_of(network).values()
    if pairs is None:
        return [
            np.array([x.sources, x.targets])[:, np.isnan(x.weights) & ~x.impossible] for x in layers
        ]
    ends, possible = np.array(pair_indices(network, pairs)), []
    for layer in layers:
        listed = pair_keys(layer.n_nodes, layer.sources, layer.targets, True)[layer.impossible]
        barred = np.isin(pair_keys(layer.n_nodes, ends[0], ends[1], layer.directed), listed)
        possible.append(can_exist(layer, *ends) & ~barred)
    if not (anywhere := np.any(possible, axis=0)).all():
        source, target = (network.nodes[node] for node in ends[:, anywhere.argmin()])
        problem = "cannot exist"
        if all(np.isin(ends[:, anywhere.argmin()], layer.absent).any() for layer in layers):
            problem = "has a node that was not observed, so there is nothing to predict it from"
        raise GsbmError(f"The pair ({source}, {target}) {problem}. Leave it out of pairs.")
    return [ends[:, own] for own in possible]
