"""Reads a fit's block draws a few at a time, so that memory does not grow with the run."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import recorded, require_fit
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.model.record import restore_model
from gsbm.model.state import LayerState, State
from gsbm.network.roster import Roster

_LABELS_AT_ONCE, _DRAWS_AT_ONCE = 500_000, 1000  # a few megabytes


def spacing(fit: xr.DataTree, most: float) -> int:
    """The thinning that leaves at most this many draws in all, and one at least in each chain."""
    sizes = fit["blocks"].sizes
    return int(np.ceil(sizes["draw"] / max(1, most // sizes["chain"])))


def count_labels(fit: xr.DataTree) -> int:
    """In a draw: one for each node, or if blocks change, for each node at each time."""
    return fit["blocks"].sizes["node"] * fit["blocks"].sizes.get("layer", 1)


def presence_of(fit: xr.DataTree) -> NDArray[Any]:
    """For each label, whether its node was observed at its time."""
    if "present" not in fit["blocks"]:
        return np.ones(count_labels(fit), bool)
    return fit["blocks"]["present"].to_numpy().ravel() > 0


def observed_in(fit: xr.DataTree) -> NDArray[Any]:
    """For each label, whether any pair of its node was observed. If none was, all count."""
    if "observed" in fit["blocks"] and fit["blocks"]["observed"].any():
        return fit["blocks"]["observed"].to_numpy() > 0
    return presence_of(fit)


def sides_of(fit: xr.DataTree) -> list[NDArray[Any]]:
    """The places of each side's labels, without absent nodes. Most networks have one side."""
    model, present = outline_of(fit), presence_of(fit)
    columns = model.are_columns(len(present))
    return [np.flatnonzero(present & (columns == side)) for side in np.unique(columns)]


def labels_by_layer(fit: xr.DataTree, labels: NDArray[Any]) -> NDArray[Any]:
    """A row for each layer. If blocks change, a node that is absent has the label -1."""
    shape = len(outline_of(fit).layers), fit["blocks"].sizes["node"]
    return np.broadcast_to(np.where(presence_of(fit), labels, -1).reshape(-1, shape[1]), shape)


def chunks(fit: xr.DataTree, name: str, step: int = 1) -> Iterator[NDArray[Any]]:
    """Every `step`-th draw of a variable of `blocks`, chain after chain, in the same chunks.

    A draw's labels are in one row, time after time.
    """
    require_fit(fit)
    variable, sizes = fit["blocks"][name].variable, fit["blocks"].sizes
    span = step * int(
        np.clip(_LABELS_AT_ONCE // max(count_labels(fit), sizes.get("cell", 0)), 1, _DRAWS_AT_ONCE)
    )
    for chain in range(sizes["chain"]):
        for first in range(0, sizes["draw"], span):
            values = variable[chain, first : first + span : step].to_numpy()
            yield values.reshape(len(values), -1) if name == "z" else values


def some_draws(fit: xr.DataTree, name: str, most: float) -> NDArray[Any]:
    """Evenly spaced draws of all chains, along the first axis."""
    return np.concatenate(list(chunks(fit, name, spacing(fit, most))))


def series(fit: xr.DataTree, name: str, axis: str, step: int = 1) -> pd.DataFrame:
    """A variable of `posterior` with a row for each draw, and no columns if the fit lacks it."""
    posterior = fit["posterior"]
    if name not in posterior:
        return pd.DataFrame(index=range(posterior["n_blocks"].to_numpy()[:, ::step].size))
    values = posterior[name].to_numpy()[:, ::step]
    return pd.DataFrame(values.reshape(-1, values.shape[-1]), columns=posterior[axis].to_numpy())


def outline_of(
    fit: xr.DataTree, families: Sequence[Any] | None = None, design: Any = None
) -> BoundModel:
    """The fit's model. Without `families` and `design` it serves to read draws, not to use them."""
    require_fit(fit)
    return restore_model(
        recorded(fit, "model"), recorded(fit, "network")["directed"], design, families
    )


def roster_of(fit: xr.DataTree) -> Roster:
    names, reordered = fit["blocks"]["node"].to_numpy(), "reordered" in recorded(fit, "network")
    n_rows = outline_of(fit).n_rows
    return Roster(names.tolist(), n_rows, np.arange(len(names)), reordered=reordered)


def some_states(fit: xr.DataTree, model: BoundModel, most: float) -> Iterator[State]:
    """Evenly spaced draws of all chains, one at a time."""
    step, blocks = spacing(fit, most), fit["blocks"]
    names = [name for name in ("z", "theta", "off_diagonal", "activity") if name in blocks]
    reported = list(blocks["parameter"].to_numpy())
    columns = [reported.index(name) for name in model.names("free")]
    between = series(fit, "theta_between", "parameter", step).reindex(columns=reported).to_numpy()
    coefficients = series(fit, "coefficients", "covariate", step).to_numpy()
    of_weights = series(fit, "weight_coefficients", "weight_covariate", step).to_numpy()
    shape = blocks["z"].shape[2:]
    draws = (
        zip(*parts, strict=True)
        for parts in zip(*(chunks(fit, x, step) for x in names), strict=True)
    )
    for index, values in enumerate(itertools.chain.from_iterable(draws)):
        draw = dict(zip(names, values, strict=True))
        cells = np.vstack([between[index], draw["theta"]])[:, columns]
        if model.full_matrix:
            cells = np.vstack([cells, draw["off_diagonal"]])
        parts = (
            _by_layer(model, "free", cells, 1),
            _by_layer(model, "activity_names", draw.get("activity", np.zeros(0)), 0),
            _by_layer(model, "coefficients", coefficients[index], 0),
            _by_layer(model, "weight_coefficients", of_weights[index], 0),
        )
        layers = [_layer_state(*own) for own in zip(model.layers, *parts, strict=True)]
        yield State(draw["z"].reshape(shape), len(draw["theta"]), layers)


def _layer_state(
    layer: BoundLayer, cells: Any, activities: Any, coefficients: Any, of_weights: Any
) -> LayerState:
    ways = 2 if layer.directed else 1
    return LayerState(
        cells,
        activities[:ways] if layer.activity else None,
        coefficients,
        weight_activity=activities[-ways:] if layer.weight_activity else None,
        weight_coefficients=of_weights,
    )


def _by_layer(model: BoundModel, kind: str, values: NDArray[Any], axis: int) -> list[NDArray[Any]]:
    if len(model.layers) == 1:
        return [values]
    return np.split(values, np.cumsum([len(getattr(x, kind)) for x in model.layers])[:-1], axis)
