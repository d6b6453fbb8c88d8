"""What the search needs of a wider model."""

from __future__ import annotations

from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.cells import survey_all
from gsbm.sampler.graph import links_of, loop_of
from gsbm.sampler.hidden_ties.moves.block_scale import scale_blocks
from gsbm.sampler.hidden_ties.moves.exposures import move_exposures
from gsbm.sampler.hidden_ties.moves.gravity import move_gravity
from gsbm.sampler.hidden_ties.moves.learn import learn_priors
from gsbm.sampler.hidden_ties.moves.ties import draw_ties
from gsbm.sampler.start import fit_surveyed
from gsbm.sampler.state import Chain, Layer, Search


@kernel
def refit_all(chain: Chain, search: Search, learn: bool) -> None:
    """The exposures and the priors move too, if `learn`."""
    for layer in chain.layers:
        if learn and layer.target.has_gravity:
            move_gravity(chain, layer)
        survey_all(chain, layer)
        if learn:
            _count_degrees(layer)
            move_exposures(chain, layer)
            scale_blocks(chain, layer)
            learn_priors(chain, layer)
        fit_surveyed(chain, layer, False)
        draw_ties(chain, layer)


@kernel
def _count_degrees(layer: Layer) -> None:
    """The moves of the exposures need them, and only a sweep keeps them up to date."""
    graph, sums = layer.graph, layer.sums
    for way in range(graph.n_ways):
        for node in range(graph.n_nodes):
            (first, end), loop = links_of(graph, node, way), loop_of(graph, node)
            degree = sums.ties[loop] * (3 - graph.n_ways) if loop >= 0 else 0.0
            for link in range(first, end):
                degree += sums.ties[link] * (graph.neighbours[link] != node)
            sums.degrees[way, node] = degree


@inlined
def link_strength(layer: Layer, link: int) -> float:
    return layer.sums.ties[link]
