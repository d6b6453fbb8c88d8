"""One node's weight activities, during its turn in a sweep.

In a full matrix a node could not leave for a block whose cells all lie higher or lower, with its
activity held still. So the sweep holds still the sum of that activity and the mean location of the
node's cells. That is a Gibbs step in other coordinates, with a Jacobian of 1, and a block's score
gains the prior of the activity that the node would have there.

A random walk follows, whose ratio is that of the prior times the density of the node's weights.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler.cells import cell_of, is_inside
from gsbm.sampler.graph import links_of
from gsbm.sampler.gravity import NODE_WALK
from gsbm.sampler.hidden_ties import lifts, marks
from gsbm.sampler.hidden_ties.moves.strides import judge_stride, stride
from gsbm.sampler.laws import SHIFT
from gsbm.sampler.parameters import law_of
from gsbm.sampler.state import ACTIVITY, BETWEEN, Chain, Layer


@kernel
def offer_blocks(chain: Chain, layer: Layer, node: int, own: int, scores: Floats) -> None:
    """Fill `sums.carried` for a node that is unseated. `reseat` must follow."""
    graph, sums = layer.graph, layer.sums
    if not layer.target.full_matrix or layer.target.gravity.level < 0 or own == BETWEEN:
        return
    for way in range(graph.n_ways):
        carried, counts = sums.carried[way], sums.by_label[: chain.n_blocks + 1]
        maths.clear(counts)
        first, end = links_of(graph, node, way)
        for link in range(first, end):
            counts[layer.z[graph.neighbours[link]]] += graph.weights[link] == graph.weights[link]
        if maths.total(counts[1:]) == 0.0:
            continue
        here, value = _mean_level(layer, way, own, counts), layer.weight_activity[way, node]
        for block in range(1, chain.n_blocks + 1):
            if chain.sides[block] == chain.sides[own]:
                carried[block] = here - _mean_level(layer, way, block, counts)
                scores[block] += lifts.log_density(sums.weight_laws[way], value + carried[block])


@kernel
def _mean_level(layer: Layer, way: int, block: int, counts: Floats) -> float:
    """Of the cells between a block and these many nodes of each label, as a lift."""
    gravity, total, count = layer.target.gravity, 0.0, 0.0
    for label in range(1, len(counts)):
        if counts[label] > 0.0:
            cell = cell_of(layer, block, label) if way == 0 else cell_of(layer, label, block)
            level = (
                layer.phi[cell, gravity.level] / gravity.level_steps[int(is_inside(layer, cell))]
            )
            level += layer.target.location_sign * law_of(layer, cell, gravity.level)[SHIFT]
            total, count = total + counts[label] * level, count + counts[label]
    return total / count


@kernel
def reseat(chain: Chain, layer: Layer, node: int, walk: bool) -> None:
    """Once the node has been labelled with its new block."""
    for way in range(layer.graph.n_ways if layer.target.full_matrix else 0):
        layer.weight_activity[way, node] += layer.sums.carried[way, layer.z[node]]
        maths.clear(layer.sums.carried[way][: chain.n_blocks + 1])
    for way in range(layer.graph.n_ways):
        if walk and layer.activity[way, node] > 0.0:
            _walk(chain, layer, node, way)


@inlined
def _walk(chain: Chain, layer: Layer, node: int, way: int) -> None:
    gravity, law, old = (
        layer.target.gravity,
        layer.sums.weight_laws[way],
        layer.weight_activity[way, node],
    )
    (first, end), walk = links_of(layer.graph, node, way), gravity.first_walk + NODE_WALK
    precision = end - first + (gravity.unit / lifts.spread_of(layer, way)) ** 2
    step = gravity.unit * stride(layer, walk, precision)
    log_ratio = lifts.log_density(law, old + step) - lifts.log_density(law, old)
    log_ratio += marks.gain_of_lift(chain, layer, node, way, step)
    if judge_stride(chain, layer, walk, ACTIVITY, log_ratio):
        layer.weight_activity[way, node] += step
