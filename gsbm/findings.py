"""What `posterior/` and `checks/` find, as the plain data that `words/` puts into sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

GOOD_RHAT, ENOUGH_ESS = 1.01, 400  # the advice of Vehtari and others (2021)
BAD_RHAT = 1.05  # Stan's older limit, past which it says not to use the draws

CONVERGED, REPEATS, VARIES = "converged", "repeats", "varies"  # the verdicts on a claim
# How close two independent sets of chains must come, for a claim to repeat.
SAME_GROUPS = 0.9  # adjusted Rand index: a few nodes in a hundred are placed differently


class Remedy(NamedTuple):
    """What would help chains that do not agree."""

    kind: str  # "default start", "too short to say", "more chains", "past the budget" or "longer"
    draws: int | None  # for the best verdict, at the rate so far
    thin: int
    chains: int


class Convergence(NamedTuple):
    status: str  # "agree", "unsure" or "disagree"
    chains: int
    r_hat: float  # the largest; NaN if the run is too short to tell
    quantity: str  # the one that has it
    ess: float  # the smallest
    modes: pd.DataFrame
    remedy: Remedy | None


class Effect(NamedTuple):
    """What a step in a covariate does: a median and its 90% interval."""

    covariate: str
    step: float
    changes: tuple[float, float, float]
    additive: bool  # whether the changes are added, or else are factors
    has_direction: bool  # whether the interval leaves out zero


class Misfit(NamedTuple):
    """What networks simulated from a fit fail to reproduce."""

    status: str  # "good", "rough" or "poor"
    misses: list[dict[str, Any]]  # rows of the predictive check; of a poor fit, the large misses
