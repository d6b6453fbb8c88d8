"""Proposes the activities of a band that has changed block, and the parameters of both blocks.

They climb from their last values by Newton's steps, one unknown at a time, with the hidden ties
summed out. In a last round each is drawn from a Student t around its step, as Jain and Neal (2007)
draw from a launch state. The climb depends on the state that it starts from and on nothing else,
so the proposal is valid however poor it is.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler import laws
from gsbm.sampler.blocks import sweep_width
from gsbm.sampler.cells import list_cells, set_scope
from gsbm.sampler.hidden_ties import census, exact, marks
from gsbm.sampler.hidden_ties.exposure import (
    activity_law,
    add_to_totals,
    follow_activity,
    retotal,
)
from gsbm.sampler.hidden_ties.moves.nearby import offered
from gsbm.sampler.hidden_ties.moves.without_ties import log_odds
from gsbm.sampler.hidden_ties.scores import describe
from gsbm.sampler.members import members
from gsbm.sampler.parameters import log_prior, set_parameters
from gsbm.sampler.state import BETWEEN, RATE, Chain, Layer

CLIMB, DRAW, REPLAY = range(3)  # a replay takes the old values in place of draws
OLD, NEW = range(2)  # where `sums.band_phi` and `sums.band_activity` keep each state
_MOST_ROUNDS, _TOLERANCE = 8, 0.1  # nats that a round promises for each unknown
_DIFFERENCE, _LONGEST_STEP = 0.01, 1.5  # on the matched scale
_LEAST_CURVATURE = 0.25  # where the posterior is flat, or not concave
_DEGREES = 8.0  # tails heavy enough to cover a skewed posterior
_LOG_PEAK = math.lgamma((_DEGREES + 1) / 2) - math.lgamma(_DEGREES / 2)
_LOG_PEAK -= 0.5 * math.log(_DEGREES * math.pi)


@kernel
def propose(chain: Chain, layer: Layer, band: Indices, left: int, joined: int, turn: int) -> float:
    """Return the log density of the proposal. The band is in the block `joined`."""
    retotal(chain, layer)
    enough = _TOLERANCE * (len(band) * layer.graph.n_ways + 2 * layer.target.width)
    for _ in range(_MOST_ROUNDS):
        if _round(chain, layer, band, left, joined, CLIMB) < enough:
            break
    return _round(chain, layer, band, left, joined, turn)


@kernel
def _round(chain: Chain, layer: Layer, band: Indices, left: int, joined: int, turn: int) -> float:
    """Return the sum of what `_step` returns."""
    result = 0.0
    for way in range(layer.graph.n_ways * layer.target.has_activity):
        for node in band:
            if layer.activity[way, node] > 0.0:
                result += _visit_activity(chain, layer, node, way, turn)
    # On the way back, the band joins the block that was kept first.
    for place, block in enumerate((joined, left)):
        if chain.sizes[block]:
            result += _visit_cell(chain, layer, block, 2 * OLD + place, turn)
    return result


@kernel
def _visit_activity(chain: Chain, layer: Layer, node: int, way: int, turn: int) -> float:
    own, old = int(layer.z[node]), layer.sums.band_activity[OLD * layer.graph.n_ways + way, node]
    add_to_totals(layer, node, own, -1.0)
    load, level = _load(chain, layer, node, way), math.log(layer.activity[way, node])
    below = _height_of_activity(chain, layer, node, way, load, level - _DIFFERENCE)
    above = _height_of_activity(chain, layer, node, way, load, level + _DIFFERENCE)
    here = _height_of_activity(chain, layer, node, way, load, level)
    level, result = _step(layer, level, below, here, above, math.log(old), turn)
    layer.activity[way, node] = old if turn == REPLAY else maths.exp(min(max(level, -99.0), 99.0))
    follow_activity(layer, node)
    add_to_totals(layer, node, own, 1.0)
    return result


@inlined
def _load(chain: Chain, layer: Layer, node: int, way: int) -> float:
    """The ties that a unit of `counted` expects. The node must be out of the totals."""
    if layer.target.dense:
        return 0.0
    width, own, terms = sweep_width(chain), layer.z[node], layer.sums.terms
    describe(chain, layer, node, way, offered(chain), width, True)
    reach = layer.sums.reach[way][: chain.n_blocks + 1]
    return terms[own, RATE] * reach[own] + terms[BETWEEN, RATE] * (maths.total(reach) - reach[own])


@kernel
def _height_of_activity(
    chain: Chain, layer: Layer, node: int, way: int, load: float, level: float
) -> float:
    layer.activity[way, node] = maths.exp(level)
    follow_activity(layer, node)
    result = laws.log_density(activity_law(layer, way), level)
    if layer.target.dense:
        return result + marks.of_node(chain, layer, node, way)
    return result + log_odds(layer, node, way, 1.0) - layer.sums.counted[way, node] * load


@kernel
def _visit_cell(chain: Chain, layer: Layer, block: int, row: int, turn: int) -> float:
    nodes, phi, result = members(chain, block, block), layer.phi[block], 0.0
    set_scope(chain, block, 1)
    list_cells(chain, layer, True)
    census.count_exposures(chain, layer, nodes)
    for index in range(len(phi)):
        value = phi[index]
        below = _height_of_cell(chain, layer, nodes, block, index, value - _DIFFERENCE)
        above = _height_of_cell(chain, layer, nodes, block, index, value + _DIFFERENCE)
        here = _height_of_cell(chain, layer, nodes, block, index, value)
        old = layer.sums.band_phi[row, index]
        phi[index], figure = _step(layer, value, below, here, above, old, turn)
        result += figure
    set_parameters(chain, layer, block, phi)
    return result


@kernel
def _height_of_cell(
    chain: Chain, layer: Layer, nodes: Indices, block: int, index: int, value: float
) -> float:
    phi, by_cell = layer.phi[block], layer.sums.lists[0]
    phi[index] = value
    set_parameters(chain, layer, block, phi)
    exact.share_out(layer, nodes, False, by_cell)
    return by_cell[block] + log_prior(layer, block, phi)


@kernel
def _step(
    layer: Layer, value: float, below: float, here: float, above: float, old: float, turn: int
) -> tuple[float, float]:
    """The next value. With it goes the rise that a climb promises, or else its log density."""
    slope = (above - below) / (2.0 * _DIFFERENCE)
    curvature = (2.0 * here - above - below) / _DIFFERENCE**2
    if not math.isfinite(curvature):
        slope = curvature = 0.0
    curvature = max(curvature, _LEAST_CURVATURE)
    step = min(max(slope / curvature, -_LONGEST_STEP), _LONGEST_STEP)
    if turn == CLIMB:
        return value + step, 0.5 * step * slope
    centre, spread, chosen = value + step, 1.0 / math.sqrt(curvature), old
    if turn == DRAW:
        stretch = math.sqrt(0.5 * _DEGREES / random.gamma(layer.rng, 0.5 * _DEGREES))
        chosen = centre + spread * stretch * random.normal(layer.rng)
    distance = ((chosen - centre) / spread) ** 2
    tail = 0.5 * (_DEGREES + 1.0) * math.log1p(distance / _DEGREES)
    return chosen, _LOG_PEAK - math.log(spread) - tail
