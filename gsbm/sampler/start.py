"""Brings a chain's derived state into being."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.sampler.blocks import recount
from gsbm.sampler.cells import cell_of, is_a_copy, list_every_cell, listed_cells, survey_all
from gsbm.sampler.laplace import log_posterior
from gsbm.sampler.parameters import draw_prior, log_densities, set_governed, set_parameters
from gsbm.sampler.partition_prior import log_partition_prior
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, CHUNK, Chain, Layer

_POOLED_STARTS = 12  # draws of the prior, of which the best starts the climb
_HIGHEST_FLOOR, _FLOOR_MARGIN = -1e5, 1e4  # the floor is this many times the lowest log density


@kernel
def fit_pooled(chain: Chain, layer: Layer) -> None:
    """Fit one parameter to all pairs, as a start for later fits and a scale for the floor.

    Each side must be one block. A density of zero needs a finite stand-in, since gains are
    differences: far below any density that matters, yet not so far that it swamps a sum.
    """
    layer.floor = -1e100
    survey_all(chain, layer)
    likelihood.gather(chain, layer, cell_of(layer, 1, chain.n_blocks))
    trial, highest = layer.trial_phi[0][: layer.target.n_free], -1e308
    for _ in range(_POOLED_STARTS):
        draw_prior(layer, BETWEEN, trial)
        height = log_posterior(layer, BETWEEN, trial)
        if height > highest:
            highest = height
            maths.copy(trial, layer.pooled_phi)
    likelihood.best_gain(layer, BETWEEN, layer.pooled_phi)
    set_parameters(chain, layer, BETWEEN, layer.pooled_phi)
    tally, densities, lowest = layer.tally, layer.densities, _HIGHEST_FLOOR
    for start in range(1, tally.length, CHUNK):
        weights = tally.values[start : min(start + CHUNK, tally.length)]
        log_densities(layer, layer.theta[BETWEEN], weights, densities)
        for density in densities[: len(weights)]:
            lowest = min(lowest, density) if density > layer.floor else lowest
    if not layer.graph.summarised:  # whose sums of densities need each as it is
        layer.floor = _FLOOR_MARGIN * lowest


@kernel
def forget_blocks(chain: Chain) -> None:
    """Before Python gives the chain another partition."""
    for layer in chain.layers:
        for block in range(chain.n_blocks + 1):
            likelihood.clear_block(layer, block)


@kernel
def rebuild(chain: Chain) -> None:
    """Derive all that follows from the unknowns."""
    recount(chain)
    for layer in chain.layers:
        list_every_cell(chain, layer)
        for cell in listed_cells(layer):
            set_parameters(chain, layer, cell, layer.phi[cell])


@kernel
def draw_parameters(chain: Chain) -> None:
    for layer in chain.layers:
        list_every_cell(chain, layer)
        for cell in listed_cells(layer):
            if not is_a_copy(layer, cell):
                draw_prior(layer, cell, layer.phi[cell])
                set_governed(chain, layer, cell, layer.phi[cell])


@kernel
def fit_parameters(chain: Chain, afresh: bool) -> float:
    """Put every parameter at its mode, and return the log posterior of the partition.

    That has K and the parameters integrated out: exactly for a conjugate family, otherwise by
    Laplace's method. In the wider models it is given the ties and exposures, up to a constant that
    depends on them. The search for a mode starts at the pooled fit if `afresh`.
    """
    score = log_partition_prior(chain)
    for layer in chain.layers:
        survey_all(chain, layer)
        score += fit_surveyed(chain, layer, afresh)
    return score


@kernel
def fit_surveyed(chain: Chain, layer: Layer, afresh: bool) -> float:
    score, phi = 0.0, layer.trial_phi[0]
    for cell in listed_cells(layer):
        if not is_a_copy(layer, cell):
            likelihood.gather(chain, layer, cell)
            maths.copy(layer.pooled_phi if afresh else layer.phi[cell], phi)
            score += likelihood.best_gain(layer, cell, phi) + likelihood.baseline(layer)
            set_governed(chain, layer, cell, phi)
    return score
