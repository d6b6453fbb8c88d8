"""The categorical family, for ratings, signs and other weights that take a few values.

Its name lists its levels, as in "categorical(-1, 1)", and a weight counts as the nearest of them.
The parameter pj is the chance of level j, given that it is no earlier one. The priors make all sets
of chances equally likely. A zero is no level: zero inflation gives it its own chance.
"""

from __future__ import annotations

import re
from functools import cache
from inspect import Parameter, Signature
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.model.family import Family
from gsbm.model.priors import Beta

CATEGORICAL = "categorical"
FEW_LEVELS = 7  # the longest of the usual rating scales
MOST_LEVELS = 12  # each level adds a parameter to every cell
_FIFTHS = np.arange(0.1, 1, 0.2)  # the middle of each


def name_for(weights: NDArray[Any]) -> str:
    """With each value as a level, or else the commonest one and five quantiles of the rest."""
    levels, counts = np.unique(weights, return_counts=True)
    if len(levels) > FEW_LEVELS:
        commonest = levels[counts.argmax()]
        rest = weights[weights != commonest]
        middles = np.quantile(rest, _FIFTHS, method="inverted_cdf")
        levels = np.unique([commonest, *middles])
    return f"{CATEGORICAL}({', '.join(repr(x).removesuffix('.0') for x in levels.tolist())})"


@cache
def from_name(name: str) -> Family | None:
    if not (listed := re.fullmatch(rf"{CATEGORICAL}\((.*)\)", name)):
        return None
    try:
        levels = np.unique([float(text) for text in listed[1].split(",")])
    except ValueError:
        levels = np.zeros(1)
    if not (2 <= len(levels) <= MOST_LEVELS and levels.all() and np.isfinite(levels).all()):
        raise GsbmError(
            f"{name} must list 2 to {MOST_LEVELS} numbers other than 0, as in categorical(-1, 1)."
        )
    return _family(name, levels)


def nearest(levels: Any, weights: NDArray[Any]) -> NDArray[Any]:
    levels = np.array(levels)
    return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, weights)]


def _family(name: str, levels: NDArray[Any]) -> Family:
    borders = tuple(((levels[1:] + levels[:-1]) / 2).tolist())

    def categorical(x: float, *chances: float) -> float:
        passed = 1.0
        for index in range(len(borders)):
            if x <= borders[index]:
                return log(passed * chances[index])
            passed *= 1 - chances[index]
        return log(passed)

    def draw(rng: np.random.Generator, *chances: NDArray[Any]) -> NDArray[Any]:
        passes = rng.random(np.shape(chances)) >= np.array(chances)
        return levels[passes.cumprod(axis=0).sum(axis=0)]

    priors = {f"p{index}": Beta(1, len(levels) - index) for index in range(1, len(levels))}
    arguments = [Parameter(x, Parameter.POSITIONAL_ONLY) for x in ("x", *priors)]
    categorical.__signature__ = Signature(arguments)  # type: ignore[attr-defined]
    return Family(categorical, "nonzero", priors, draw, name, _levels=tuple(levels.tolist()))
