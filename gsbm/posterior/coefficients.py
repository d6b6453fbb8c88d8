"""The coefficients of the covariates."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from gsbm.chains.fit import recorded
from gsbm.findings import Effect
from gsbm.model.bound import BoundLayer
from gsbm.network.layers import in_layer
from gsbm.posterior.diagnostics import ess, r_hat
from gsbm.posterior.draws import outline_of
from gsbm.words.effects import describe_effect


def coefficient_table(fit: xr.DataTree) -> pd.DataFrame:
    """In the covariate's own units. `covariate_sd` is its standard deviation over the pairs."""
    rows, spreads = [], recorded(fit, "model")["covariates"]["spreads"]
    for layer in outline_of(fit).layers:
        for name in layer.coefficients:
            draws = (
                fit["posterior"]["coefficients"]
                .sel(covariate=in_layer(layer.name, name))
                .to_numpy()
            )
            figures = np.quantile(draws, [0.5, 0.05, 0.95])
            effect = _effect(layer, name, figures, spreads[name])
            rows.append(
                ({"layer": layer.name} if layer.name else {})
                | {"covariate": name, **dict(zip(("median", "q05", "q95"), figures, strict=True))}
                | {"p_positive": (draws > 0).mean(), "ess": ess(draws), "r_hat": r_hat(draws)}
                | {
                    "covariate_sd": spreads[name],
                    "effect": describe_effect(effect, layer),
                }
            )
    return pd.DataFrame(rows)


def _effect(layer: BoundLayer, name: str, figures: np.ndarray, spread: float) -> Effect:
    """Of one standard deviation, or of sharing an attribute."""
    step, place = 1 if name.startswith("same:") else spread, layer.location
    changes = figures * step
    if place is not None and place.sign < 0:
        changes = -changes[[0, 2, 1]]
    additive = place is not None and bool(np.isinf(place.lower))
    if not additive:
        changes = np.exp(changes)
    return Effect(name, step, tuple(changes), additive, not figures[1] < 0 < figures[2])
