"""The pairs that a cell governs, gathered into the layer's tally, and their likelihood."""

from __future__ import annotations

import math

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.cells import list_cells, list_every_cell
from gsbm.sampler.likelihood import census, histograms, marks
from gsbm.sampler.parameters import terms_of, unmatch
from gsbm.sampler.state import BETWEEN, WIDE, Chain, Layer


@inlined
def survey(chain: Chain, layer: Layer, nodes: Indices, with_empty: bool) -> None:
    """List the cells of the blocks in scope, whose members are `nodes`, for `gather_surveyed`.

    It reads the labels alone, so it serves for proposals that have not been carried out.
    """
    list_cells(chain, layer, with_empty)
    if WIDE:
        census.take(chain, layer, nodes)


@inlined
def survey_all(chain: Chain, layer: Layer, all_nodes: Indices) -> None:
    """List every cell, for `gather`."""
    list_every_cell(chain, layer)
    if WIDE:
        census.take(chain, layer, all_nodes)


@inlined
def gather_surveyed(chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
    """The cell's own pairs, whether or not others share its parameter."""
    if WIDE:
        census.gather(layer, cell, cell)
    elif layer.graph.coded and cell <= chain.n_blocks:
        histograms.gather_block(chain, layer, cell)
    else:
        histograms.gather_among(chain, layer, nodes, cell, cell)


@inlined
def gather(chain: Chain, layer: Layer, cell: int) -> None:
    """All the pairs that the cell's parameter governs."""
    if not WIDE:
        histograms.gather(chain, layer, cell)
    elif layer.target.affiliation and cell != BETWEEN:
        census.gather(layer, 1, chain.n_blocks)
    else:
        census.gather(layer, cell, cell)


@kernel
def log_likelihood(layer: Layer, theta: Floats) -> float:
    """Of the tally, without the part that a tie rate of its own governs."""
    if not WIDE:
        return histograms.log_likelihood(layer, theta)
    tally = layer.tally
    per_tie, per_weight, rate, per_link = terms_of(layer, theta)
    result = tally.ties * per_tie + tally.weight * per_weight - tally.exposure * rate
    if layer.target.has_marks:
        result += (tally.length - 1) * per_link + marks.of_tally(layer, theta)
    return result


@inlined
def log_likelihood_at(layer: Layer, cell: int, phi: Floats) -> float:
    unmatch(layer, cell, phi, layer.trial_theta)
    return log_likelihood(layer, layer.trial_theta)


@inlined
def cell_log_likelihood(chain: Chain, layer: Layer, cell: int) -> float:
    """Under the cell's own parameter, once its tally has been gathered."""
    if WIDE:
        return log_likelihood(layer, layer.theta[cell])
    return histograms.cell_log_likelihood(chain, layer, cell)


@inlined
def baseline(layer: Layer) -> float:
    """What gains are measured from: the tally's log likelihood as background, if there is one."""
    if layer.target.full_matrix or not (WIDE or layer.tally.n_observed):
        return 0.0
    return log_likelihood(layer, layer.theta[BETWEEN]) + _rate_part(layer, layer.phi[BETWEEN])


@inlined
def gain_at(layer: Layer, phi: Floats) -> float:
    """The gain of a block with this parameter on the tally."""
    if not (WIDE or layer.tally.n_observed):
        return 0.0
    return log_likelihood_at(layer, 1, phi) + _rate_part(layer, phi) - baseline(layer)


@inlined
def _rate_part(layer: Layer, phi: Floats) -> float:
    if not WIDE or not layer.target.own_rate:
        return 0.0
    log_rate = phi[layer.target.n_free]
    return layer.tally.ties * log_rate - layer.tally.exposure * math.exp(log_rate)
