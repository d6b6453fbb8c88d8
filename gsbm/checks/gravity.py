"""Whether the two ends of a tie help to predict its weight."""

from __future__ import annotations

import numpy as np

from gsbm.checks.held_out import HeldOut, total
from gsbm.model.bind import bind
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.gravity import fit_gravity, on_scale_of
from gsbm.model.model import Model, with_weight_activity
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import multiples

_FOLDS = 5
_FEWEST_WEIGHTS = 30  # with fewer, a standard error means little
_ENOUGH_HIDDEN = 20_000  # weights, after which no further fold is needed
_CLEAR = 3.0  # standard errors


def weight_activity_helps(network: Network, model: Model) -> bool:
    """Whether it clearly lowers the error on hidden weights, in fits that have no blocks.

    False if the model's families cannot take it.
    """
    if (wider := with_weight_activity(model, network)) is None:
        return False
    bound, rng = bind(wider, network), np.random.default_rng(0)
    parts = [
        part
        for layer, own in zip(bound.layers, layers_of(network).values(), strict=True)
        for part in _gains(bound, layer, own, rng)
    ]
    if not parts:
        return False
    gain, error = total(np.concatenate([part.weights for part in parts]), [parts])
    return gain > _CLEAR * error


def _gains(
    model: BoundModel, layer: BoundLayer, network: Network, rng: np.random.Generator
) -> list[HeldOut]:
    """By fold, with each pair's fall in squared error, over the variance, in place of a weight."""
    seen = ~np.isnan(network.weights)
    if layer.weight_location is None or seen.sum() < _FEWEST_WEIGHTS:
        return []
    weights = multiples(network.weights[seen], layer.unit)
    values = on_scale_of(layer.weight_location, layer.family, weights)
    if not np.ptp(values):
        return []
    ends = np.array([network.sources, network.targets])[:, seen]
    covariates, shape = model.design.at(*ends), (2 if layer.two_way else 1, network.n_nodes)
    folds, parts = rng.permutation(len(values)) % _FOLDS, []
    for fold in range(min(_FOLDS, 1 + _FOLDS * _ENOUGH_HIDDEN // len(values))):
        kept, hidden = folds != fold, folds == fold
        fit = fit_gravity(values[kept], ends[:, kept], covariates[kept], shape)
        predicted = fit.rest.at(ends[:, hidden]) + covariates[hidden] @ fit.coefficients
        gains = (values[hidden] - values[kept].mean()) ** 2 - (values[hidden] - predicted) ** 2
        parts.append(HeldOut(ends[:, hidden], gains / values.var(), np.ones(len(gains))))
    return parts
