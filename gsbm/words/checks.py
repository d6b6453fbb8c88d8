"""Whether a model fits, which one predicts better, and whether it is calibrated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

import pandas as pd

from gsbm.chains.choices import Choices
from gsbm.findings import Misfit
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.words.dependence import describe_dependence, name_measure
from gsbm.words.grammar import listed, where

_MOST_MISSES = 4  # that a sentence names
_FEW_REPLICATES = 100  # fewer often miss a bias of half a posterior standard deviation
_INDEPENDENT = "takes pairs as independent given the groups, and here they are not"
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
    "smallest weight": "the smallest weight",
    "standard deviation of out-strength": "how much the sources differ in total weight",
    "standard deviation of in-strength": "how much the targets differ in total weight",
    "typical effort": "the typical effort behind a unit of weight",
}


def describe_fit(misfit: Misfit, model: BoundModel, choices: Choices) -> str:
    """What the family and the structure miss is kept apart from dependence among the ties."""
    dependence = describe_dependence(misfit.dependence, bool(model.times))
    if misfit.misses:
        text = _describe_misses(misfit, model, choices)
        return (
            f"{text} Apart from that, the model {_INDEPENDENT}. {dependence}"
            if dependence
            else text
        )
    matched = ["their number of ties", "how much their nodes differ"]
    if any(layer.family.support != "binary" for layer in model.layers):
        matched.insert(1, "their weights")
    if dependence:
        return (
            f"Networks simulated from the model match this one in {listed(matched)}. But it "
            f"{_INDEPENDENT}, which is no fault of the family. {dependence}"
        )
    text = f"The model fits: networks simulated from it match this one in {listed(matched)}"
    if misfit.measures:
        text += f", and in {listed(list(map(name_measure, misfit.measures)))}"
    return f"{text}."


def _describe_misses(misfit: Misfit, model: BoundModel, choices: Choices) -> str:
    layers = {layer.name: layer for layer in model.layers}
    missed = [(row, layers[row.get("layer", "")]) for row in misfit.misses]
    misses = "; ".join(_describe_miss(*pair) for pair in missed[:_MOST_MISSES])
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
    tried_roles = model.full_matrix or bool(choices.found and choices.found.tried_both)
    advice = dict.fromkeys(_remedy(row, layer, tried_roles) for row, layer in missed)
    ending = f"Try {', or '.join(advice)}; the model auto compares structures and families."
    if choices.found:
        ending = f"With gsbm fit you can try {', or '.join(advice)}."
    if _led_a_race(choices.ranking or []):
        remedy = (
            _WITH_ACTIVITY if _WITH_ACTIVITY in advice else "covariates, or a family of your own"
        )
        ending = f"No other candidate that was tried predicted clearly better, but try {remedy}."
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


def _led_a_race(ranking: Sequence[Mapping[str, Any]]) -> bool:
    """The first is the chosen model. It is alone if there were too few ties for a race."""
    return len(ranking) > 1 and all(x["difference"] <= 2 * x["difference_se"] for x in ranking)


def _describe_miss(row: Mapping[str, Any], layer: BoundLayer) -> str:
    for digits in range(3, 13):  # as many as tell the two apart
        observed, simulated = (
            f"{float(f'{row[x]:.{digits}g}'):,.12g}" for x in ("observed", "median")
        )
        if observed != simulated:
            break
    subject = _STATISTICS[row["statistic"]] + where(layer.name)
    if layer.two_way and not layer.directed:
        subject = subject.replace("the sources", "the rows").replace("the targets", "the columns")
    if layer.family.support == "binary" and layer.unit == 1:
        subject = subject.replace("total weight", "number of ties", 1)
    return f"{subject} ({observed}, against {simulated} when simulated)"


def _is_too_even(row: Mapping[str, Any]) -> bool:
    return "strength" in row["statistic"] and row["observed"] < row["median"]


def _remedy(row: Mapping[str, Any], layer: BoundLayer, tried_roles: bool) -> str:
    if row["statistic"] == "typical effort":
        return "the effort as a covariate, since the weights do not follow it in proportion"
    too_far = "largest weight" if row["observed"] > row["median"] else "smallest weight"
    if layer.family.name == "normal" and row["statistic"] == too_far:
        return "the family student_t"
    if "strength" in row["statistic"] and not _is_too_even(row) and layer.activity is None:
        return _WITH_ACTIVITY
    can_lift = layer.zero_inflated and layer.family.location and not layer.weight_activity
    if "strength" in row["statistic"] and can_lift:
        return "weight activity, with which nodes differ in the size of their weights"
    if layer.family.name in ("poisson", "geometric", "binomial"):
        return "the family negbin"
    if layer.family.support == "binary":
        return "covariates" if tried_roles else "covariates, or a full matrix"
    if layer.family.discrete and not layer.zero_inflated:
        return "zero inflation, or the family lognormal"
    return "another family"
