"""Random-walk Metropolis steps that change every exposure at once.

One moves a coefficient. One multiplies all activities by a constant, and one raises them to a
power s, with their learnt prior following. The cells' level moves to make up for the change, as
in Liu and Sabatti's (2000) generalised Gibbs sampler. The ratio is that of the posterior densities,
times s for each activity that was raised.

Tie rates of their own are integrated out, so they must be redrawn before anything else uses them.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler import laws
from gsbm.sampler.cells import is_a_copy, listed_cells
from gsbm.sampler.hidden_ties import census, exact, rates
from gsbm.sampler.hidden_ties.exposure import (
    activity_law,
    apply_coefficients,
    coefficient,
    log_exposure_prior,
    retotal,
    type_of,
)
from gsbm.sampler.hidden_ties.moves.activity import LEAST
from gsbm.sampler.hidden_ties.moves.strides import judge_stride, stride
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.state import (
    COEFFICIENT,
    EXPOSURE,
    PER_TIE,
    RATE,
    RESCALE,
    TIES,
    Chain,
    Layer,
)

_MOST_STRETCHED = 1e6  # beside a larger activity's square, rounding loses a block's exposure


@kernel
def move_exposures(chain: Chain, layer: Layer) -> None:
    """Every cell must have been surveyed since the sweep, and the census is kept up to date."""
    n_coefficients, first_walk = len(layer.coefficients), 2 * len(layer.hyper)
    if not (n_coefficients or layer.target.has_activity):
        return
    _count_covariate_ties(chain, layer)
    height = _log_posterior(chain, layer)
    for turn in range(2 * n_coefficients):
        height = _move_coefficient(chain, layer, turn % n_coefficients, height)
    if layer.target.has_activity:
        stretch = (
            activity_law(layer, 0)[laws.KIND] == laws.HEAVY_TAIL and random.uniform(layer.rng) < 0.5
        )
        _rescale(chain, layer, first_walk + n_coefficients + stretch, stretch, height)
    if layer.target.dense:
        census.survey(chain, layer, chain.all_nodes)
    else:
        _recount(chain, layer)


@kernel
def _move_coefficient(chain: Chain, layer: Layer, index: int, height: float) -> float:
    target, old, before = layer.target, layer.coefficients[index], coefficient(layer, index)
    walk, scale = 2 * len(layer.hyper) + index, target.coefficient_laws[index, laws.SCALE]
    information = len(layer.graph.weights) * (target.covariate_spreads[index] * scale) ** 2
    layer.coefficients[index] += stride(layer, walk, information / target.activity_unit**2)
    change = (coefficient(layer, index) - before) * target.covariate_means[index]
    apply_coefficients(layer)
    _shift_level(chain, layer, -change)
    _recount(chain, layer)
    reached = _log_posterior(chain, layer)
    if judge_stride(chain, layer, walk, COEFFICIENT, reached - height):
        return reached
    layer.coefficients[index] = old
    apply_coefficients(layer)
    _shift_level(chain, layer, change)
    return height


@kernel
def _rescale(chain: Chain, layer: Layer, walk: int, stretch: bool, height: float) -> None:
    n_ways = layer.graph.n_ways
    way, step = random.below(layer.rng, n_ways), stride(layer, walk, layer.graph.n_nodes)
    activity, kept = layer.activity[way], layer.sums.kept_activity[way]
    power, offset = (math.exp(step), 0.0) if stretch else (1.0, step)
    maths.copy(activity, kept)
    present = out_of_range = 0
    for node, old in enumerate(kept):
        new = maths.exp(power * maths.log_of_normal(max(old, LEAST)) + offset)
        activity[node] = new if old > 0.0 else 0.0
        present += old > 0.0
        out_of_range += (old > 0.0) & ((new < LEAST) | (new * LEAST > 1.0))
        out_of_range += stretch & (max(old, new) > _MOST_STRETCHED)
    change = offset * layer.target.activity_unit * (3 - n_ways)
    _shift_level(chain, layer, -change)
    _shift_tails(layer, way, -2.0 * math.log(power))
    _recount(chain, layer)
    log_ratio = _log_posterior(chain, layer) - height + present * math.log(power)
    if not judge_stride(chain, layer, walk, RESCALE, -math.inf if out_of_range else log_ratio):
        maths.copy(kept, activity)
        _shift_level(chain, layer, change)
        _shift_tails(layer, way, 2.0 * math.log(power))


@inlined
def _integrates_rates(layer: Layer) -> bool:
    return layer.target.own_rate and not layer.target.affiliation


@kernel
def _shift_level(chain: Chain, layer: Layer, change: float) -> None:
    """Move every cell, and its learnt prior's centre, as this change in log exposure would."""
    target, step = layer.target, change * layer.target.level_step
    if target.level < 0 or change == 0.0:
        return
    for place, row in enumerate(target.learnt):
        if row == target.level or row == target.width + target.level:
            layer.hyper[place, 0] += step
            laws.set_hyperparameters(layer.laws[row], layer.hyper[place])
    if _integrates_rates(layer):
        return
    for cell in listed_cells(layer):
        layer.phi[cell, target.level] += step
        set_parameters(chain, layer, cell, layer.phi[cell])


@kernel
def _shift_tails(layer: Layer, way: int, step: float) -> None:
    if step != 0.0:
        hyper = layer.hyper[len(layer.hyper) - layer.graph.n_ways + way]
        hyper[0], hyper[1] = hyper[0] + step, hyper[1] + step
        laws.set_hyperparameters(activity_law(layer, way), hyper)


@inlined
def _recount(chain: Chain, layer: Layer) -> None:
    if not layer.target.dense:
        retotal(chain, layer)
        census.count_exposures(chain, layer, chain.all_nodes)


@kernel
def _count_covariate_ties(chain: Chain, layer: Layer) -> None:
    graph, sums, width = layer.graph, layer.sums, layer.sums.factors.shape[1]
    for index in range(len(layer.coefficients)):
        values, total = layer.target.covariates[index], 0.0
        for node in range(graph.n_nodes):
            row = values[type_of(layer, 0, node) * width :]
            for link in range(graph.first_sent[node], graph.first_link[node + 1]):
                total += sums.ties[link] * row[type_of(layer, 1, graph.neighbours[link])]
        sums.covariate_ties[index] = total


@kernel
def _log_posterior(chain: Chain, layer: Layer) -> float:
    """Given the partition and the ties, up to a constant."""
    sums, tally, result = layer.sums, layer.tally, log_exposure_prior(layer)
    for cell in listed_cells(layer):
        tally.ties, tally.exposure = sums.census[cell, TIES], sums.census[cell, EXPOSURE]
        if _integrates_rates(layer):
            result += rates.log_rate_evidence(layer, cell)
            continue
        result += 0.0 if is_a_copy(layer, cell) else log_prior(layer, cell, layer.phi[cell])
        result += tally.ties * sums.terms[cell, PER_TIE] - tally.exposure * sums.terms[cell, RATE]
    if layer.target.dense:
        return result + exact.log_likelihood(chain, layer, sums.lists[0])
    for index in range(len(layer.coefficients)):
        result += coefficient(layer, index) * sums.covariate_ties[index]
    if not layer.target.has_activity:
        return result
    for way in range(layer.graph.n_ways):
        logs = sums.lists[0][: layer.graph.n_nodes]
        for node, value in enumerate(layer.activity[way]):
            logs[node] = maths.log_of_normal(max(value, LEAST))
        result += maths.dot(logs, sums.degrees[way])
    return result
