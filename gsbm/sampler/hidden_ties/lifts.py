"""A pair's *lift*, which weight activity and its coefficients add to the family's location.

`layer.weight_activity` holds each node's share of it: the log of its activity, in the location's
units. Its law is that of the log of a ratio of two gammas, standardised and scaled by the spread.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.state import Layer

SPREAD, LOWER, UPPER = range(3)  # the logs in `weight_hyper`; a law has the shapes themselves
SLOPE, CENTRE, LOG_NORMALISER = 0, 3, 4
_ASYMPTOTIC = 10.0  # from which the series for digamma has nine digits


@inlined
def weight_coefficient(layer: Layer, index: int) -> float:
    law = layer.target.gravity.coefficient_laws[index]
    return laws.unmatch(law, layer.weight_coefficients[index])


@kernel
def apply_weight_coefficients(layer: Layer) -> None:
    table = layer.sums.lift_offsets
    for kind in range(len(table)):
        row = table[kind]
        maths.clear(row)
        for index in range(len(layer.weight_coefficients)):
            values = layer.target.covariates[index][kind * len(row) :]
            maths.add_multiple(row, weight_coefficient(layer, index), values)


@kernel
def set_weight_law(layer: Layer, way: int) -> None:
    law, hyper = layer.sums.weight_laws[way], layer.weight_hyper[way]
    lower, upper = math.exp(hyper[LOWER]), math.exp(hyper[UPPER])
    above, below = _moments_of_log_gamma(lower), _moments_of_log_gamma(upper)
    law[LOWER], law[UPPER], law[CENTRE] = lower, upper, above[0] - below[0]
    law[SLOPE] = math.sqrt(above[1] + below[1]) / spread_of(layer, way)
    law[LOG_NORMALISER] = math.lgamma(lower) + math.lgamma(upper) - math.lgamma(lower + upper)
    law[LOG_NORMALISER] -= math.log(law[SLOPE])


@inlined
def spread_of(layer: Layer, way: int) -> float:
    return layer.target.gravity.unit * math.exp(layer.weight_hyper[way, SPREAD])


@kernel
def _moments_of_log_gamma(shape: float) -> tuple[float, float]:
    """Its mean and variance: digamma and trigamma."""
    mean = variance = 0.0
    while shape < _ASYMPTOTIC:
        mean, variance, shape = mean - 1.0 / shape, variance + 1.0 / shape**2, shape + 1.0
    x = 1.0 / shape
    mean += math.log(shape) - x / 2 - x**2 / 12 + x**4 / 120 - x**6 / 252
    return mean, variance + x + x**2 / 2 + x**3 / 6 - x**5 / 30 + x**7 / 42


@inlined
def log_density(law: Floats, value: float) -> float:
    ratio = law[CENTRE] + law[SLOPE] * value
    softplus = max(ratio, 0.0) + maths.log_of_normal(1.0 + maths.exp(-abs(ratio)))
    return law[LOWER] * ratio - (law[LOWER] + law[UPPER]) * softplus - law[LOG_NORMALISER]


@kernel
def log_prior_of_way(layer: Layer, way: int) -> float:
    """Of its activities and their hyperparameters."""
    law, present, terms = layer.sums.weight_laws[way], layer.activity[way], layer.sums.lists[1]
    for node, value in enumerate(layer.weight_activity[way]):
        terms[node] = log_density(law, value) if present[node] > 0.0 else 0.0
    result = maths.total(terms[: len(present)])
    for index, value in enumerate(layer.weight_hyper[way]):
        result += laws.log_density(layer.target.gravity.hyper_laws[index], value)
    return result


@kernel
def log_gravity_prior(layer: Layer) -> float:
    result = 0.0
    for way in range(layer.graph.n_ways):
        result += log_prior_of_way(layer, way)
    for index, value in enumerate(layer.weight_coefficients):
        result += laws.log_density(layer.target.gravity.coefficient_laws[index], value)
    return result
