"""A pair's exposure, and the totals by block that sum it over pairs that are never visited."""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.graph import LANES
from gsbm.sampler.hidden_ties import lifts
from gsbm.sampler.parameters import HIGHEST_LOG_RATE
from gsbm.sampler.state import SPARE_LABELS, Chain, Layer
from gsbm.sampler.stretches import extent_of


@inlined
def type_of(layer: Layer, way: int, node: int) -> int:
    return layer.target.types[way, node] if layer.sums.n_types > 1 else 0


@inlined
def factor_of(layer: Layer, source: int, target: int) -> float:
    if layer.sums.n_types == 1:
        return 1.0
    return layer.sums.factors[type_of(layer, 0, source), type_of(layer, 1, target)]


@inlined
def exposure_of(layer: Layer, source: int, target: int) -> float:
    """In a dense layer, which has `shift_of`, it is 1."""
    sending, receiving = layer.sums.counted[0], layer.sums.counted[layer.graph.n_ways - 1]
    return (
        sending[np.uint64(source)] * receiving[np.uint64(target)] * factor_of(layer, source, target)
    )


@inlined
def effort_of(layer: Layer, node: int) -> float:
    return layer.target.node_effort[node] if len(layer.target.node_effort) else 1.0


@inlined
def exposure_of_a_trial(layer: Layer, source: int, target: int) -> float:
    """The pair's exposure, without its effort if that is its number of trials."""
    exposure = exposure_of(layer, source, target)
    if not layer.target.effort_is_trials:
        return exposure
    if len(layer.target.node_effort):
        return exposure / (effort_of(layer, source) * effort_of(layer, target))
    return exposure / layer.target.pair_effort[type_of(layer, 0, source), type_of(layer, 1, target)]


@inlined
def follow_activity(layer: Layer, node: int) -> None:
    """Without effort by node there is nothing to do: `counted` is the activity itself."""
    if len(layer.target.node_effort):
        for way in range(layer.graph.n_ways):
            layer.sums.counted[way, node] = layer.activity[way, node] * effort_of(layer, node)


@inlined
def lift_of(layer: Layer, source: int, target: int) -> float:
    sending, receiving = layer.weight_activity[0], layer.weight_activity[layer.graph.n_ways - 1]
    offset = layer.sums.lift_offsets[type_of(layer, 0, source), type_of(layer, 1, target)]
    return sending[np.uint64(source)] + receiving[np.uint64(target)] + offset


@inlined
def shift_of(layer: Layer, source: int, target: int) -> float:
    """The log exposure in a dense layer."""
    activity = layer.activity[0, source] * layer.activity[len(layer.activity) - 1, target]
    offset = layer.sums.offsets[type_of(layer, 0, source), type_of(layer, 1, target)]
    return layer.target.activity_unit * maths.log(activity) + offset


@inlined
def totals_of(layer: Layer, way: int, label: int) -> Floats:
    """By type."""
    first = (way * layer.stride + label) * layer.sums.n_types
    return layer.sums.totals[first : first + layer.sums.n_types]


@inlined
def reach_of(layer: Layer, way: int, kind: int, label: int) -> float:
    """The exposure of a unit of activity of this type with the nodes of a label."""
    factors = layer.sums.factors if way == 0 else layer.sums.factors_back
    return maths.dot(factors[kind], totals_of(layer, layer.graph.n_ways - 1 - way, label))


@inlined
def reach_of_all(layer: Layer, node: int, way: int) -> float:
    """The same with all other nodes that it was observed with, once it has been described."""
    factors = layer.sums.factors if way == 0 else layer.sums.factors_back
    totals = layer.sums.all_totals[layer.graph.n_ways - 1 - way]
    return maths.dot(factors[type_of(layer, way, node)], totals) - layer.sums.unobserved_reach[way]


@inlined
def add_to_totals(layer: Layer, node: int, label: int, sign: float) -> None:
    for way in range(layer.graph.n_ways):
        at = (way * layer.stride + label) * layer.sums.n_types + type_of(layer, way, node)
        layer.sums.totals[at] += sign * layer.sums.counted[way, node]


@inlined
def follow_label(chain: Chain, item: int, label: int) -> None:
    old, (node, first, end) = chain.z[item], extent_of(chain, item)
    chain.held[old] -= 1
    chain.held[label] += 1
    for layer in chain.layers[first:end]:
        add_to_totals(layer, node, old, -1.0)
        add_to_totals(layer, node, label, 1.0)
        layer.z[node] = label


@inlined
def follow_move(chain: Chain, node: int, old: int) -> None:
    """The totals have followed its label."""


@kernel
def recount(chain: Chain) -> None:
    for layer in chain.layers:
        retotal(chain, layer)
        apply_coefficients(layer)
        for place, row in enumerate(layer.target.learnt):
            laws.set_hyperparameters(layer.laws[row], layer.hyper[place])
        if layer.target.has_gravity:
            lifts.apply_weight_coefficients(layer)
            for way in range(layer.graph.n_ways):
                lifts.set_weight_law(layer, way)


@kernel
def clear_block(layer: Layer, block: int) -> None:
    clear_totals(layer, block)
    if not layer.target.full_matrix:
        maths.clear(layer.sums.census[block])


@kernel
def rename_block(layer: Layer, old: int, new: int) -> None:
    for way in range(layer.graph.n_ways):
        maths.copy(totals_of(layer, way, old), totals_of(layer, way, new))
    clear_totals(layer, old)
    if layer.has_own_blocks:
        for node, label in enumerate(layer.z):
            layer.z[node] = new if label == old else label


@kernel
def clear_totals(layer: Layer, label: int) -> None:
    for way in range(layer.graph.n_ways):
        maths.clear(totals_of(layer, way, label))


@kernel
def retotal(chain: Chain, layer: Layer) -> None:
    """Afresh, which also clears what rounding has left in the labels of proposals."""
    for label in range(min(chain.n_blocks + SPARE_LABELS + LANES, layer.stride)):
        clear_totals(layer, label)
    for node in range(len(layer.z)):
        follow_activity(layer, node)
        add_to_totals(layer, node, layer.z[node], 1.0)


@inlined
def coefficient(layer: Layer, index: int) -> float:
    return laws.unmatch(layer.target.coefficient_laws[index], layer.coefficients[index])


@kernel
def apply_coefficients(layer: Layer) -> None:
    sums, dense, efforts = layer.sums, layer.target.dense, layer.target.pair_effort
    table = sums.offsets if dense else sums.factors
    if not len(layer.coefficients):
        return
    for kind in range(len(table)):
        row = table[kind]
        maths.clear(row)
        for index in range(len(layer.coefficients)):
            values = layer.target.covariates[index][kind * len(row) :]
            maths.add_multiple(row, coefficient(layer, index), values)
        if dense:
            if len(efforts):
                maths.add_multiple(row, 1.0, efforts[kind])
            continue
        for other in range(len(row)):
            row[other] = maths.exp(min(row[other], HIGHEST_LOG_RATE))
        if len(efforts):
            for other in range(len(row)):
                row[other] *= efforts[kind, other]
        if layer.graph.n_ways == 2:
            for other in range(len(row)):
                sums.factors_back[other, kind] = row[other]


@kernel
def log_exposure_prior(layer: Layer) -> float:
    """Of the log activities, the coefficients and the hyperparameters."""
    target, result = layer.target, 0.0
    if target.has_activity:
        for way in range(layer.graph.n_ways):
            result += log_activity_prior(layer, way)
    for index, value in enumerate(layer.coefficients):
        result += laws.log_density(target.coefficient_laws[index], value)
    for index in range(2 * len(layer.hyper)):
        result += laws.log_density(target.hyper_laws[index], layer.hyper[index >> 1, index & 1])
    return result


@inlined
def activity_law(layer: Layer, way: int) -> Floats:
    return layer.laws[2 * layer.target.width + way]


@kernel
def log_activity_prior(layer: Layer, way: int) -> float:
    law, activity = activity_law(layer, way), layer.activity[way]
    terms = layer.sums.lists[1][: len(activity)]
    if law[laws.KIND] != laws.HEAVY_TAIL:
        for node, value in enumerate(activity):
            terms[node] = laws.log_density(law, math.log(value)) if value > 0.0 else 0.0
        return maths.total(terms)
    # The usual case, in a form that vectorises.
    shape, tail, present = law[laws.A], law[laws.B], 0
    for node, value in enumerate(activity):
        terms[node] = value if value > 0.0 else 1.0
        present += value > 0.0
    result = shape * maths.total_of_logs(terms) - present * law[laws.LOG_NORMALISER]
    for node, value in enumerate(activity):
        terms[node] = 1.0 + shape / tail * value
    return result - (shape + tail) * maths.total_of_logs(terms)
