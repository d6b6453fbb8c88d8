"""Random walks on the exposures with the hidden ties summed out, which leave those stale.

A node that ties to nearly all others has a great many hidden ties. They hold its activity, and the
coefficients, far more tightly than the weights do. Each ratio is that of the posterior densities.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler import laws
from gsbm.sampler.cells import cell_of
from gsbm.sampler.graph import links_of
from gsbm.sampler.hidden_ties import census, exact
from gsbm.sampler.hidden_ties.exposure import (
    apply_coefficients,
    exposure_of_a_trial,
    follow_activity,
)
from gsbm.sampler.hidden_ties.moves.activity import log_prior_ratio
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.moves.walk import BEST_STEP
from gsbm.sampler.state import PLAIN_WALK, Chain, Layer

_DENSE = 0.25  # the share of its pairs that are links, from which a node's ties pile up


@kernel
def walk_activities(chain: Chain, layer: Layer, node: int) -> None:
    """Straight after the node's scores, once it has been labelled with its new block."""
    graph, sums, n_rows = layer.graph, layer.sums, layer.graph.first_column
    if graph.self_loops or not layer.target.has_activity:
        return
    partners = graph.n_nodes - n_rows if node < n_rows < graph.n_nodes else n_rows
    for way in range(graph.n_ways):
        first, end = links_of(graph, node, way)
        if end - first <= _DENSE * partners:
            continue
        # From a node with as much information as links, to one with none.
        step = BEST_STEP * (end - first) ** (-0.5 * random.uniform(layer.rng))
        step *= random.normal(layer.rng)
        old, load = layer.activity[way, node], max(sums.own_loads[way, layer.z[node]], 0.0)
        log_ratio = log_odds(layer, node, way, math.exp(step)) - log_odds(layer, node, way, 1.0)
        log_ratio -= sums.counted[way, node] * load * math.expm1(step)
        if accept(chain, PLAIN_WALK, log_ratio + log_prior_ratio(layer, way, old, step)):
            layer.activity[way, node] = old * math.exp(step)
    follow_activity(layer, node)


@kernel
def log_odds(layer: Layer, node: int, way: int, scale: float) -> float:
    """Of its weights with other nodes in this direction, were its activity `scale` times higher."""
    graph, sums, z, count = layer.graph, layer.sums, layer.z, 0
    first, end = links_of(graph, node, way)
    for link in range(first, end):
        at, weight = np.uint64(count), graph.weights[np.uint64(link)]
        other = int(graph.neighbours[np.uint64(link)])
        source, target = (node, other) if way == 0 else (other, node)
        sums.weights[at], sums.cells[at] = weight, cell_of(layer, z[source], z[target])
        sums.shifts[at] = scale * exposure_of_a_trial(layer, source, target)
        count += (weight == weight) & (other != node)
    maths.clear(layer.densities[:count])
    exact.add_odds(layer, count)
    return maths.total(layer.densities[:count])


@kernel
def walk_a_coefficient(chain: Chain, layer: Layer) -> None:
    """It needs a fresh census, and keeps it so."""
    if not (len(layer.coefficients) and exact.hides_ties(layer)):
        return
    target, index = layer.target, random.below(layer.rng, len(layer.coefficients))
    law, old = target.coefficient_laws[index], layer.coefficients[index]
    information = (
        len(layer.graph.weights) * (target.covariate_spreads[index] * law[laws.SCALE]) ** 2
    )
    step = BEST_STEP * math.exp(random.uniform(layer.rng)) / math.sqrt(1.0 + information)
    new = old + step * random.normal(layer.rng)
    height = laws.log_density(law, old) + exact.log_likelihood(chain, layer, layer.sums.lists[0])
    _set_coefficient(chain, layer, index, new)
    reached = laws.log_density(law, new) + exact.log_likelihood(chain, layer, layer.sums.lists[0])
    if not accept(chain, PLAIN_WALK, reached - height):
        _set_coefficient(chain, layer, index, old)


@kernel
def _set_coefficient(chain: Chain, layer: Layer, index: int, value: float) -> None:
    layer.coefficients[index] = value
    apply_coefficients(layer)
    census.count_exposures(chain, layer, chain.all_nodes)
