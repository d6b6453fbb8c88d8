"""Weight activity laid out for the kernel, with a start from the least-squares fit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.struct import Floats, FloatTable, Struct
from gsbm.model.bound import BoundLayer
from gsbm.model.gravity import fit_gravity, on_scale_of
from gsbm.model.learnt import usual_prior
from gsbm.model.priors import Normal, Prior
from gsbm.sampler import laws

# Its random walks, counted from `first_walk`. The hyperparameters have three, and then each
# coefficient has one.
NODE_WALK, SLIDE_WALK, SCALE_WALK, HYPER_WALKS, COEFFICIENT_WALKS = 0, 1, 2, 3, 6
_LEAST_FIRST_SPREAD = 0.1  # or the activities could hardly move at first
_FARTHEST_START = 3.0  # of a coefficient, in its prior's standard deviations


class Gravity(Struct, frozen=True):
    unit: float
    level: int  # the location among the parameters, or -1 if its priors are on another scale
    level_steps: Floats  # between blocks, then inside: its change that is worth a lift of 1
    hyper_laws: FloatTable
    coefficient_laws: FloatTable
    first_walk: int  # among the layer's strides

    # By covariate: how far the level and the activities can mimic it, and the precision left.
    mimic_levels: Floats
    mimics: FloatTable  # by covariate and way, then by node
    precisions: Floats

    # Where a chain starts.
    first_activity: FloatTable
    first_coefficients: Floats
    first_hyper: Floats


def build_gravity(
    layer: BoundLayer,
    weights: NDArray[Any],
    ends: NDArray[Any],
    covariates: NDArray[Any],
    n_nodes: int,
) -> Gravity:
    """From the non-zero pairs."""
    location, law, priors = layer.weight_location, layer.weight_activity, layer.weight_coefficients
    assert location is not None and law is not None
    values = on_scale_of(location, layer.family, weights)
    fit = fit_gravity(values, ends, covariates, (2 if layer.two_way else 1, n_nodes))
    spread = max(fit.spread / law.unit, _LEAST_FIRST_SPREAD)
    usual = [usual_prior(x[location.name]) for x in (layer.between, layer.within)]
    on_its_scale = all(prior.bounds == (location.lower, location.upper) for prior in usual)
    hyper_laws, coefficient_laws = laws.rows(law.hyperpriors.values()), laws.rows(priors.values())
    squares = [
        ((x - mimic.at(ends)) ** 2).sum() + (mimic.effects**2).sum() / spread**2
        for x, mimic in zip(covariates.T, fit.of_covariates, strict=True)
    ]
    return Gravity(
        unit=law.unit,
        level=layer.free.index(location.name) if on_its_scale else -1,
        level_steps=[location.sign / (x.sd if isinstance(x, Normal) else 1) for x in usual],
        hyper_laws=hyper_laws,
        coefficient_laws=coefficient_laws,
        mimic_levels=[mimic.level for mimic in fit.of_covariates],
        mimics=np.reshape([mimic.effects for mimic in fit.of_covariates], (-1, n_nodes)),
        precisions=squares * (coefficient_laws[:, laws.SCALE] / law.unit) ** 2,
        first_activity=fit.rest.effects,
        first_coefficients=list(map(_first_coefficient, priors.values(), fit.coefficients)),
        first_hyper=[math.log(spread), *hyper_laws[1:, laws.A]],
    )


def _first_coefficient(prior: Prior, fitted: float) -> float:
    if not isinstance(prior, Normal):  # the fit may be out of its range
        return 0.0
    return float(np.clip(prior.match(fitted), -_FARTHEST_START, _FARTHEST_START))
