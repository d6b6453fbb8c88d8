"""The gravity model without blocks, by penalised least squares on the scale of the location.

It gives the sampler a start and its directions, and tells whether weight activity is worth having.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import logit

from gsbm.model.bound import Location
from gsbm.model.family import Family

_SHARES = 0.01, 0.49  # the least and the most of the variance that one end is taken to explain
_TOLERANCE, _MOST_STEPS = 1e-4, 100  # of the solver; nothing here needs more digits


class Ends(NamedTuple):
    """A value for each pair, as a level plus an effect of each end."""

    level: float
    effects: NDArray[Any]  # by way and node

    def at(self, ends: NDArray[Any]) -> NDArray[Any]:
        return self.level + self.effects[0, ends[0]] + self.effects[-1, ends[1]]


class GravityFit(NamedTuple):
    rest: Ends  # of what the covariates leave
    coefficients: NDArray[Any]
    of_covariates: list[Ends]  # how far the ends can mimic each covariate
    spread: float  # of the effects


def on_scale_of(location: Location, family: Family, weights: NDArray[Any]) -> NDArray[Any]:
    """Roughly what each non-zero weight says of the shift in its location."""
    if family.support == "unit":
        return logit(weights)
    if np.isinf(location.lower) and family.support not in ("positive", "counts"):
        return weights
    return np.log(abs(weights))


def fit_gravity(
    values: NDArray[Any], ends: NDArray[Any], covariates: NDArray[Any], shape: tuple[int, int]
) -> GravityFit:
    """`ends` has two rows, `covariates` a column for each, and `shape` is that of the effects."""
    count = len(values)
    if not count:
        nothing = Ends(0.0, np.zeros(shape))
        return GravityFit(nothing, np.zeros(covariates.shape[1]), [nothing] * len(covariates.T), 0)
    columns = ends + np.array([[0], [(shape[0] - 1) * shape[1]]])
    entries = np.ones(2 * count), (np.tile(np.arange(count), 2), columns.ravel())
    design = sparse.csr_array(entries, shape=(count, shape[0] * shape[1]))
    share = _share_of_an_end(design, values - values.mean())
    penalty = (1 - 2 * share) / share
    own, *others = fits = [_fit_ends(design, x, penalty, shape) for x in (values, *covariates.T)]
    # Frisch and Waugh's rule. The penalty's rows keep a covariate of nodes from vanishing.
    left = np.array(
        [
            np.append(x - fit.at(ends), np.sqrt(penalty) * fit.effects)
            for x, fit in zip((values, *covariates.T), fits, strict=True)
        ]
    )
    coefficients = np.linalg.lstsq(left[1:].T, left[0], rcond=None)[0]
    for coefficient, fit in zip(coefficients, others, strict=True):
        own = Ends(own.level - coefficient * fit.level, own.effects - coefficient * fit.effects)
    return GravityFit(own, coefficients, others, float(np.sqrt(share) * values.std()))


def _share_of_an_end(design: Any, residuals: NDArray[Any]) -> float:
    """The correlation between two pairs that have one end in common."""
    degrees, sums, squares = (design.T @ x for x in (residuals**0, residuals, residuals**2))
    covariance = ((sums**2 - squares) / degrees.clip(1)).sum() / max((degrees - 1).clip(0).sum(), 1)
    return float(np.clip(covariance / max(residuals.var(), 1e-300), *_SHARES))


def _fit_ends(design: Any, values: NDArray[Any], penalty: float, shape: tuple[int, int]) -> Ends:
    from scipy.sparse.linalg import LinearOperator, cg  # slow to load, and seldom needed

    degrees, count = design.sum(axis=0), len(values)
    transposed = design.T.tocsr()

    def product(effects: NDArray[Any]) -> NDArray[Any]:  # with the level taken out
        fitted = design @ effects
        return transposed @ (fitted - fitted.mean()) + penalty * effects

    system = LinearOperator((len(degrees),) * 2, product, dtype=float)
    effects, _ = cg(
        system,
        transposed @ (values - values.mean()),
        rtol=_TOLERANCE,
        maxiter=_MOST_STEPS,
        M=sparse.diags_array(1 / (degrees + penalty)),
    )
    return Ends(float(values.mean() - degrees @ effects / count), effects.reshape(shape))
