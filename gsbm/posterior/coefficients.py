"""The coefficients of the covariates, as a table and in words."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from gsbm.chains.fit import recorded
from gsbm.model.bound import BoundLayer
from gsbm.model.ties import Clusters, Counted
from gsbm.network.layers import in_layer
from gsbm.posterior.diagnostics import ess, r_hat
from gsbm.posterior.draws import outline_of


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
            rows.append(
                ({"layer": layer.name} if layer.name else {})
                | {"covariate": name, **dict(zip(("median", "q05", "q95"), figures, strict=True))}
                | {"p_positive": (draws > 0).mean(), "ess": ess(draws), "r_hat": r_hat(draws)}
                | {
                    "covariate_sd": spreads[name],
                    "effect": _effect(layer, name, figures, spreads[name]),
                }
            )
    return pd.DataFrame(rows)


def _effect(layer: BoundLayer, name: str, figures: np.ndarray, spread: float) -> str:
    recipe, _, attribute = name.partition(":")
    subject = {
        "difference": f"the gap in {attribute}",
        "sum": f"the sum of the two nodes' {attribute}",
        "sender": f"the {'sender' if layer.directed else 'row'}'s {attribute}",
        "receiver": f"the {'receiver' if layer.directed else 'column'}'s {attribute}",
    }.get(recipe if attribute else "", name)
    cause, step = f"A rise of {spread:.3g} in {subject} (one standard deviation)", spread
    if recipe == "same" and attribute:
        cause, step = f"Having the same {attribute}", 1
    changes, place = figures * step, layer.location
    if place is not None and place.sign < 0:
        changes = -changes[[0, 2, 1]]
    if place is not None and np.isinf(place.lower):
        action = f"adds {{}} to the weight's {place.name}"
    else:
        changes = np.exp(changes)
        target = "expected weight" if isinstance(layer.ties, Counted | Clusters) else "rate of ties"
        if place is not None:
            target = f"weight's {place.name}" if np.isinf(place.upper) else f"odds of {place.name}"
        action = f"multiplies the {target} by {{}}"
    amount = "{:.3g} (90% interval {:.3g} to {:.3g})".format(*changes)
    doubt = " The data do not settle its direction." * bool(figures[1] < 0 < figures[2])
    where = f" in {layer.name}" * bool(layer.name)
    return f"{cause} {action.replace('{}', amount)}{where}.{doubt}"
