"""The coefficients of the covariates."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from gsbm.chains.fit import recorded
from gsbm.findings import Effect
from gsbm.model.bound import BoundLayer, Location
from gsbm.model.families import FAMILIES
from gsbm.network.covariates import LOG
from gsbm.network.layers import in_layer
from gsbm.posterior.diagnostics import ess, r_hat
from gsbm.posterior.draws import outline_of
from gsbm.words.effects import describe_effect

_SETS = {
    "coefficients": ("covariate", "ties"),
    "weight_coefficients": ("weight_covariate", "weights"),
}


def coefficient_table(fit: xr.DataTree) -> pd.DataFrame:
    """In the covariate's own units. `covariate_sd` is its standard deviation over the pairs.

    With weight activity, `acts_on` says whether a coefficient is of the ties or of their weights.
    """
    model, spreads = outline_of(fit), recorded(fit, "model")["covariates"]["spreads"]
    rows, two_sets = [], "weight_coefficients" in fit["posterior"]
    for layer in model.layers:
        for variable, (axis, acts_on) in _SETS.items():
            for name in getattr(layer, variable):
                draws = (
                    fit["posterior"][variable].sel({axis: in_layer(layer.name, name)}).to_numpy()
                )
                figures = np.quantile(draws, [0.5, 0.05, 0.95])
                place = layer.weight_location if acts_on == "weights" else layer.location
                effect = _effect(layer, place, name, figures, spreads[name])
                rows.append(
                    ({"layer": layer.name} if layer.name else {})
                    | {"covariate": name}
                    | ({"acts_on": acts_on} if two_sets else {})
                    | dict(zip(("median", "q05", "q95"), figures, strict=True))
                    | {"p_positive": (draws > 0).mean(), "ess": ess(draws), "r_hat": r_hat(draws)}
                    | {
                        "covariate_sd": spreads[name],
                        "effect": describe_effect(effect, layer, place),
                    }
                )
    return pd.DataFrame(rows)


def _effect(
    layer: BoundLayer, place: Location | None, name: str, figures: np.ndarray, spread: float
) -> Effect:
    """Of one standard deviation, of a doubling under a log, or of sharing an attribute."""
    step = 1 if name.startswith("same:") else np.log(2) if name.startswith(LOG) else spread
    changes = figures * step
    if place is not None and place.sign < 0:
        changes = -changes[[0, 2, 1]]
    additive = place is not None and bool(np.isinf(place.lower))
    if additive and layer.family is FAMILIES["lognormal"]:  # whose location is a log
        additive = False
    if not additive:
        changes = np.exp(changes)
    return Effect(name, step, tuple(changes), additive, not figures[1] < 0 < figures[2])
