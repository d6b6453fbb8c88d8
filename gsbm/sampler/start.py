"""Brings a chain's derived state into being."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.blocks import log_partition_prior, recount
from gsbm.sampler.laplace import log_posterior
from gsbm.sampler.parameters import (
    draw_prior,
    log_densities,
    n_parameter_rows,
    set_governed,
    set_parameters,
)
from gsbm.sampler.proposal import best_gain
from gsbm.sampler.state import BETWEEN, CHUNK, Chain
from gsbm.sampler.tally import gather, gather_among, log_likelihood

_POOLED_STARTS = 12


@kernel
def fit_pooled(chain: Chain, all_nodes: Indices) -> None:
    """Fit one parameter to all pairs, as a start for later fits and a scale for the floor.

    All labels must still be 0. A density of zero needs a finite stand-in, since gains are
    differences: far below any density that matters, yet not so far that it swamps a sum.
    """
    chain.floor = -1e100
    gather_among(chain, all_nodes, BETWEEN, BETWEEN)
    trial, highest = chain.scratch.phi[0], -1e308
    for _ in range(_POOLED_STARTS):
        draw_prior(chain, BETWEEN, trial)
        height = log_posterior(chain, BETWEEN, trial)
        if height > highest:
            highest = height
            maths.copy(trial, chain.pooled_phi)
    best_gain(chain, BETWEEN, chain.pooled_phi)
    set_parameters(chain, BETWEEN, chain.pooled_phi)
    tally, densities, lowest = chain.tally, chain.scratch.densities, -1e5
    for start in range(1, tally.length, CHUNK):
        weights = tally.values[start : min(start + CHUNK, tally.length)]
        log_densities(chain, chain.theta[BETWEEN], weights, densities)
        for density in densities[: len(weights)]:
            lowest = min(lowest, density) if density > chain.floor else lowest
    chain.floor = 1e4 * lowest


@kernel
def rebuild(chain: Chain) -> None:
    """Derive all that follows from the labels and the parameters."""
    recount(chain)
    for row in range(chain.n_blocks + 1):
        set_parameters(chain, row, chain.phi[row])


@kernel
def draw_parameters(chain: Chain) -> None:
    recount(chain)
    for row in range(n_parameter_rows(chain)):
        draw_prior(chain, row, chain.phi[row])
        set_governed(chain, row, chain.phi[row])


@kernel
def fit_parameters(chain: Chain, afresh: bool) -> float:
    """Put every parameter at its mode, and return the log posterior of the partition.

    That has K and the parameters integrated out: exactly for a conjugate family, otherwise by
    Laplace's method. The search for a mode starts at the pooled fit if `afresh`.
    """
    score, phi = log_partition_prior(chain), chain.scratch.phi[0]
    for row in range(n_parameter_rows(chain)):
        gather(chain, row)
        maths.copy(chain.pooled_phi if afresh else chain.phi[row], phi)
        score += best_gain(chain, row, phi) + log_likelihood(chain, chain.theta[BETWEEN])
        set_governed(chain, row, phi)
    return score
