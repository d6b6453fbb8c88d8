"""Whether a model fits, which one predicts better, and whether it is calibrated."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gsbm.findings import Misfit
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.words.grammar import where

_MOST_MISSES = 4  # that a sentence names
_WITH_ACTIVITY = "the model communities or roles, in which nodes differ in activity"
_STATISTICS = {
    "share of zeros": "the share of pairs with a tie",
    "mean non-zero weight": "the mean weight of a tie",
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
    layers = {layer.name: layer for layer in model.layers}
    advice = dict.fromkeys(_remedy(row, layers[row.get("layer", "")]) for row in misfit.misses)
    ending = f"Try {', or '.join(advice)}; the model auto compares such choices."
    if chosen:
        remedy = (
            _WITH_ACTIVITY if _WITH_ACTIVITY in advice else "covariates, or a family of your own"
        )
        ending = f"No other candidate predicted clearly better, but try {remedy}."
    return f"The model does not fit. It fails to reproduce {misses}. {ending}"


def describe_comparison(table: pd.DataFrame, kind: str) -> str:
    """Of models that give one `kind` of likelihood, the best first."""
    best = table["model"].iloc[0]
    if len(table) == 1:
        return f"{best} gives {kind}, as no other model of its network does, so it is not compared."
    second = table.iloc[1]
    gap, error = -second["difference"], second["difference_se"]
    clear = "" if gap > 2 * error else ", which could be chance"
    return f"{best} beats {second['model']} by {gap:,.0f} (standard error {error:,.0f}){clear}."


def describe_calibration(passed: bool, replicates: int) -> str:
    return f"Calibration {'passed' if passed else 'FAILED'} on {replicates} replicates."


def _describe_miss(row: Mapping[str, Any]) -> str:
    observed, simulated = (f"{float(f'{row[x]:.3g}'):,.12g}" for x in ("observed", "median"))
    subject = _STATISTICS[row["statistic"]] + where(row.get("layer", ""))
    return f"{subject} ({observed}, against {simulated} when simulated)"


def _remedy(row: Mapping[str, Any], layer: BoundLayer) -> str:
    if "strength" in row["statistic"] and layer.activity is None:
        return _WITH_ACTIVITY
    if layer.family.name in ("poisson", "geometric", "binomial"):
        return "the family negbin"
    if layer.family.support == "binary":
        return "covariates, or a full matrix"
    if layer.family.discrete and not layer.zero_inflated:
        return "zero inflation, or the family lognormal"
    return "another family"
