"""Parameters on the matched scale: their priors, and the densities and tables that they imply."""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import inlined, kernel, view
from gsbm.compiled.pointers import call
from gsbm.compiled.struct import Floats, FloatTable
from gsbm.sampler.graph import LANES
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.target import BETA, GAMMA, KIND, LOG_NORMALISER, NORMAL, SCALE, SHIFT, A, B

_NEARLY_ONE = 1 - 2.0**-53


@view
def laws_of(chain: Chain, row: int) -> FloatTable:
    return chain.target.between_laws if row == BETWEEN else chain.target.within_laws


@kernel
def unmatch(chain: Chain, row: int, phi: Floats, theta: Floats) -> None:
    """theta = m^-1(phi), kept off the ends of its range."""
    laws = laws_of(chain, row)
    for index in range(len(phi)):
        value = phi[index]
        if laws[index, KIND] != NORMAL:
            value = math.exp(min(max(value, -690.0), 690.0))
        if laws[index, KIND] == BETA:
            value = min(value / (1.0 + value), _NEARLY_ONE)
        theta[chain.target.slots[index]] = laws[index, SHIFT] + laws[index, SCALE] * value


@kernel
def log_prior(chain: Chain, row: int, phi: Floats) -> float:
    """The density of phi, so the matching function's Jacobian is in it."""
    laws, result = laws_of(chain, row), 0.0
    for index in range(len(phi)):
        value, a, b = phi[index], laws[index, A], laws[index, B]
        if laws[index, KIND] == BETA:
            result += a * value - (a + b) * maths.softplus(value)
        elif laws[index, KIND] == GAMMA:
            result += a * value - b * math.exp(min(value, 690.0))
        else:
            result -= 0.5 * ((value - a) / b) ** 2
        result -= laws[index, LOG_NORMALISER]
    return result


@kernel
def draw_from_law(chain: Chain, kind: float, a: float, b: float) -> float:
    if kind == BETA:
        return random.log_gamma(chain.rng, a) - random.log_gamma(chain.rng, b)
    if kind == GAMMA:
        return random.log_gamma(chain.rng, a) - math.log(b)
    return a + b * random.normal(chain.rng)


@kernel
def draw_prior(chain: Chain, row: int, phi: Floats) -> None:
    laws = laws_of(chain, row)
    for index in range(len(phi)):
        phi[index] = draw_from_law(chain, laws[index, KIND], laws[index, A], laws[index, B])


@inlined
def log_densities(chain: Chain, theta: Floats, weights: Floats, out: Floats) -> None:
    """Of non-zero weights. Both arrays must have room for a few entries more."""
    offset = math.log1p(-theta[len(theta) - 1]) if chain.target.zero_inflated else 0.0
    padded = (len(weights) + LANES - 1) & -LANES
    call(chain.target.density, (weights, padded, theta, offset, chain.floor, out))


@inlined
def log_density_of_zero(chain: Chain, theta: Floats, uninflated: float) -> float:
    """`uninflated` is what `log_densities` made of a zero."""
    if not chain.graph.has_zeros:
        return 0.0  # it cancels
    if not chain.target.zero_inflated:
        return uninflated
    mass = theta[len(theta) - 1]
    return math.log(mass + math.exp(uninflated) if chain.target.discrete else mass)


@kernel
def set_parameters(chain: Chain, row: int, phi: Floats) -> None:
    graph, theta, table = chain.graph, chain.theta[row], chain.log_density[row]
    maths.copy(phi, chain.phi[row])
    unmatch(chain, row, phi, theta)
    if graph.coded:
        log_densities(chain, theta, graph.values[: graph.n_values], table)
        table[graph.n_values :] = 0.0
    else:
        log_densities(chain, theta, chain.tally.values[:1], chain.scratch.densities)
        table[0] = chain.scratch.densities[0]
    table[0] = log_density_of_zero(chain, theta, table[0])
    first, last = (1, chain.n_blocks) if row == BETWEEN else (row, row)
    for block in range(first, last + 1):
        _update_gains(chain, block)


@inlined
def _update_gains(chain: Chain, block: int) -> None:
    own, between = chain.log_density[block], chain.log_density[BETWEEN]
    zero_gain, extra_gain = own[0] - between[0], chain.extra_gain[block]
    chain.zero_gain[block] = zero_gain
    for code in range(len(extra_gain)):
        extra_gain[code] = own[code] - between[code] - zero_gain


@kernel
def set_governed(chain: Chain, row: int, phi: Floats) -> None:
    """Set a row, and with it every row that shares its parameter."""
    shared = chain.target.affiliation and row != BETWEEN
    for each in range(1 if shared else row, (chain.n_blocks if shared else row) + 1):
        set_parameters(chain, each, phi)


@inlined
def n_parameter_rows(chain: Chain) -> int:
    """Rows 0 up to this hold every distinct parameter."""
    return 2 if chain.target.affiliation else chain.n_blocks + 1
