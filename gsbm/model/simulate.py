"""Networks with known blocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError, require_count
from gsbm.model.bind import SOME_WEIGHTS, bind
from gsbm.model.bound import TIE_RATE, BoundLayer, BoundModel
from gsbm.model.draw import draw_network
from gsbm.model.model import ZERO_PARAMETER, Model, default_priors, layer_models, require_model
from gsbm.model.priors import Prior
from gsbm.model.state import LayerState, Partition, State, cells_of, count_off_diagonal, draw_state
from gsbm.model.suitability import require_trials
from gsbm.network.covariates import with_knowledge
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network, from_pairs, with_given_effort


def simulate(
    model: Model,
    sizes: int | Sequence[int],
    theta: Mapping[str, Any] | None = None,
    *,
    directed: bool = False,
    self_loops: bool = False,
    seed: int | None = None,
    columns: int | Sequence[int] | None = None,
    covariates: Mapping[str, Any] | None = None,
    attributes: Mapping[str, Sequence[Any]] | None = None,
    coefficients: Mapping[str, float] | None = None,
    weight_coefficients: Mapping[str, float] | None = None,
    effort: Any = None,
) -> Network:
    """Draw a network. Its `groups` are the true blocks, numbered from 1.

    What is not given is drawn from its prior. A model with a family for each layer gives layers.

    Args:
        sizes: the size of each block, or a number of nodes to draw the partition from its prior.
        theta: for each parameter, its value between blocks and then in each block; or, for a full
            matrix, a row for each block. With layers, {layer: theta}.
        columns: like `sizes`, for the other side of a bipartite network.
        covariates, attributes, effort: as for `Network.from_matrix`.
        coefficients: by covariate, the same in every layer.
        weight_coefficients: likewise, for the weights of a model with `weight_activity`.
    """
    require_model(model)
    if columns is not None and (directed or self_loops):
        raise GsbmError("A bipartite network has no direction and no loops. Leave both unset.")
    rng = np.random.default_rng(seed)
    sides = [_partition(model, given, rng) for given in (sizes, columns) if given is not None]
    counts = [count for count, _ in sides]
    z = np.concatenate([labels + side * counts[0] for side, (_, labels) in enumerate(sides)])
    shape = blank_network(
        model, len(z), directed, self_loops, None if columns is None else len(sides[0][1])
    )
    shape = with_knowledge(shape, covariates, attributes, z + 1)
    shape = with_given_effort(shape, effort)
    bound = bind(model, shape, None if theta is None else SOME_WEIGHTS)
    for layer, own in zip(bound.layers, layer_models(model, shape).values(), strict=True):
        if layer.effort_is_trials:
            require_trials(layers_of(shape)[layer.name])
        for name in layer.fixed:
            if callable(own.priors.get(name, default_priors(own)[name])):
                raise GsbmError(
                    f"Simulation needs a value for {name}: set priors={{{name!r}: ...}}."
                )
    if theta is not None and bound.is_papers:  # nothing is left to draw
        state = State(z, counts[0], [LayerState(np.zeros(0))])
    else:
        state = draw_state(bound, Partition(z, np.repeat(range(len(counts)), counts)), rng)
    for index, layer in enumerate(bound.layers):
        if theta is not None:
            cells = _cells(bound, layer, theta.get(layer.name, {}) if layer.name else theta, counts)
            state.layers[index] = state.layers[index]._replace(cells=cells)
        if coefficients is not None:
            values = _in_order("coefficients", coefficients, layer.coefficients)
            state.layers[index] = state.layers[index]._replace(coefficients=values)
        if weight_coefficients is not None and layer.weight_activity:
            values = _in_order("weight_coefficients", weight_coefficients, layer.coefficients)
            state.layers[index] = state.layers[index]._replace(weight_coefficients=values)
    if weight_coefficients and not any(layer.weight_activity for layer in bound.layers):
        raise GsbmError("weight_coefficients need a model with weight_activity. Set it.")
    return draw_network(bound, state, shape, rng)


def _in_order(argument: str, given: Mapping[str, float], names: Iterable[str]) -> NDArray[Any]:
    if set(given) != set(names):
        raise GsbmError(f"{argument} must give a number for each covariate of the model.")
    return np.array([given[name] for name in names], float)


def blank_network(
    model: Model, n_nodes: int, directed: bool, self_loops: bool, n_rows: int | None = None
) -> Network:
    """With no ties, and a layer for each that the model names."""
    nodes = tuple(map(str, range(n_nodes)))
    blank = replace(from_pairs(nodes, [], [], [], directed, self_loops), n_rows=n_rows)
    if not isinstance(model.family, Mapping):
        return blank
    return with_layers(blank, dict.fromkeys(map(str, model.family), blank))


def _partition(model: Model, sizes: Any, rng: np.random.Generator) -> tuple[int, NDArray[Any]]:
    if np.ndim(sizes) == 0:
        require_count("The number of nodes", sizes, 1)
        return model.partition_prior.draw(rng, int(sizes))
    for size in np.asarray(sizes).tolist():
        require_count("A block's size", size, 1)
    return np.size(sizes), np.repeat(np.arange(np.size(sizes)), sizes)


def _cells(model: BoundModel, layer: BoundLayer, theta: Any, counts: list[int]) -> NDArray[Any]:
    names, n_blocks = [name for name in layer.reported if name != TIE_RATE], sum(counts)
    shape: tuple[int, ...] = (2 if model.affiliation else n_blocks + 1,)
    order = "the one between blocks, then those inside"
    if model.full_matrix:
        shape, order = (counts[0], counts[-1]), "a row for each block"
    if set(theta) != set(names) or any(np.shape(theta[name]) != shape for name in names):
        place = f" in {layer.name}" if layer.name else ""
        raise GsbmError(
            f"theta must give {' by '.join(map(str, shape))} values for each of "
            f"{', '.join(names)}{place}: {order}."
        )
    values = {name: np.asarray(theta[name], float) for name in names}
    for name in names:
        _require_possible(layer, name, values[name], model.full_matrix and not layer.two_way)
    if TIE_RATE in layer.free:
        with np.errstate(divide="ignore"):
            rates = (
                layer.ties.rate(layer.fixed | values)
                if layer.ties
                else -np.log(values[ZERO_PARAMETER])
            )
        values[TIE_RATE] = rates
    given = np.stack([values[name] for name in layer.free], axis=-1)
    if not model.full_matrix:
        return given[np.minimum(np.arange(n_blocks + 1), shape[0] - 1)]
    cells = np.full(
        (1 + n_blocks + count_off_diagonal(n_blocks, model.directed), len(layer.free)), np.nan
    )
    first, second = np.indices(shape)
    cells[cells_of(model, layer, n_blocks, first, second + n_blocks - shape[1])] = given
    return cells


def _require_possible(layer: BoundLayer, name: str, values: NDArray[Any], symmetric: bool) -> None:
    rule: Any = layer.family.priors.get(name)
    prior = rule(SOME_WEIGHTS) if callable(rule) else rule
    lower, upper = (
        prior.bounds if isinstance(prior, Prior) else (0, 1) if prior is None else (-np.inf, np.inf)
    )
    if not ((lower <= values) & (values <= upper)).all():
        raise GsbmError(f"Each {name} in theta must lie between {lower:g} and {upper:g}.")
    if symmetric and not np.allclose(values, values.T):
        raise GsbmError(f"The matrix of {name} is not symmetric. Make it so, or set directed.")
