"""What a cell's tally gains under a parameter of its own, over the background's."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.histograms import conjugate
from gsbm.sampler.histograms.counts import log_likelihood
from gsbm.sampler.laplace import approximate
from gsbm.sampler.parameters import log_likelihood_at
from gsbm.sampler.proposal import MODE_TOLERANCE, log_weight, log_weight_under_prior
from gsbm.sampler.state import BETWEEN, Chain, Layer


@inlined
def baseline(layer: Layer) -> float:
    if not layer.tally.n_observed:
        return 0.0
    return log_likelihood(layer, layer.theta[BETWEEN])


@inlined
def gain_at(layer: Layer, cell: int, phi: Floats) -> float:
    if not layer.tally.n_observed:
        return 0.0
    return log_likelihood_at(layer, cell, phi) - baseline(layer)


@kernel
def weighted_gain(layer: Layer, cell: int, start: Floats, draw: bool) -> float:
    phi = layer.phi[cell]
    if layer.target.affiliation:
        maths.copy(layer.phi[1], phi)
        return gain_at(layer, cell, layer.phi[1])
    if layer.target.conjugate:
        if draw:
            phi[0] = conjugate.draw(layer, cell)
        return conjugate.gain(layer, cell)
    if layer.tally.n_observed > 1.0:
        return -baseline(layer) + log_weight(layer, cell, start, phi, draw)
    return -baseline(layer) + log_weight_under_prior(layer, cell, phi, draw)


@kernel
def best_gain(layer: Layer, cell: int, phi: Floats) -> float:
    if layer.target.conjugate:
        phi[0] = conjugate.mode(layer, cell)
        return conjugate.gain(layer, cell)
    result = -baseline(layer) + approximate(layer, cell, phi, MODE_TOLERANCE)
    maths.copy(layer.laplace.mode, phi)
    return result if layer.tally.n_observed > 0.0 else 0.0


@kernel
def adopt_cell(chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
    """`weighted_gain` has drawn all there is."""


@inlined
def begin_regrouping(chain: Chain) -> None:
    """Here the background keeps its parameter, so this and the next three have nothing to do."""


@inlined
def note_weighed(layer: Layer, proposed: bool) -> None:
    pass


@inlined
def background_ratio(chain: Chain) -> float:
    return 0.0


@inlined
def adopt_background(chain: Chain, layer: Layer) -> None:
    pass
