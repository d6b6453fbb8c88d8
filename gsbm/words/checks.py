"""Whether a model fits, which one predicts better, and whether it is calibrated."""

from __future__ import annotations

from collections.abc import Mapping
from math import isfinite
from typing import Any

import pandas as pd

from gsbm.findings import Misfit
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.words.grammar import where

_MOST_MISSES = 4  # that a sentence names
_FEW_REPLICATES = 100  # fewer often miss a bias of half a posterior standard deviation
_WITH_ACTIVITY = "the model communities or roles, in which nodes differ in activity"
_STATISTICS = {
    "share of zeros": "the share of pairs with a tie",
    "mean non-zero weight": "the mean weight of a tie",
    "lower quartile of weight": "the lower quartile of the weights",
    "median weight": "the median weight",
    "upper quartile of weight": "the upper quartile of the weights",
    "largest weight": "the largest weight",
    "standard deviation of strength": "how much the nodes differ in total weight",
    "largest strength": "the total weight of the strongest node",
}


def describe_fit(misfit: Misfit, model: BoundModel, chosen: bool) -> str:
    """`chosen` says that the model won a race."""
    if misfit.status == "good":
        matched = "their number of ties"
        if any(layer.family.support != "binary" for layer in model.layers):
            matched += ", their weights"
        return (
            f"The model fits: networks simulated from it match this one in {matched} and how "
            "much their nodes differ."
        )
    misses = "; ".join(map(_describe_miss, misfit.misses[:_MOST_MISSES]))
    if len(misfit.misses) > _MOST_MISSES:
        misses += f"; and {len(misfit.misses) - _MOST_MISSES} more"
    if misfit.status == "rough":
        return f"The model fits only roughly. It misses {misses}."
    failure = f"The model does not fit. It fails to reproduce {misses}."
    if all(map(_is_too_even, misfit.misses)):
        return (
            f"{failure} The nodes are more alike than simulated ones. That is expected if each "
            "was given a fixed number of ties; if not, try another family."
        )
    layers = {layer.name: layer for layer in model.layers}
    advice = dict.fromkeys(_remedy(row, layers[row.get("layer", "")]) for row in misfit.misses)
    ending = f"Try {', or '.join(advice)}; the model auto compares such choices."
    if chosen:
        remedy = (
            _WITH_ACTIVITY if _WITH_ACTIVITY in advice else "covariates, or a family of your own"
        )
        ending = f"No other candidate predicted clearly better, but try {remedy}."
    return f"{failure} {ending}"


def describe_comparison(table: pd.DataFrame, kind: str) -> str:
    """Of models that give one `kind` of likelihood, the best first."""
    best = table["model"].iloc[0]
    if len(table) == 1:
        return f"{best} gives {kind}, as no other model of its network does, so it is not compared."
    second = table.iloc[1]
    gap, error = -second["difference"], second["difference_se"]
    if not isfinite(table["elpd"].iloc[0]):
        return "Each model rules out some held-out pair, so none can be said to predict better."
    if not isfinite(gap):
        return f"{best} beats {second['model']}, which rules out some held-out pair."
    lead = f"{best} beats {second['model']} by {gap:,.1f} (standard error {error:,.1f})"
    if gap > 2 * error:
        return f"{lead}."
    if second.get("clearly_worse"):
        return f"{lead}. The error is large because a few pairs tell strongly between the two."
    return f"{lead}, which could be chance."


def describe_calibration(passed: bool, replicates: int) -> str:
    verdict = f"Calibration {'passed' if passed else 'FAILED'} on {replicates} replicates"
    if passed and replicates < _FEW_REPLICATES:
        return f"{verdict}, which are too few to rule out a large error."
    return f"{verdict}."


def _describe_miss(row: Mapping[str, Any]) -> str:
    observed, simulated = (f"{float(f'{row[x]:.3g}'):,.12g}" for x in ("observed", "median"))
    subject = _STATISTICS[row["statistic"]] + where(row.get("layer", ""))
    return f"{subject} ({observed}, against {simulated} when simulated)"


def _is_too_even(row: Mapping[str, Any]) -> bool:
    return "strength" in row["statistic"] and row["observed"] < row["median"]


def _remedy(row: Mapping[str, Any], layer: BoundLayer) -> str:
    if "strength" in row["statistic"] and not _is_too_even(row) and layer.activity is None:
        return _WITH_ACTIVITY
    can_lift = layer.zero_inflated and layer.family.location and not layer.weight_activity
    if "strength" in row["statistic"] and can_lift:
        return "weight activity, with which nodes differ in the size of their weights"
    if layer.family.name in ("poisson", "geometric", "binomial"):
        return "the family negbin"
    if layer.family.support == "binary":
        return "covariates, or a full matrix"
    if layer.family.discrete and not layer.zero_inflated:
        return "zero inflation, or the family lognormal"
    return "another family"
