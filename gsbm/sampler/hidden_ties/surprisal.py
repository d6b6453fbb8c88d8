"""Minus the log conditional density of a node's log activities, with the hidden ties summed out.

The likelihood of a step d in a log activity is taken to be exp(k d - m (e^d - 1)), with k and m
from three points. That is exact for Poisson counts. Its product with the prior is summed on a grid.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.sampler import laws
from gsbm.sampler.hidden_ties import marks
from gsbm.sampler.hidden_ties.exposure import activity_law
from gsbm.sampler.hidden_ties.moves.activity import prior_information
from gsbm.sampler.hidden_ties.moves.without_ties import log_odds
from gsbm.sampler.state import Chain, Layer
from gsbm.sampler.target import COUNTED

_PROBE = 0.2  # the step between the three points
_FAINT = 8.0  # nats from the present value, beyond which the grid neither counts nor climbs
_MOST_POINTS = 100  # on each side


@kernel
def node_surprisal(chain: Chain, node: int) -> float:
    result = 0.0
    for layer in chain.layers:
        if layer.target.has_activity:
            for way in range(layer.graph.n_ways):
                if layer.activity[way, node] > 0.0:
                    result += _of_activity(chain, layer, node, way)
    return result


@kernel
def _of_activity(chain: Chain, layer: Layer, node: int, way: int) -> float:
    here = _log_likelihood(chain, layer, node, way, 0.0)
    up = _log_likelihood(chain, layer, node, way, _PROBE) - here
    down = _log_likelihood(chain, layer, node, way, -_PROBE) - here
    m = max(-(up + down) / (math.expm1(_PROBE) + math.expm1(-_PROBE)), 0.0)
    k = (up + m * math.expm1(_PROBE)) / _PROBE
    law, level = activity_law(layer, way), math.log(layer.activity[way, node])
    width, total = 1.0 / math.sqrt(1.0 + max(k, m) + prior_information(law)), 1.0
    prior_here = laws.log_density(law, level)
    for spacing in (-width, width):
        for point in range(1, _MOST_POINTS):
            step = point * spacing
            rise = laws.log_density(law, level + step) - prior_here
            rise += k * step - m * (maths.exp(step) - 1.0)
            if not rise > -_FAINT:
                break
            total += maths.exp(min(rise, _FAINT))
    return math.log(total * width)


@kernel
def _log_likelihood(chain: Chain, layer: Layer, node: int, way: int, step: float) -> float:
    """Up to a constant, were the log activity higher by `step`."""
    sums, scale = layer.sums, math.exp(step)
    if layer.target.dense:
        activity = layer.activity[way, node]
        layer.activity[way, node] = scale * activity
        result = marks.of_node(chain, layer, node, way)
        layer.activity[way, node] = activity
        return result
    result = -scale * sums.counted[way, node] * sums.own_loads[way, layer.z[node]]
    if layer.target.showing == COUNTED:
        return result + step * sums.degrees[way, node]
    return result + log_odds(layer, node, way, scale)
