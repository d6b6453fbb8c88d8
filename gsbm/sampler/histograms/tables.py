"""Each cell's table of log densities over the weights, and its gains over the background's."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.parameters import log_densities, log_density_of_zero
from gsbm.sampler.state import BETWEEN, Chain, Layer


@inlined
def follow_parameters(chain: Chain, layer: Layer, cell: int) -> None:
    graph, theta, table = layer.graph, layer.theta[cell], layer.tables.log_density[cell]
    if graph.n_values:
        log_densities(layer, theta, graph.values[: graph.n_values], table)
        table[graph.n_values :] = 0.0
    else:
        log_densities(layer, theta, layer.tally.values[:1], layer.densities)
        table[0] = layer.densities[0]
    table[0] = log_density_of_zero(layer, theta, table[0])
    first, last = (1, chain.n_blocks) if cell == BETWEEN else (cell, cell)
    for block in range(first, last + 1):
        _update_gains(layer, block)


@inlined
def _update_gains(layer: Layer, block: int) -> None:
    tables = layer.tables
    own, between = tables.log_density[block], tables.log_density[BETWEEN]
    zero_gain, extra_gain = own[0] - between[0], tables.extra_gain[block]
    tables.zero_gain[block] = zero_gain
    for code in range(len(extra_gain)):
        extra_gain[code] = own[code] - between[code] - zero_gain


@kernel
def copy_parameters(chain: Chain, layer: Layer, source: int, cell: int) -> None:
    maths.copy(layer.phi[source], layer.phi[cell])
    maths.copy(layer.theta[source], layer.theta[cell])
    maths.copy(layer.tables.log_density[source], layer.tables.log_density[cell])
    _update_gains(layer, cell)
