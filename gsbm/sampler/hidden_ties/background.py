"""The background's tie rate follows a split or a merge, which it could otherwise veto.

A split hands the pairs between the two children to the background. Where that has few ties, its
rate was fitted to hold none of them. So the move draws the rate afresh from its conditional, and
its ratio has the background's marginal likelihood in place of its likelihood at the old rate.
"""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.cells import listed_cells
from gsbm.sampler.hidden_ties import census, rates
from gsbm.sampler.hidden_ties.exposure import exposure_of
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.state import BETWEEN, EXPOSURE, RATE, TIES, Chain, Layer

_HELD, _OF_OLD_BLOCKS, _OF_NEW_BLOCKS = range(3)  # the rows of `sums.background`


@inlined
def follows(layer: Layer) -> bool:
    return layer.target.own_rate and not layer.target.full_matrix


@kernel
def begin_regrouping(chain: Chain) -> None:
    for layer in chain.layers:
        if follows(layer):
            _count(chain, layer)


@kernel
def _count(chain: Chain, layer: Layer) -> None:
    graph, z, held = layer.graph, layer.z, layer.sums.background[_HELD]
    ties, exposure = 0.0, census.exposure_of_background(chain, layer)
    for node in range(graph.n_nodes):
        span = slice(graph.first_sent[node], graph.first_link[node + 1])
        others, counts, own = graph.neighbours[span], layer.sums.ties[span], z[node]
        for link in range(len(others)):
            ties += counts[link] * (z[others[link]] != own)  # a branch here is unpredictable
        if graph.has_unobserved:
            for link, weight in enumerate(graph.weights[span]):
                if weight != weight and z[others[link]] != own:
                    exposure -= exposure_of(layer, node, others[link])
    held[TIES], held[EXPOSURE] = ties, exposure


@kernel
def note_weighed(layer: Layer, proposed: bool) -> None:
    if follows(layer):
        inside = layer.sums.background[_OF_NEW_BLOCKS if proposed else _OF_OLD_BLOCKS]
        maths.clear(inside)
        for cell in listed_cells(layer):
            maths.add_multiple(inside, 1.0, layer.sums.census[cell])


@kernel
def background_ratio(chain: Chain) -> float:
    result = 0.0
    for layer in chain.layers:
        if follows(layer):
            gather(layer, True)
            result += _gain_of_integrating(layer)
            gather(layer, False)
            result -= _gain_of_integrating(layer)
    return result * (1.0 + chain.background_error)


@kernel
def adopt_background(chain: Chain, layer: Layer) -> None:
    if follows(layer):
        gather(layer, True)
        held, phi = layer.sums.background[_HELD], layer.phi[BETWEEN]
        held[TIES], held[EXPOSURE] = layer.tally.ties, layer.tally.exposure
        phi[layer.target.n_free] = rates.draw_log_rate(layer, BETWEEN)
        set_parameters(chain, layer, BETWEEN, phi)


@kernel
def gather(layer: Layer, proposed: bool) -> None:
    """Tally the background's ties and exposure, as they are or as they would be."""
    rows = layer.sums.background
    ties, exposure = rows[_HELD, TIES], rows[_HELD, EXPOSURE]
    if proposed:
        ties += rows[_OF_OLD_BLOCKS, TIES] - rows[_OF_NEW_BLOCKS, TIES]
        exposure += rows[_OF_OLD_BLOCKS, EXPOSURE] - rows[_OF_NEW_BLOCKS, EXPOSURE]
    layer.tally.ties, layer.tally.exposure = max(ties, 0.0), max(exposure, 0.0)


@kernel
def _gain_of_integrating(layer: Layer) -> float:
    """Of the tally as background: its log marginal likelihood, less that at the present rate."""
    as_it_is = layer.tally.ties * layer.phi[BETWEEN, layer.target.n_free]
    as_it_is -= layer.tally.exposure * layer.sums.terms[BETWEEN, RATE]
    return rates.log_rate_evidence(layer, BETWEEN) - as_it_is
