"""Random-walk Metropolis on the matched scale.

The ratio is that of the posterior densities. Warm-up tunes the steps by Robbins and Monro's rule.
"""

from __future__ import annotations

import math

from gsbm.compiled import maths, random
from gsbm.compiled.jit import kernel
from gsbm.sampler.laplace import log_posterior
from gsbm.sampler.likelihood.tally import cell_log_likelihood
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import log_prior, set_governed
from gsbm.sampler.state import BETWEEN, WALK, Chain, Layer

_BEST_ACCEPTANCE = 0.44  # of a walk in one dimension


@kernel
def _accept_proposal(chain: Chain, layer: Layer, cell: int) -> bool:
    proposal, phi = (
        layer.trial_phi[0][: layer.target.n_free],
        layer.phi[cell][: layer.target.n_free],
    )
    current = log_prior(layer, cell, phi) + cell_log_likelihood(chain, layer, cell)
    accepted = accept(chain, WALK, log_posterior(layer, cell, proposal) - current)
    if accepted:
        set_governed(chain, layer, cell, proposal)
    return accepted


@kernel
def paper_walk(chain: Chain, layer: Layer, cell: int, step: float) -> None:
    """The paper's update of a cell whose tally has been gathered."""
    for index in range(layer.target.n_free):
        layer.trial_phi[0, index] = layer.phi[cell, index] + step * random.normal(chain.rng)
    _accept_proposal(chain, layer, cell)


@kernel
def tuned_walk(chain: Chain, layer: Layer, cell: int) -> None:
    """Move one coordinate. Blocks come and go, so steps are tuned by the amount of data."""
    n_nonzero = layer.tally.n_observed - layer.tally.counts[0]
    size_class = 0 if cell == BETWEEN else 1 + int(math.log2(1.0 + n_nonzero))
    index, proposal = random.below(chain.rng, layer.target.n_free), layer.trial_phi[0]
    step = 3.0 * math.exp(layer.log_steps[size_class, index]) / math.sqrt(1.0 + n_nonzero)
    maths.copy(layer.phi[cell], proposal)
    proposal[index] += step * random.normal(chain.rng)
    accepted = _accept_proposal(chain, layer, cell)
    if chain.tuning:
        layer.step_trials[size_class, index] += 1.0
        rate = 2.0 / (1.0 + layer.step_trials[size_class, index]) ** 0.6
        layer.log_steps[size_class, index] += rate * (accepted - _BEST_ACCEPTANCE)


@kernel
def stride(layer: Layer, walk: int, information: float) -> float:
    """A step of one of the layer's other walks, given a rough guess at its target's precision."""
    size = 2.4 * math.exp(layer.strides[walk, 0]) / math.sqrt(1.0 + information)
    return size * random.normal(layer.rng)


@kernel
def judge_stride(chain: Chain, layer: Layer, walk: int, move: int, log_ratio: float) -> bool:
    accepted = accept(chain, move, log_ratio)
    if chain.tuning:
        layer.strides[walk, 1] += 1.0
        rate = 2.0 / (1.0 + layer.strides[walk, 1]) ** 0.6
        layer.strides[walk, 0] += rate * (accepted - _BEST_ACCEPTANCE)
    return accepted
