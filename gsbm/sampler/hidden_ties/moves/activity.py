"""A node's activity given all else (Herlau, Schmidt and Mørup, 2014).

With d ties and a load L, its conditional is its prior times a^d exp(-a L). That is a gamma law if
the prior is one, or is heavy-tailed and has had its hidden rate drawn. Another prior, an undirected
loop or a dense layer calls for a random walk on log a, whose ratio is that of the conditionals.
"""

from __future__ import annotations

import math

import numpy as np

from gsbm.compiled import random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.graph import links_of, loop_of
from gsbm.sampler.hidden_ties import marks
from gsbm.sampler.hidden_ties.exposure import activity_law, effort_of, factor_of, follow_activity
from gsbm.sampler.hidden_ties.moves.strides import judge_stride, stride
from gsbm.sampler.laws import GAMMA, KIND, NORMAL, A, B
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.moves.walk import BEST_STEP
from gsbm.sampler.state import ACTIVITY, RATE, Chain, Layer

LEAST = 1e-30  # so that a node is never taken for absent, and its activity can be stored


@inlined
def can_be_integrated(layer: Layer) -> bool:
    simple = not (layer.target.dense or layer.graph.self_loops)
    return layer.target.has_activity and simple and activity_law(layer, 0)[KIND] != NORMAL


@inlined
def prior_information(law: Floats) -> float:
    """Roughly the precision of a log activity."""
    return law[B] ** -2 if law[KIND] == NORMAL else min(law[A], law[B])


@kernel
def draw_prior_rates(layer: Layer, node: int) -> None:
    for way in range(layer.graph.n_ways):
        law, value = activity_law(layer, way), layer.activity[way, node]
        if law[KIND] == GAMMA or value == 0.0:
            layer.sums.prior_rates[way] = law[B]
        else:
            hidden = random.gamma(layer.rng, law[A] + law[B]) / (law[B] + law[A] * value)
            layer.sums.prior_rates[way] = law[A] * hidden


@kernel
def redraw(chain: Chain, layer: Layer, node: int) -> None:
    """Straight after the node's scores, once it has been labelled with its new block."""
    graph, sums, block = layer.graph, layer.sums, layer.z[node]
    effort = effort_of(layer, node)
    conjugate = not layer.target.dense and activity_law(layer, 0)[KIND] != NORMAL
    if conjugate and graph.self_loops:
        draw_prior_rates(layer, node)
    for way in range(graph.n_ways):
        if layer.activity[way, node] == 0.0:
            continue
        if layer.target.dense:
            _walk_in_a_dense_layer(chain, layer, node, way)
            continue
        load, squared, loop = (
            max(sums.own_loads[way, block], 0.0) * effort,
            0.0,
            loop_of(graph, node) if graph.self_loops else -1,
        )
        if graph.self_loops and not (loop >= 0 and np.isnan(graph.weights[loop])):
            squared = effort * effort * factor_of(layer, node, node) * sums.terms[block, RATE]
            sums.degrees[way, node] += sums.ties[loop] * (3 - graph.n_ways) if loop >= 0 else 0.0
            if graph.n_ways == 2:
                load, squared = load + squared * layer.activity[1 - way, node], 0.0
        if conjugate and squared == 0.0:
            shape = activity_law(layer, way)[A] + sums.degrees[way, node]
            drawn = random.gamma(layer.rng, shape) / (sums.prior_rates[way] + load)
            layer.activity[way, node] = max(drawn, LEAST)
        else:
            _walk(chain, layer, node, way, load, squared)
    follow_activity(layer, node)


@kernel
def _walk(chain: Chain, layer: Layer, node: int, way: int, load: float, squared: float) -> None:
    law, degree = activity_law(layer, way), layer.sums.degrees[way, node]
    information = degree + prior_information(law)
    for _ in range(2):
        old, step = (
            layer.activity[way, node],
            BEST_STEP * random.normal(layer.rng) / math.sqrt(information),
        )
        new = old * math.exp(step)
        log_ratio = degree * step - load * (new - old) - squared * (new * new - old * old)
        if accept(chain, ACTIVITY, log_ratio + log_prior_ratio(layer, way, old, step)):
            layer.activity[way, node] = new


@kernel
def _walk_in_a_dense_layer(chain: Chain, layer: Layer, node: int, way: int) -> None:
    (first, end), walk = links_of(layer.graph, node, way), len(layer.strides) - 1
    old, step = layer.activity[way, node], stride(layer, walk, end - first)
    log_ratio = log_prior_ratio(layer, way, old, step) - marks.of_node(chain, layer, node, way)
    layer.activity[way, node] = old * math.exp(step)
    log_ratio += marks.of_node(chain, layer, node, way)
    if not judge_stride(chain, layer, walk, ACTIVITY, log_ratio):
        layer.activity[way, node] = old


@inlined
def log_prior_ratio(layer: Layer, way: int, old: float, step: float) -> float:
    law, level = activity_law(layer, way), math.log(old)
    if abs(level + step) > -math.log(LEAST):
        return -math.inf
    return laws.log_density(law, level + step) - laws.log_density(law, level)
