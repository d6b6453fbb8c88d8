"""What the search needs of the paper's model."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.cells import list_every_cell
from gsbm.sampler.histograms.counts import gather, gather_own
from gsbm.sampler.histograms.evidence import best_gain, gain_at
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.start import fit_surveyed
from gsbm.sampler.state import BETWEEN, Chain, Layer, Search

# The search's clock counts visits to a link. These are what the rest costs in such visits.
_PER_NODE, _PER_CELL, _PER_FITTED_WEIGHT = 20, 100, 30


@kernel
def refit_all(chain: Chain, search: Search, learn: bool) -> None:
    list_every_cell(chain, chain.layers[0])
    fit_surveyed(chain, chain.layers[0], False)
    search.work += sweep_work(chain, chain.all_nodes)  # of the sweep that follows


@kernel
def sweep_work(chain: Chain, nodes: Indices) -> int:
    first_link, work = chain.layers[0].graph.first_link, len(nodes) * _PER_NODE
    for node in nodes:
        work += first_link[node + 1] - first_link[node]
    return work


@inlined
def link_strength(layer: Layer, link: int) -> float:
    """Its weight, or zero for an unobserved pair."""
    graph = layer.graph
    weight = graph.values[graph.codes[link]] if graph.coded else graph.weights[link]
    return weight if weight == weight else 0.0


@kernel
def find_worth(chain: Chain, search: Search, layer: Layer, nodes: Indices, cell: int) -> float:
    target = layer.target
    if chain.sizes[cell] == 0:
        if not target.affiliation:
            set_parameters(chain, layer, cell, layer.pooled_phi)
        return 0.0
    gather_own(chain, layer, nodes, cell)
    search.work += _PER_CELL + layer.tally.length * (1 if target.conjugate else _PER_FITTED_WEIGHT)
    if target.affiliation:
        return gain_at(layer, cell, layer.phi[cell])
    phi = layer.trial_phi[0]
    maths.copy(layer.phi[cell], phi)
    worth = best_gain(layer, cell, phi)
    set_parameters(chain, layer, cell, phi)
    return worth


@inlined
def with_background(chain: Chain, score: float) -> float:
    layer = chain.layers[0]
    if not layer.graph.coded:
        return score
    gather(chain, layer, BETWEEN)
    maths.copy(layer.phi[BETWEEN], layer.trial_phi[0])
    return score + best_gain(layer, BETWEEN, layer.trial_phi[0])
