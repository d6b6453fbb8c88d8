"""Random-walk Metropolis steps on all that lifts the weights, along the ridges that the data leave.

A coefficient moves, while the activities and the cells' locations undo what they can of it. All
the activities *slide*, or in a full matrix those of one block, while the locations undo it wholly;
the weights then drop out of the ratio. These are translations, so each ratio is that of the
posterior densities. Last, the activities are scaled along with their spread, which cancels their
prior against the Jacobian.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler import laws
from gsbm.sampler.cells import (
    cell_of,
    has_pairs,
    is_a_copy,
    is_inside,
    list_every_cell,
    listed_cells,
)
from gsbm.sampler.gravity import COEFFICIENT_WALKS, HYPER_WALKS, SCALE_WALK, SLIDE_WALK
from gsbm.sampler.hidden_ties import lifts, marks
from gsbm.sampler.hidden_ties.moves.strides import judge_stride, stride
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import law_of, log_prior, set_parameters
from gsbm.sampler.state import BLOCK_SCALE, COEFFICIENT, PRIOR, RESCALE, Chain, Layer

_SCALE_CHANCE = 0.25  # it costs two passes over the weights, and helps only where nodes have few


@kernel
def move_gravity(chain: Chain, layer: Layer) -> None:
    """It leaves the census stale."""
    list_every_cell(chain, layer)
    if len(layer.weight_coefficients):
        height = _log_prior(layer) + marks.of_all(layer)
        for index in range(len(layer.weight_coefficients)):
            height = _move_coefficient(chain, layer, index, height)
    way = random.below(layer.rng, layer.graph.n_ways)
    if layer.target.gravity.level >= 0:
        _slide_all(chain, layer, way)
        if layer.target.full_matrix:
            _slide_blocks(chain, layer, way)
    if random.uniform(layer.rng) < _SCALE_CHANCE:
        _scale(chain, layer, way)
    _learn(chain, layer, way)


@kernel
def _move_coefficient(chain: Chain, layer: Layer, index: int, height: float) -> float:
    gravity, old = layer.target.gravity, layer.weight_coefficients[index]
    walk, before = (
        gravity.first_walk + COEFFICIENT_WALKS + index,
        lifts.weight_coefficient(layer, index),
    )
    layer.weight_coefficients[index] += stride(layer, walk, gravity.precisions[index])
    change = lifts.weight_coefficient(layer, index) - before
    _follow_coefficient(chain, layer, index, change)
    reached = _log_prior(layer) + marks.of_all(layer)
    if judge_stride(chain, layer, walk, COEFFICIENT, reached - height):
        return reached
    layer.weight_coefficients[index] = old
    _follow_coefficient(chain, layer, index, -change)
    return height


@kernel
def _follow_coefficient(chain: Chain, layer: Layer, index: int, change: float) -> None:
    gravity, n_ways = layer.target.gravity, layer.graph.n_ways
    lifts.apply_weight_coefficients(layer)
    for way in range(n_ways):
        maths.add_multiple(
            layer.weight_activity[way], -change, gravity.mimics[index * n_ways + way]
        )
    if gravity.level >= 0:
        _lift_cells(chain, layer, -change * gravity.mimic_levels[index])


@kernel
def _slide_all(chain: Chain, layer: Layer, way: int) -> None:
    walk, height = layer.target.gravity.first_walk + SLIDE_WALK, _log_prior(layer)
    step = lifts.spread_of(layer, way) * stride(layer, walk, layer.graph.n_nodes)
    _slide(chain, layer, way, step)
    if not judge_stride(chain, layer, walk, RESCALE, _log_prior(layer) - height):
        _slide(chain, layer, way, -step)


@kernel
def _slide(chain: Chain, layer: Layer, way: int, step: float) -> None:
    activity = layer.weight_activity[way]
    for node in range(len(activity)):
        activity[node] += step
    _lift_cells(chain, layer, -step * (3 - layer.graph.n_ways))


@kernel
def _lift_cells(chain: Chain, layer: Layer, lift: float) -> None:
    """Move the location of every cell, and the centre of its learnt prior."""
    target, gravity = layer.target, layer.target.gravity
    for place, row in enumerate(target.learnt):
        inside, index = divmod(row, target.width)
        if inside < 2 and index == gravity.level:
            layer.hyper[place, 0] += lift * gravity.level_steps[inside]
            laws.set_hyperparameters(layer.laws[row], layer.hyper[place])
    for cell in listed_cells(layer):
        _lift_cell(chain, layer, cell, lift, True)


@kernel
def _lift_cell(chain: Chain, layer: Layer, cell: int, lift: float, keep: bool) -> float:
    """Return what its log prior gains."""
    gravity = layer.target.gravity
    law, old = law_of(layer, cell, gravity.level), layer.phi[cell, gravity.level]
    new = old + lift * gravity.level_steps[int(is_inside(layer, cell))]
    if keep:
        layer.phi[cell, gravity.level] = new
        set_parameters(chain, layer, cell, layer.phi[cell])
    return laws.log_density(law, new) - laws.log_density(law, old)


@kernel
def _slide_blocks(chain: Chain, layer: Layer, way: int) -> None:
    steps, ratios = layer.sums.by_label, layer.sums.ties_to[0]
    law, activity = layer.sums.weight_laws[way], layer.weight_activity[way]
    for block in range(1, chain.n_blocks + 1):
        size = math.exp(1.0 - 2.0 * random.uniform(layer.rng)) / math.sqrt(1.0 + chain.sizes[block])
        steps[block] = lifts.spread_of(layer, way) * size * random.normal(layer.rng)
        ratios[block] = 0.0
    for node, value in enumerate(activity):
        if layer.activity[way, node] > 0.0:
            moved = value + steps[layer.z[node]]
            ratios[layer.z[node]] += lifts.log_density(law, moved) - lifts.log_density(law, value)
    for block in range(1, chain.n_blocks + 1):
        step, steps[block] = steps[block], 0.0
        if chain.sizes[block] and (chain.prior.n_sides == 1 or chain.sides[block] == way):
            log_ratio = ratios[block] + _lift_row(chain, layer, way, block, -step, False)
            if accept(chain, BLOCK_SCALE, log_ratio):
                _lift_row(chain, layer, way, block, -step, True)
                steps[block] = step
    for node in range(len(activity)):
        activity[node] += steps[layer.z[node]]


@kernel
def _lift_row(chain: Chain, layer: Layer, way: int, block: int, lift: float, keep: bool) -> float:
    """The cells that a block sends to, or receives from. Return what their log prior gains."""
    result = 0.0
    for other in range(1, chain.n_blocks + 1):
        source, target = (block, other) if way == 0 else (other, block)
        if has_pairs(chain, source, target):
            both_ends = other == block and layer.graph.n_ways == 1
            own = 2.0 * lift if both_ends else lift
            result += _lift_cell(chain, layer, cell_of(layer, source, target), own, keep)
    return result


@kernel
def _scale(chain: Chain, layer: Layer, way: int) -> None:
    gravity, activity = layer.target.gravity, layer.weight_activity[way]
    walk, old = gravity.first_walk + SCALE_WALK, layer.weight_hyper[way, lifts.SPREAD]
    step, prior = stride(layer, walk, layer.graph.n_nodes), gravity.hyper_laws[lifts.SPREAD]
    log_ratio = laws.log_density(prior, old + step) - laws.log_density(prior, old)
    log_ratio -= marks.of_all(layer)
    maths.add_multiple(activity, math.expm1(step), activity)
    if judge_stride(chain, layer, walk, RESCALE, log_ratio + marks.of_all(layer)):
        layer.weight_hyper[way, lifts.SPREAD] += step
        lifts.set_weight_law(layer, way)
    else:
        maths.add_multiple(activity, math.expm1(-step), activity)


@kernel
def _learn(chain: Chain, layer: Layer, way: int) -> None:
    hyper, height = layer.weight_hyper[way], lifts.log_prior_of_way(layer, way)
    for index in range(len(hyper)):
        walk, old = layer.target.gravity.first_walk + HYPER_WALKS + index, hyper[index]
        hyper[index] += stride(layer, walk, layer.graph.n_nodes)
        lifts.set_weight_law(layer, way)
        reached = lifts.log_prior_of_way(layer, way)
        if judge_stride(chain, layer, walk, PRIOR, reached - height):
            height = reached
        else:
            hyper[index] = old
            lifts.set_weight_law(layer, way)


@kernel
def _log_prior(layer: Layer) -> float:
    """Of all that these moves change."""
    result = lifts.log_gravity_prior(layer)
    for place in range(len(layer.hyper)):
        result += laws.log_density(layer.target.hyper_laws[2 * place], layer.hyper[place, 0])
    for cell in listed_cells(layer):
        if not is_a_copy(layer, cell):
            result += log_prior(layer, cell, layer.phi[cell][: layer.target.n_free])
    return result
