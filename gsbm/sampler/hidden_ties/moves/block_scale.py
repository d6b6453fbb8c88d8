"""Multiplies the activities of one block's members by a constant, block after block.

The data fix only the product of a block's activities and its tie rates, so Gibbs steps crawl along
that ridge. This is a group move (Liu and Sabatti, 2000): a random walk on log c, with the rates
integrated out. Its ratio is that of the activities' prior, times c to the block's ties, times that
of the cells' marginal likelihoods. The rates must be redrawn before anything else uses them.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.cells import cell_of, has_pairs
from gsbm.sampler.hidden_ties.exposure import activity_law, follow_activity, totals_of
from gsbm.sampler.hidden_ties.moves.activity import LEAST
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import law_of
from gsbm.sampler.state import BETWEEN, BLOCK_SCALE, EXPOSURE, TIES, Chain, Layer


@kernel
def scale_blocks(chain: Chain, layer: Layer) -> None:
    """Every cell must have been surveyed since the sweep, and the census is kept up to date."""
    target, graph, sums = layer.target, layer.graph, layer.sums
    # The background's share of a block's exposure is a product of totals only in a plain network.
    plain = target.full_matrix or not (graph.has_unobserved or sums.n_types > 1)
    if not (plain and target.has_activity and target.own_rate) or target.affiliation:
        return
    if activity_law(layer, 0)[laws.KIND] == laws.NORMAL:
        return
    way, steps, ratios = random.below(layer.rng, graph.n_ways), sums.ties_to[0], sums.weight_to[0]
    law, activity = activity_law(layer, way), layer.activity[way]
    scales, changes = sums.by_label, sums.lists[0][: len(activity)]
    for block in range(1, chain.n_blocks + 1):
        size = math.exp(1.0 - 2.0 * random.uniform(layer.rng)) / math.sqrt(1.0 + chain.sizes[block])
        steps[block], ratios[block] = size * random.normal(layer.rng), 0.0
        scales[block] = math.exp(steps[block])
    for node, value in enumerate(activity):
        changes[node] = value * scales[layer.z[node]]
    _change_priors(law, activity, changes)
    for node, value in enumerate(activity):
        if value > 0.0:
            block = layer.z[node]
            ratios[block] += changes[node] + steps[block] * (law[laws.A] + sums.degrees[way, node])
    partners = sums.totals[(graph.n_ways - 1 - way) * layer.stride :]  # of one type, if they count
    everyone = maths.total(partners[1 : chain.n_blocks + 1])
    for block in range(1, chain.n_blocks + 1):
        scale, steps[block] = scales[block], 1.0
        if not chain.sizes[block] or (chain.prior.n_sides == 2 and chain.sides[block] != way):
            continue
        outside = max(everyone - partners[block], 0.0)
        gain = _scale_cells(chain, layer, way, block, outside, scale, False)
        if accept(chain, BLOCK_SCALE, ratios[block] + gain):
            _scale_cells(chain, layer, way, block, outside, scale, True)
            totals = totals_of(layer, way, block)
            maths.add_multiple(totals, scale - 1.0, totals)
            steps[block], everyone = scale, outside + partners[block]
    for node in range(len(activity)):
        activity[node] *= steps[layer.z[node]]
        follow_activity(layer, node)


@kernel
def _change_priors(law: Floats, old: Floats, new: Floats) -> None:
    """Turn each new activity into its log prior ratio, apart from the power of the scale."""
    shape, other, heavy = law[laws.A], law[laws.B], law[laws.KIND] == laws.HEAVY_TAIL
    for node in range(len(new)):
        tail = maths.log_of_normal((other + shape * new[node]) / (other + shape * old[node]))
        change = -(shape + other) * tail if heavy else other * (old[node] - new[node])
        new[node] = change if (new[node] > LEAST) & (new[node] * LEAST < 1.0) else -math.inf


@kernel
def _scale_cells(
    chain: Chain, layer: Layer, way: int, block: int, outside: float, scale: float, keep: bool
) -> float:
    """Return what their log marginal likelihoods gain. `outside` totals the other blocks."""
    n_ways, census, result = layer.graph.n_ways, layer.sums.census, 0.0
    first, last = (1, chain.n_blocks) if layer.target.full_matrix else (block, block)
    for other in range(first, last + 1):
        source, target = (block, other) if way == 0 else (other, block)
        if has_pairs(chain, source, target):
            cell, twice = cell_of(layer, source, target), other == block and n_ways == 1
            growth = (scale * scale if twice else scale) - 1.0
            result += _add_exposure(layer, cell, growth * census[cell, EXPOSURE], keep)
    if not layer.target.full_matrix:
        share = layer.sums.totals[way * layer.stride + block] * outside
        result += _add_exposure(layer, BETWEEN, (scale - 1.0) * share, keep)
    return result


@inlined
def _add_exposure(layer: Layer, cell: int, change: float, keep: bool) -> float:
    law, counts = law_of(layer, cell, layer.target.n_free), layer.sums.census[cell]
    gain = -(law[laws.A] + counts[TIES]) * maths.log(
        1.0 + change / (law[laws.B] + counts[EXPOSURE])
    )
    if keep:
        counts[EXPOSURE] += change
    return gain
