"""Which subjects are compared with which. All that can be wrong with a study shows here."""

from __future__ import annotations

import itertools
import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.files.names import natural_order
from gsbm.files.options import listed
from gsbm.network.network import Network
from gsbm.subjects.regression import Design, regression_of
from gsbm.subjects.stack import all_weights, kind_of_weights, presence_in
from gsbm.subjects.table import some_of, subjects_table
from gsbm.words.differences import describe_negative_weights

ALPHA = 0.05
_LARGEST_SPAN = 100  # in order of magnitude; over more units, the effect of one would print as 1.00
_NUMBERS_FOR_A_STRAY = 5  # different ones for each word in a column; doses with a control are fewer
_SLIGHT = 0.01  # of all the weight; negative weights with less may be noise around zero


class Comparison(NamedTuple):
    """Of a condition with a reference. For a number both are blank."""

    name: str
    condition: str
    reference: str
    networks: NDArray[Any]  # the places of the layers that take part
    design: Design


@dataclass(frozen=True, eq=False)
class Plan:
    network: Network
    kind: str  # of its weights: "binary", "counts", "positive" or "signed"
    contrast: str
    adjust: tuple[str, ...]
    within: str | None
    values: pd.Series  # of the contrast, by layer: numbers, or the names of conditions
    conditions: tuple[str, ...]  # none, for a number
    units: NDArray[Any]  # by layer, from 0; repeated measures share one
    step: float  # of a number, for which effects are given: 1, unless it spans far more, or less
    comparisons: tuple[Comparison, ...]
    matched_by: str  # what in the table of subjects told the networks apart


def plan_differences(
    network: Network, table: Any, contrast: Any, adjust: Any = None, within: Any = None
) -> Plan:
    """It needs no fit, so call it before sampling."""
    if not isinstance(network, Network) or len(network.layers) < 2:
        raise GsbmError(
            "To compare subjects, give a network with a layer for each: a stack of matrices, "
            "several files, or a table of ties with layer set to the column that names the subject."
        )
    adjust = list(dict.fromkeys(listed(adjust)))
    named = [contrast, *adjust, *listed(within)]
    if not all(isinstance(x, str | int) for x in (contrast, *adjust, within or "")):
        raise GsbmError(
            "contrast must name one column of the table of subjects, and so must within, if you "
            "give it. adjust can name several."
        )
    if twice := [name for name in named if named.count(name) > 1]:
        raise GsbmError(f"{twice[0]!r} can be only one of contrast, adjust and within. Choose one.")
    table, matched_by = subjects_table(table, list(network.layers), named)
    values, conditions = _typed(table[contrast])
    if values.nunique() < 2:
        raise GsbmError(
            f"Every subject has the same {contrast}, so there is nothing to compare. Name another "
            "column as the contrast."
        )
    columns = [np.ones((len(table), 1)), *(_as_nuisance(table[name]) for name in adjust)]
    units = np.arange(len(table)) if within is None else pd.factorize(table[within])[0]
    if within is not None and units.max() + 1 == len(units):
        raise GsbmError(
            f"No two networks have the same {within}, so it pairs none. Give within the column "
            "that repeated measures share, or leave it out."
        )
    step = 1.0 if conditions or 1 <= round_step(values) <= _LARGEST_SPAN else round_step(values)
    whole = Design(np.zeros(len(table)), np.hstack(columns), units, False)
    plan = Plan(
        network,
        kind_of_weights(network),
        str(contrast),
        tuple(map(str, adjust)),
        None if within is None else str(within),
        values,
        conditions,
        units,
        step,
        tuple(_comparisons(values, conditions, step, whole)),
        matched_by,
    )
    for comparison in plan.comparisons:
        _require_a_verdict(plan, comparison)
    weights = all_weights(network)
    if 0 < -weights[weights < 0].sum() < _SLIGHT * abs(weights).sum():
        warnings.warn(describe_negative_weights(weights), stacklevel=3)
    return plan


def round_step(numbers: pd.Series) -> float:
    """The largest power of ten that they span."""
    return 10.0 ** math.floor(math.log10(numbers.max() - numbers.min()))


def _typed(column: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """As numbers, or else as text, with its conditions in order."""
    values = column.tolist()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype(str), tuple(map(str, column.sort_values().unique()))
    if column.dtype.kind in "mM":
        raise GsbmError(f"{column.name} holds times. Give it as a number, such as of days.")
    if all(isinstance(x, Real) and not isinstance(x, bool) for x in values):
        if not np.isfinite(np.array(values, float)).all():
            raise GsbmError(f"A subject's {column.name} is infinite. Give a finite number.")
        return column.astype(float), ()
    text = column.map(lambda value: str(value).strip())
    names = sorted(set(text), key=natural_order)
    words = [name for name in names if pd.isna(pd.to_numeric(name, errors="coerce"))]
    if len(names) - len(words) >= _NUMBERS_FOR_A_STRAY * max(len(words), 1):
        cause = f"is mostly numbers, but has {some_of(words)}" if words else "has numbers as text"
        raise GsbmError(
            f"{column.name} {cause}. Make it a column of numbers, or a pandas category if its "
            "values name conditions."
        )
    return text, tuple(names)


def _as_nuisance(column: pd.Series) -> NDArray[Any]:
    values, conditions = _typed(column)
    if conditions:
        return (values.to_numpy()[:, None] == np.array(conditions, object)).astype(np.float64)
    numbers = values.to_numpy()
    return ((numbers - numbers.min()) / (np.ptp(numbers) or 1))[:, None]


def _comparisons(
    values: pd.Series, conditions: tuple[str, ...], step: float, whole: Design
) -> list[Comparison]:
    """Each has only its own subjects, so that a third condition that differs cannot upset it."""
    if not conditions:
        design = _with_contrast(whole, values.to_numpy() / step)
        return [Comparison(f"{values.name} + {step:g}", "", "", np.arange(len(values)), design)]
    found = []
    for reference, condition in itertools.combinations(conditions, 2):
        rows = np.flatnonzero(values.isin([reference, condition]))
        design = _with_contrast(whole.only(rows), (values == condition).to_numpy(float)[rows])
        found.append(Comparison(f"{condition} vs {reference}", condition, reference, rows, design))
    return found


def _with_contrast(design: Design, contrast: NDArray[Any]) -> Design:
    """It is paired if the contrast changes within most of the units that were measured again."""
    units = pd.Series(contrast).groupby(design.units)
    paired = 2 * (units.nunique() > 1).sum() > (units.size() > 1).sum()
    return design._replace(contrast=contrast, paired=bool(paired))


def _require_a_verdict(plan: Plan, comparison: Comparison) -> None:
    design, networks = comparison.design, comparison.networks
    which = f" for {comparison.name}" if plan.conditions else ""
    present = presence_in(plan.network)[networks] > 0
    in_both = present[design.contrast == 0].any(axis=0) & present[design.contrast == 1].any(axis=0)
    if plan.conditions and in_both.sum() < 2:
        raise GsbmError(
            f"{comparison.condition} and {comparison.reference} have no pair of nodes in common, "
            "so no tie can be compared. Give the nodes the same names in all subjects."
        )
    bare = regression_of(design._replace(nuisance=design.nuisance[:, :1]), networks)
    if not bare.has_error or bare.least_p >= ALPHA:
        count, enough = _shortage(plan, comparison)
        raise GsbmError(
            f"There are too few subjects to reach a verdict{which}: {count}. "
            f"No result could have a p under {ALPHA}. {enough}"
        )
    full, adjusted = regression_of(design, networks), " and ".join(plan.adjust)
    if full.is_explained:
        raise GsbmError(
            f"{plan.contrast} is wholly explained by {adjusted}{which}, so their effects cannot be "
            "told apart. Leave out of adjust what the contrast is confounded with."
        )
    if not full.has_error or full.least_p >= ALPHA:
        raise GsbmError(
            f"Once {adjusted} is adjusted for, too few subjects are left to reach a verdict"
            f"{which}. Adjust for less, or add subjects."
        )


def _shortage(plan: Plan, comparison: Comparison) -> tuple[str, str]:
    """How many subjects there are, and how many it takes."""
    design = comparison.design
    if design.paired:
        changing = (pd.Series(design.contrast).groupby(design.units).nunique() > 1).sum()
        return f"{plan.contrast} changes within {changing} of them", "It takes six."
    if not plan.conditions:
        count = f"there are {len(set(design.units))}, with {plan.values.nunique()} different values"
        return count, "It takes at least six, of which two or more differ from the rest."
    ours, theirs = (len(set(design.units[design.contrast == x])) for x in (1, 0))
    enough = "Four of each are enough. Add subjects, or join or leave out the smallest conditions."
    return f"{comparison.condition} has {ours} and {comparison.reference} has {theirs}", enough
