"""A cell's parameters on the matched scale: their prior, and all that is derived from them."""

from __future__ import annotations

import math

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.pointers import call
from gsbm.compiled.struct import Floats
from gsbm.sampler import laws
from gsbm.sampler.cells import is_inside
from gsbm.sampler.graph import LANES
from gsbm.sampler.laws import KIND, A, B
from gsbm.sampler.seam import likelihood
from gsbm.sampler.state import BETWEEN, Chain, Layer

HIGHEST_LOG_RATE = 200.0  # its exponential times any exposure is still finite


@inlined
def law_of(layer: Layer, cell: int, index: int) -> Floats:
    return layer.laws[index + layer.target.width * is_inside(layer, cell)]


@kernel
def unmatch(layer: Layer, cell: int, phi: Floats, theta: Floats) -> None:
    for index, slot in enumerate(layer.target.slots):
        theta[slot] = laws.unmatch(law_of(layer, cell, index), phi[index])


@kernel
def log_prior(layer: Layer, cell: int, phi: Floats) -> float:
    result = 0.0
    for index in range(len(phi)):
        result += laws.log_density(law_of(layer, cell, index), phi[index])
    return result


@kernel
def draw_prior(layer: Layer, cell: int, phi: Floats) -> None:
    for index in range(len(phi)):
        law = law_of(layer, cell, index)
        phi[index] = laws.draw(layer.rng, law[KIND], law[A], law[B])


@inlined
def log_densities(layer: Layer, theta: Floats, weights: Floats, out: Floats) -> None:
    """Of non-zero weights. Both arrays must have room for a few entries more."""
    padded = (len(weights) + LANES - 1) & -LANES
    call(layer.target.density, (weights, padded, theta, log_kept(layer, theta), layer.floor, out))


@inlined
def log_kept(layer: Layer, theta: Floats) -> float:
    """Of the mass that zero inflation leaves to the family."""
    return math.log1p(-theta[len(theta) - 1]) if layer.target.zero_inflated else 0.0


@inlined
def log_density_of_zero(layer: Layer, theta: Floats, uninflated: float) -> float:
    """`uninflated` is what `log_densities` made of a zero."""
    if not layer.graph.has_zeros:
        return 0.0  # it cancels
    if not layer.target.zero_inflated:
        return uninflated
    mass = theta[len(theta) - 1]
    return math.log(mass + math.exp(uninflated) if layer.target.discrete else mass)


@kernel
def set_parameters(chain: Chain, layer: Layer, cell: int, phi: Floats) -> None:
    """`phi` may lack the tie rate, which then stays."""
    maths.copy(phi, layer.phi[cell])
    maths.copy(layer.target.arguments, layer.theta[cell])
    unmatch(layer, cell, phi, layer.theta[cell])
    likelihood.follow_parameters(chain, layer, cell)


@kernel
def set_governed(chain: Chain, layer: Layer, cell: int, phi: Floats) -> None:
    """Set a cell, and with it every cell that shares its parameter."""
    set_parameters(chain, layer, cell, phi)
    if layer.target.affiliation and cell != BETWEEN:
        for block in range(1, chain.n_blocks + 1):
            likelihood.copy_parameters(chain, layer, cell, block)


@inlined
def log_likelihood_at(layer: Layer, cell: int, phi: Floats) -> float:
    """Of the tally."""
    unmatch(layer, cell, phi, layer.trial_theta)
    return likelihood.log_likelihood(layer, layer.trial_theta)
